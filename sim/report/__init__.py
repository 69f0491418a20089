"""The report on a design: its datasheet, and its RTL against the software, on one page."""

from .page import report_page
from .run import Report, make_report

__all__ = ["Report", "make_report", "report_page"]
