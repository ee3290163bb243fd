"""The stage that clears out what is old."""

from collections.abc import Collection

from outfall.base.errors import OutfallError
from outfall.store.folder import Writer
from outfall.study import Study
from outfall.tasks.stage import Staged, stage, warning


@stage("prune")
def prune_folder(study: Study, in_use: Collection[str], writer: Writer) -> Staged[None]:
    """`in_use` are keys of cached cases. The run is published by now, so a fault here is a warning."""
    keep = study.operation.keep
    try:
        writer.prune_runs(days=keep.days, newest=keep.runs)
        writer.cache.prune(in_use, keep.cache_days)
    except OutfallError as error:
        return Staged(None, [warning("", "publish", "prune", str(error))])
    return Staged(None)
