"""Plots frame error rates against the channel's raw bit error rate."""

import contextlib
import functools
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.cluster.hierarchy import DisjointSet

from ..base.output import write_file
from ..golden import BUILT_IN_CODES, BUILT_IN_RULES, InputError, load_code, load_rules
from ..golden.rule_files import parse_rules
from .points import Point
from .results.estimates import Estimate
from .results.labels import with_soft_bits
from .results.row_hashes import short_hash

__all__ = ["plot_curves"]

# These decoders are dashed, and have the same colour in every figure.
_RIVALS = ("bp", "min-sum", "offset-min-sum", "layered-offset-min-sum")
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
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
_LABELS_IN_A_COLUMN, _INCHES_PER_CHARACTER = 22, 0.065
# In units of the font's size: a character's width, and the room that a tilted label needs.
_CHARACTER_WIDTH, _TILTED_WIDTH = 0.535, 1.07
_HARD_AXIS, _SOFT_AXIS = r"BSC crossover probability $\alpha$", r"raw bit error rate $\alpha$"
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}

AnyPoint = Point | Estimate
# The points and the style of each of our lines, so that a later call can add to the same axes.
_DRAWN: WeakKeyDictionary[Line2D, tuple[list[AnyPoint], int]] = WeakKeyDictionary()


def plot_curves(
    points: Sequence[AnyPoint],
    path: str | Path | None = None,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot FER against alpha, and return the axes. Given a `path`, save the figure there too.

    Software is a line, the RTL is rings and a board is squares, each with its 95 % intervals.
    Estimates continue the software's line as a dotted one, in the band of their intervals.

    All curves are added to `ax`, if it is given. Otherwise a new figure has a panel for each
    matrix: the first is returned, and its `figure.axes` has them all.
    """
    if ax is None:
        ax = draw_curves(points, title=title).axes[0]
    else:
        points = _drawable(points)
        drawn = (_DRAWN[line] for line in ax.lines if line in _DRAWN)
        earlier = {series[0].curve: style for series, style in drawn}
        _draw_panel(ax, points, _styles([points], earlier), title)
        _add_legend(ax)
    if path is not None and (figure := ax.get_figure(root=True)):
        save_figure(figure, path)
    return ax


def draw_curves(points: Sequence[AnyPoint], *, title: str | None = None) -> Figure:
    """Lay out a new figure with a panel for each matrix. A decoder has one colour in all panels."""
    panels = _by_matrix(_drawable(points))
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.8 * rows), dpi=200, layout="constrained")
    styles, legend_inches = _styles(panels, {}), 0.0
    for number, panel in enumerate(panels, start=1):
        ax = figure.add_subplot(rows, columns, number, xmargin=0, ymargin=0)
        _draw_panel(ax, panel, styles, title if len(panels) == 1 else None)
        if len(labels := _add_legend(ax, fontsize=8)) > _MOST_LABELS_INSIDE:
            ncols = math.ceil(len(labels) / _LABELS_IN_A_COLUMN)
            _add_legend(ax, fontsize=8, ncols=ncols, **_BESIDE)
            inches = ncols * (0.5 + _INCHES_PER_CHARACTER * max(map(len, labels)))
            legend_inches = max(legend_inches, inches)
    figure.set_figwidth((6.4 + legend_inches) * columns)
    if title and len(panels) > 1:
        figure.suptitle(title, parse_math=False)
    return figure


def _drawable(points: Iterable[AnyPoint]) -> list[AnyPoint]:
    if not (points := [point for point in points if point.alpha and (point.fer or point.high < 1)]):
        raise InputError("there is no point to plot; add some with faid fer --save, at alpha > 0")
    return points


def _shown_on(*axes: Axes) -> list[AnyPoint]:
    return [p for ax in axes for line in ax.lines if line in _DRAWN for p in _DRAWN[line][0]]


def _draw_panel(
    ax: Axes, points: list[AnyPoint], styles: dict[str, int], title: str | None
) -> None:
    """Add a labelled line for each curve and source. The user's title and axis labels stay."""
    earlier = _shown_on(ax)
    shown = [*earlier, *points]
    names = _curve_names(shown)
    ax.set(xscale="log", yscale="log")
    least, most = min(p.alpha for p in points) / 1.06, max(p.alpha for p in points) * 1.06
    bottom, top = min(p.low or p.high for p in points) / 2, max(p.high for p in points) * 2
    ax.update_datalim([(least, min(bottom, top / 12)), (most, min(top, 1.2))])
    for (curve, source), series in _grouped(points, lambda p: (p.curve, p.source)).items():
        counted = [p for p in shown if p.curve == curve and p.source == "software"]
        counted = counted if source == "estimate" else []
        line = _draw_series(ax, series, styles[curve], counted)
        line.set_label("" if counted else names[curve] + _SOURCE_LABELS[source])
        _DRAWN[line] = series, styles[curve]
    if ax.get_xlabel() in ("", _HARD_AXIS):
        ax.set_xlabel(_SOFT_AXIS if any(point.soft_bits for point in shown) else _HARD_AXIS)
    ax.set_ylabel(ax.get_ylabel() or "frame error rate")
    if title or ax.get_title() in ("", _code_names(earlier)):
        ax.set_title(title or _code_names(shown), parse_math=False)
    ax.grid(which="major", alpha=0.35)
    ax.grid(which="minor", alpha=0.1)
    _mark_alphas(ax)


def _add_legend(ax: Axes, **layout: Any) -> list[str]:
    """List the user's lines, ours, and a key to the symbols. Return the labels."""
    shown = _shown_on(ax)
    # Matplotlib's own list leaves out a label that starts with _, as a rule file's name may.
    ours = {str(line.get_label()): line for line in ax.lines if line in _DRAWN and line.get_label()}
    if any(point.source == "estimate" for point in shown):
        ours["estimate, with its interval"] = Line2D([], [], color="grey", marker="o", **_ESTIMATE)
    if bounds := {point.source for point in shown if not point.fer}:
        label = "upper bound" if "estimate" in bounds else "no error seen: upper bound"
        ours[label] = Line2D([], [], color="grey", **_BOUND)
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True)) | ours
    for text in ax.legend(entries.values(), entries.keys(), **layout).get_texts():
        text.set_parse_math(text.get_text() not in ours)
    return list(entries)


