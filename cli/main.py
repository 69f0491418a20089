"""The faid command. Commands only parse, call and print, and import what they call late."""

import os
import sys

import typer

from . import codes, hardware, simulation, words

app = typer.Typer(
    help="Generate, verify and measure finite alphabet iterative LDPC decoders for FPGAs.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.add_typer(hardware.app)
app.add_typer(simulation.app)
app.add_typer(words.app)
app.add_typer(codes.app, name="code")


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
