"""Redraws the four FER figures of Planjery, Declercq, Danjean and Vasić, arXiv 1207.4800."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...base.progress import Progress, silent
from ...base.workers import Workers, start_workers
from ...golden import DecoderSpec, InputError, load_code
from ..floor.run import FloorRun
from ..floor.task import FloorTask
from ..plot import plot_curves
from ..points import Point, points_of
from ..results.estimates import Estimate
from ..results.estimates_file import EstimatesFile
from ..results.rows import ResultsFile
from ..results.saved import read_estimates
from ..rivals import Rival
from .run import FerRun, Limits
from .task import Task, load_decoder

__all__ = ["reproduce"]

COUNTS_FILE, ESTIMATES_FILE = "counts.csv", "estimates.json"
_ENOUGH_ERRORS = 200
_TOO_FEW_ERRORS = 10
_ENOUGH_WORDS = 20_000
# Less time would support no estimate.
_LEAST_FLOOR_SECONDS = 1
# The paper gives every decoder 100 iterations. tanner-t6 is ours, and runs as it was proved.
_ITERATIONS = {"tanner-t6": 50}
# Clipping harder lowers the top of BP's error floor. There 13 is near the best on all four codes.
_BP = "bp", "bp:clip=13"
_Point = TypeVar("_Point", Point, Estimate)


class PaperFigure(NamedTuple):
    """The curves of one figure, and the alphas at which they are counted and estimated.

    Most counts stop short of the last of `alphas`. The estimates at `floor_alphas` overlap the last
    counts, and take every curve to 1e-10 or below.
    """

    title: str
    decoders: tuple[str, ...]
    alphas: tuple[float, ...]
    floor_alphas: tuple[float, ...]


def _offset_min_sums(flooding: tuple[int, int], layered: tuple[int, int]) -> Iterator[str]:
    """Name both rivals, with the settings that benchmarks/tune_rivals.py chose for the code."""
    for schedule, (channel, offset) in ("", flooding), ("layered-", layered):
        yield f"{schedule}offset-min-sum:bits=6:channel={channel}:offset={offset}"


def _thousandths(*alphas: float) -> tuple[float, ...]:
    return tuple(round(alpha / 1000, 6) for alpha in alphas)


FIGURES = {
    "tanner-155": PaperFigure(
        "tanner-155: the (155, 64) Tanner code",
        (
            *(*_BP, "min-sum", *_offset_min_sums((8, 3), (7, 2))),
            *("faid7", "faid7-lt", "faid5", "tanner-t6"),
        ),
        _thousandths(60, 50, 40, 30, 25, 20, 15, 12, 10, 8, 6, 5, 4, 3),
        _thousandths(10, 6, 3, 2, 1),
    ),
    "peg-504": PaperFigure(
        "peg-504: a (504, 252) PEG code",
        (*_BP, *_offset_min_sums((9, 2), (5, 1)), "faid7-peg"),
        _thousandths(60, 50, 40, 35, 30, 26, 22, 18, 15, 12, 10),
        _thousandths(22, 15, 8, 4, 2),
    ),
    "latin-2388": PaperFigure(
        "latin-2388: a (2388, 1793) Latin-square code",
        (*_BP, *_offset_min_sums((9, 2), (7, 1)), "faid7"),
        _thousandths(18, 16, 14, 12, 10, 8, 7, 6, 5, 4, 3),
        _thousandths(8, 4, 2, 1),
    ),
    "qc-5184": PaperFigure(
        "qc-5184: a (5184, 4322) quasi-cyclic code",
        (*_BP, *_offset_min_sums((11, 2), (7, 1)), "faid7"),
        _thousandths(10, 9, 8, 7, 6, 5, 4, 3, 2.5, 2, 1.5),
        _thousandths(4, 2, 1, 0.25),
    ),
}


class Reproduction(NamedTuple):
    points: list[Point]
    files: list[Path]


def reproduce(
    folder: str | Path,
    *,
    minutes: float = 30,
    codes: Collection[str] = (),
    decoders: Collection[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    seed: int = 1,
    progress: Progress = silent,
    on_point: Callable[[Point], None] = lambda point: None,
) -> Reproduction:
    """Run each curve until it has had `minutes` of CPU time, counting what `folder` holds, and
    draw the figures there. `codes` and `decoders`, if given, choose the curves that run.

    A third of the time goes to estimates of the floor, which are saved in estimates.json.
    """
    if not 0 <= minutes < math.inf:
        raise InputError(f"the time of a curve is {minutes} minutes; give 0 or more")
    folder = Path(folder)
    curves, seconds = _chosen_curves(codes, decoders, seed), 60 * minutes
    floor_seconds = seconds / 3 if seconds / 3 >= _LEAST_FLOOR_SECONDS else 0
    with start_workers(jobs, scheduler) as workers:
        floors, results = EstimatesFile(folder / ESTIMATES_FILE), ResultsFile(folder / COUNTS_FILE)
        for floor in curves:
            task = partial(Task, decoder=floor.decoder, name=floor.name, seed=seed)
            runs = [FerRun(task(alpha=a), results) for a in FIGURES[floor.runs_on.code.name].alphas]
            for point in _count_curve(runs, seconds - floor_seconds, workers, progress):
                if point.frames:
                    on_point(point)
            if floor_seconds:
                limits = Limits(errors=_ENOUGH_WORDS, seconds=floor_seconds)
                FloorRun(floor, floors).until(limits, workers, progress)

    points, estimates = points_of(results.rows), figure_estimates(folder)
    result = Reproduction(_in_order(points), [results.path])
    for code, figure in FIGURES.items():
        if shown := [point for point in (*result.points, *estimates) if point.code == code]:
            result.files.append(folder / f"{code}.png")
            plot_curves(shown, result.files[-1], title=figure.title)
    result.files.append(floors.path)
    return result


def figure_estimates(folder: str | Path) -> list[Estimate]:
    return _in_order(read_estimates(Path(folder) / ESTIMATES_FILE))


def _in_order(points: Sequence[_Point]) -> list[_Point]:
    """Keep the points of the figures' codes, and sort them by figure and by decoder."""
    ordered = []
    for code, figure in FIGURES.items():
        place = {name: index for index, name in enumerate(figure.decoders)}
        own = (point for point in points if point.code == code)
        ordered += sorted(own, key=lambda p: (place.get(p.decoder, len(place)), p.source, -p.alpha))
    return ordered


