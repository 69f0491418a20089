"""The options that fer and floor share."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .options import DEFAULT_ITERATIONS, DEFAULT_RULE, CodeOptions, files_among

if TYPE_CHECKING:
    from ..golden import Code
    from ..sim.decoders import AnyDecoder

Decoders = Annotated[
    list[str] | None,
    Option(
        "--decoder",
        "--rule",
        metavar="RULE|RIVAL",
        help=f"Repeat it for several.  [default: {DEFAULT_RULE}]",
    ),
]
Iterations = Annotated[
    int | None,
    Option(metavar="N", help=f"Iteration limit of each rule.  [default: {DEFAULT_ITERATIONS}]"),
]
Failures = Annotated[
    Path | None, Option(metavar="WORDS", help="Save failing words and their trapping sets.")
]
Keep = Annotated[int, Option(metavar="K", help="Failing words to save at each point.")]
Engine = Annotated[str, Option(metavar="fast|golden", help="What runs a FAID.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def load_decoders(
    names: list[str] | None, code: "Code", iterations: int | None
) -> dict[str, "AnyDecoder"]:
    from ..golden.catalogue import AUTO, default_rule
    from ..sim.fer import load_decoder

    names = names or [default_rule(code)]
    # The search for auto comes last, so that a mistyped name is refused at once.
    in_turn = sorted(names, key=lambda name: name == AUTO)
    loaded = {name: load_decoder(name, code=code, iterations=iterations) for name in in_turn}
    return {name: loaded[name] for name in names}


def input_files(options: CodeOptions, decoders: Iterable[str]) -> list[str | Path]:
    from ..sim.rivals.rival import is_rival

    return [*options.files(), *files_among(*(name for name in decoders if not is_rival(name)))]
