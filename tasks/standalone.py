"""Publishing for the flows that stand apart from a study's run: the risk of measured data, and the forecast."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import xarray as xr

from outfall.base.findings import Finding
from outfall.store.folder import ResultsFolder, Writer
from outfall.store.guard import refuse_inputs_in_the_way
from outfall.store.origin import StudyOrigin
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.stage import stage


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
    with writer.new_run() as run:
        run.write(outcome.results.assign_attrs(kind=kind, versions=tables.list_versions()))
        for name, group in {**outcome.groups, "findings": tables.findings(outcome.findings)}.items():
            run.write(group, name)
    return replace(outcome, store=run.url)
