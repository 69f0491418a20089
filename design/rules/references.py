"""Derives the good and bad rules that selection compares with, which the paper does not list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...golden import InputError, Rule, load_rules
from ...golden.rule import AnyRule
from .partitions import check_levels, distinct_tables
from .ranking import Trial, estimated_fer, measure_rules

__all__ = ["derive_references"]

_DATA = Path(__file__).parent / "data"
_SCREEN_ERRORS = 20
_SCREEN_FRAMES = 50_000


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A rule, and on each code its FER divided by the least that any finalist had there."""

    rule: Rule
    ratios: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class References:
    """Holds the derived rules, and the alpha at which each code was simulated."""

    good: tuple[Reference, ...]
    bad: tuple[Reference, ...]
    alphas: tuple[float, ...]


def default_rules(kind: str, levels: int) -> tuple[AnyRule, ...]:
    """Load the "good" or "bad" rules that come with faid. Each file says how it was made."""
    return load_rules(_DATA / f"{kind}{check_levels(levels)}.rules")


def derive_references(
    trials: Sequence[Trial],
    *,
    levels: int = 7,
    samples: int = 5000,
    finalists: int = 80,
    size: int = 8,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
) -> References:
    """Find `size` rules that do well on every code, and `size` that do well on one code only.

    Uniform samples are screened on the shortest code, and the finalists run on all. The good rules
    are those whose worst ratio is least. Of the others that are in the best third on some code,
    the bad rules are those whose worst ratio is greatest.
    """
    if len({trial.code for trial in trials}) < 2:
        raise InputError("a bad rule does well on one code and not on others; give several codes")
    tables = distinct_tables(levels, samples, np.random.default_rng(check_seed(seed)))
    if not 1 <= size <= min(finalists, len(tables)) // 6:
        raise InputError(
            f"cannot choose sets of {size} from {min(finalists, len(tables))} finalists; "
            "give a size from 1 to a sixth of the finalists"
        )
    rules = [Rule(table) for table in tables]
    shortest = min(trials, key=lambda trial: trial.code.n)
    errors, frames = min(shortest.errors, _SCREEN_ERRORS), min(shortest.frames, _SCREEN_FRAMES)
    screen = replace(shortest, errors=errors, frames=frames)
    _, screened = measure_rules(rules, screen, [seed], jobs, progress)
    order = np.argsort([estimated_fer(counts) for counts in screened], kind="stable")
    rules = [rules[i] for i in order[:finalists]]

    runs = [measure_rules(rules, trial, [seed], jobs, progress) for trial in trials]
    fers = np.array([[estimated_fer(counts) for counts in results] for _, results in runs]).T
    ratios = fers / fers.min(axis=0)
    shines = (ratios <= np.quantile(ratios, 1 / 3, axis=0)).any(axis=1)
    order = np.argsort(ratios.max(axis=1), kind="stable")
    good, bad = order[:size], [i for i in order[size:][::-1] if shines[i]][:size]

    def described(chosen: Sequence[int] | np.ndarray) -> tuple[Reference, ...]:
        return tuple(Reference(rule=rules[i], ratios=tuple(ratios[i].tolist())) for i in chosen)

    return References(good=described(good), bad=described(bad), alphas=tuple(a for a, _ in runs))
