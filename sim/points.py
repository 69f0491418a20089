"""Adds up rows of raw counts to error rates with their intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from .results.counts import Counts
from .results.rows import Row, distinct
from .results.statistics import binomial_interval

__all__ = ["points_of"]

_LABELS = "decoder", "alpha", "code", "max_iterations", "source", "curve", "soft_bits"


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counted error rates of one decoder at one raw bit error rate, with so many `soft_bits`.

    `low` and `high` are the exact 95 % interval of `fer`; with no error, `high` is an upper bound.
    `message_fer` is the share of frames with a wrong message bit, and `uber` is `fer` over the
    number of message bits; each is None if the rows do not tell. `ber` is over all N bits, sent
    or punctured. `seconds` is CPU time. `curve` and `sum_rules` are as in the results file.
    """

    decoder: str
    alpha: float
    frames: int
    errors: int
    undetected: int
    fer: float
    low: float
    high: float
    message_fer: float | None = None
    uber: float | None = None
    ber: float
    mean_iterations: float
    seconds: float
    code: str
    max_iterations: int
    source: str
    curve: str
    sum_rules: str = ""
    soft_bits: int = 0

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        """Add up rows that hold different frames. The first gives the labels."""
        first, counts = rows[0], sum((row.counts for row in rows), Counts())
        frames = max(1, counts.frames)
        low, high = binomial_interval(counts.errors, counts.frames)
        lost, bits = counts.message_errors, max(row.message_bits or 0 for row in rows)
        return cls(
            **{name: getattr(first, name) for name in _LABELS},
            frames=counts.frames,
            errors=counts.errors,
            undetected=counts.undetected,
            fer=counts.errors / frames,
            low=low,
            high=high,
            message_fer=None if lost is None else lost / frames,
            uber=counts.errors / frames / bits if bits else None,
            ber=counts.bit_errors / (frames * first.n),
            mean_iterations=counts.iterations / frames,
            seconds=sum(row.seconds for row in rows),
            sum_rules=max(row.sum_rules for row in rows),
        )


def points_of(rows: Iterable[Row]) -> list[Point]:
    """Add up the rows to a point for each curve, source and alpha, whatever their seeds."""
    groups: dict[tuple[str, str, float], list[Row]] = {}
    for row in rows:
        if row.counts.frames:
            groups.setdefault((row.curve, row.source, row.alpha), []).append(row)
    return [Point.of(distinct(group)) for group in groups.values()]
