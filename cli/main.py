"""The faid command. Commands only parse, call and print, and import what they call late."""

import os
from typing import Annotated

import typer

from .commands import (
    board,
    codes,
    construction,
    diversity,
    example,
    fer,
    figures,
    floor,
    guarantee,
    hardware,
    rules,
    simulation,
    tuning,
    words,
)
from .support.conventions import apply_conventions, list_built_ins
from .support.failures import explaining_failures, open_closed_streams, require_memory
from .support.interrupts import ending_on_signals

app = typer.Typer(
    help="Generate, verify and measure finite alphabet iterative LDPC decoders for FPGAs.",
    epilog=list_built_ins("CODE RULE"),
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for commands in (hardware, simulation, example, words, fer, floor, figures, guarantee):
    app.add_typer(commands.app)
for name, purpose, parts in (
    ("code", "Describe, convert and build codes.", (codes, construction)),
    ("rule", "Analyse and design rules.", (rules, diversity, tuning)),
    ("board", "Measure FER on an FPGA board.", (board,)),
):
    group = typer.Typer(help=purpose, no_args_is_help=True)
    for commands in parts:
        group.add_typer(commands.app)
    app.add_typer(group, name=name)
apply_conventions(app)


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
    require_memory()


def main(arguments: list[str] | None = None) -> None:
    # faid does no heavy linear algebra, and each of OpenBLAS's threads reserves much memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    open_closed_streams()
    with explaining_failures(), ending_on_signals():
        app(arguments, prog_name="faid")
