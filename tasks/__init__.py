"""One thin Prefect task a stage."""

import outfall.runtime  # noqa: F401  (its switches must be set before Prefect is imported)
