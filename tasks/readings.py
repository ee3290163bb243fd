"""What a run keeps of each plant's readings: enough for `diff` to tell added days from corrected ones."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from outfall.catalogue import registry
from outfall.study import InfluentRecord, Study
from outfall.tasks import tables
from outfall.tasks.prepare import Plan

_NONE = pd.Series([], pd.DatetimeIndex([]), np.uint32)


def tabulate_readings(study: Study, plans: Sequence[Plan]) -> dict[str, xr.Dataset]:
    """By the name of their group, which for the root is empty."""
    hashes, by_plant = [], []
    for plan in plans:
        record = plan.plant.readings.fetch()[0] if plan.plant.status.ok else None
        hashes.append(_hash_record(record) if record else "")
        influent = _check_days(record.table.set_index("time")[list(record.columns)]) if plan.start and record else _NONE
        by_plant.append((influent, _check_samples(plan.dated.fetch() if plan.dated else {})))
    root = registry.annotate(xr.Dataset({"readings_hash": ("plant", np.array(hashes, object))}))
    dates = [influent.index.union(samples.index) for influent, samples in by_plant]
    if not (days := max((each[-1] - each[0]).days + 1 if len(each) else 0 for each in dates)):
        return {"": root}
    checksums = np.zeros((2, len(plans), days), np.uint32)
    for row, (own, both) in enumerate(zip(dates, by_plant, strict=True)):
        for table, each in zip(checksums, both, strict=True):
            if len(each):
                table[row, (each.index - own[0]).days] = each
    variables = {
        "readings_start": ("plant", np.array([str(each[0].date()) if len(each) else "" for each in dates], object)),
        "influent_checksum": (("plant", "day"), checksums[0]),
        "samples_checksum": (("plant", "day"), checksums[1]),
    }
    group = registry.annotate(xr.Dataset(variables)).assign_coords(plant=tables.case_coordinates(study)["plant"])
    return {"": root, "readings": group}


def _hash_record(record: InfluentRecord) -> str:
    read = record.readings
    digest = hashlib.sha256(repr((record.start, read and (read.settled, sorted(read.monthly)))).encode())
    for table in (record.lead_in, record.table):
        for name in sorted({"day", *record.columns} & set(table)):
            digest.update(name.encode() + np.nan_to_num(table[name].to_numpy(float), nan=-1).tobytes())
    return digest.hexdigest()


def _check_samples(dated: Mapping[str, pd.DataFrame]) -> pd.Series:
    return _check_days(pd.DataFrame({name: each["value"] for name, each in dated.items()})) if dated else _NONE


def _check_days(table: pd.DataFrame) -> pd.Series:
    """By date. Each reading counts with its quantity and time, so an empty or a further column changes no other day."""
    readings = table.astype(np.float32).stack().dropna()
    hashes = pd.util.hash_pandas_object(readings).to_numpy().astype(np.uint32)
    dates = pd.DatetimeIndex(readings.index.get_level_values(0)).normalize()
    return pd.Series(hashes, dates).groupby(level=0).sum().astype(np.uint32) | 1
