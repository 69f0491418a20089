"""Decides from their measured FERs whether a tuned set is better than a built-in one."""

from collections.abc import Sequence
from statistics import geometric_mean

from .figures import Figure


class SetComparison:
    """Compares a tuned set with a built-in one, by their figures at the same alphas.

    `ratio` is the geometric mean of our FER over theirs, at the alphas where that is known.
    """

    def __init__(self, ours: Sequence[Figure], theirs: Sequence[Figure]) -> None:
        self.rival, pairs = theirs[0].decoder, list(zip(ours, theirs, strict=True))
        self._better = [a.alpha for a, b in pairs if a.high < b.low]
        self._worse = [a.alpha for a, b in pairs if b.high < a.low]
        # A bound stands in for a FER only if the intervals lie apart.
        ratios = [
            (a.fer or a.high) / (b.fer or b.high)
            for a, b in pairs
            if (a.fer and b.fer) or a.alpha in (*self._better, *self._worse)
        ]
        self.ratio = geometric_mean(ratios) if ratios else 1.0
        # A set may give a little in the waterfall for much in a floor that the test did not reach.
        is_settled = len(ratios) == len(pairs) or len(ratios) == len(self._worse) > 0
        self.is_lost = self.ratio >= 1 and is_settled
        self.is_won = self.ratio < 1 and bool(self._better)

    def __str__(self) -> str:
        if self.is_lost:
            return f"The tuned set is no better than {self.rival}, which is written in its place."
        better, worse = (", ".join(f"{a:g}" for a in x) for x in (self._better, self._worse))
        if self.is_won:
            but = f", but worse at {worse}" if worse else ""
            return f"The tuned set is better than {self.rival} at alpha {better}{but}."
        also = f", and is worse at alpha {worse}" if worse else ""
        return f"The tuned set is not shown to be better than {self.rival}{also}."


def hardest(verdicts: Sequence[SetComparison]) -> SetComparison:
    """Pick the comparison with the strongest built-in set."""
    return max(verdicts, key=lambda verdict: (verdict.is_lost, not verdict.is_won, verdict.ratio))
