"""Measures and compares the FER of rules on one code, with the fast engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...base.progress import Progress
from ...base.seeds import check_seed
from ...base.threads import Threads
from ...golden import Code, DecoderSpec, InputError, load_rules
from ...golden.channel import check_alpha
from ...golden.rule import AnyRule
from ...sim.fast import simulate
from ...sim.results.counts import Counts
from ...sim.results.statistics import binomial_interval

__all__ = ["Trial"]

_FIRST_BATCH = 512
_MOST_BITS_IN_A_BATCH = 1 << 27  # so that an interrupt is soon noticed
_TESTING_FER = 1e-4
_TESTING_ERRORS = 20
_ALPHA_STEP = 0.92
_FRESH = 1  # no batch starts at this frame, so a seed that goes on with it is new


@dataclass(frozen=True, kw_only=True)
class Trial:
    """Sets how rules are simulated: each until it has `errors` errors or `frames` frames.

    All rules meet the same frames. The default `alpha` is where faid7's FER is about 1e-4.
    """

    code: Code
    alpha: float | None = None
    iterations: int = 100
    errors: int = 100
    frames: int = 2_000_000

    def __post_init__(self) -> None:
        require_table_code(self.code)
        DecoderSpec(code=self.code, iterations=self.iterations)
        if self.alpha is not None:
            check_alpha(self.alpha)
        if min(self.errors, self.frames) < 1:
            raise InputError("a simulation needs errors and frames to stop at; give 1 or more")


def require_table_code(code: Code, soft_bits: int = 0) -> None:
    if soft_bits or code.punctured:
        given = "soft reads" if soft_bits else f"the punctured columns of {code.name}"
        raise InputError(f"a search among tables cannot take {given}; use faid rule tune")
    code.require_column_weight_3("a search among tables", "decode such a code with the rule auto")


def measure_rules(
    rules: Sequence[AnyRule], trial: Trial, seed: list[int], jobs: int | None, progress: Progress
) -> tuple[float, list[Counts]]:
    """Simulate each rule, and return the alpha used and their counts, whatever the `jobs`."""
    stage = f"simulating {len(rules):,} rules on {trial.code.name}"
    progress(stage, None)
    alpha, results = _testing_alpha(trial) if trial.alpha is None else trial.alpha, []

    def measure(rule: AnyRule) -> Counts:
        return _simulate(trial, rule, alpha, seed, threads.check)

    with Threads(jobs) as threads:
        for counts in threads.map(measure, rules):
            results.append(counts)
            progress(stage, len(results) / len(rules))
    return alpha, results


def papers_rule(levels: int) -> str:
    """Name the built-in rule with which new rules of so many levels are compared."""
    return "faid7" if levels == 7 else "faid5"


@dataclass(frozen=True, kw_only=True)
class Retest:
    """Holds a rule's `counts` on new frames, and the `baseline` of the built-in rule `rival`."""

    code: str
    alpha: float
    rival: str
    counts: Counts
    baseline: Counts

    @property
    def outcome(self) -> str:
        """A rule is better or worse only if the two 95 % intervals do not overlap."""
        low, high = binomial_interval(self.counts.errors, self.counts.frames)
        least, most = binomial_interval(self.baseline.errors, self.baseline.frames)
        return "better" if high < least else "worse" if most < low else "not shown to be better"

    def __str__(self) -> str:
        ours, theirs = (f"{c.errors:,} in {c.frames:,}" for c in (self.counts, self.baseline))
        return (
            f"The first rule is {self.outcome} than {self.rival} on {self.code} at alpha "
            f"{self.alpha:g}: it fails on {ours} new frames, against {theirs}."
        )


def retest(rule: AnyRule, trial: Trial, seed: int, jobs: int | None, progress: Progress) -> Retest:
    """Compare a search's winner with the paper's rule, on frames that the search never saw.

    The best of many owes its place partly to luck, so its first counts flatter it.
    """
    rival = papers_rule(rule.levels)
    rules, fresh = [rule, *load_rules(rival)], [check_seed(seed), _FRESH]
    alpha, (counts, baseline) = measure_rules(rules, trial, fresh, jobs, progress)
    return Retest(code=trial.code.name, alpha=alpha, rival=rival, counts=counts, baseline=baseline)


def estimated_fer(counts: Counts) -> float:
    """Estimate the FER with half an error added, so that it is never 0."""
    return (counts.errors + 0.5) / (counts.frames + 1)


def _testing_alpha(trial: Trial) -> float:
    """Find where faid7 first has a FER below about 1e-4, as alpha falls in steps of 8 %.

    That is as near to the error floor as a second for each rule allows.
    """
    (rule,), code = load_rules("faid7"), trial.code
    trial = replace(trial, errors=_TESTING_ERRORS, frames=round(_TESTING_ERRORS / _TESTING_FER))
    alpha = min(0.14 * code.m / code.n, 0.1)  # near the density evolution threshold
    while _simulate(trial, rule, alpha, [0], lambda: None).errors >= trial.errors:
        alpha *= _ALPHA_STEP
    return float(f"{alpha:.2g}")


def _simulate(
    trial: Trial, rule: AnyRule, alpha: float, seed: list[int], on_batch: Callable[[], None]
) -> Counts:
    """Simulate to the trial's limits, in batches that grow, so that a poor rule costs little."""
    spec = DecoderSpec(code=trial.code, rules=rule, iterations=trial.iterations)
    counts, largest = Counts(), max(_FIRST_BATCH, _MOST_BITS_IN_A_BATCH // spec.code.n)
    while counts.errors < trial.errors and counts.frames < trial.frames:
        on_batch()
        size = min(max(_FIRST_BATCH, counts.frames // 2), largest, trial.frames - counts.frames)
        counts += simulate(spec, alpha, size, seed=[*seed, counts.frames])
    return counts