def figure_decoders(code_name: str) -> dict[str, DecoderSpec | Rival]:
    code = load_code(code_name)
    return {
        name: load_decoder(name, code=code, iterations=_ITERATIONS.get(name, 100))
        for name in FIGURES[code_name].decoders
    }


def _chosen_curves(codes: Collection[str], kinds: Collection[str], seed: int) -> list[FloorTask]:
    """Make the floor task of each curve that is to run."""
    _check_among("code", codes, FIGURES)
    figures = {code: figure for code, figure in FIGURES.items() if not codes or code in codes}
    kind_of = {name: name.partition(":")[0] for f in figures.values() for name in f.decoders}
    _check_among("decoder", kinds, dict.fromkeys(kind_of.values()))
    return [
        FloorTask(decoder=decoder, name=name, alphas=figure.floor_alphas, seed=seed)
        for code, figure in figures.items()
        for name, decoder in figure_decoders(code).items()
        if not kinds or kind_of[name] in kinds
    ]


def _check_among(kind: str, given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"the figures have no {kind} {name}; choose {', '.join(known)}")


def _count_curve(
    curve: Sequence[FerRun], seconds: float, workers: Workers, progress: Progress
) -> Iterator[Point]:
    """Count a curve's points from high alpha to low, within `seconds` in all.

    Each may take half of the time that is left. One that finds too few errors in that time is the
    last that can tell anything, and takes the other half too.
    """

    def extend(run: FerRun, share: float) -> None:
        unspent = seconds - sum(other.point.seconds for other in curve)
        if (allowed := min(share, run.point.seconds + unspent)) > 0:
            run.until(Limits(errors=_ENOUGH_ERRORS, seconds=allowed), workers, progress)

    left = seconds
    for run in curve:
        extend(run, left / 2)
        if run.point.errors < _TOO_FEW_ERRORS:
            extend(run, left)
            yield run.point
            return
        yield run.point
        left -= run.point.seconds
