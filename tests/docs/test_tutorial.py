import pytest

from support import ROOT
from support.manual import TUTORIAL, Shell, all_steps, blocks, matches

# No later step reads what these write.
LONG = ("faid verify", "faid synth", "faid report")


@pytest.mark.parametrize(
    "left_out",
    [
        pytest.param(LONG, id="short steps"),
        pytest.param((), id="whole", marks=pytest.mark.xdist_group("yosys")),
    ],
)
def test_its_commands_print_what_it_shows(left_out, tmp_path):
    shell = Shell(tmp_path)
    shell.follow([step for step in all_steps(TUTORIAL) if not step[0].startswith(left_out)])
    assert (shell.folder / "build/link/link.fst").stat().st_size


def test_its_verilog_is_that_of_the_example():
    ((_, excerpt),) = blocks(TUTORIAL, "verilog")
    assert excerpt in (ROOT / "examples/verilog/link.v").read_text()


@pytest.mark.parametrize(
    ("shown", "is_match"),
    [("a 1\n...\nc 3\n", True), ("...\nb 2\n...\n", True), ("a 1\nc 3\n", False), ("...4", False)],
)
def test_only_dots_may_differ_from_the_output(shown, is_match):
    assert matches(shown, "a   1\nb   2\nc   3\n") == is_match
