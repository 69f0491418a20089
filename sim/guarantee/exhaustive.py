"""Decodes every error pattern of a weight, on all cores, and refuses a job that is too large."""

import hashlib
import math
import time
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel, NonNegativeInt

from ...base.progress import Progress, silent
from ...base.threads import Threads, check_jobs, usable_cores
from ...golden import FaidError, InputError
from ..decoders import AnyDecoder, engine_for
from ..kernels.noise import weight_patterns
from ..kernels.patterns import Patterns, Positions
from ..results.job_file import JobFile
from .orbits import Orbits
from .trial import Guarantee, WeightTrial

_MAX_HOURS = 24
_SECONDS_BETWEEN_SAVES = 10
# No decoder takes less than this for each bit of each pattern; a smaller job is not worth timing.
_LEAST_SECONDS_PER_BIT = Decimal("1e-10")
_SECONDS_WORTH_TIMING = 1
_SECONDS_OF_TIMING = 0.1


class Checkpoint(BaseModel, extra="forbid"):
    """How many of a job's `shares` are done, and their total `result`."""

    shares: NonNegativeInt
    result: Guarantee


class CheckpointFile(JobFile[Checkpoint]):
    FORMAT, VERSION, MODEL = "faid guarantee checkpoint", 1, Checkpoint
    DESCRIPTION = "a checkpoint of faid guarantee"


def guarantee(
    decoder: AnyDecoder,
    weight: int,
    *,
    alpha: float | None = None,
    keep_failures: int = 0,
    checkpoint: str | Path | None = None,
    max_hours: float = _MAX_HOURS,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Guarantee:
    """Decode one pattern from each orbit of the code's symmetries, and count for all patterns.

    `alpha` is for a decoder that depends on the channel, such as BP. A run resumes from the file
    `checkpoint`, and keeps it up to date. A job that would take more than `max_hours` is refused.
    """
    trial, jobs = WeightTrial(engine_for(decoder), weight, alpha, keep_failures), check_jobs(jobs)
    stage, patterns = _describe(trial, max_hours, jobs), math.comb(trial.engine.code.n, weight)
    orbits = Orbits(trial.group, weight)
    shares = orbits.shares()
    job, done, total = _job_key(trial, shares), 0, Guarantee(weight=weight)
    file = None if checkpoint is None else CheckpointFile(checkpoint)
    if file and job in file.jobs:
        done, total = file.jobs[job].shares, file.jobs[job].result

    def save() -> float:
        if file:
            file.save(job, Checkpoint(shares=done, result=total))
        return time.monotonic()

    def run(stems: Positions) -> Guarantee:
        leaders = threads.while_wanted(orbits.leaders(stems))
        return trial.run(Patterns.from_rows(rows, sizes) for rows, sizes in leaders)

    saved = save()
    progress(stage, total.patterns / patterns)
    try:
        with Threads(jobs) as threads:
            # In order, so that what is done is always the first so many.
            for result in threads.map(run, shares[done:]):
                done, total = done + 1, total.merged(result, keep_failures=keep_failures)
                progress(f"{stage}: {total.failures:,} fail", total.patterns / patterns)
                if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                    saved = save()
    finally:
        save()
    if total.patterns != patterns:
        raise FaidError(
            f"the orbits hold {total.patterns:,} patterns and not {patterns:,}; "
            "delete the checkpoint, if there is one, and otherwise report this as a bug"
        )
    return total


def guarantee_up_to(
    decoder: AnyDecoder,
    weight: int,
    *,
    on_weight: Callable[[Guarantee], None] = lambda result: None,
    **settings: Any,
) -> list[Guarantee]:
    """Run `guarantee` for each weight from 1 up, with the same settings.

    `on_weight` receives each result as it is finished.
    """
    engine = engine_for(decoder)
    n = engine.code.n
    if not 1 <= weight <= n:
        raise InputError(f"the weight is {weight}; give 1 to {n}, the code's length")
    # A hopeless job is refused before any work is done.
    largest = WeightTrial(engine, min(weight, max(1, n // 2)), settings.get("alpha"))
    _describe(largest, settings.get("max_hours", _MAX_HOURS), check_jobs(settings.get("jobs")))
    results = []
    for each in range(1, weight + 1):
        results.append(guarantee(engine, each, **settings))
        on_weight(results[-1])
    return results


def _describe(trial: WeightTrial, max_hours: float, jobs: int) -> str:
    """Describe the size of the job, or raise InputError if it would take too long."""
    if not max_hours > 0:
        raise InputError(f"--max-hours is {max_hours}; give a positive number")
    n, order = trial.engine.code.n, len(trial.group)
    patterns = Decimal(math.comb(n, trial.weight))
    orbits = (patterns / order).to_integral_value("ROUND_CEILING")
    size = f"weight {trial.weight} has {_figure(patterns)} patterns"
    if 1 < order < orbits:
        size += f" in about {_figure(orbits)} orbits"
    if orbits * n * _LEAST_SECONDS_PER_BIT < _SECONDS_WORTH_TIMING:
        return size
    seconds = orbits * Decimal(_seconds_per_pattern(trial)) / min(jobs, usable_cores())
    size += f", about {_duration(seconds)} of work"
    if seconds > max_hours * 3600:
        raise InputError(f"{size}; lower --weight, or raise --max-hours")
    return size


def _seconds_per_pattern(trial: WeightTrial) -> float:
    """Time ever larger random samples, and take the least: the first ones pay for compiling."""
    n, rates, seconds, count = trial.engine.code.n, [], 0.0, 256
    while len(rates) < 3 or seconds < _SECONDS_OF_TIMING:
        sample = weight_patterns(n, trial.weight, count, [0])
        began = time.thread_time()
        trial.run(sample)
        seconds = time.thread_time() - began
        rates.append(seconds / count)
        count *= 4 if seconds < _SECONDS_OF_TIMING else 1
    return min(rates)


def _job_key(trial: WeightTrial, shares: list[Positions]) -> str:
    """Hash all that the shares and their results depend on, to name the job in a checkpoint."""
    decoder = trial.engine.decoder
    settings = decoder.iterations, trial.weight, trial.alpha, trial.keep_failures
    layout = trial.group.tolist(), [share[0].tolist() for share in shares]
    parts = decoder.code.digest, decoder.key, settings, layout
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _figure(number: Decimal) -> str:
    return f"{number:,.0f}" if number < 10**15 else f"{number:.2e}"


def _duration(seconds: Decimal) -> str:
    units = ("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{_figure(max(seconds / length, Decimal(2)))} {name}"
