"""The faid command. Commands only parse, call and print, and import what they call late."""

import os
import sys
from typing import Annotated

import typer

from . import (
    board,
    codes,
    construction,
    diversity,
    fer,
    guarantee,
    hardware,
    rules,
    simulation,
    words,
)

app = typer.Typer(
    help="Generate, verify and measure finite alphabet iterative LDPC decoders for FPGAs.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for commands in (hardware, simulation, words, fer, guarantee):
    app.add_typer(commands.app)
for name, purpose, parts in (
    ("code", "Describe, convert and build codes.", (codes, construction)),
    ("rule", "Analyse and design rules.", (rules, diversity)),
    ("board", "Measure FER on an FPGA board.", (board,)),
):
    group = typer.Typer(help=purpose, no_args_is_help=True)
    for commands in parts:
        group.add_typer(commands.app)
    app.add_typer(group, name=name)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"faid {version('faid')}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """The options before the command. Their callbacks do the work."""


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="faid")
    except BrokenPipeError:
        # The reader has all that it wants. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from ..golden import FaidError, InputError, ToolError

        if not isinstance(error, FaidError):
            raise
        print(f"faid: {' '.join(str(error).splitlines())}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | ToolError) else 1)
