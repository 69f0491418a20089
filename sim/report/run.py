"""Takes all the measurements of a report, within its time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...formats.text import read_text
from ...formats.words import FrameFormat, join_words, parse_word_blocks
from ...gen import CoreConfig, Design, load_design
from ...gen.design import read_manifest
from ...gen.synth.record import SynthesisRun, recorded_syntheses
from ...golden import InputError
from ...golden.channel import check_alpha
from ...golden.words import Bits
from ..fer import FailureFile
from ..fer.task import matching_iterations
from ..points import Point, points_of
from ..results.estimates import Estimate
from ..rivals import Rival
from ..rtl.frames import as_frames
from ..rtl.simulators import check_simulator
from .budget import Budget
from .curves import Curve, CurveRun
from .hardware import RtlResults, RtlRun

RIVALS = ("bp", "offset-min-sum")
MAX_ALPHAS = 16
# Shares of the whole time. The design's decoder comes last in software, and has all that is left.
_RTL_SHARE, _REPLAY_SHARE, _RIVAL_SHARE = 0.3, 0.03, 0.14
# For starting the program, drawing the page, and the last step's overrun.
_SPARE_SECONDS, _SPARE_SHARE = 4, 0.06
_WORDS_KEPT = 20


@dataclass(frozen=True, kw_only=True)
class DesignReport:
    """Holds what was measured on the design at `path`, and the settings that repeat it.

    The first of the `curves` is the design's own decoder in software, and the others are rivals.
    """

    path: Path
    design: Design
    alphas: tuple[float, ...]
    minutes: float
    target_fer: float
    seed: int
    rtl: RtlResults
    curves: list[Curve]
    syntheses: list[SynthesisRun]
    seconds: float

    @property
    def mismatches(self) -> int:
        return self.rtl.mismatches

    @property
    def points(self) -> list[Point]:
        """The RTL's counts, and then those of each decoder in software."""
        rows = (x.rows(self.design.config.spec, self.seed)[0] for x in self.rtl.comparisons)
        return [*points_of(rows), *(point for curve in self.curves for point in curve.counts)]

    @property
    def estimates(self) -> list[Estimate]:
        return [point for curve in self.curves for point in curve.estimates]


def make_report(
    path: str | Path,
    alphas: Sequence[float],
    *,
    minutes: float = 5,
    target_fer: float = 1e-9,
    sim: str | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> DesignReport:
    """Measure the design that is stored at `path`, in about so many `minutes` of wall time.

    It takes longer only where building the simulator, and a few frames of each kind, need that.
    With no `sim`, it runs the simulator that gets more done.
    """
    alphas = tuple(dict.fromkeys(map(check_alpha, map(float, alphas))))
    _check_settings(alphas, minutes, target_fer)
    check_seed(seed)
    if sim is not None:
        check_simulator(sim)
    budget = Budget(60 * minutes * (1 - _SPARE_SHARE) - _SPARE_SECONDS)
    design, progress = load_design(path), budget.shown(progress)
    syntheses = recorded_syntheses(read_manifest(Path(path))[1][0])
    spec, seconds = design.config.spec, 60 * minutes * _RTL_SHARE
    rtl = RtlRun(design, alphas, seed=seed, progress=progress)
    rtl.run(sim or rtl.choose_simulator(seconds), seconds)

    def curve_run(rival: str | None = None) -> CurveRun:
        alike = {"code": spec.code, "soft_bits": spec.soft_bits}
        decoder = Rival(rival, **alike, iterations=matching_iterations(spec)) if rival else spec
        curve = Curve(decoder=decoder, target=target_fer, rival=rival)
        return CurveRun(curve, alphas, seed, progress)

    with work_folder() as folder:
        share = min(60 * minutes * _RIVAL_SHARE, budget.left / (len(RIVALS) + 2))
        rivals = [curve_run(name).within(Budget(share), folder) for name in RIVALS]
        kept = {"keep": _WORDS_KEPT, "soft_bits": spec.soft_bits}
        failures = FailureFile(folder / "failing.words", spec.code, **kept)
        replay = 60 * minutes * _REPLAY_SHARE
        rest = Budget(budget.left - replay - rtl.least_replay_seconds())
        curves = [curve_run().within(rest, folder, failures), *rivals]
        rtl.replay(_failing_frames(design.config, failures.path), replay)
    settings = {"alphas": alphas, "minutes": minutes, "target_fer": target_fer, "seed": seed}
    results = {"rtl": rtl.results, "curves": curves, "syntheses": syntheses}
    return DesignReport(path=Path(path), design=design, **settings, **results, seconds=budget.spent)


def _check_settings(alphas: Sequence[float], minutes: float, target_fer: float) -> None:
    if not any(alphas) or len(alphas) > MAX_ALPHAS:
        raise InputError(f"a report takes 1 to {MAX_ALPHAS} alphas, with one or more above 0")
    if not 0 < minutes < math.inf:
        raise InputError(f"--minutes is {minutes}; give a positive number")
    if not 1e-30 <= target_fer < 1:
        raise InputError(
            f"--target-fer is {target_fer}; give a rate from 1e-30 up to 1, such as 1e-9"
        )


def _failing_frames(config: CoreConfig, path: Path) -> Bits:
    form = FrameFormat(config.spec.code.sent_bits, soft_bits=config.spec.soft_bits)
    rows = join_words(parse_word_blocks([read_text(path)], form, source=str(path)), form.width)
    return as_frames(config, *form.split(rows))
