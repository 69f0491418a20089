"""Declaring an option, and the single options and arguments that several commands share."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...golden import Code, InputError
from ...golden.channel import alpha_at, check_alpha

DEFAULT_RULE = "faid7 on unpunctured hard bits at column weight 3, else auto"
DEFAULT_ITERATIONS = "what the rule's file or set states, else 100"
DEFAULT_TARGET = "ecp5-45k"
TARGET_NAMES = "ecp5-25k, ecp5-45k, ecp5-85k, ice40-hx8k or xc7."


def option(metavar: str, meaning: str, default: str | None = None, *names: str) -> Any:
    """Declare an option that takes a value. `default` tells in the help what None stands for."""
    suffix = f"  [default: {default}]" if default else ""
    return Option(*names, metavar=metavar, help=meaning + suffix)


def output_option(
    metavar: str, meaning: str = "Where to write.", default: str | None = None
) -> Any:
    return option(metavar, meaning, default, "--output", "-o")


Force = Annotated[
    bool,
    Option("--force", help="Replace a file even if it is an input, edited, or of another kind."),
]
Jobs = Annotated[int | None, option("J", "The number of threads.", "every core")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, option("S", "Seed of all random numbers.")]
Alphas = Annotated[str | None, option("A,B", "Raw bit error rates.")]
Ebn0 = Annotated[str | None, option("A,B", "Eb/N0 in dB, in place of --alpha.")]
SingleEbn0 = Annotated[float | None, option("DB", "Eb/N0, in place of --alpha.")]
Waveform = Annotated[Path | None, option("VCD", "Save a waveform.")]
Iterations = Annotated[int | None, option("N", "Iteration limit of each rule.", DEFAULT_ITERATIONS)]
SoftBits = Annotated[
    int | None, option("B", "Bits of reliability in a soft read: 1 or 2.", "hard reads alone")
]
Errors = Annotated[int | None, option("E", "Stop at this many errors.")]
Frames = Annotated[int | None, option("F", "Stop at this many frames.")]
SavedCounts = Annotated[Path | None, option("CSV", "Add counts to this file, and resume from it.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")]
Checkpoint = Annotated[Path | None, option("FILE", "Record progress here, and resume from it.")]
MaxHours = Annotated[float, option("H", "Refuse a weight that would take longer.")]
BestSoFar = Annotated[Path, output_option("FILE", "The rule file; always the best so far.")]
CodeName = Annotated[str, Argument(help="A built-in name or a file.")]
RuleName = Annotated[str, Argument(metavar="RULE", help="A built-in name or a file.")]


def as_typed(**options: Any) -> str:
    """Write options as a user would type them. Those that are None or False are left out."""
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            flag = f"--{name.replace('_', '-')}"
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def parse_numbers(flag: str, text: str, example: str) -> list[float]:
    try:
        return [float(field) for field in text.split(",")]
    except ValueError:
        raise InputError(f"cannot read {flag} {text}; give numbers such as {example}") from None


def parse_alphas(text: str) -> list[float]:
    return [check_alpha(alpha) for alpha in parse_numbers("--alpha", text, "0.03,0.05")]


def chosen_alphas(
    alpha: str | float | None, ebn0: str | float | None, load_code: Callable[[], Code]
) -> list[float]:
    """Turn any --ebn0 into raw bit error rates at the rate of the code, or else read --alpha."""
    if ebn0 is None:
        if alpha is None:
            raise InputError("the channel is missing; give --alpha, or --ebn0")
        return parse_alphas(str(alpha))
    levels, code = parse_numbers("--ebn0", str(ebn0), "3,4.5"), load_code()
    alphas = [alpha_at(level, code.k / code.sent_bits) for level in levels]
    pairs = (f"{db:g} dB is alpha {x:.4g}" for db, x in zip(levels, alphas, strict=True))
    print(f"At the rate {code.k}/{code.sent_bits}, {', '.join(pairs)}.", file=sys.stderr)
    return alphas
