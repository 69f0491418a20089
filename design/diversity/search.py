"""Adds rules to a decoder until it corrects every pattern of up to so many errors."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...golden import DecoderSpec, InputError
from ...golden.rule import AnyRule
from ...sim.guarantee import guarantee_up_to, symmetries
from ...sim.kernels.patterns import to_words
from ..rules.partitions import tables_of
from ..rules.ranking import require_table_code
from .cover import CoverSearch
from .moves import classes

_MOST_FAILING_BITS = 155_000_000


@dataclass(frozen=True, kw_only=True)
class Diversity:
    """Holds a set of `rules`, and how many of the given rules' `failures` are `remaining`.

    An orbit is the patterns that the code's symmetries map onto each other. The hardware grows with
    the `classes`: the groups of table positions at which every rule has the same entry.
    """

    rules: tuple[AnyRule, ...]
    classes: int
    failures: int
    failing_orbits: int
    remaining: int
    remaining_orbits: int


def diversify(
    spec: DecoderSpec,
    weight: int,
    *,
    max_rules: int = 8,
    max_classes: int | None = None,
    rounds: int = 200,
    seed: int = 1,
    checkpoint: str | Path | None = None,
    max_hours: float = 24,
    jobs: int | None = None,
    progress: Progress = silent,
    on_best: Callable[[Diversity], None] = lambda best: None,
) -> Diversity:
    """Add rules to `spec.rules` until every pattern of up to `weight` errors is corrected.

    Gives the set that misses the fewest orbits, and of those the smallest, that `rounds` rounds of
    search find; `on_best` is shown each new best on the way. `checkpoint`, `max_hours` and `jobs`
    apply to `guarantee`, which collects the failures; the search itself runs on one thread.
    The new rules are tables, so the code must have column weight 3.
    """
    require_table_code(spec.code, spec.soft_bits)
    check_seed(seed)
    if max_rules <= len(spec.rules):
        raise InputError(
            f"--max-rules {max_rules} leaves no room; give {len(spec.rules) + 1} or more"
        )
    if max_classes is not None and max_classes < (least := _count_classes(spec.rules)):
        raise InputError(f"the given rules already make {least} classes; raise --max-classes")
    if rounds < 1:
        raise InputError(f"the number of rounds is {rounds}; give 1 or more")

    keep = _MOST_FAILING_BITS // spec.code.n
    settings = {"checkpoint": checkpoint, "max_hours": max_hours, "jobs": jobs}
    results = guarantee_up_to(spec, weight, keep_failures=keep, progress=progress, **settings)
    if (orbits := sum(result.failing_orbits for result in results)) > keep:
        raise InputError(f"{orbits:,} orbits fail, which is too many to cover; lower --weight")
    words = to_words([pattern for result in results for pattern in result.failing], spec.code.n)

    group = symmetries(spec.code)
    stabilisers = [word[group[:, word == 1]].all(axis=1).sum() for word in words]
    orbit_sizes = len(group) // np.array(stabilisers, dtype=np.int64)
    search = CoverSearch(spec, words, max_rules=max_rules, max_classes=max_classes, seed=seed)

    def standing() -> Diversity:
        rules, missed = search.result()
        return Diversity(
            rules=rules,
            classes=_count_classes(rules),
            failures=int(orbit_sizes.sum()),
            failing_orbits=orbits,
            remaining=int(orbit_sizes[missed].sum()),
            remaining_orbits=int(missed.sum()),
        )

    best = standing()
    for done in range(1, rounds + 1):
        if not search.advance():
            break
        now = standing()
        if (now.remaining_orbits, len(now.rules)) < (best.remaining_orbits, len(best.rules)):
            on_best(best := now)
        state = f"{len(now.rules)} rules miss {now.remaining_orbits:,} of {orbits:,} orbits"
        progress(f"searching: round {done}, {state}", done / rounds)
    return best


def _count_classes(rules: tuple[AnyRule, ...]) -> int:
    return int(classes(tables_of(rules)).max()) + 1
