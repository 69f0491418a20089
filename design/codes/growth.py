"""Grows a Tanner graph a block of columns at a time, which every construction shares."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from ...base.progress import Progress
from ...base.seeds import check_seed
from ...formats.sparse import check_size
from ...golden import InputError
from .budget import BuildBudget
from .goals import Goals
from .search import SetLimits, TrapClass, sets_through
from .tanner import Nodes, Tanner
from .traps import orbit_shares

# One weight for all columns, or for each weight its count or share of them.
Profile = int | Mapping[int, float]

_TRIALS_PER_BLOCK = 200
_DEAD_ENDS = 500
_TRIALS_PER_VISIT = 100
# The work of proposing a block and of testing one: a fixed part, and their parts for each check.
_TRIAL_WORK, _PROPOSAL_WORK, _TEST_WORK = 40_000, 20, 60


def spread_weights(profile: Profile, columns: int, *, most: int) -> Nodes:
    """Give each column a weight, lightest first, scaling the shares to the `columns`."""
    shares = dict(sorted(profile.items())) if isinstance(profile, Mapping) else {profile: 1}
    for weight in shares or [0]:
        if not 1 <= weight <= most:
            raise InputError(f"cannot build columns of weight {weight}; give 1 to {most}")
    if not all(0 < share < math.inf for share in shares.values()):
        raise InputError("a column weight's share is not a positive number; leave that weight out")
    exact = [Fraction(str(share)) for share in shares.values()]
    quotas = [columns * share / sum(exact) for share in exact]
    counts = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(counts)), key=lambda k: counts[k] - quotas[k])
    for k in by_remainder[: columns - sum(counts)]:
        counts[k] += 1
    if 0 in counts:
        raise InputError(
            f"weight {list(shares)[counts.index(0)]} gets none of the {columns} columns; "
            "raise its share, or leave it out"
        )
    return np.repeat(list(shares), counts).astype(np.int32)


def check_shape(*, m: int, weights: Nodes, z: int = 1, girth: int) -> None:
    """Refuse at once a matrix that is too large, or too small to have the girth.

    Each of `weights` is that of `z` columns.
    """
    check_size(m, z * len(weights), z * int(weights.sum()))
    # Heavier columns could be cut down to this weight, and would close no more cycles.
    for weight in np.unique(weights).tolist():
        n = z * int(np.count_nonzero(weights >= weight))
        # Hoory's bound: around an edge the graph is a tree as deep as half the girth.
        down, across = weight - 1, max(n * weight / m - 1, 0)
        needed = sum(down ** ((i + 1) // 2) * across ** (i // 2) for i in range(girth // 2))
        if across >= 1 and needed > m + 1e-6:
            raise InputError(
                f"no {m} x {n} matrix of column weight {weight} has girth {girth}; "
                "lower --girth, or build a longer code"
            )


class Growth(ABC):
    """Builds a Tanner graph from the blocks that a subclass proposes, keeping to the `goals`.

    A block is `z` variables that a symmetry of the graph maps onto each other, and its root is the
    first of them. `weights` has each block's column weight. No row is heavier than `row_weight`.
    """

    def __init__(
        self, weights: Nodes, *, z: int, m: int, row_weight: int, goals: Goals, seed: int
    ) -> None:
        self.weights, self.z, self.goals = np.repeat(weights, z), z, goals
        # Unlike a Generator's, this stream is frozen: a seed gives the same code with any numpy.
        self.rng = np.random.RandomState(np.random.PCG64(check_seed(seed)))
        n = len(self.weights)
        shapes = (n, weights.max()), n, (m, row_weight), m
        self.graph = Tanner(*(np.zeros(shape, dtype=np.int32) for shape in shapes))
        self._roots = range(0, n, z)

    @abstractmethod
    def propose(self, root: int) -> Iterator[Nodes | None]:
        """Yield candidates for a block that is not in the graph: a row of checks for each variable.

        None stands for a trial that gave no candidate.
        """

    def fill(self, cure: str, progress: Progress, budget: BuildBudget) -> None:
        """Place every block, or raise an InputError that advises the `cure`.

        At a dead end, a random block is taken out again to make room.
        """
        waiting, placed = list(reversed(self._roots)), []
        dead_ends = most = 0
        while waiting:
            stage = f"Placing columns: {dead_ends} of {_DEAD_ENDS} dead ends"
            progress(stage, most / len(self._roots))
            candidates = self._tried_in_place(waiting[-1], _TRIALS_PER_BLOCK, budget)
            if any(self._is_allowed(waiting[-1], budget) for _ in candidates):
                placed.append(waiting.pop())
                most = max(most, len(placed))
            elif placed and (dead_ends := dead_ends + 1) <= _DEAD_ENDS:
                budget.count_dead_end()
                waiting.append(placed.pop(self.rng.randint(len(placed))))
                self.graph.disconnect(waiting[-1], self.z)
            else:
                raise InputError(
                    f"found room for only {most * self.z} of {len(self.graph.checks)} columns; "
                    f"{cure}, ask less of --girth, --avoid or --distance, or try another --seed"
                )

    def reduce_trapping_sets(self, progress: Progress, budget: BuildBudget) -> None:
        """Visit the blocks in turn, and replace each by the candidate of least cost."""
        roots, spent, clean = itertools.cycle(self._roots), 0, 0
        while self.goals.reduce and spent < self.goals.effort and clean < len(self._roots):
            progress("Removing trapping sets", spent / self.goals.effort)
            if not (least := self._cost(root := next(roots))):
                clean += 1
                continue
            trials = min(_TRIALS_PER_VISIT, self.goals.effort - spent)
            spent, clean = spent + trials, 0
            best = self.graph.disconnect(root, self.z)
            for checks in self._tried_in_place(root, trials, budget):
                # A tie is taken too: it costs nothing, and gives the other blocks new choices.
                if self._is_allowed(root) and (cost := self._cost(root, limit=least)) <= least:
                    best, least = checks, cost
            self.graph.connect(root, best)

    def _tried_in_place(self, root: int, trials: int, budget: BuildBudget) -> Iterator[Nodes]:
        """Yield each candidate while it is in the graph, where it stays if the caller stops."""
        m = len(self.graph.row_weights)
        for checks in itertools.islice(self.propose(root), trials):
            budget.spend(_TRIAL_WORK + _PROPOSAL_WORK * m)
            if checks is not None:
                budget.spend(_TRIAL_WORK + _TEST_WORK * m)
                self.graph.connect(root, checks)
                yield checks
                self.graph.disconnect(root, self.z)

    def _is_allowed(self, root: int, budget: BuildBudget | None = None) -> bool:
        """Whether no forbidden cycle, trapping set or codeword passes through `root`."""
        graph, goals = self.graph, self.goals
        if graph.has_cycle(root, below=goals.girth):
            return False
        if any(len(x) for kind in goals.avoid for x in self._trapping_sets(root, kind, budget)):
            return False
        light = SetLimits(goals.distance - 1, 0, elementary=False)
        codewords = sets_through(graph, root, light, girth=goals.girth, batch=1, budget=budget)
        return goals.distance == 1 or not any(codewords)

    def _cost(self, root: int, limit: Fraction | float = math.inf) -> Fraction:
        """Count the orbits of the trapping sets to reduce that meet a block, until past `limit`."""
        cost = Fraction()
        for kind in self.goals.reduce:
            for sets in self._trapping_sets(root, kind):
                if (cost := cost + orbit_shares(sets, self.z)) > limit:
                    return cost
        return cost

    def _trapping_sets(
        self, root: int, kind: TrapClass, budget: BuildBudget | None = None
    ) -> Iterator[Nodes]:
        limits, girth = SetLimits(*kind, elementary=True), self.goals.girth
        batches = sets_through(self.graph, root, limits, girth=girth, batch=2, budget=budget)
        return (found[kind] for found in batches if kind in found)
