"""A run as one HTML file that opens offline, can be mailed, and prints."""

from outfall.report.page import write_report

__all__ = ["write_report"]
