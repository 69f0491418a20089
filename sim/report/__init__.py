"""The report on a design: its datasheet, and its RTL against the software, on one page."""

from .page import report_page
from .run import DesignReport, make_report

__all__ = ["DesignReport", "make_report", "report_page"]
