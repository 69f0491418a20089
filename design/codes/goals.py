"""What a code under construction must be free of, and what it should have few of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...golden import InputError
from .budget import Budget
from .search import Wanted, sets_through
from .tanner import Nodes, Tanner
from .traps import MAX_SIZE, Kind, check_kind, orbit_shares


@dataclass(frozen=True, kw_only=True)
class Goals:
    """A built code has no cycle shorter than `girth`, no codeword lighter than `distance`, and no
    leafless elementary trapping set of an (a, b) in `avoid`.

    In an array, `effort` other block columns are then tried, to have fewer of the sets in `reduce`.
    For `build_for_payload`, it also scales the search for a greater girth and distance.
    """

    girth: int = 8
    distance: int = 1
    avoid: Sequence[Kind] = ()
    reduce: Sequence[Kind] = ()
    effort: int = 1000

    def __post_init__(self) -> None:
        if self.girth % 2 or not 4 <= self.girth <= 2 * MAX_SIZE:
            raise InputError(
                f"the girth is {self.girth}; give an even number from 4 to {2 * MAX_SIZE}"
            )
        if not 1 <= self.distance <= MAX_SIZE:
            raise InputError(f"the distance is {self.distance}; give 1 to {MAX_SIZE}")
        if self.effort < 0:
            raise InputError(f"the effort is {self.effort}; give a number of trials, 0 or more")
        for field in ("avoid", "reduce"):
            # Small sets first, because they are the quickest to find.
            kinds = tuple(sorted({(a, b) for a, b in getattr(self, field)}))
            object.__setattr__(self, field, kinds)
            for kind in kinds:
                check_kind(*kind)

    def admit(self, graph: Tanner, root: int, budget: Budget | None = None) -> bool:
        """Whether nothing that is forbidden passes through the variable `root`."""
        if graph.has_cycle(root, below=self.girth):
            return False
        if any(len(sets) for kind in self.avoid for sets in self._sets(graph, root, kind, budget)):
            return False
        if self.distance == 1:
            return True
        light = Wanted(self.distance - 1, 0, elementary=False)
        batches = sets_through(graph, root, light, girth=self.girth, batch=1, budget=budget)
        return not any(len(found.odd) for found in batches)

    def cost(self, graph: Tanner, root: int, z: int, *, limit: Fraction | None = None) -> Fraction:
        """The sets to reduce that meet the block of `z` variables from `root`, divided by `z`.

        Counting stops once it is past `limit`.
        """
        cost = Fraction()
        for kind in self.reduce:
            for sets in self._sets(graph, root, kind):
                cost += orbit_shares(sets, z)
                if limit is not None and cost > limit:
                    return cost
        return cost

    def _sets(
        self, graph: Tanner, root: int, kind: Kind, budget: Budget | None = None
    ) -> Iterator[Nodes]:
        wanted = Wanted(*kind, elementary=True)
        for found in sets_through(graph, root, wanted, girth=self.girth, batch=2, budget=budget):
            yield found.members[(found.sizes == wanted.size) & (found.odd == wanted.odd)]
