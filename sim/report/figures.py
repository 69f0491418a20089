"""Draws the two figures of a report. No name that a user chose appears in them."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from ..plot import plot_curves
from .run import DesignReport

_MOST_LINEAR_ITERATIONS = 30


def error_rate_figure(report: DesignReport) -> Figure:
    figure = Figure(figsize=(7.2, 5.6), dpi=160, layout="constrained")
    axes, target = figure.add_subplot(), report.target_fer
    rivals = {curve.rival for curve in report.curves}
    points = [*report.points, *(x for x in report.estimates if x.fer)]
    points = [replace(x, decoder=x.decoder if x.decoder in rivals else "FAID") for x in points]
    axes.axhline(target, color="#555555", linewidth=0.8, label=f"target, {target:g}")
    if alpha := report.curves[0].crossing.alpha:
        star = {"marker": "*", "markersize": 13, "color": "#D55E00", "markeredgecolor": "white"}
        axes.plot(alpha, target, linestyle="none", zorder=5, **star, label=f"met at {alpha:.3g}")
    plot_curves(points, ax=axes)
    # The report chooses its own alphas, which are too many and too odd to mark each.
    decades = np.ptp(np.log10(axes.get_xlim()))
    marks = LogLocator(subs=(1, 2, 5) if decades < 3 else (1,)) if decades > 0.8 else MaxNLocator(6)
    axes.xaxis.set_major_locator(marks)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", labelrotation=0)
    for label in axes.get_xticklabels():
        label.set_horizontalalignment("center")
    axes.set(xlabel=r"raw bit error rate $\alpha$", title="")
    if legend := axes.get_legend():
        labels = [text.get_text() for text in legend.get_texts()]
        handles = [handle for handle in legend.legend_handles if handle]
        figure.legend(
            handles, labels, loc="outside lower center", ncols=3, frameon=False, fontsize=9
        )
        legend.remove()
    return figure


def iteration_figure(report: DesignReport) -> Figure:
    """Plot the share of the RTL's frames that took more than each number of iterations."""
    figure = Figure(figsize=(7.2, 2.8), dpi=160, layout="constrained")
    axes = figure.add_subplot(xlabel="iterations", ylabel="frames that took more")
    for point in report.rtl.comparisons:
        counts = np.zeros(max(point.iteration_counts) + 1)
        counts[list(point.iteration_counts)] = list(point.iteration_counts.values())
        left = (point.frames - counts.cumsum()) / point.frames
        axes.step(range(len(left)), left, where="post", label=f"alpha {point.alpha:.4g}")
    most = max(max(point.iteration_counts) for point in report.rtl.comparisons)
    least = 1 / max(point.frames for point in report.rtl.comparisons)
    axes.set(yscale="log", ylim=(min(least, 0.1) / 2, 1.5))
    if most > _MOST_LINEAR_ITERATIONS:
        axes.set_xscale("symlog", linthresh=2, linscale=0.5)
        axes.set_xticks(
            [x for x in (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 10**3, 10**4) if x <= most]
        )
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlim(0, max(1, most) * 1.1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g} %")
    axes.grid(alpha=0.35)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure
