"""Laying out many small drawings in one figure."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..golden import InputError

_MOST_PANELS = 300


def gallery(count: int, *, inches: float) -> tuple[Figure, list[Axes]]:
    """Make a figure of square panels without axes, in a grid a little wider than high."""
    if not 1 <= count <= _MOST_PANELS:
        raise InputError(f"cannot put {count:,} drawings in one image; draw 1 to {_MOST_PANELS}")
    rows = math.ceil(count / math.ceil(1.3 * math.sqrt(count)))
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(columns * inches, rows * inches * 1.1), dpi=100, layout="constrained")
    panels = [figure.add_subplot(rows, columns, i + 1, aspect="equal") for i in range(count)]
    for axes in panels:
        axes.set_axis_off()
    return figure, panels
