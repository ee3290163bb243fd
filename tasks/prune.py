"""The stage that clears out what is old, and adds the new run to the index of scores."""

from collections.abc import Collection

from outfall.base.errors import OutfallError
from outfall.store.folder import Writer
from outfall.store.indexing import index_runs
from outfall.study import Study
from outfall.tasks.stage import Staged, stage, warning


@stage("prune")
def prune_folder(study: Study, in_use: Collection[str], writer: Writer) -> Staged[None]:
    """`in_use` are keys of cached cases. The run is published by now, so a fault here is a warning."""
    keep = study.operation.keep
    try:
        writer.prune_runs(days=keep.days, newest=keep.runs)
        writer.cache.prune(in_use, keep.cache_days)
        index_runs(writer.folder, writer.folder.latest())
    except OutfallError as error:
        return Staged(None, [warning("", "publish", "prune", str(error))])
    return Staged(None)
