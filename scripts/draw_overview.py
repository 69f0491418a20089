"""Draw the README's plot, from three of the curves in docs/paper."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from faid.sim.plot import AnyPoint, save_figure
from faid.sim.points import points_of
from faid.sim.results.saved import read_saved

DOCS = Path(__file__).resolve().parent.parent / "docs"
_CODE = "qc-5184"
_CURVES = {
    "bp": ("belief propagation, floating point", "#000000"),
    "offset-min-sum": ("offset min-sum, 6 bits", "#999999"),
    "faid7": ("FAID, 3 bits", "#D55E00"),
}
_PERCENTS = (0.025, 0.05, 0.1, 0.2, 0.5, 1)


def curve(points: Sequence[AnyPoint], decoder: str) -> list[tuple[float, float]]:
    """FER by rising alpha. A rival's tuned quantisation does not make it another decoder."""
    ours = (p for p in points if (p.code, p.decoder.partition(":bits")[0]) == (_CODE, decoder))
    return sorted((point.alpha, point.fer) for point in ours if point.fer)


def main() -> None:
    rows, estimates = read_saved([DOCS / "paper/counts.csv", DOCS / "paper/estimates.json"])
    counts = points_of(rows)
    figure = Figure(figsize=(6.4, 3.1), dpi=100, layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    for decoder, (label, colour) in _CURVES.items():
        estimated = curve(estimates, decoder)
        # Where both exist, the counts have too few errors to be the better figure.
        counted = [point for point in curve(counts, decoder) if point[0] > estimated[-1][0]]
        axes.plot(*zip(*counted, strict=True), color=colour, lw=2, label=label)
        axes.plot(*zip(*estimated, counted[0], strict=True), color=colour, lw=2, ls="--")
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)
    axes.text(0.99, 0.03, "solid: counted; dashed: estimated", transform=axes.transAxes, ha="right")
    axes.set_xticks([x / 100 for x in _PERCENTS], [f"{x:g} %" for x in _PERCENTS])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="share of the bits that the channel flips", ylabel="share of the frames lost")
    save_figure(figure, DOCS / "images" / "overview.png")


if __name__ == "__main__":
    main()
