"""No command replaces its input, or a file of another kind, unless it is given --force."""

import os
from pathlib import Path

import pytest
import typer

from faid.cli.main import app
from faid.cli.support.hardware_files import design_files
from faid.golden import load_code, write_code
from support import small_design, small_qc_code

MINE = "my own work\n"
SMALL = "--code small.qc --iterations 4"
SELECT = "rule select --levels 3 --count 1 --code small.qc --alpha 0.05"
# Each command, and a file that it writes.
QUICK = [
    (f"generate {SMALL} -o .", "faid_decoder.v"),
    (f"decode zero.words {SMALL} --engine icarus --waveform out", "out"),
    (f"generate {SMALL} --encoder -o .", "faid_decoder_encoder.v"),
    (f"decode zero.words {SMALL} -o out", "out"),
    (f"decode zero.words {SMALL} --json -o out", "out"),
    (f"encode zero.words {SMALL} --syndrome -o out", "out"),
    (f"encode zero.words {SMALL} --binary -o out", "out"),
    (f"compare {SMALL} --frames 2 --save out", "out"),
    (f"fer {SMALL} --alpha 0.1 --save out", "out"),
    (f"fer {SMALL} --alpha 0.1 --failures out", "out"),
    (f"floor {SMALL} --alpha 0.1 --errors 1 --save out", "out"),
    (f"floor {SMALL} --alpha 0.1 --errors 1 --failures out", "out"),
    (f"guarantee {SMALL} --weight 3 --save-failures out", "out"),
    (f"guarantee {SMALL} --weight 1 --save-slowest out", "out"),
    (f"guarantee {SMALL} --weight 1 --checkpoint out", "out"),
    *((f"code info small.qc --plot out.{end}", f"out.{end}") for end in ("png", "pdf", "svg")),
    *((f"code convert small.qc out.{end}", f"out.{end}") for end in ("alist", "qc", "npz")),
    ("code build qc --columns 4 --circulant 7 --girth 6 -o out.qc", "out.qc"),
    (f"rule diversify {SMALL} --weight 1 -o out", "out"),
    (f"rule tune {SMALL} --alpha 0.1 --minutes 0.001 -o out", "out"),
    (f"{SELECT} -o out", "out"),
    ("example -o .", "README.md"),
]
SLOW = [
    *((f"generate {SMALL} -o .", f"faid_decoder{end}") for end in ("_tb.v", ".xdc", ".core")),
    (f"generate {SMALL} -o .", "faid_decoder_model.c"),
    *(
        (f"vectors {SMALL} --alpha 0.1 -o .", f"faid_decoder_{end}")
        for end in ("vectors.vh", "m_axis_tdata.mem")
    ),
    (f"decode zero.words {SMALL} --binary -o out", "out"),
    (f"synth {SMALL} --encoder -o .", "faid_decoder_encoder__copy.v"),
    ("example -o .", "verilog/link.v"),
    (f"compare {SMALL} --plot out.png", "out.png"),
    ("report --design design --alpha 0.1 -o out", "out"),
    ("demo -o .", "fer.png"),
    ("demo -o .", "report.html"),
    ("demo -o .", "faid_decoder.v"),
    (f"verify {SMALL} --waveform out", "out"),
    (f"synth {SMALL} -o .", "faid_decoder__copy.v"),
    (f"synth {SMALL} -o .", "yosys.ys"),
    (f"synth {SMALL} -o .", "report.json"),
    (f"board build {SMALL} -o .", "faid_decoder.bit"),
    (f"board build {SMALL} -o .", "work/ulx3s-85f.lpf"),
    (f"board run {SMALL} --simulate --save out", "out"),
    ("plot counts.csv -o out.png", "out.png"),
    ("paper -o .", "counts.csv"),
    ("paper -o .", "estimates.json"),
    ("paper -o .", "peg-504.png"),
    ("code build peg --bits 20 --checks 15 -o out.alist", "out.alist"),
    ("code build latin --columns 4 --order 7 -o out.alist", "out.alist"),
    ("rule show faid7 -o out.png", "out.png"),
    ("rule topologies -o out.png", "out.png"),
    ("rule references --code small.qc --good good --bad out", "out"),
]


