"""The command that hands out the example designs, which an installed faid has no folder for."""

from pathlib import Path
from typing import Annotated

from ...base.output import write_files
from ..support import flags, kinds
from ..support.display import print_json
from ..support.flags import output_option
from ..support.outputs import Output, check_outputs

_EXAMPLES = Path(__file__).parents[2] / "examples"
_FILES = ("README.md", "verilog/*.v", "verilog/*.py", "verilog/*.core", "amaranth/*.py")
_FILES += ("dpi/*.sv", "dpi/*.c", "dpi/*.f")


def example(
    output: Annotated[Path, output_option("DIR")] = Path("faid-example"),
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Copy the example designs: a whole link in Verilog and in Amaranth, and a DPI scoreboard.

    A copy that you have edited is replaced only with --force.

    JSON keys: `files`.
    """
    sources = [path for pattern in _FILES for path in sorted(_EXAMPLES.glob(pattern))]
    copies = {output / path.relative_to(_EXAMPLES): path.read_text("utf-8") for path in sources}
    outputs = (Output(path, kinds.EXAMPLE, text) for path, text in copies.items())
    check_outputs(*outputs, force=force)
    write_files(copies)
    if as_json:
        print_json({"files": list(map(str, copies))})
    else:
        print(*copies, sep="\n")
