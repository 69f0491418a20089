"""The public path of `reports/plot.py`."""

from .reports.plot import draw_curves, image_format, plot_curves, save_figure  # noqa: F401

__all__ = ["plot_curves"]
