"""Processes, the cluster, the private server and progress. Importing this keeps Prefect from reporting home."""

from outfall.runtime.environment import set_defaults

set_defaults()
