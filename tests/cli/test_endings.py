"""Signals, and machines that lack something, in a process of its own."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from faid.golden import load_rules, write_code
from faid.sim.results.rows import read_rows
from support import small_qc_code

FAID = [str(Path(sys.executable).with_name("faid"))]
SMALL = "--code small.qc --iterations 4"
# Only a hang is to fail here. benchmarks/interrupts.py measures how soon commands end.
PATIENCE = 60


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_code(small_qc_code(), "small.qc")
    Path("zero.words").write_text("0" * 28 + "\n")


def run(command, program=FAID, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([*program, *command.split()], text=True, timeout=300, **options)


def start(command, **options):
    return subprocess.Popen(
        [*FAID, *command.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def assert_one_line(result, cause):
    assert result.returncode == 2 and "Traceback" not in result.stderr, result.stderr
    assert cause in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("command", "number"), [("verify", signal.SIGINT), ("compare", signal.SIGTERM)]
)
def test_a_signal_leaves_no_simulator_and_no_scratch(command, number):
    (scratch := Path("scratch").resolve()).mkdir()
    process = start(
        f"{command} {SMALL} --frames 100000 --sim icarus", env=os.environ | {"TMPDIR": str(scratch)}
    )
    children = []
    while not any("vvp" in name for name in map(name_of, children)):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + number and "Traceback" not in errors
    assert not any(child.is_running() for child in children) and not list(scratch.iterdir())


def name_of(process):
    try:
        return process.name()
    except psutil.Error:
        return ""


def interrupt_at(stage, command):
    process = start(command)
    assert any(stage in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    printed, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    return printed


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_code_so_far():
    command = "code build qc --payload 256 --rate 0.6 --alpha 0.01 --effort 10 -o a.qc --json"
    result = json.loads(interrupt_at("Judging seeds", command))
    assert result["interrupted"] and result["estimate"] is None and len(result["candidates"]) > 3
    assert Path("a.qc").read_text().startswith(f"# {result['command']}\n")


def test_ctrl_c_keeps_the_finished_points():
    command = "fer --alpha 0.08,0.07,0.001 --save counts.csv"
    result = json.loads(interrupt_at("at 0.001", f"{command} --json"))
    assert [point["alpha"] for point in result["points"]] == [0.08, 0.07] and result["interrupted"]
    assert {0.08, 0.07} <= {row.alpha for row in read_rows("counts.csv")}
    table = interrupt_at("at 0.001", command).splitlines()
    assert [line.split()[1] for line in table[:3]] == ["alpha", "0.08", "0.07"]


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_rules_so_far():
    result = json.loads(
        interrupt_at("testing", "rule tune --alpha 0.04 --rounds 2 --minutes 99 -o set --json")
    )
    assert result["interrupted"] and len(load_rules("set")) == result["rules"] > 1
    assert f"iterations = {result['iterations']}\n" in Path("set").read_text()
    assert "not been tested" in interrupt_at("searching", "rule tune -o early --json")
    assert load_rules("early")


def test_ctrl_c_keeps_the_finished_weights():
    result = json.loads(interrupt_at("weight 6", "guarantee --weight 6 --up-to --json"))
    assert [each["weight"] for each in result["weights"]] == [1, 2, 3, 4, 5]


def test_code_that_ignores_a_signal_is_ended_and_its_scratch_removed():
    program = """if True:
        import os, time
        from faid.base.processes import work_folder
        from faid.cli.support.interrupts import ending_on_signals
        with ending_on_signals(), work_folder("."):
            try:
                os.kill(os.getpid(), 15)
                time.sleep(1000)
            except KeyboardInterrupt:
                time.sleep(1000)"""
    assert run("", [sys.executable, "-c", program]).returncode == 143
    assert not list(Path().glob("faid-*"))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk_is_named():
    with open("/dev/full", "w") as full:
        for command in ("code info small.qc", f"decode zero.words {SMALL}", "--help"):
            assert_one_line(run(command, stdout=full), "No space left")
        assert run(f"guarantee {SMALL} --weight 1", stderr=full).returncode == 0
    assert_one_line(run("code convert small.qc --to qc -o /dev/full"), "No space left")


def test_closed_streams():
    assert_one_line(run("decode -", preexec_fn=lambda: os.close(0)), "standard input is closed")
    closed = run(f"generate {SMALL} -o core", preexec_fn=lambda: os.closerange(0, 3))
    assert closed.returncode == 0 and Path("core/faid_decoder.v").exists()


def memory_of(mebibytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20, mebibytes << 20))


def test_too_little_memory_is_named():
    assert_one_line(run(f"generate {SMALL} -o core", preexec_fn=memory_of(80)), "ulimit")


@pytest.mark.slow
def test_verify_works_in_awkward_surroundings():
    """They are all in one run, because without a cache it compiles Yosys."""
    for name in ("random", "platform", "json"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')\n")
    Path("file").touch()
    home = str(Path("file/home").resolve())  # cannot be made, even by root
    settings = {"HOME": home, "XDG_CACHE_HOME": home, "COCOTB_TEST_FILTER": "nothing"}
    settings |= {"COCOTB_TESTCASE": "nothing", "TMPDIR": os.getcwd()}
    command = f"verify {SMALL} --queue-depth 8 --frames 4 --only back_to_back --json"
    result = run(command, env=os.environ | settings, preexec_fn=memory_of(2000))
    assert result.returncode == 0, result.stderr
    assert [each["name"] for each in json.loads(result.stdout)["scenarios"]] == ["back_to_back"]


def test_decode_answers_before_its_input_ends():
    process = start(f"decode - {SMALL}", stdin=subprocess.PIPE)
    for _ in range(2):
        print("0" * 28, file=process.stdin, flush=True)
        assert process.stdout.readline() == "0" * 28 + " 0 ok\n"
    assert process.communicate("01\n")[1].startswith("faid: standard input:3: the word has 2 bits")
