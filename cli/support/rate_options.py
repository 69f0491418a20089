"""The options that fer and floor share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from . import kinds
from .options import (
    DEFAULT_ITERATIONS,
    DEFAULT_RULE,
    CodeOptions,
    Force,
    Jobs,
    Json,
    Seed,
    files_among,
)
from .outputs import Output, check_outputs

if TYPE_CHECKING:
    from ...sim.decoders import AnyDecoder
    from ...sim.fer import FailureFile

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
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


@dataclass(kw_only=True)
class RateOptions:
    """How a run of fer or floor is done, whatever it measures."""

    failures: Annotated[
        Path | None, Option(metavar="WORDS", help="Save failing words and their trapping sets.")
    ] = None
    keep: Annotated[int, Option(metavar="K", help="Failing words to save at each point.")] = 100
    engine: Annotated[str, Option(metavar="fast|golden", help="What runs a FAID.")] = "fast"
    jobs: Jobs = None
    scheduler: Scheduler = None
    seed: Seed = 1
    force: Force = False
    as_json: Json = False

    def load_decoders(
        self, options: CodeOptions, names: list[str] | None, iterations: int | None, save: Output
    ) -> dict[str, "AnyDecoder"]:
        """Check the options and the outputs, and then load the decoders, which may take long."""
        from ...base.seeds import check_seed
        from ...base.workers import check_workers
        from ...golden.catalogue import AUTO, default_rule
        from ...sim.decoders import check_engine
        from ...sim.fer import load_decoder
        from ...sim.rivals.rival import is_rival

        code = options.load_code()
        names = names or [default_rule(code)]
        check_seed(self.seed)
        check_engine(self.engine)
        check_workers(self.jobs, self.scheduler)
        reads = [*options.files(), *files_among(*(name for name in names if not is_rival(name)))]
        check_outputs(save, Output(self.failures, kinds.FAILURES), reads=reads, force=self.force)
        # The search for auto comes last, so that a mistyped name is refused at once.
        in_turn = sorted(names, key=lambda name: name == AUTO)
        loaded = {name: load_decoder(name, code=code, iterations=iterations) for name in in_turn}
        return {name: loaded[name] for name in names}

    def failure_file(self, options: CodeOptions) -> "FailureFile | None":
        from ...sim.fer import FailureFile

        return self.failures and FailureFile(self.failures, options.load_code(), keep=self.keep)
