"""One thin Prefect task a stage. Dask lives here."""

from outfall.tasks.environment import set_defaults

set_defaults()
