"""Running a flow from Python or the command line, with no server to start."""

import importlib
import os
from typing import Any

from outfall.base.errors import OutfallError
from outfall.base.importing import importing
from outfall.base.redaction import refuse_secrets
from outfall.runtime.server import is_record_wanted, no_server, prefect_server, start_server
from outfall.tasks.run_summary import RunSummary

_PLACES = {"study": "The study", "out": "The results folder", "suite": "The suite"}  # by the flows' argument


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    renamed: bool = False,
) -> RunSummary:
    """Run the study file `study`, and publish the results in the folder `out`. Either may be an fsspec URL.

    Cases run on `workers` local processes, or on the Dask cluster whose address is `scheduler`. Given neither, a few
    cases run in this process, and more on one process a core.
    Within a flow or a task the run is a subflow. Otherwise it reports to the server that Prefect's settings name.
    Another study's folder is refused; `renamed` says that it is this one's, under an earlier name or file.
    Raises `OutfallError` if nothing was published. Call it from one thread at a time.
    """
    return launch("fleet", study=study, out=out, workers=workers, scheduler=scheduler, renamed=renamed)


def launch(name: str, **arguments: Any) -> Any:
    """Call `outfall.flows.<name>.<name>_flow`: with no server, unless somebody could see Prefect's record of it."""
    parameters = flow_parameters(**arguments)
    with importing():
        from outfall.base.storage import Storage
        from outfall.study import load_study

        # A typo is reported at once, and not after the seconds that the rest takes to load.
        notify = "study" in parameters and load_study(parameters["study"]).operation.notify
        if parameters["out"]:
            Storage(parameters["out"])

        from prefect.context import FlowRunContext, TaskRunContext

        from outfall.data_contracts.runner import great_expectations

        is_subflow = FlowRunContext.get() or TaskRunContext.get()
        if needs_server := not is_subflow and (notify or is_record_wanted()):
            start_server()  # it starts while the rest is imported
        flow = getattr(importlib.import_module(f"outfall.flows.{name}"), f"{name}_flow")
        if needs_server:
            great_expectations()
    if is_subflow:
        return flow(**parameters)
    if needs_server:
        with prefect_server():
            return flow(**parameters)
    with no_server():
        return flow.fn(**flow.validate_parameters(parameters))


def flow_parameters(**arguments: Any) -> dict[str, Any]:
    """A flow's arguments, which its server records: free of secrets, and the same from any working directory."""
    workers, scheduler = arguments.get("workers"), arguments.get("scheduler")
    if workers is not None and (workers < 1 or scheduler):
        raise OutfallError("Give either a number of workers, 1 or more, or the address of a Dask scheduler.")
    refuse_secrets(scheduler or "", "The scheduler")
    for name, what in _PLACES.items():
        if arguments.get(name) is not None:
            refuse_secrets(place := os.fspath(arguments[name]), what)
            arguments[name] = place if "://" in place else os.path.abspath(os.path.expanduser(place))
    return arguments
