"""Publishing for the flows that stand apart from a study's run: the risk of measured data, and the forecast."""

from __future__ import annotations

import contextlib
import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from importlib.metadata import version

import numpy as np
import xarray as xr

from outfall.base.findings import Finding
from outfall.catalogue import registry
from outfall.store.folder import ResultsFolder, Writer
from outfall.store.guard import refuse_inputs_in_the_way
from outfall.store.origin import StudyOrigin
from outfall.study import Study
from outfall.tasks.stage import stage

_PACKAGES = ("outfall", "numpy", "xarray", "prefect", "great-expectations")
_FINDING = {
    **dict.fromkeys(("plant_id", "stage", "check", "severity", "message"), object),
    "occurrences": int,
    "set_aside": int,
}


@dataclass(frozen=True)
class Published:
    """What such a flow returns: the root of its store, the groups below it, and where it was published, if it was."""

    results: xr.Dataset
    groups: Mapping[str, xr.Dataset]
    findings: Sequence[Finding]
    store: str | None = None


@contextlib.contextmanager
def workspace(
    kind: str, out: str | None, study: Study | None = None, *, renamed: bool = False, inputs: Sequence[str | None] = ()
) -> Iterator[Writer]:
    """The locked folder `out`, or a passing one. `inputs` are the files that are read besides the study's."""
    with contextlib.ExitStack() as stack:
        folder = ResultsFolder(out or stack.enter_context(tempfile.TemporaryDirectory(prefix="outfall-")))
        refuse_inputs_in_the_way(folder.storage, filter(None, inputs))
        origin = StudyOrigin.of_study(study.document(), study.path, folder.storage) if study else None
        yield stack.enter_context(folder.writer(kind, origin, renamed=renamed))


@stage("publish")
def publish(kind: str, outcome: Published, writer: Writer) -> Published:
    rows = [astuple(finding) for finding in outcome.findings]
    columns: dict[str, tuple[str, np.ndarray]] = {
        name: ("finding", np.array([row[n] for row in rows], dtype)) for n, (name, dtype) in enumerate(_FINDING.items())
    }
    versions = json.dumps({name: version(name) for name in _PACKAGES})
    with writer.new_run() as run:
        run.write(outcome.results.assign_attrs(kind=kind, versions=versions))
        for name, group in {**outcome.groups, "findings": registry.annotate(xr.Dataset(columns))}.items():
            run.write(group, name)
    return Published(outcome.results, outcome.groups, outcome.findings, run.url)
