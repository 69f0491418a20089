"""Draws a parity-check matrix."""

from pathlib import Path

from matplotlib.figure import Figure

from ..golden import Code
from ..golden.analysis.survey import ones_in_tiles
from .plot import save_figure

_MAX_TILES = 1000  # a side, so that each has a pixel of its own
_MAX_GRID_LINES = 150


def plot_matrix(code: Code, path: str | Path) -> None:
    """Draw the ones of H in black, with the borders of its circulants."""
    shape = min(max(code.m / code.n, 0.2), 1)
    figure = Figure(figsize=(8, 7.2 * shape + 1), dpi=200, layout="constrained")
    axes = figure.subplots()
    height, width = -(-code.m // int(_MAX_TILES * shape)), -(-code.n // _MAX_TILES)
    dots = ones_in_tiles(code, height, width) > 0
    extent = (-0.5, dots.shape[1] * width - 0.5, len(dots) * height - 0.5, -0.5)
    axes.imshow(dots, cmap="binary", vmin=0, extent=extent, aspect="auto", interpolation="none")
    if (z := code.circulant) and code.n // z <= _MAX_GRID_LINES:
        axes.set_xticks([column - 0.5 for column in range(z, code.n, z)], minor=True)
        axes.set_yticks([row - 0.5 for row in range(z, code.m, z)], minor=True)
        axes.xaxis.remove_overlapping_locs = axes.yaxis.remove_overlapping_locs = False
        axes.grid(which="minor", color="C0", linewidth=0.4)
    axes.set(xlabel="bit", ylabel="check", xlim=(-0.5, code.n - 0.5), ylim=(code.m - 0.5, -0.5))
    axes.set_title(f"{code.name}: {code.m:,} checks on {code.n:,} bits", parse_math=False)
    save_figure(figure, path)
