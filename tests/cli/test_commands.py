import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from faid.cli.commands import simulation
from faid.golden import write_code
from support import ROOT, VECTORS, small_design, small_qc_code, with_wrong_table


@pytest.mark.parametrize(
    ("lines", "heavy"),
    [
        (["--help", "--version", "rule --help", "code build --help"], {"numpy"}),
        (["decode -", "encode -", "code info tanner-155"], {"amaranth", "llvmlite", "matplotlib"}),
        (["fer --alpha 0.1 --frames 1", "guarantee --weight 1"], {"amaranth", "matplotlib"}),
    ],
)
def test_a_command_imports_no_heavy_library_that_it_does_not_need(lines, heavy):
    program = """if True:
        import sys
        from faid.cli.main import main
        for line in sys.argv[1:]:
            try:
                main(line.split())
            except SystemExit as stop:
                assert not stop.code
        print(*sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", program, *lines], input="", text=True)
    modules = set(printed.splitlines()[-1].split())
    assert "typer" in modules and not heavy & modules


def test_version_is_the_projects(faid):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    run = faid("--version")
    assert (run.status, run.out) == (0, f"faid {project['version']}\n")


def test_decode_prints_the_reference_vectors(faid):
    run = faid("decode", "--rule", "faid5", VECTORS / "tanner.words")
    assert (run.status, run.out) == (0, (VECTORS / "tanner.faid5.expected").read_text())


@pytest.mark.parametrize("engine", ["golden", "icarus"])
def test_encode_spoil_decode(faid, engine):
    write_code(code := small_qc_code(), "small.qc")
    codeword = faid(
        "encode", "-", "--code", "small.qc", stdin=("10" * code.n)[: code.k]
    ).out.strip()
    spoilt = codeword[:-1] + "10"[int(codeword[-1])]
    run = faid("decode", "-", "--code", "small.qc", "--engine", engine, stdin=spoilt)
    assert "1" in codeword and run.out == f"{codeword} 1 ok\n"


def test_code_info(faid):
    expected = {"n": 155, "m": 93, "k": 64, "girth": 8, "circulant": 31}
    assert faid("code", "info", "tanner-155", "--json").json.items() >= expected.items()


def test_generate_then_verify_and_compare(faid):
    Path("my code.qc").write_text("4 3 7\n0 0 0 0\n0 1 2 3\n0 2 4 6\n")
    shape = ["--code", "my code.qc", "--iterations", 5, "--queue-depth", 16, "--name", "mine"]
    assert faid("generate", *shape, "-o", "my core").status == 0
    verified = faid("verify", "--design", "my core", "--json")
    assert (verified.status, verified.json["mismatches"]) == (0, 0) and verified.json["frames"] > 99
    compared = faid("compare", "--design", "my core", "--alpha", "0,0.2", "--frames", 30, "--json")
    clean, noisy = compared.json["points"]
    assert (clean["rtl_errors"], clean["frames"], noisy["mismatches"]) == (0, 30, 0)
    assert noisy["rtl_errors"] == noisy["golden_errors"] > 0 and noisy["cycles"] > clean["cycles"]


@pytest.mark.parametrize("command", [["verify"], ["compare", "--alpha", "0.1", "--frames", "40"]])
def test_a_mismatch_prints_a_command_that_replays_it(faid, command):
    with_wrong_table(small_design()).write("bad core")
    run = faid(*command, "--design", "bad core")
    assert run.status == 1
    rtl_line = next(line for line in run.err.splitlines() if line.startswith("  RTL")).split(
        None, 1
    )
    echo, _, replay = run.err.splitlines()[-1].rpartition("|")
    again = faid(*shlex.split(replay)[1:], stdin=echo.replace("echo", ""))
    assert rtl_line[1] in again.out + again.err
    assert Path("mismatch.vcd").stat().st_size


def test_demo(faid, monkeypatch):
    monkeypatch.setattr(simulation, "_DEMO_MINUTES", 0.01)
    monkeypatch.setattr(simulation, "_DEMO_ALPHAS", (0.01, 0.3))
    run = faid("demo", "-o", "out")
    assert run.status == 0 and "golden FER" in run.out
    assert Path("out/fer.png").read_bytes().startswith(b"\x89PNG")
    assert Path("out/faid_decoder.v").exists()
    assert "No mismatch" in Path("out/report.html").read_text()


@pytest.mark.xdist_group("yosys")
def test_synth_exits_with_1_on_missed_timing(faid):
    Path("tiny.qc").write_text("2 3 3\n0 0\n0 1\n0 2\n")
    shape = ["--code", "tiny.qc", "--iterations", 1, "--queue-depth", 8]
    run = faid("synth", *shape, "--target", "ice40-hx8k", "--clock-mhz", 900, "--json")
    assert (run.status, run.json["timing_met"]) == (1, False)
    assert min(run.json[key] for key in ("luts", "ffs", "fmax_mhz", "throughput_gbps")) > 0


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("generate -o out --code weight2.qc --rule faid7", "column weight 3"),
        ("generate -o out --code nothing", "neither a file nor a built-in code"),
        ("generate -o out --rule bad.rules", "not symmetric"),
        ("generate -o out --width 12", "multiple of 8"),
        ("generate -o out --iterations 0", "iteration limit"),
        ("generate -o out --clock-mhz 0", "clock"),
        ("generate -o short.words/out", "cannot write"),
        ("decode short.words", "short.words:1: the word has 4 bits"),
        ("decode short.words --engine quick", "no engine"),
        ("encode short.words", "needs 64"),
        ("compare --alpha 0.6", "from 0 to 0.5"),
        ("compare --alpha nan", "from 0 to 0.5"),
        ("compare --alpha one", "cannot read --alpha"),
        ("compare --code tiny.qc --frames 0", "1 or more"),
        ("compare --code tiny.qc --seed -1", "seed"),
        ("verify --code tiny.qc --sim xsim", "no simulator"),
        ("verify --design .", "holds no design"),
        ("verify --design . --width 8", "already fixes --width"),
        ("synth --target z80", "no target"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(faid, command, cause):
    Path("weight2.qc").write_text("4 2 5\n0 0 0 0\n0 1 2 3\n")
    Path("tiny.qc").write_text("2 3 3\n0 0\n0 1\n0 2\n")
    Path("bad.rules").write_text("-1 -1 0\n-1 -1 1\n0 0 1\n")
    Path("short.words").write_text("0101\n")
    run = faid(*command.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err and run.err.count("\n") == 1
    assert not Path("out").exists()
