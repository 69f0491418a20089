"""Plots of frame error rate."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..golden import InputError
from ..golden.output import write_file
from .rtl.compare import Comparison
from .statistics import binomial_interval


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


def save_figure(figure: Figure, path: str | Path) -> None:
    """In the format that the name's ending asks for."""
    image_format = Path(path).suffix[1:].lower()
    if image_format not in ("png", "pdf", "svg"):
        raise InputError(f"cannot tell what kind of image {path} is; end it in .png, .pdf or .svg")
    image = io.BytesIO()
    figure.savefig(image, format=image_format)
    write_file(path, image.getvalue())
