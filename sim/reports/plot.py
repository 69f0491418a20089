"""Plots of frame error rate."""

import io
import itertools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.cluster.hierarchy import DisjointSet

from ...golden import InputError
from ...golden.support.output import write_file
from ..rivals.rival import RIVALS, is_rival
from ..rtl.compare import Comparison
from .estimates import Estimate
from .points import Point
from .row_hashes import built_in_code
from .statistics import binomial_interval

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do so in grey print.
_COLOURS = ("#000000", "#56B4E9", "#009E73", "#D55E00", "#0072B2", "#CC79A7", "#E69F00", "#888888")
_MARKERS = "s^Do<>PX*hp"
_HOLLOW: dict[str, Any] = {"linestyle": "none", "fillstyle": "none"}
_BOUND = _HOLLOW | {"marker": "v", "markersize": 7}
_SOURCE_LOOKS = {
    "rtl": _HOLLOW | {"marker": "o", "markersize": 11},
    "board": _HOLLOW | {"marker": "s", "markersize": 11},
}
_SOURCE_LABELS = {"software": "", "estimate": "", "rtl": ", simulated RTL", "board": ", board"}
_ESTIMATE: dict[str, Any] = {"linestyle": ":", "markersize": 3.5, "markerfacecolor": "white"}
# A longer legend finds no free corner, and would hide points.
_MOST_LABELS_INSIDE = 6
_INSIDE: dict[str, Any] = {"loc": "best"}
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
_LABELS_IN_A_COLUMN, _INCHES_PER_CHARACTER = 22, 0.065
# The share of the axis that a character of a label takes, when it lies flat and when it is tilted.
_CHARACTER_WIDTH, _TILTED_WIDTH = 0.015, 0.03
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}

AnyPoint = Point | Estimate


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
    _mark_alphas(axes, [point.alpha for point in points])
    axes.set_title(title, parse_math=False)
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    save_figure(figure, path)


def plot_curves(points: Sequence[AnyPoint], path: str | Path, *, title: str | None = None) -> None:
    save_figure(draw_curves(points, title=title), path)


def draw_curves(points: Sequence[AnyPoint], *, title: str | None = None) -> Figure:
    """FER against alpha, with a panel for each matrix. A decoder keeps its colour in all panels.

    Software is a line, the RTL is rings and a board is squares, each with its 95 % intervals.
    Estimates go on from the software's line as a dotted one, in the band of their intervals.
    """
    points = [point for point in points if point.alpha and (point.fer or point.high < 1)]
    if not points:
        raise InputError("there is no point to plot; add some with faid fer --save, at alpha > 0")
    panels = _panels(points)
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.8 * rows), dpi=200, layout="constrained")
    names = {curve: name for panel in panels for curve, name in _curve_names(panel).items()}
    styles = _styles(panels, names)
    for number, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number, xscale="log", yscale="log")
        _frame_axes(axes, panel)
        handles, labels = [], []
        groups = _grouped(panel, lambda point: (point.curve, point.source))
        for (curve, source), series in groups.items():
            counted = groups.get((curve, "software"), []) if source == "estimate" else []
            line = _draw_series(axes, series, styles[curve], counted)
            if not counted:
                handles.append(line)
                labels.append(names[curve] + _SOURCE_LABELS[source])
        if any(point.source == "estimate" for point in panel):
            handles.append(Line2D([], [], color="grey", marker="o", **_ESTIMATE))
            labels.append("estimate, with its interval")
        if bounds := {point.source for point in panel if not point.fer}:
            handles.append(Line2D([], [], color="grey", **_BOUND))
            labels.append("upper bound" if "estimate" in bounds else "no error seen: upper bound")
        place = _INSIDE
        if len(labels) > _MOST_LABELS_INSIDE:
            place = _BESIDE | {"ncols": math.ceil(len(labels) / _LABELS_IN_A_COLUMN)}
            inches = place["ncols"] * (0.5 + _INCHES_PER_CHARACTER * max(map(len, labels)))
            figure.set_figwidth(max(figure.get_figwidth(), (6.4 + inches) * columns))
        for text in axes.legend(handles, labels, fontsize=8, **place).get_texts():
            text.set_parse_math(False)
        code = " = ".join(dict.fromkeys(point.code for point in panel))
        axes.set_title(title if title and len(panels) == 1 else code, parse_math=False)
    if title and len(panels) > 1:
        figure.suptitle(title, parse_math=False)
    return figure


