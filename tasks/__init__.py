"""One thin Prefect task per stage. Dask lives here."""
