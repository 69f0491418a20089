"""Measures a decoder's FER at each target alpha, on words that the search never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...base.progress import Progress
from ...base.workers import Workers
from ...sim.decoders import AnyDecoder
from ...sim.fer.run import FerRun, Limits
from ...sim.fer.task import Task
from ...sim.floor.run import FloorRun
from ...sim.floor.task import FloorTask
from ...sim.points import Point

_MOST_ERRORS, _FEWEST_ERRORS = 1000, 30
_FRAMES_FOR_ITERATIONS = 10_000
_MOST_WORDS = 20_000


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A decoder's FER at one alpha, from the final test.

    `low` and `high` are the 95 % interval of `fer`, or bounds if that is None. `method` is
    "counted", as `errors` in `frames`, or "estimated", as by `faid floor`.
    """

    decoder: str
    alpha: float
    fer: float | None
    low: float
    high: float
    method: str
    mean_iterations: float
    frames: int
    errors: int


def figures_of(
    name: str,
    decoder: AnyDecoder,
    alphas: Sequence[float],
    *,
    seed: int,
    seconds: float,
    workers: Workers,
    progress: Progress,
) -> list[Figure]:
    """Find the FER at falling `alphas`: by counting while errors are common, then by estimate."""
    points: list[Point] = []
    for alpha in alphas:
        is_in_reach = not points or points[-1].errors >= _MOST_ERRORS
        frames = None if is_in_reach else _FRAMES_FOR_ITERATIONS
        limits = Limits(errors=_MOST_ERRORS, frames=frames, seconds=seconds / (len(alphas) + 1))
        task = Task(decoder=decoder, name=name, alpha=alpha, seed=seed)
        points.append(FerRun(task).until(limits, workers, progress))
    figures = {point.alpha: _counted(point) for point in points}

    rare = [point.alpha for point in points if point.errors < _FEWEST_ERRORS]
    if rare and (left := seconds - sum(point.seconds for point in points)) > 0:
        run = FloorRun(FloorTask(decoder=decoder, name=name, alphas=rare, seed=seed))
        run.until(Limits(errors=_MOST_WORDS, seconds=left), workers, progress)
        for point in run.points:
            if point.fer is not None and not point.warning:
                found = {"fer": point.fer, "low": point.low, "high": point.high}
                figures[point.alpha] = replace(figures[point.alpha], **found, method="estimated")

    ceiling = 1.0
    for alpha, figure in figures.items():
        # FER falls with alpha, so that what bounds it at one alpha bounds it below.
        ceiling = min(ceiling, figure.high)
        if figure.fer is None:
            figures[alpha] = replace(figure, high=ceiling)
    return list(figures.values())


def _counted(point: Point) -> Figure:
    shared = "decoder", "alpha", "low", "high", "mean_iterations", "frames", "errors"
    fields = {key: getattr(point, key) for key in shared}
    return Figure(**fields, fer=point.fer or None, method="counted")
