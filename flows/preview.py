"""What a study would publish, set beside a folder's latest run. Nothing is written to that folder."""

import functools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from outfall.base.storage import Storage
from outfall.flows.fleet import run_stages
from outfall.runtime.cluster import Cluster
from outfall.runtime.record import name_run
from outfall.store.cache import CaseCache
from outfall.store.diff import Difference, compare_runs
from outfall.store.guard import AUTO_FITS
from outfall.store.reading import find_run
from outfall.store.run_view import RunView
from outfall.study import load_study
from outfall.tasks.run_summary import NothingPublishedError, RunSummary
from outfall.tasks.sizes import recall_sizes
from outfall.tasks.standalone import workspace

from prefect import flow  # isort: skip  (after `outfall.tasks`, which sets its switches)


@dataclass(frozen=True)
class Preview(RunSummary):
    """It has no `store`, and its `difference` has no id under `after`."""

    difference: Difference = field(kw_only=True, repr=False)


class _BorrowingCache(CaseCache):
    """Has the cases of another folder besides its own, and writes none there."""

    def __init__(self, storage: Storage, lender: Storage) -> None:
        super().__init__(storage)
        self._lender = CaseCache(lender)

    def keys(self) -> set[str]:
        return super().keys() | self._lender.keys()

    def read(self, keys: Sequence[str]) -> Iterator[bytes | None]:
        return (own or lent for own, lent in zip(super().read(keys), self._lender.read(keys), strict=True))


@flow(name="outfall-preview", persist_result=False)
def preview_flow(
    study: str | Path, out: str | Path, workers: int | None = None, scheduler: str | None = None
) -> Preview:
    """Run a study in a passing folder, on the cases, fits and sizes of `out`. It may be a copy of that folder's."""
    loaded, folder = load_study(os.fspath(study)), Storage(out)
    name_run(loaded.name)
    latest = RunView(find_run(out)).url
    with workspace("run", None, loaded) as writer:
        writer.cache = _BorrowingCache(writer.folder.storage, folder)
        for name in folder.files(AUTO_FITS) if loaded.auto_calibration else ():
            writer.folder.storage.write(name, folder.read(name) or b"")
        new_cluster = functools.partial(Cluster, scheduler, workers, writer.scratch)
        summary, _, searched = run_stages(recall_sizes(loaded, folder.url), writer, new_cluster)
        if not summary.store:
            raise NothingPublishedError(summary)
        difference = replace(compare_runs(latest, summary.store), after="")
    summary = replace(summary, store=None, computed=summary.computed + searched)
    return Preview(**vars(summary), difference=difference)
