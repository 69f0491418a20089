"""States the requirements on a code under construction: girth, distance and trapping sets."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...golden import InputError
from .search import TrapClass
from .traps import MAX_SIZE, check_trap_class


@dataclass(frozen=True, kw_only=True)
class Goals:
    """A built code has no cycle shorter than `girth`, no codeword lighter than `distance`, and no
    leafless elementary trapping set of an (a, b) in `avoid`.

    In an array, `effort` other block columns are then tried, to have fewer of the sets in `reduce`.
    For `build_for_payload`, it also scales the search for a greater girth and distance.
    """

    girth: int = 8
    distance: int = 1
    avoid: Sequence[TrapClass] = ()
    reduce: Sequence[TrapClass] = ()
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
                check_trap_class(*kind)