@pytest.fixture(autouse=True)
def inputs(faid):
    write_code(small_qc_code(), "small.qc")
    Path("zero.words").write_text("0" * 28 + "\n")


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(("command", "file"), QUICK + SLOW)
def test_a_foreign_file_stops_the_command_before_it_writes(faid, command, file):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(MINE)
    if "--design" in command:
        small_design().write("design")
    before = snapshot()
    run = faid(*command.split())
    assert (run.status, run.out, snapshot()) == (2, "", before)
    assert f"{file} exists and is not" in run.err and "--force" in run.err


@pytest.mark.parametrize(("command", "file"), QUICK)
def test_force_replaces_it_and_the_command_then_knows_its_own(faid, command, file):
    Path(file).write_text(MINE)
    assert faid(*command.split(), "--force").status < 2
    assert Path(file).stat().st_size and MINE.encode() not in Path(file).read_bytes()
    assert faid(*command.split()).status < 2


@pytest.mark.parametrize(
    "command",
    [
        f"guarantee {SMALL} --weight 1 --save-failures small.qc",
        f"decode zero.words {SMALL} --engine icarus --waveform zero.words",
        f"verify {SMALL} --words zero.words --waveform zero.words",
        f"encode zero.words {SMALL} --binary -o zero.words",
        "code convert small.qc small.qc",
        "code convert small.qc link.qc",
        "code convert small.qc twin.qc",
        f"rule diversify {SMALL} --weight 1 --rule my.rules -o my.rules",
        f"{SELECT} --good my.rules -o ./my.rules",
        f"fer {SMALL} --alpha 0.1 --decoder my.rules --save my.rules",
        "verify --design core --waveform core/faid_decoder.v",
    ],
)
def test_an_input_is_not_replaced_under_any_name(faid, command):
    os.symlink("small.qc", "link.qc")
    os.link("small.qc", "twin.qc")
    Path("my.rules").write_text("-1 -1 0\n-1 -1 0\n0 0 1\n")
    if "--design" in command:
        small_design().write("core")
    before = snapshot()
    run = faid(*command.split())
    assert (run.status, snapshot()) == (2, before) and "is an input" in run.err


def test_a_matrix_of_bits_is_not_taken_for_words(faid):
    dense = small_qc_code().h.toarray()
    Path("h.txt").write_text("".join(" ".join(map(str, row)) + "\n" for row in dense))
    assert faid("guarantee", *SMALL.split(), "--weight", 1, "--save-slowest", "h.txt").status == 2


def test_empty_files_devices_and_links_are_written_to(faid):
    Path("empty.qc").touch(0o640)
    os.symlink("empty.qc", "link.qc")
    assert faid("code", "convert", "small.qc", "link.qc").status == 0
    assert load_code("empty.qc").n == 28 and Path("link.qc").is_symlink()
    assert Path("empty.qc").stat().st_mode & 0o777 == 0o640
    sinks = "--save", os.devnull, "--failures", os.devnull
    assert faid("fer", *SMALL.split(), "--alpha", 0.1, *sinks).status == 0
    assert Path(os.devnull).is_char_device()


def test_every_file_of_a_design_is_guarded():
    for design in small_design(), small_design(encoder=True):
        guarded = [output.path for output in design_files(Path("core"), design.config)]
        assert guarded == design.write("core")


def test_every_command_with_an_output_is_tried_here():
    def writers(command, words):
        for name, child in getattr(command, "commands", {}).items():
            yield from writers(child, [*words, name])
        flags = {flag for parameter in command.params for flag in parameter.opts}
        if flags & {"--output", "--save", "--waveform", "--plot", "--checkpoint", "--force"}:
            assert "--force" in flags, words
            yield " ".join(words)

    for name in writers(typer.main.get_command(app), []):
        assert any(command.startswith(f"{name} ") for command, _ in QUICK + SLOW), name
