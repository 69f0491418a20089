"""Plots of frame error rate."""

import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..golden import InputError
from ..golden.output import write_file
from .points import Point
from .rivals.rival import RIVALS, is_rival
from .rtl.compare import Comparison
from .statistics import binomial_interval

__all__ = ["plot_curves"]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do so in grey print.
_COLOURS = ("#000000", "#56B4E9", "#009E73", "#D55E00", "#0072B2", "#CC79A7", "#E69F00", "#888888")
_MARKERS = "s^Do<>PX"
_HOLLOW: dict[str, Any] = {"linestyle": "none", "fillstyle": "none"}
_BOUND = _HOLLOW | {"marker": "v", "markersize": 7}
_SOURCE_LOOKS = {
    "rtl": _HOLLOW | {"marker": "o", "markersize": 11},
    "board": _HOLLOW | {"marker": "s", "markersize": 11},
}
_SOURCE_LABELS = {"software": "", "rtl": ", simulated RTL", "board": ", board"}
# A longer legend finds no free corner, and would hide points.
_MOST_LABELS_INSIDE = 6
_INSIDE: dict[str, Any] = {"loc": "best"}
_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, -0.14),
    "ncols": 2,
    "frameon": False,
}
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plot_comparison(points: Sequence[Comparison], path: str | Path, *, title: str) -> None:
    """The golden model as a line with 95 % intervals, and the RTL as rings on it."""
    figure = Figure(figsize=(6, 4.2), dpi=150, layout="constrained")
    axes = figure.subplots()
    points = sorted(points, key=lambda point: point.alpha)
    golden = [point for point in points if point.golden_errors]
    rates = [point.golden_errors / point.frames for point in golden]
    intervals = [binomial_interval(point.golden_errors, point.frames) for point in golden]
    axes.plot([point.alpha for point in golden], rates, ".-", label="golden model, 95 % interval")
    for point, (low, high) in zip(golden, intervals, strict=True):
        axes.vlines(point.alpha, low, high, color="C0")
    rtl = [point for point in points if point.rtl_errors]
    axes.plot(
        [point.alpha for point in rtl],
        [point.rtl_errors / point.frames for point in rtl],
        "o",
        markersize=10,
        fillstyle="none",
        label=f"simulated Verilog, {sum(point.mismatches for point in points)} mismatches",
    )
    axes.set(xlabel="BSC crossover probability", ylabel="frame error rate", yscale="log")
    axes.set_title(title, parse_math=False)
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    save_figure(figure, path)


def plot_curves(points: Sequence[Point], path: str | Path, *, title: str | None = None) -> None:
    save_figure(draw_curves(points, title=title), path)


def draw_curves(points: Sequence[Point], *, title: str | None = None) -> Figure:
    """FER against alpha, with a panel for each code. A decoder keeps its colour in all panels.

    Software is a line, the RTL is rings and a board is squares, each with its 95 % intervals.
    """
    points = [point for point in points if point.alpha]
    if not points:
        raise InputError("there is no point to plot; add some with faid fer --save, at alpha > 0")
    panels = _grouped(points, lambda point: point.code)
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.8 * rows), dpi=200, layout="constrained")
    names = _curve_names(points)
    styles = _styles(points, names)
    for number, (code, panel) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, number, xscale="log", yscale="log")
        _frame_axes(axes, panel)
        handles, labels = [], []
        for (curve, source), series in _grouped(panel, lambda p: (p.curve, p.source)).items():
            handles.append(_draw_series(axes, series, styles[curve]))
            labels.append(names[curve] + _SOURCE_LABELS[source])
        if any(not point.errors for point in panel):
            handles.append(Line2D([], [], color="grey", **_BOUND))
            labels.append("no error seen: upper bound")
        place = _BELOW if len(labels) > _MOST_LABELS_INSIDE else _INSIDE
        for text in axes.legend(handles, labels, fontsize=8, **place).get_texts():
            text.set_parse_math(False)
        axes.set_title(title if title and len(panels) == 1 else code, parse_math=False)
    if title and len(panels) > 1:
        figure.suptitle(title, parse_math=False)
    return figure


