from pathlib import Path

import pytest

from releases.surface import SMALL_CODE
from support import ROOT
from support.manual import EXAMPLES, Shell, all_steps

SMALL_CORES = "faid generate --code small.qc --iterations 6 --queue-depth 8 --name ldpc -o cores"


@pytest.fixture
def shell(faid, tmp_path):
    assert faid("example", "-o", ".").status == 0
    Path("small.qc").write_text(SMALL_CODE)
    return Shell(tmp_path)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_their_commands_print_what_the_readme_shows(tmp_path):
    Shell(tmp_path).follow(all_steps(EXAMPLES))


def test_the_command_copies_every_file(faid):
    def contents(folder):
        files = (
            f for x in ("*.md", "verilog/*.*", "amaranth/*.*", "dpi/*.*") for f in folder.glob(x)
        )
        return {str(f.relative_to(folder)): f.read_bytes() for f in files if f.is_file()}

    listed = faid("example", "-o", "my link", "--json").json["files"]
    copies = contents(Path("my link"))
    assert copies == contents(ROOT / "examples")
    assert sorted(listed) == sorted(f"my link/{name}" for name in copies)


def test_cores_that_do_not_suit_the_link_are_refused(shell):
    shell.follow([(SMALL_CORES, None)])
    for folder, cause in ("cores", "--encoder --payload"), ("nowhere", "nowhere"):
        result = shell.run(f"python verilog/test_link.py {folder}")
        assert result.returncode == 2 and cause in result.stderr


@pytest.mark.slow
def test_both_verilog_tests_take_other_cores_and_catch_a_decoder_that_does_nothing(shell):
    shell.follow([(f"{SMALL_CORES} --encoder --payload 7", None)])
    tests = (
        "python verilog/test_link.py cores",
        "fusesoc --cores-root . run --clean --target sim faid:examples:link "
        "--W 32 --LIMIT_BITS 3 --USER_BITS 5 --PAYLOAD 7",
    )
    shell.follow([(command, None) for command in tests])
    edit("verilog/link.v", "{LIMIT_BITS{1'b1}}", "{LIMIT_BITS{1'b0}}")
    cocotb, plain = map(shell.run, tests)
    assert cocotb.returncode and "1 of 2 tests passed" in cocotb.stdout
    assert plain.returncode and "FAIL: message" in plain.stdout


@pytest.mark.slow
def test_the_cocotb_test_catches_a_link_that_never_flags_a_frame(shell):
    shell.follow([(f"{SMALL_CORES} --encoder --payload 7", None)])
    edit("verilog/link.v", ".m_axis_tuser(m_axis_tuser)", ".m_axis_tuser(status)")
    edit("verilog/link.v", "  wire [W-1:0] sent", "  wire [4:0] status;\n  wire [W-1:0] sent")
    edit("verilog/link.v", "endmodule", "assign m_axis_tuser = status | 1;\nendmodule")
    result = shell.run("python verilog/test_link.py cores")
    assert result.returncode and "a_hopeless_frame_is_flagged failed" in result.stdout


@pytest.mark.slow
def test_the_dpi_scoreboard_takes_other_cores_and_catches_a_wrong_one(shell):
    shell.follow(
        [
            ("cd verilog", None),
            (f"{SMALL_CORES.replace('small', '../small')} --encoder --payload 7", None),
        ]
    )
    sizes = "-GW=32 -GWORD_BITS=26 -GPAYLOAD=7 -GLIMIT_BITS=3 -GUSER_BITS=5"
    command = f"cd ../dpi && verilator-cli -f decoder_tb.f {sizes} && obj_dir/Vdecoder_tb"
    shell.follow([(command, "...PASS: 1000 frames...")])
    edit("verilog/cores/ldpc.v", "assign entry = ", "assign entry = 1 ^ ")
    result = shell.run(command)
    assert result.returncode and "differs from the C model" in result.stdout


@pytest.mark.slow
def test_the_amaranth_test_catches_a_decoder_that_does_nothing(shell):
    edit("amaranth/link.py", "eq(self.config.spec.iterations)", "eq(0)")
    result = shell.run("python amaranth/test_link.py")
    assert result.returncode and "assert received == messages" in result.stderr
