"""Draws table rules as stacks of boxes, and sum rules as staircases."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...golden import Rule, SumRule
from ...golden.rule import AnyRule
from ...sim.plot import save_figure
from ..gallery import gallery
from .partitions import plane_partition

__all__ = ["draw_rules"]

# Seen along the diagonal: m1 comes forward on the left, m2 on the right, and the stacks rise.
_PROJECTION = np.array([[-math.sqrt(0.75), -0.5], [math.sqrt(0.75), -0.5], [0, 1]])
_FACES = {
    "#f2d38a": np.array([(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]),
    "#4f86b5": np.array([(1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)]),
    "#2b4f70": np.array([(0, 1, 0), (1, 1, 0), (1, 1, 1), (0, 1, 1)]),
}


def draw_rules(rules: Sequence[AnyRule], path: str | Path, *, title: str = "rule") -> None:
    """Draw each table's plane partition, or each sum rule's Q, to a .png, .pdf or .svg."""
    drawers = {"table": _draw_boxes, "sum": _draw_steps}
    figure, panels = gallery(len(rules), inches=3.6)
    for number, (rule, axes) in enumerate(zip(rules, panels, strict=True), start=1):
        drawers[rule.kind](rule, axes)
        axes.set_title(title if len(rules) == 1 else f"{title}, {number}", parse_math=False)
    save_figure(figure, path)


def _draw_steps(rule: SumRule, axes: Axes) -> None:
    """Draw the half of Q for sums from 0 up. The other half is its mirror image."""
    light, blue, dark = _FACES
    levels, y = range(rule.s + 1), rule.channel_weight
    end = 1.2 * max(rule.thresholds[-1], rule.weights[-1], y, *rule.soft_weights)
    axes.step([0, *rule.thresholds, end], [*levels, rule.s], where="post", color=blue, label="sent")
    axes.plot(rule.weights, levels[1:], "o", color=dark, label="worth, L")
    axes.axvline(y, color=light, label="channel, C", zorder=0)
    for place, soft in enumerate(rule.soft_weights):
        axes.axvline(soft, color=light, ls="--", label=None if place else "soft reads, Y", zorder=0)
    axes.set_axis_on()
    axes.set(aspect="auto", xlim=(0, end), yticks=levels, xlabel="size of the sum", ylabel="level")
    axes.set_xticks(sorted({0, *rule.thresholds, *rule.weights, y, *rule.soft_weights}))
    axes.legend(loc="upper left", fontsize=8)


def _draw_boxes(rule: Rule, axes: Axes) -> None:
    n, heights = rule.levels, plane_partition(rule)
    top = next(iter(_FACES.values()))
    faces = [(top + np.array([i, j, -1]), "#eeeeee") for i, j in np.ndindex(n, n)]
    # In this order no box is painted over one that stands in front of it.
    boxes = np.argwhere(heights[:, :, None] > np.arange(n - 1))
    faces += [(corners + box, colour) for box in boxes for colour, corners in _FACES.items()]
    axes.add_collection(
        PolyCollection(
            [corners @ _PROJECTION for corners, _ in faces],
            facecolors=[colour for _, colour in faces],
            edgecolors="#1a1a1a",
            linewidths=0.5,
        )
    )
    for side, name in ((_PROJECTION[[1, 0]], "$m_2$"), (_PROJECTION[:2], "$m_1$")):
        labels = [((i + 0.5, n + 0.6), f"{i - rule.s:+}".replace("+0", "0")) for i in range(n)]
        for place, text in [*labels, ((n / 2, n + 2), name)]:
            x, y = np.array(place) @ side
            axes.text(x, y, text, ha="center", va="center", fontsize=8)
    axes.set(xlim=(-n - 0.5, n + 0.5), ylim=(-n - 1, n - 0.5))
