"""The options that fer and floor share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from ...base.seeds import check_seed
from ...base.workers import check_workers
from ...formats.text import read_text
from ...golden.catalogue import AUTO, default_rule
from ...golden.words import check_soft_bits
from ...sim.decoders import AnyDecoder, check_engine
from ...sim.fer import FailureFile, load_decoder
from ...sim.fer.failures import is_failures
from ...sim.fer.task import matching_iterations
from ...sim.results.labels import decoder_name
from ...sim.rivals.rival import is_rival
from . import flags, kinds
from .design_options import StoredCodeOptions
from .display import show_progress
from .flags import DEFAULT_RULE, option
from .interrupts import reporting
from .outputs import Output, check_outputs

_FAILURES = kinds.kind("a file of failures", lambda x: is_failures(read_text(x)), resumes=True)
Decoders = Annotated[
    list[str] | None,
    option("RULE|RIVAL", "Repeat it for several.", DEFAULT_RULE, "--decoder", "--rule"),
]


@dataclass(kw_only=True)
class RateOptions:
    """The options of fer and floor that say what is read and how a run is done."""

    soft_bits: flags.SoftBits = None
    failures: Annotated[
        Path | None, option("WORDS", "Save failing words and their trapping sets.")
    ] = None
    keep: Annotated[int, option("K", "Failing words to save at each point.")] = 100
    engine: Annotated[str, option("fast|golden", "What runs a FAID.")] = "fast"
    jobs: flags.Jobs = None
    scheduler: flags.Scheduler = None
    seed: flags.Seed = 1
    force: flags.Force = False
    as_json: flags.Json = False

    def load_decoders(
        self,
        options: StoredCodeOptions,
        names: list[str] | None,
        iterations: int | None,
        save: Output,
    ) -> dict[str, AnyDecoder]:
        """Check the options and the outputs, and then load the decoders, which may take long."""
        options.refuse_beside_design(iterations=iterations, soft_bits=self.soft_bits or None)
        code, soft_bits = options.load_code(), self._soft_bits(options)
        own = replace(options.manifest[0].spec, soft_bits=soft_bits) if options.design else None
        names = names or ([] if own else [default_rule(code, soft_bits)])
        check_seed(self.seed)
        check_engine(self.engine)
        check_workers(self.jobs, self.scheduler)
        reads = [*options.files(), *(name for name in names if not is_rival(name))]
        check_outputs(save, Output(self.failures, _FAILURES), reads=reads, force=self.force)
        # The search for auto comes last, so that a mistyped name is refused at once.
        in_turn = sorted(names, key=lambda name: name == AUTO)
        rival_limit = matching_iterations(own) if own else iterations
        load = partial(load_decoder, code=code, soft_bits=soft_bits)
        loaded = {
            x: load(x, iterations=rival_limit if is_rival(x) else iterations) for x in in_turn
        }
        named: dict[str, AnyDecoder] = {name: loaded[name] for name in names}
        if own is None:
            return named
        # The design's rule may be named again, with another limit.
        if named.get(label := decoder_name(own), own) != own:
            label += f" of {options.manifest[0].name}"
        return {label: own, **named}

    def _soft_bits(self, options: StoredCodeOptions) -> int:
        """A core with soft bits takes hard reads too, which --soft-bits 0 asks for."""
        if options.design is None or self.soft_bits is not None:
            return check_soft_bits(self.soft_bits or 0)
        return options.manifest[0].spec.soft_bits

    def failure_file(self, options: StoredCodeOptions) -> FailureFile | None:
        code, soft_bits = options.load_code(), self._soft_bits(options)
        return self.failures and FailureFile(
            self.failures, code, keep=self.keep, soft_bits=soft_bits
        )

    def execute(self, job: Callable[..., Any], report: Callable[..., None]) -> None:
        """Run a `job` that finds points, and `report` them and the seed, even if it stops."""
        points, workers = [], {"jobs": self.jobs, "scheduler": self.scheduler}
        with (
            reporting(points, partial(report, points, seed=self.seed)),
            show_progress() as progress,
        ):
            job(**workers, progress=progress, on_point=points.append)
