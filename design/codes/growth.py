"""Growing a graph one block of columns at a time, as all the constructions do."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...golden import Code, InputError
from ...golden.code import check_size
from ...golden.support.progress import Progress
from ...golden.support.seeds import check_seed
from .budget import Budget
from .goals import Goals
from .tanner import Nodes, Tanner

_TRIALS_PER_BLOCK = 200
_DEAD_ENDS = 500
_TRIALS_PER_VISIT = 100
# The work of proposing a block and of testing one: a fixed part, and a part for each check.
_PROPOSAL_WORK, _TEST_WORK = (40_000, 20), (40_000, 60)


def random_source(seed: int) -> np.random.RandomState:
    """Unlike a Generator's, its stream is frozen: a seed gives the same code with any numpy."""
    return np.random.RandomState(np.random.PCG64(check_seed(seed)))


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


def code_of(
    checks: Nodes, weights: Nodes, *, m: int, name: str, circulant: int | None = None
) -> Code:
    """The code whose column v has its ones in the rows `checks[v, :weights[v]]`."""
    columns, places = np.nonzero(np.arange(checks.shape[1]) < weights[:, None])
    rows, n = checks[columns, places], len(checks)
    return Code.from_edges(rows, columns, m=m, n=n, name=name, circulant=circulant)


@dataclass(frozen=True, kw_only=True)
class Growth:
    """Blocks are `z` variables that a symmetry of the graph maps onto each other.

    `propose` takes a block's first variable. It yields candidates for the block, as a row of checks
    for each variable, or None for a trial that came to nothing. It sees the graph without that
    block whenever it runs.
    """

    graph: Tanner
    z: int
    propose: Callable[[int], Iterator[Nodes | None]]
    goals: Goals
    rng: np.random.RandomState
    progress: Progress
    budget: Budget = field(default_factory=Budget)

    def run(self, *, cure: str) -> None:
        self._fill(cure)
        if self.goals.reduce:
            self._improve()

    @property
    def _roots(self) -> range:
        return range(0, len(self.graph.checks), self.z)

    def _candidates(self, root: int, trials: int) -> Iterator[Nodes]:
        for checks in itertools.islice(self.propose(root), trials):
            self._spend(*_PROPOSAL_WORK)
            if checks is not None:
                self._spend(*_TEST_WORK)
                yield checks

    def _spend(self, fixed: int, per_check: int) -> None:
        self.budget.spend(fixed + per_check * len(self.graph.row_weights))

    def _fill(self, cure: str) -> None:
        """Place every block. At a dead end, take a random one out again to make room."""
        waiting, placed = list(reversed(self._roots)), []
        dead_ends = most = 0
        while waiting:
            stage = f"Placing columns: {dead_ends} of {_DEAD_ENDS} dead ends"
            self.progress(stage, most / len(self._roots))
            if self._place(waiting[-1]):
                placed.append(waiting.pop())
                most = max(most, len(placed))
            elif placed and (dead_ends := dead_ends + 1) <= _DEAD_ENDS:
                self.budget.count_dead_end()
                waiting.append(placed.pop(self.rng.randint(len(placed))))
                self.graph.disconnect(waiting[-1], self.z)
            else:
                raise InputError(
                    f"found room for only {most * self.z} of {len(self.graph.checks)} columns; "
                    f"{cure}, ask less of --girth, --avoid or --distance, or try another --seed"
                )

    def _place(self, root: int) -> bool:
        for checks in self._candidates(root, _TRIALS_PER_BLOCK):
            self.graph.connect(root, checks)
            if self.goals.admit(self.graph, root, self.budget):
                return True
            self.graph.disconnect(root, self.z)
        return False

    def _improve(self) -> None:
        """Visit the blocks in turn, and give each the best of some candidates."""
        spent = clean = 0
        for root in itertools.cycle(self._roots):
            if spent == self.goals.effort or clean == len(self._roots):
                return
            self.progress("Removing trapping sets", spent / self.goals.effort)
            if not (least := self.goals.cost(self.graph, root, self.z)):
                clean += 1
                continue
            trials = min(_TRIALS_PER_VISIT, self.goals.effort - spent)
            spent, clean = spent + trials, 0
            best = self.graph.disconnect(root, self.z)
            for checks in self._candidates(root, trials):
                self.graph.connect(root, checks)
                # A tie is taken too: it costs nothing, and gives the other blocks new choices.
                if self.goals.admit(self.graph, root):
                    cost = self.goals.cost(self.graph, root, self.z, limit=least)
                    if cost <= least:
                        best, least = checks, cost
                self.graph.disconnect(root, self.z)
            self.graph.connect(root, best)
