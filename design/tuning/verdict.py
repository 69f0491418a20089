"""Whether a tuned set is better than a built-in one, by their figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from .figures import Figure


@dataclass(frozen=True)
class Verdict:
    """The figures of the two at the same alphas."""

    ours: Sequence[Figure]
    theirs: Sequence[Figure]

    @property
    def rival(self) -> str:
        return self.theirs[0].decoder

    @property
    def ratio(self) -> float | None:
        """The geometric mean of our FER over theirs, at the alphas where it is known. A bound
        stands in for a FER only if the intervals lie apart."""
        ratios = [
            (ours.fer or ours.high) / (theirs.fer or theirs.high)
            for ours, theirs in zip(self.ours, self.theirs, strict=True)
            if (ours.fer and theirs.fer) or ours.high < theirs.low or theirs.high < ours.low
        ]
        return geometric_mean(ratios) if ratios else None

    @property
    def is_lost(self) -> bool:
        return self.ratio is not None and self.ratio >= 1

    @property
    def is_won(self) -> bool:
        """Better on the whole, and somewhere beyond doubt."""
        return not self.is_lost and bool(_alphas_below(self.ours, self.theirs))

    def __str__(self) -> str:
        if self.is_lost:
            return f"The tuned set is no better than {self.rival}, which is written in its place."
        if not self.is_won:
            return f"The tuned set is not shown to be better than {self.rival}; test it longer."
        better, worse = _alphas_below(self.ours, self.theirs), _alphas_below(self.theirs, self.ours)
        but = f", but worse at {worse}" if worse else ""
        return f"The tuned set is better than {self.rival} at alpha {better}{but}."


def hardest(verdicts: Sequence[Verdict]) -> Verdict:
    """The one against the strongest rival."""
    return max(verdicts, key=lambda v: (v.is_lost, not v.is_won, v.ratio or -math.inf))


def _alphas_below(figures: Sequence[Figure], others: Sequence[Figure]) -> str:
    pairs = zip(figures, others, strict=True)
    return ", ".join(f"{figure.alpha:g}" for figure, other in pairs if figure.high < other.low)
