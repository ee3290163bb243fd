"""When nothing has changed since the latest run, its results are published again, and nothing is worked out.

A run leaves a receipt: a fingerprint of all that went into it, and a digest of what came out. Any doubt means a whole
run, which is always right.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import PurePosixPath

import pydantic

from outfall.base.code import code_hash
from outfall.base.errors import OutfallError
from outfall.base.files import is_url, read_bytes
from outfall.base.ledger import Ledger, keeping_ledger
from outfall.base.redaction import redact
from outfall.recommend import memory
from outfall.store.extent import FLOW_JUMPED
from outfall.store.folder import Writer
from outfall.store.guard import RECEIPT
from outfall.store.records import RECORD_SHRANK
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.run_summary import RunSummary
from outfall.tasks.stage import stage

# The rules of findings that may not come up again, though no input has changed.
_PASSING = ("cache", RECORD_SHRANK, FLOW_JUMPED, "anchor", "trial", "present", "draws")


class Receipt(pydantic.BaseModel):
    """`day` is the only one on which it holds, if the run went by the calendar. `keys` are of all its cached cases."""

    fingerprint: str
    day: date | None
    run: str
    withdrawn: list[str]
    digest: str
    keys: list[str]
    summary: RunSummary


class Inputs:
    """The study and its files, as they are before a run. With no `fingerprint`, the run is never repeated."""

    def __init__(self, study: Study, loading: Ledger) -> None:
        """`loading` has what was read with the study itself."""
        self.fingerprint, self.files, self.day = "", set[tuple[str, str]](), date.today()
        self.may_go_stale = any(site.influent.stale_after_days or site.influent.window_days for site in study.plants)
        sources = [each for site in study.plants for each in site.sources]
        sources += [each for site in study.plants if site.measurements for each in site.measurements.sources]
        paths = {*(each.path for each in sources), *study.operation.contracts.values()}
        # Fits change by themselves, Data Docs are of checks that were made, and a pipe can be read only once.
        if study.calibration or study.operation.data_docs or not all(is_url(p) or os.path.isfile(p) for p in paths):
            return
        with contextlib.suppress(OutfallError), keeping_ledger() as reading:
            for path in paths:
                read_bytes(path)
            self.files = loading.files | reading.files
            program = (code_hash(), tables.list_versions(), version("great-expectations"))
            parts = (program, study.path, study.document(), sorted(self.files))
            self.fingerprint = hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def leave_receipt(inputs: Inputs, used: Ledger, summary: RunSummary, keys: Collection[str], writer: Writer) -> None:
    """Only for a run that read nothing but `inputs`, and in which nothing went wrong that might go right next time."""
    is_sound = not summary.failed and not any(each.rule in _PASSING for each in summary.findings)
    if not (summary.store and inputs.fingerprint and used.files <= inputs.files and is_sound):
        return
    is_dated = used.is_dated or inputs.may_go_stale
    with contextlib.suppress(OutfallError):
        receipt = Receipt(
            fingerprint=inputs.fingerprint,
            day=inputs.day if is_dated else None,
            run=PurePosixPath(summary.store).stem,
            withdrawn=writer.folder.withdrawn(),
            digest=writer.published_digest,
            keys=sorted(keys),
            summary=replace(summary, findings=tuple(replace(f, message=redact(f.message)) for f in summary.findings)),
        )
        _file_receipt(receipt, writer)


def _file_receipt(receipt: Receipt, writer: Writer) -> None:
    with contextlib.suppress(OutfallError):  # without one, the next run is a whole one
        writer.folder.storage.write(RECEIPT, receipt.model_dump_json().encode())


@stage("find changes")
def repeat_run(study: Study, inputs: Inputs, writer: Writer) -> Receipt | None:
    """Publish the latest run again if its receipt holds. Gives the new receipt, or None if there is work to do."""
    folder = writer.folder
    try:
        receipt = Receipt.model_validate_json(folder.storage.read(RECEIPT) or b"")
    except pydantic.ValidationError:
        return None
    if receipt.fingerprint != inputs.fingerprint or receipt.day not in (None, inputs.day):
        return None
    if (receipt.run, receipt.withdrawn) != (folder.latest(), folder.withdrawn()):
        return None
    if None in writer.cache.read(receipt.keys):  # a whole run computes such a case again
        return None
    advised = {memory.ATTRIBUTE: memory.recall_latest(folder.storage.url, study.operation.recommend)}
    if (run := writer.copy_run(receipt.run, receipt.digest, advised)) is None:
        return None
    summary = replace(
        receipt.summary, store=run.url, computed=0, reused=receipt.summary.computed + receipt.summary.reused
    )
    receipt = receipt.model_copy(update={"run": run.id, "digest": writer.published_digest, "summary": summary})
    _file_receipt(receipt, writer)
    return receipt
