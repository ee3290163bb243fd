"""Prefect flows: the order of the stages. Importing this package is cheap; Prefect loads with the first run."""

from outfall.base.findings import Finding
from outfall.flows.launch import run_study
from outfall.tasks.run_summary import NothingPublishedError, RunSummary

__all__ = ["Finding", "NothingPublishedError", "RunSummary", "run_study"]