def _grouped(
    points: Sequence[AnyPoint], key: Callable[[AnyPoint], Any]
) -> dict[Any, list[AnyPoint]]:
    groups: dict[Any, list[AnyPoint]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups


def _by_matrix(points: Sequence[AnyPoint]) -> list[list[AnyPoint]]:
    """Group points by matrix. Two names are one matrix if they share a curve or a built-in code."""
    alike = DisjointSet()
    for p in points:
        built_in = _built_in_code(p.curve, p.decoder, p.sum_rules, p.max_iterations)
        for link in p.curve, p.code, built_in or p.code:
            alike.add(link)
            alike.merge(p.curve, link)
    return list(_grouped(points, lambda point: alike[point.curve]).values())


@functools.lru_cache(maxsize=4096)
def _built_in_code(curve: str, decoder: str, sum_rules: str, iterations: int) -> str | None:
    """Name the built-in code on which this decoder has the hash `curve`, if there is one."""
    rules = load_rules(decoder) if decoder in BUILT_IN_RULES else ()
    with contextlib.suppress(InputError):  # most rows have none
        rules = parse_rules(sum_rules)
    key, digests = [rule.key for rule in rules] or decoder, _built_in_digests()
    return next((x for x in digests if short_hash(digests[x], key, iterations) == curve), None)


@functools.cache
def _built_in_digests() -> dict[str, str]:
    return {name: load_code(name).digest for name in BUILT_IN_CODES}


def _code_names(points: Sequence[AnyPoint]) -> str:
    names = (dict.fromkeys(point.code for point in matrix) for matrix in _by_matrix(points))
    return ", ".join(map(" = ".join, names))


def _curve_names(points: Sequence[AnyPoint]) -> dict[str, str]:
    """Name each curve by its decoder, and whatever else tells it from the others on its axes."""
    names, matrices = {}, _by_matrix(points)
    for matrix in matrices:
        by_curve = _grouped(sorted(matrix, key=lambda p: p.source != "software"), lambda p: p.curve)
        firsts = [p[0] for p in by_curve.values()]
        for name, alike in _grouped(
            firsts, lambda p: with_soft_bits(p.decoder, p.soft_bits)
        ).items():
            limits = [point.max_iterations for point in alike]
            for point in alike:
                names[point.curve] = name + f" on {point.code}" * (len(matrices) > 1)
                if len(set(limits)) > 1:
                    names[point.curve] += f", {point.max_iterations} iterations"
                if limits.count(point.max_iterations) > 1:
                    names[point.curve] += f", {point.curve[:7]}"
    return names


def _styles(panels: Sequence[Sequence[AnyPoint]], earlier: dict[str, int]) -> dict[str, int]:
    """Give each curve the number of its colour and marker, apart from those used `earlier`.

    A rival always has the same number, unless its panel shows it twice.
    """
    keys: dict[str, str] = {}
    for names in map(_curve_names, panels):
        kinds = [re.split(r":|, \d soft", name)[0] for name in names.values()]
        for (curve, name), kind in zip(names.items(), kinds, strict=True):
            keys[curve] = kind if kinds.count(kind) == 1 else name
    free = (n for n in itertools.count(len(_RIVALS)) if n not in earlier.values())
    numbers = {kind: n for n, kind in enumerate(_RIVALS) if n not in earlier.values()}
    for curve in (point.curve for panel in panels for point in panel):
        if curve not in earlier and keys[curve] not in numbers:
            numbers[keys[curve]] = next(free)
    return {curve: earlier[curve] if curve in earlier else numbers[keys[curve]] for curve in keys}


def _draw_series(axes: Axes, points: list[AnyPoint], style: int, counted: list[AnyPoint]) -> Line2D:
    """Draw one curve from one source. Estimates are joined to the Monte Carlo points `counted`."""
    # Each time the colours come round again, they meet other markers.
    lap, place = divmod(style, len(_COLOURS))
    colour, marker = _COLOURS[place], _MARKERS[(place + lap) % len(_MARKERS)]
    line = {"marker": marker, "markersize": 4.5, "linewidth": 1.3}
    line["linestyle"] = "--" if points[0].decoder.partition(":")[0] in _RIVALS else "-"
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


def _mark_alphas(axes: Axes) -> None:
    """Put a tick at each measured alpha. Crowded labels are tilted, and then thinned out."""
    shown = _shown_on(*axes.get_shared_x_axes().get_siblings(axes))
    ticks = sorted({point.alpha for point in shown})
    labels = [f"{alpha:.4g}" for alpha in ticks]
    font = axes.xaxis.get_major_ticks(1)[0].label1.get_fontproperties().get_size_in_points()
    width = axes.bbox.width / axes.figure.dpi * 72 / font
    places = np.log(ticks) * width / np.ptp(np.log(axes.get_xlim()))
    flat_width = _CHARACTER_WIDTH * (max(map(len, labels)) + 1)
    is_crowded = any(b - a < flat_width for a, b in itertools.pairwise(places))
    labelled = -math.inf
    for index, place in enumerate(places):
        if place - labelled < _TILTED_WIDTH:
            labels[index] = ""
        else:
            labelled = place
    tilt: dict[str, Any] = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"}
    limits = axes.get_xlim()
    axes.set_xticks(ticks, labels, **(tilt if is_crowded else {}))
    axes.set_xlim(limits, auto=None)  # which the ticks widen, if the user has narrowed them
    axes.set_xticks([], minor=True)


def image_format(path: str | Path) -> str:
    """Return the image format that the ending of the file's name asks for."""
    if (ending := Path(path).suffix[1:].lower()) not in _UNDATED:
        raise InputError(f"cannot tell what kind of image {path} is; end it in .png, .pdf or .svg")
    return ending


def save_figure(figure: Figure, path: str | Path) -> None:
    write_file(path, image_bytes(figure, image_format(path)))


def image_bytes(figure: Figure, ending: str) -> bytes:
    """Draw a figure with no date in it, and in a PDF with TrueType fonts, as publishers ask."""
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "faid"}):
        figure.savefig(image := io.BytesIO(), format=ending, metadata=_UNDATED[ending])
    return image.getvalue()
