"""Tables and JSON of error rates, counted or estimated."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ...sim.results.labels import with_soft_bits
from .display import print_notes, print_table

if TYPE_CHECKING:
    from ...design.tuning import Figure
    from ...sim.points import Point
    from ...sim.results.estimates import Estimate

    AnyPoints = Sequence[Point | Estimate]

COUNT_HEADS = "alpha", "frames", "errors", "undetected", "FER", "95 % interval"
_SHARES_SHOWN = 4


def as_dicts(points: "AnyPoints | Sequence[Figure]") -> list[dict[str, Any]]:
    return [dataclasses.asdict(point) for point in points]


def rate_and_interval(point: "Point | Estimate | Figure") -> tuple[str | None, str | None]:
    """Format a FER and its interval. Where there is no FER, its upper bound stands in."""
    if point.fer is None:
        return f"< {point.high:.2e}" if point.high < 1 else None, None
    return f"{point.fer:.2e}", f"{point.low:.2e} to {point.high:.2e}"


def count_cells(p: "Point") -> tuple[Any, ...]:
    """Give a counted point's cells under `COUNT_HEADS`."""
    rate = rate_and_interval(p) if p.errors else (f"< {p.high:.2e}", None)
    return p.alpha, p.frames, p.errors, p.undetected, *rate


def print_points(points: Sequence["Point"], *labels: str) -> None:
    def cells(p: "Point") -> tuple[Any, ...]:
        rates = map(_rate, (p.message_fer, p.uber, p.ber))
        return *count_cells(p), *rates, f"{p.mean_iterations:.2f}", f"{p.seconds:.1f}"

    heads = *COUNT_HEADS, "message FER", "UBER", "BER", "mean iterations", "CPU s"
    _print_curves(points, labels, heads, cells)
    _print_sum_rules(points)


def print_estimates(points: Sequence["Estimate"], *labels: str) -> None:
    def cells(p: "Estimate") -> tuple[Any, ...]:
        rates = map(_rate, (p.lower_bound, p.message_fer, p.uber, p.undetected_fer))
        warning = "see below" if p.warning else None
        return p.alpha, *rate_and_interval(p), *rates, p.replicas, f"{p.seconds:.1f}", warning

    figures = "estimated FER", "95 % interval", "lower bound", "message FER", "UBER", "undetected"
    _print_curves(points, labels, ("alpha", *figures, "replicas", "CPU s", "warning"), cells)
    for warning in warnings_of(points):
        print(f"warning: {warning}")
    _print_codewords(points)
    _print_sum_rules(points)


def print_causes(points: Sequence["Estimate"]) -> None:
    """Print the weights of the failing words, and the trapping sets that they end in."""
    if known := [point for point in points if point.weights]:
        heads = "decoder", "alpha", "weights of the failing words", "trapping sets"
        rows = [
            (p.decoder, p.alpha, _weights(p.weights), _commonest(p.trapping_sets)) for p in known
        ]
        print()
        print_table(heads, rows, keys=2)
        print()


def warnings_of(points: Sequence["Estimate"]) -> list[str]:
    return [
        f"{with_soft_bits(p.decoder, p.soft_bits)} on {p.code} at alpha {p.alpha:g}: {p.warning}"
        for p in points
        if p.warning
    ]


def _print_curves(
    points: "AnyPoints", labels: Sequence[str], heads: Sequence[str], cells: Callable[..., Any]
) -> None:
    """Print a row for each point: the fields that `labels` names, its decoder, and its `cells`."""
    rows = [(*(getattr(p, x) for x in labels), _decoder_name(p, points), *cells(p)) for p in points]
    print_table((*labels, "decoder", *heads), rows, keys=len(labels) + 2)


def _rate(rate: float | None) -> str | None:
    return f"{rate:.2e}" if rate else None


def _print_codewords(points: Sequence["Estimate"]) -> None:
    for code in dict.fromkeys(p.code for p in points if p.no_codeword_up_to is not None):
        none = max(p.no_codeword_up_to or 0 for p in points if p.code == code)
        met = [p.lightest_codeword for p in points if p.code == code and p.lightest_codeword]
        lightest = f"the lightest that was met weighs {min(met)}" if met else "none heavier was met"
        print(f"codewords of {code}: ruled out up to weight {none}; {lightest}")


def _weights(shares: Mapping[int, float]) -> str:
    mean = sum(weight * share for weight, share in shares.items()) / sum(shares.values())
    return f"{min(shares)} to {max(shares)}, mean {mean:.1f}"


def _commonest(shares: Mapping[str, float]) -> str:
    commonest = Counter(shares).most_common(_SHARES_SHOWN)
    return ", ".join(f"({key}) {share:.0%}" for key, share in commonest)


def _print_sum_rules(points: "AnyPoints") -> None:
    with_rules = (p for p in points if p.sum_rules)
    print_notes({f"{_decoder_name(p, points)} on {p.code}": p.sum_rules for p in with_rules})


def _decoder_name(point: "Point | Estimate", points: "AnyPoints") -> str:
    """Name a decoder, with its hash if that name, such as auto, has stood for several rules."""
    labels, name = attrgetter("code", "decoder", "soft_bits"), point.decoder
    if len({p.sum_rules for p in points if labels(p) == labels(point)}) > 1:
        name += f", {point.curve[:7]}"
    return with_soft_bits(name, point.soft_bits)
