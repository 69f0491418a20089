"""The faid command. It imports a subcommand only when that is named, so that --help is quick."""

import ast
import importlib
import os
from collections import UserDict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .support.conventions import list_built_ins, make_command
from .support.failures import explaining_failures, open_closed_streams, require_memory
from .support.interrupts import ending_on_signals

# The modules of commands/ and their commands, in the order of the help. A command's last word is
# the name of its function.
_COMMANDS = {
    "hardware": ("generate", "synth"),
    "simulation": ("demo", "verify", "compare"),
    "handover": ("report", "vectors"),
    "example": ("example",),
    "words": ("decode", "encode"),
    "fer": ("fer",),
    "floor": ("floor",),
    "figures": ("plot", "paper"),
    "guarantee": ("guarantee",),
    "built_ins": ("code list",),
    "codes": ("code info", "code convert"),
    "graph_searches": ("code traps", "code distance"),
    "construction": ("code build peg", "code build qc", "code build latin"),
    "rules": ("rule count", "rule threshold", "rule show"),
    "trapping": ("rule topologies", "rule isolation", "rule critical", "rule ncnv"),
    "selection": ("rule dominate", "rule cost", "rule select", "rule references"),
    "diversity": ("rule diversify",),
    "tuning": ("rule tune",),
    "board": ("board build", "board run"),
}
_GROUPS = {
    "code": "List, describe, convert and build codes.",
    "code build": "Construct a code; the same seed gives the same one.",
    "rule": "Analyse and design rules.",
    "board": "Measure FER on an FPGA board.",
}
_MODULE_OF = {name: module for module, names in _COMMANDS.items() for name in names}


class _Members(UserDict):
    """Holds the full name of each member of a group, and loads the member when it is looked up."""

    def __getitem__(self, word: str) -> Any:
        name = self.data[word]
        if name in _GROUPS:
            return _Group(name, help=_GROUPS[name], no_args_is_help=True, rich_markup_mode=None)
        require_memory()
        module = importlib.import_module(f".commands.{_MODULE_OF[name]}", __package__)
        return make_command(getattr(module, word))


class _Group(TyperGroup):
    """The commands whose full names start with the group's `name`."""

    def __init__(self, name: str | None, **settings: Any) -> None:
        super().__init__(name=name, **settings)
        prefix = f"{name} " if name else ""
        words = (x.removeprefix(prefix).split()[0] for x in _MODULE_OF if x.startswith(prefix))
        self._names = {word: prefix + word for word in words}
        self.commands = _Members(self._names)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        listed = [TyperCommand(word, help=_help_of(name)) for word, name in self._names.items()]
        TyperGroup(commands=listed).format_commands(ctx, formatter)


def _help_of(name: str) -> str | None:
    """Read a command's docstring from its source, since importing that takes up to a second."""
    if name in _GROUPS:
        return _GROUPS[name]
    source = Path(__file__).parent / "commands" / f"{_MODULE_OF[name]}.py"
    functions = (x for x in ast.parse(source.read_bytes()).body if isinstance(x, ast.FunctionDef))
    return next(ast.get_docstring(x) for x in functions if x.name == name.split()[-1])


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"faid {version('faid')}")
        raise typer.Exit


app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(cls=_Group, epilog=list_built_ins("CODE RULE"), no_args_is_help=True)
def _top_level(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Generate, verify and measure finite alphabet iterative LDPC decoders for FPGAs."""


def main(arguments: list[str] | None = None) -> None:
    # faid does no heavy linear algebra, and each of OpenBLAS's threads reserves much memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    open_closed_streams()
    with explaining_failures(), ending_on_signals():
        app(arguments, prog_name="faid")