def _grouped(
    points: Sequence[AnyPoint], key: Callable[[AnyPoint], Any]
) -> dict[Any, list[AnyPoint]]:
    groups: dict[Any, list[AnyPoint]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups


def _panels(points: Sequence[AnyPoint]) -> list[list[AnyPoint]]:
    """Two names are one matrix if they share a curve, or if hashes show one built-in code."""
    alike = DisjointSet()
    for p in points:
        built_in = built_in_code(p.curve, p.decoder, p.sum_rules, p.max_iterations)
        for link in p.curve, p.code, built_in or p.code:
            alike.add(link)
            alike.merge(p.curve, link)
    return list(_grouped(points, lambda point: alike[point.curve]).values())


def _curve_names(points: Sequence[AnyPoint]) -> dict[str, str]:
    """Each curve's decoder, and whatever else it takes to tell it from the others in its panel."""
    by_curve = _grouped(sorted(points, key=lambda p: p.source != "software"), lambda p: p.curve)
    names = {}
    for alike in _grouped([p[0] for p in by_curve.values()], lambda p: p.decoder).values():
        limits = [point.max_iterations for point in alike]
        for point in alike:
            names[point.curve] = point.decoder
            if len(set(limits)) > 1:
                names[point.curve] += f", {point.max_iterations} iterations"
            if limits.count(point.max_iterations) > 1:
                names[point.curve] += f", {point.curve[:7]}"
    return names


def _styles(panels: Sequence[Sequence[AnyPoint]], names: dict[str, str]) -> dict[str, int]:
    """A number for each curve. A rival always has the same, unless its panel shows it twice."""
    keys: dict[str, str] = {}
    for panel in panels:
        kinds = {point.curve: names[point.curve].partition(":")[0] for point in panel}
        for curve, kind in kinds.items():
            keys[curve] = kind if list(kinds.values()).count(kind) == 1 else names[curve]
    order = list(dict.fromkeys([*RIVALS, *keys.values()]))
    return {curve: order.index(key) for curve, key in keys.items()}


def _draw_series(axes: Axes, points: list[AnyPoint], style: int, counted: list[AnyPoint]) -> Line2D:
    """`counted` is the Monte Carlo curve that estimates go on from."""
    # Each time the colours come round again, they meet other markers.
    lap, place = divmod(style, len(_COLOURS))
    colour, marker = _COLOURS[place], _MARKERS[(place + lap) % len(_MARKERS)]
    line = {"marker": marker, "markersize": 4.5, "linewidth": 1.3}
    line["linestyle"] = "--" if is_rival(points[0].decoder) else "-"
    line["fillstyle"] = "none" if lap % 2 else "full"
    look = _SOURCE_LOOKS.get(points[0].source, line)
    if lap and look is not line:
        look = look | {"marker": marker}
    seen = sorted((p.alpha, p.fer, p.low, p.high) for p in points if p.fer)
    alphas, rates, lows, highs = np.reshape(seen, (-1, 4)).T
    spans = rates - lows, highs - rates
    axes.errorbar(alphas, rates, spans, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2)
    bounds = [point for point in points if not point.fer]
    axes.plot([p.alpha for p in bounds], [p.high for p in bounds], color=colour, **_BOUND)
    if points[0].source == "estimate":
        look = line | _ESTIMATE | {"fillstyle": "full"}
        axes.fill_between(alphas, lows, highs, color=colour, alpha=0.18, linewidth=0)
        above = [(p.alpha, p.fer) for p in counted if p.fer and seen and p.alpha >= alphas[-1]]
        if above and seen:
            link = zip(seen[-1][:2], min(above), strict=True)
            axes.plot(*link, color=colour, linestyle=":", linewidth=line["linewidth"])
    return axes.plot(alphas, rates, color=colour, **look)[0]


def _frame_axes(axes: Axes, points: Sequence[AnyPoint]) -> None:
    axes.set(xlabel=r"BSC crossover probability $\alpha$", ylabel="frame error rate")
    least, most = min(p.alpha for p in points) / 1.06, max(p.alpha for p in points) * 1.06
    bottom, top = min(p.low or p.high for p in points) / 2, max(p.high for p in points) * 2
    axes.set(xlim=(least, most), ylim=(min(bottom, top / 12), min(top, 1.2)))
    _mark_alphas(axes, [point.alpha for point in points])
    axes.grid(which="major", alpha=0.35)
    axes.grid(which="minor", alpha=0.1)


def _mark_alphas(axes: Axes, alphas: Sequence[float]) -> None:
    """A tick at each measured alpha. Crowded labels are tilted, and then thinned out."""
    ticks = sorted(set(alphas))
    labels = [f"{alpha:.4g}" for alpha in ticks]
    *places, left, right = axes.xaxis.get_transform().transform([*ticks, *axes.get_xlim()])
    places = [place / (right - left) for place in places]
    flat_width = _CHARACTER_WIDTH * (max(map(len, labels)) + 1)
    is_crowded = any(b - a < flat_width for a, b in itertools.pairwise(places))
    labelled = -math.inf
    for index, place in enumerate(places):
        if place - labelled < _TILTED_WIDTH:
            labels[index] = ""
        else:
            labelled = place
    tilt: dict[str, Any] = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(ticks, labels, **(tilt if is_crowded else {}))
    axes.set_xticks([], minor=True)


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