def _grouped(points: Sequence[Point], key: Callable[[Point], Any]) -> dict[Any, list[Point]]:
    groups: dict[Any, list[Point]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups


def _curve_names(points: Sequence[Point]) -> dict[str, str]:
    """Each curve's decoder, and whatever else it takes to tell it from the others of its code."""
    by_curve = _grouped(sorted(points, key=lambda p: p.source != "software"), lambda p: p.curve)
    names = {}
    for alike in _grouped(
        [p[0] for p in by_curve.values()], lambda p: (p.code, p.decoder)
    ).values():
        limits = [point.max_iterations for point in alike]
        for point in alike:
            names[point.curve] = point.decoder
            if len(set(limits)) > 1:
                names[point.curve] += f", {point.max_iterations} iterations"
            if limits.count(point.max_iterations) > 1:
                names[point.curve] += f", {point.curve[:7]}"
    return names


def _styles(points: Sequence[Point], names: dict[str, str]) -> dict[str, int]:
    """A number for each curve. A rival always has the same, unless its panel shows it twice."""
    keys: dict[str, str] = {}
    for panel in _grouped(points, lambda point: point.code).values():
        kinds = {point.curve: names[point.curve].partition(":")[0] for point in panel}
        for curve, kind in kinds.items():
            keys[curve] = kind if list(kinds.values()).count(kind) == 1 else names[curve]
    order = list(dict.fromkeys([*RIVALS, *keys.values()]))
    return {curve: order.index(key) for curve, key in keys.items()}


def _draw_series(axes: Axes, points: list[Point], style: int) -> Line2D:
    colour, marker = _COLOURS[style % len(_COLOURS)], _MARKERS[style % len(_MARKERS)]
    line = {"marker": marker, "markersize": 4.5, "linewidth": 1.3}
    line["linestyle"] = "--" if is_rival(points[0].decoder) else "-"
    look = _SOURCE_LOOKS.get(points[0].source, line)
    seen = sorted((point for point in points if point.errors), key=lambda point: point.alpha)
    alphas, rates = [point.alpha for point in seen], [point.fer for point in seen]
    spans = [[p.fer - p.low for p in seen], [p.high - p.fer for p in seen]]
    axes.errorbar(alphas, rates, spans, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2)
    bounds = [point for point in points if not point.errors]
    axes.plot([p.alpha for p in bounds], [p.high for p in bounds], color=colour, **_BOUND)
    return axes.plot(alphas, rates, color=colour, **look)[0]


def _frame_axes(axes: Axes, points: Sequence[Point]) -> None:
    axes.set(xlabel=r"BSC crossover probability $\alpha$", ylabel="frame error rate")
    least, most = min(p.alpha for p in points) / 1.06, max(p.alpha for p in points) * 1.06
    bottom, top = min(p.low or p.high for p in points) / 2, max(p.high for p in points) * 2
    axes.set(xlim=(least, most), ylim=(min(bottom, top / 12), min(top, 1.2)))
    if most < 4 * least:
        axes.xaxis.set_major_locator(MaxNLocator(6))
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if most < 50 * least else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(which="major", alpha=0.35)
    axes.grid(which="minor", alpha=0.1)


def image_format(path: str | Path) -> str:
    """The format that the name's ending asks for."""
    if (ending := Path(path).suffix[1:].lower()) not in _UNDATED:
        raise InputError(f"cannot tell what kind of image {path} is; end it in .png, .pdf or .svg")
    return ending


def save_figure(figure: Figure, path: str | Path) -> None:
    """The same figure gives the same bytes. A PDF embeds TrueType fonts, as publishers ask."""
    image, ending = io.BytesIO(), image_format(path)
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "faid"}):
        figure.savefig(image, format=ending, metadata=_UNDATED[ending])
    write_file(path, image.getvalue())
