"""Writes a report as one HTML page, which needs no other file and runs no script."""

import base64
import importlib.metadata
import math
from collections.abc import Mapping

import jinja2
import numpy as np
from matplotlib.figure import Figure

from ...gen.design import core_sources
from ...gen.encoder.core import encoder_timing
from ...gen.stream.axis import documented_ports
from ...gen.synth.record import verilog_digest
from ...golden.rate_matching import format_columns
from ..plot import image_bytes
from ..results.labels import decoder_name
from .commands import Commands
from .figures import error_rate_figure, iteration_figure
from .layout import frame_layouts
from .run import DesignReport

_NAMES = {None: "this FAID", "bp": "belief propagation", "offset-min-sum": "offset min-sum"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def report_page(report: DesignReport) -> str:
    design, config = report.design, report.design.config
    halves = core_sources(design)
    digests = {half.interface.name: verilog_digest(half) for half in halves}
    current = [run for run in report.syntheses if digests.get(run.core) == run.verilog]
    names = [_NAMES[curve.rival] for curve in report.curves]
    return _TEMPLATES.get_template("report.html.jinja").render(
        report=report,
        config=config,
        spec=config.spec,
        code=config.spec.code,
        rule_name=decoder_name(config.spec),
        curves=dict(zip(names, report.curves, strict=True)),
        ports={half.interface.name: documented_ports(half.interface) for half in halves},
        digests=digests,
        layouts=frame_layouts(config),
        latency=config.latency,
        encoder_timing=encoder_timing(config) if config.encoder else None,
        syntheses=current,
        is_synthesis_stale=len(current) < len(report.syntheses),
        commands=Commands(report),
        error_rate_image=_embedded(error_rate_figure(report)),
        iteration_image=_embedded(iteration_figure(report)) if report.rtl.comparisons else None,
        version=importlib.metadata.version("faid"),
    )


def _embedded(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image_bytes(figure, "svg")).decode()


def _rate(rate: float) -> str:
    """Write an error rate to two digits, with a power of ten if it is small."""
    if not rate or rate >= 0.001:
        return f"{rate:#.2g}".rstrip(".") if rate else "0"
    digits, power = f"{rate:.1e}".split("e")
    return f"{digits}\u00d710{str(int(power)).translate(_SUPERSCRIPTS)}"


def _number(value: float) -> str:
    """Write a count in full, and any other number to three digits or more."""
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"


def _percentile(counts: Mapping[int, int], share: float) -> int:
    """Find the fewest iterations that are enough for this share of the frames."""
    totals = np.cumsum(list(counts.values()))
    return list(counts)[np.searchsorted(totals, math.ceil(share * totals[-1]))]


def _weights(weights: np.ndarray) -> str:
    return " to ".join(map(str, sorted({int(weights.min()), int(weights.max())})))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(str(__package__)),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"rate": _rate, "number": _number, "percentile": _percentile}
_TEMPLATES.filters |= {"weights": _weights, "columns": format_columns, "alpha": "{:.4g}".format}
