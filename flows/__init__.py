"""Prefect flows: the order of the stages. Importing this package is cheap; Prefect loads with the first run."""

from outfall.base.findings import Finding, NothingPublishedError, RunSummary
from outfall.flows.launch import run_study

__all__ = ["Finding", "NothingPublishedError", "RunSummary", "run_study"]
