"""Draws a parity-check matrix, in a file or in characters."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..golden import Code

_MAX_TILES = 1000  # a side, so that each has a pixel of its own
_MAX_GRID_LINES = 150
_BRAILLE_BLANK = 0x2800
_BRAILLE_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def plot_matrix(code: Code, path: str | Path) -> None:
    """Draw the ones of H in black, with the borders of its circulants."""
    from matplotlib.figure import Figure  # slow to import

    from .plot import save_figure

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


def ones_in_tiles(code: Code, height: int, width: int) -> NDArray[np.intp]:
    """Cut H into tiles of that many rows and columns, and count the ones in each."""
    shape = -(-code.m // height), -(-code.n // width)
    tiles = code.edge_rows // height * shape[1] + code.edge_columns // width
    return np.bincount(tiles, minlength=shape[0] * shape[1]).reshape(shape)


def sketch_matrix(code: Code, *, width: int = 78, height: int = 24, braille: bool = True) -> str:
    """Draw H in at most that many characters, under a line that gives the scale."""
    down, across = _BRAILLE_DOTS.shape if braille else (1, 1)
    columns = -(-code.n // (width * across))
    rows = max(-(-code.m // (height * down)), min(columns, -(-code.m // (8 * down))))
    dots = ones_in_tiles(code, rows, columns) > 0
    if braille:
        dots = np.pad(dots, [(0, -len(dots) % down), (0, -dots.shape[1] % across)])
        cells = dots.reshape(len(dots) // down, down, -1, across)
        characters = _BRAILLE_BLANK + np.einsum("idja,da->ij", cells, _BRAILLE_DOTS)
    else:
        characters = np.where(dots, ord("#"), ord("."))
    scale = "each one" if rows == columns == 1 else f"each {rows} x {columns} tile that holds a one"
    lines = ("".join(map(chr, line)) for line in characters.tolist())
    return "\n".join([f"H, with a mark for {scale}:", *lines])
