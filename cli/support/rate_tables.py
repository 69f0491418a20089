"""Tables and JSON of error rates, counted or estimated."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .display import print_notes, print_table

if TYPE_CHECKING:
    from ...design.tuning import Figure
    from ...sim.points import Point
    from ...sim.results.estimates import Estimate

    AnyPoints = Sequence[Point | Estimate]

_SHARES_SHOWN = 4


def as_dicts(points: "AnyPoints | Sequence[Figure]") -> list[dict[str, Any]]:
    return [dataclasses.asdict(point) for point in points]


def rate_and_interval(point: "Estimate | Figure") -> tuple[str | None, str | None]:
    """Where there is no figure, the upper bound stands in its place."""
    if point.fer is None:
        return f"< {point.high:.2e}" if point.high < 1 else None, None
    return f"{point.fer:.2e}", f"{point.low:.2e} to {point.high:.2e}"


def print_points(points: Sequence["Point"], *labels: str) -> None:
    counts, names = ("alpha", "frames", "errors", "undetected"), _decoder_names(points)
    rates = "FER", "95 % interval", "message FER", "UBER", "BER"
    print_table(
        (*labels, "decoder", *counts, *rates, "mean iterations", "CPU s"),
        (
            (
                *(getattr(p, name) for name in labels),
                names[p.code, p.decoder, p.curve],
                *(getattr(p, name) for name in counts),
                f"{p.fer:.2e}" if p.errors else f"< {p.high:.2e}",
                f"{p.low:.2e} to {p.high:.2e}" if p.errors else None,
                *map(_rate, (p.message_fer, p.uber, p.ber)),
                f"{p.mean_iterations:.2f}",
                f"{p.seconds:.1f}",
            )
            for p in points
        ),
        keys=len(labels) + 2,
    )
    _print_sum_rules(points)


def print_estimates(points: Sequence["Estimate"], *labels: str) -> None:
    names = _decoder_names(points)
    figures = "estimated FER", "95 % interval", "lower bound", "message FER", "UBER", "undetected"
    print_table(
        (*labels, "decoder", "alpha", *figures, "replicas", "CPU s", "warning"),
        (
            (
                *(getattr(p, name) for name in labels),
                names[p.code, p.decoder, p.curve],
                p.alpha,
                *rate_and_interval(p),
                *map(_rate, (p.lower_bound, p.message_fer, p.uber, p.undetected_fer)),
                p.replicas,
                f"{p.seconds:.1f}",
                "see below" if p.warning else None,
            )
            for p in points
        ),
        keys=len(labels) + 2,
    )
    for warning in warnings_of(points):
        print(f"warning: {warning}")
    _print_codewords(points)
    _print_sum_rules(points)


def print_causes(points: Sequence["Estimate"]) -> None:
    """The commonest weights of the failing words, and the trapping sets that they end in."""
    if explained := [point for point in points if point.weights]:
        print()
        print_table(
            ("decoder", "alpha", "weights of the failing words", "trapping sets"),
            (
                (p.decoder, p.alpha, _weights(p.weights), _commonest(p.trapping_sets))
                for p in explained
            ),
            keys=2,
        )
        print()


def warnings_of(points: Sequence["Estimate"]) -> list[str]:
    return [
        f"{p.decoder} on {p.code} at alpha {p.alpha:g}: {p.warning}" for p in points if p.warning
    ]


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
    names = _decoder_names(points)
    with_rules = (p for p in points if p.sum_rules)
    print_notes(
        {f"{names[p.code, p.decoder, p.curve]} on {p.code}": p.sum_rules for p in with_rules}
    )


def _decoder_names(points: "AnyPoints") -> dict[tuple[str, str, str], str]:
    """One name, such as auto, may have stood for several rules. A plot marks them likewise."""
    meanings = Counter(key[:2] for key in {(p.code, p.decoder, p.sum_rules) for p in points})
    return {
        (p.code, p.decoder, p.curve): p.decoder
        + (f", {p.curve[:7]}" if meanings[p.code, p.decoder] > 1 else "")
        for p in points
    }
