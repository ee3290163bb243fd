"""Running the main job from Python or the command line, with no server to start."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
from collections.abc import Iterator

from outfall.base.errors import OutfallError
from outfall.base.findings import RunSummary
from outfall.base.redaction import refuse_secrets
from outfall.runtime.server import prefect_server, start_server


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    renamed: bool = False,
) -> RunSummary:
    """Run the study file `study`, and publish the results in the folder `out`. Either may be an fsspec URL.

    Cases run on `workers` local processes, by default one a core, or on the Dask cluster whose address is `scheduler`.
    The flow reports to PREFECT_API_URL if that is set, and else to a private server that ends with this process.
    Another study's folder is refused; `renamed` says that it is this one's, under an earlier name or file.
    Raises `OutfallError` if nothing was published. Call it from one thread at a time.
    """
    parameters = flow_parameters(study, out, workers, scheduler)
    start_server()
    with _importing():
        from outfall.base.storage import retrying
        from outfall.store.folder import ResultsFolder
        from outfall.study import load_study

        # A typo is reported at once, and not after the seconds that the rest takes to load.
        retrying(lambda: load_study(parameters["study"]))
        ResultsFolder(parameters["out"])

        from outfall.data_contracts.runner import great_expectations
        from outfall.flows.fleet import fleet_flow

        great_expectations()
    with prefect_server():
        return fleet_flow(**parameters, renamed=renamed)


def flow_parameters(
    study: str | os.PathLike[str], out: str | os.PathLike[str], workers: int | None, scheduler: str | None
) -> dict:
    """The flow's arguments: free of secrets, and meaning the same from any working directory."""
    if workers is not None and (workers < 1 or scheduler):
        raise OutfallError("Give either a number of workers, 1 or more, or the address of a Dask scheduler.")
    places = {"study": os.fspath(study), "out": os.fspath(out)}
    for what, address in (
        ("The study", places["study"]),
        ("The results folder", places["out"]),
        ("The scheduler", scheduler),
    ):
        refuse_secrets(address or "", what)
    whole = {name: at if "://" in at else os.path.abspath(os.path.expanduser(at)) for name, at in places.items()}
    return whole | {"workers": workers, "scheduler": scheduler}


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Imports make a million objects that stay for good. Left to itself, the collector spends seconds on them."""
    collecting, first = gc.isenabled(), "great_expectations" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if first:
            gc.freeze()
        if collecting:
            gc.enable()
