"""Chooses and builds a quasi-cyclic code for a given payload and rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...formats.sparse import MAX_SIZE
from ...golden import InputError
from .arrays import check_full_array
from .budget import BuildBudget
from .goals import Goals
from .improve import SAFE_DISTANCE, FullArray, Ordered, improve

# Weight 4 has a far lower floor than 3, which fits where the circulants are too small for it.
_WEIGHT, _LIGHT_WEIGHT = 4, 3
_LEAST_GIRTH, _GOOD_GIRTH = 6, 8
# The share of the parity bits that may be given up for a circulant size that folds better.
SLACK = 0.06
_MOST_LANES = 32
# Advice is tried before it is given: with this much work, and at rates whose parity grows so.
_ADVICE_WORK, _ADVICE_DEAD_ENDS, _PARITY_STEP = 2e9, 3, 1.08


def build_for_payload(
    payload: int,
    rate: float,
    *,
    column_weight: int | None = None,
    goals: Goals | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Ordered:
    """Build a full array of circulants that has at least this `rate` at `payload` bits.

    The payload is rounded up to bytes. The column weight is by default 4, or 3 where no array of
    weight 4 and girth 6 is found; the `goals` never lower it. They are the least that will do, and
    by default a girth of 6. Girth and then distance are raised as far as their `effort` allows.
    """
    request = CodeRequest.of(payload, rate, column_weight, goals, seed, progress)
    best = request.first()
    return replace(best, notes=request.notes(best, heaviest=best.column_weight))


@dataclass(frozen=True)
class CodeRequest:
    """Tries the array shapes that suit one payload and rate, and advises if none does."""

    payload: int
    rate: float
    column_weight: int | None
    goals: Goals
    seed: int
    progress: Progress

    @classmethod
    def of(
        cls,
        payload: int,
        rate: float,
        column_weight: int | None,
        goals: Goals | None,
        seed: int,
        progress: Progress,
    ) -> Self:
        """Check what a user asks for, and round the payload up to bytes."""
        if not 1 <= payload < MAX_SIZE:
            raise InputError(f"the payload is {payload} bits; give 1 to {MAX_SIZE - 1:,}")
        if not 0 < rate < 1:
            raise InputError(f"the rate is {rate}; give a share between 0 and 1, such as 0.9")
        if column_weight is not None and column_weight < 2:
            raise InputError(f"the column weight is {column_weight}; give 2 or more")
        payload, goals = payload + -payload % 8, goals or Goals(girth=_LEAST_GIRTH)
        request = cls(payload, rate, column_weight, goals, check_seed(seed), progress)
        weight = column_weight or _WEIGHT
        if (bits := payload + request.parity) <= MAX_SIZE:
            bits = min((x.columns * x.circulant for x in request.shapes(weight)), default=0)
        if bits > MAX_SIZE:
            raise InputError(
                f"the code would have {bits:,} bits, and the limit is {MAX_SIZE:,}; "
                "give a smaller payload or a higher rate"
            )
        check_full_array(weight, weight + 1, goals)
        return request

    def first(self) -> Ordered:
        """Build the code that is taken if none is simulated, or refuse the request."""
        weight, goals = self.column_weight or _WEIGHT, self.goals
        plain = Goals(girth=min(goals.girth, _LEAST_GIRTH), effort=goals.effort)
        best = self._best(weight)
        if not best and not self.column_weight and (goals == plain or not self.fits(weight, plain)):
            best = self._best(weight := _LIGHT_WEIGHT)
        if not best:
            raise self._refusal(weight)
        return best

    def notes(self, best: Ordered, *, heaviest: int) -> tuple[str, ...]:
        """Say where a code is weak, given the `heaviest` column weight that was found to fit."""
        notes, goals = [], self.goals
        if best.is_unsafe:
            safe, cure = replace(goals, distance=SAFE_DISTANCE), "a greater --effort"
            if goals.effort:
                cure = self._lower_rate(best.column_weight, safe)
            notes.append(
                f"two errors can defeat this code; for distance {SAFE_DISTANCE}, give {cure}"
            )
        if not self.column_weight and heaviest < _WEIGHT:
            notes.append(
                f"column weight {_WEIGHT} has a lower error floor, but does not fit; "
                f"for that, give {self._lower_rate(_WEIGHT, goals)}"
            )
        return tuple(notes)

    @property
    def parity(self) -> int:
        return math.floor(self.payload / Fraction(str(self.rate))) - self.payload

    def shapes(self, weight: int, slacks: Sequence[float] = (SLACK, 0)) -> list[FullArray]:
        """For each slack, list the shape that folds best within that share of the largest Z."""
        # All block rows of a full array have the same sum, so some checks cost no parity bit.
        if (most := (self.parity + weight - 1) // weight) < 2:
            return []
        ranges = (range(math.ceil(most * (1 - slack)), most + 1) for slack in slacks)
        sizes = sorted({max(each, key=folding_merit) for each in ranges})
        return [FullArray(weight, weight - -self.payload // z, z, self.seed) for z in sizes]

    def fits(self, weight: int, goals: Goals, budget: BuildBudget | None = None) -> bool:
        return any(shape.build(goals, self.progress, budget) for shape in self.shapes(weight))

    def _best(self, weight: int) -> Ordered | None:
        """Build the first shape, and the second if that misses the goals or a safe distance."""
        best = None
        for shape in self.shapes(weight):
            if found := self.build(shape):
                if best is None or found.distance > best.distance:
                    best = found
                if best.distance >= SAFE_DISTANCE or not self.goals.effort:
                    break
        return best

    def build(self, shape: FullArray) -> Ordered | None:
        """Build an array of this shape that meets the goals, and improve it."""
        goals = self.goals
        is_roomy = 2 * shape.circulant >= (shape.rows - 2) * shape.columns**2
        for girth in dict.fromkeys([max(goals.girth, _GOOD_GIRTH * is_roomy), goals.girth]):
            asked = replace(goals, girth=girth)
            if code := shape.build(asked, self.progress, None):
                return improve(shape, Ordered(code, self.payload, asked), self.progress)
        return None

    def _refusal(self, weight: int) -> InputError:
        """Make the error that says what was not found, and which options would find a code."""
        goals = self.goals
        asked = [f"--girth {goals.girth}"] * (goals.girth > _LEAST_GIRTH)
        asked += [f"--distance {goals.distance}"] * (goals.distance > 1)
        asked += [f"--avoid {a},{b}" for a, b in goals.avoid]
        # At a lower rate, a weight that was not given may rise, and must still meet the goals.
        cures = [self._lower_rate(_WEIGHT if asked and not self.column_weight else weight, goals)]
        for lighter in _WEIGHT, _LIGHT_WEIGHT:
            if lighter < weight and self.fits(lighter, goals, BuildBudget(_ADVICE_WORK)):
                cures.append(f"--column-weight {lighter}, which tends to a higher error floor")
                break
        plain = Goals(girth=min(goals.girth, _LEAST_GIRTH))
        if asked and self.fits(weight, plain, BuildBudget(_ADVICE_WORK)):
            cures.append(f"leave out {' '.join(asked)}, for the best code that is found")
        return InputError(
            f"found no array of column weight {weight} and girth {goals.girth} that protects "
            f"{self.payload:,} bits with only {self.parity:,}"
            + f" and meets {' '.join(asked)}" * bool(goals.distance > 1 or goals.avoid)
            + f"; give {', or '.join(cures)}"
        )

    def _lower_rate(self, weight: int, goals: Goals) -> str:
        """Advise a lower --rate, by number if a short search meets the goals at one."""
        work, overhead = _ADVICE_WORK, 1 / self.rate - 1
        goals = replace(goals, reduce=())
        while work > 0 and self.payload * (1 + (overhead := overhead * _PARITY_STEP)) < MAX_SIZE:
            self.progress("Trying lower rates", None)
            exact = 1 / (1 + overhead)
            rate = round(exact, 1 - math.floor(math.log10(min(exact, 1 - exact))))
            budget = BuildBudget(work, _ADVICE_DEAD_ENDS)
            if replace(self, rate=rate, progress=silent).fits(weight, goals, budget):
                return f"--rate {rate}"
            work -= budget.spent
        return "a lower --rate"


def folding_merit(z: int) -> tuple[int, int, int]:
    """Rank a circulant size by its power of two, which suits the streams, then its divisors."""
    divisors = {d for low in range(1, math.isqrt(z) + 1) if z % low == 0 for d in (low, z // low)}
    # A folded core is leanest where P divides Z.
    return math.gcd(z, _MOST_LANES), len(divisors), z
