"""Draws topologies as the paper does: round variables, and square checks, filled if odd."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.spatial.distance import cdist

from ...sim.plot import save_figure
from ..gallery import gallery
from .topology import Topology

__all__ = ["draw_topologies"]

_LAYOUTS_TRIED = 200
_LEG = 0.38


def draw_topologies(topologies: Sequence[Topology], path: str | Path) -> None:
    """Draw each topology, with its name and nearest parents, to a .png, .pdf or .svg."""
    figure, panels = gallery(len(topologies), inches=2)
    for topology, axes in zip(topologies, panels, strict=True):
        _draw(topology, axes)
        axes.set_title(topology.name, fontsize=11, pad=0)
        if names := "  ".join(parent.name for parent in topology.nearest_parents):
            axes.text(0, -1.6, textwrap.fill(f"from {names}", 28), ha="center", va="top", size=8)
    save_figure(figure, path)


def _draw(topology: Topology, axes: Axes) -> None:
    variables, checks = _layout(topology)
    links, odd = np.array(topology.links), variables[list(topology.odd_variables)]
    legs = np.stack([odd, odd * (1 + _LEG)], axis=1)
    axes.add_collection(LineCollection([*variables[links], *legs], colors="black", linewidths=0.9))
    style = {"edgecolors": "black", "zorder": 3}
    axes.scatter(*variables.T, s=130, c="white", **style)
    axes.scatter(*checks.T, s=22, c="white", marker="s", **style)
    axes.scatter(*legs[:, 1].T, s=30, c="black", marker="s", **style)
    for number, (x, y) in enumerate(variables):
        axes.text(x, y, str(number), ha="center", va="center_baseline", size=7)
    axes.set(xlim=(-1.55, 1.55), ylim=(-2, 1.55))


def _layout(topology: Topology) -> tuple[np.ndarray, np.ndarray]:
    """Place the variables on a circle so that links are short, and a check on each link."""
    rng, links = np.random.default_rng(0), np.array(topology.links)
    circle = np.array(list(nx.circular_layout(topology.graph).values()))
    longest = max(nx.simple_cycles(topology.graph), key=len)
    rest = [variable for variable in range(topology.a) if variable not in longest]

    def placed() -> np.ndarray:
        order = list(longest)
        for variable in rest:
            order.insert(rng.integers(len(order)), variable)
        return circle[np.argsort(order)]

    def length(places: np.ndarray) -> float:
        return np.linalg.norm(np.diff(places[links], axis=1), axis=2).sum()

    variables = min((placed() for _ in range(_LAYOUTS_TRIED)), key=length)
    return variables, _check_places(variables[links])


def _check_places(segments: np.ndarray) -> np.ndarray:
    """Find on each link the point that is farthest from all the other links."""
    starts, ends = segments[:, :1], segments[:, 1:]
    points = starts + (ends - starts) * np.linspace(0, 1, 21)[:, None]
    places = []
    for link, own in enumerate(points):
        others = np.delete(points, link, axis=0).reshape(-1, 2)
        places.append(own[cdist(own, others).min(axis=1).argmax()])
    return np.array(places)
