"""Prefect flows: the order of the stages. Importing this package is cheap; Prefect loads with the first run."""

from outfall.flows.launch import run_study
from outfall.results.records import Finding, NothingPublishedError, RunSummary

__all__ = ["Finding", "NothingPublishedError", "RunSummary", "run_study"]
