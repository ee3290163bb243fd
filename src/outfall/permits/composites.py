"""What a cached summary keeps of a simulation's effluent, so that any permit can be judged on it later."""

import json
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from outfall.base.arrays import Array
from outfall.biology.library import BIOLOGIES
from outfall.catalogue.quantities import POLLUTANTS, REMOVED
from outfall.permits import exceedance
from outfall.permits.record import INORGANIC_N, NEW_YEAR, STEADY_DAYS, Record, Samples
from outfall.plant.case import ASSUMED_P, Case

_COMPOSITES = "composites"
_WATER = ("effluent_flow", "influent_flow", "temperature")
_ROWS = (*_WATER, *(f"effluent_{name}" for name in POLLUTANTS), *(f"influent_{name}" for name in REMOVED))


def pack_effluent(case: Case, steps: Mapping[str, Array], days: Array, daily: Mapping[str, Array]) -> dict[str, bytes]:
    """Each pollutant's 15-minute `steps` under its name, and all their 24-hour composites, which are `daily`."""
    influent = case.influent.attrs
    start = np.datetime64(influent["start"], "D") if "start" in influent else NEW_YEAR
    head = {
        "start": str(start + int(days[0])),
        "is_dated": "start" in influent,
        "has_seasons": "start" in influent or bool(influent.get("from_january")),
        "is_steady": len(steps["effluent_flow"]) == 1,
        "assumed": ["tp"] if influent.get(ASSUMED_P) else [],
        "undosed": [] if case.plant.doses_metal or BIOLOGIES[case.plant.model].of_kind("pao") else ["tp"],
    }
    table = np.array([daily.get(name, np.full(len(days), np.nan)) for name in _ROWS], "<f4")
    packed = {name: exceedance.pack(steps[f"effluent_{name}"]) for name in POLLUTANTS}
    return packed | {_COMPOSITES: json.dumps(head).encode() + b"\n" + table.tobytes()}


def unpack_record(packed: Mapping[str, bytes]) -> Record:
    return _unpack(packed[_COMPOSITES])


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Record:
    text, _, body = packed.partition(b"\n")
    head = json.loads(text)
    table = np.frombuffer(body, "<f4").reshape(len(_ROWS), -1).astype(float)
    rows = dict(zip(_ROWS, np.repeat(table, STEADY_DAYS, axis=1) if head["is_steady"] else table, strict=True))
    effluent = {name: rows[f"effluent_{name}"] for name in POLLUTANTS}
    effluent[INORGANIC_N] = effluent["nh4"] + effluent["nox"]
    return Record(
        NEW_YEAR if head["is_steady"] else np.datetime64(head["start"]),
        rows["effluent_flow"],
        rows["influent_flow"],
        rows["temperature"],
        {name: Samples.exact(values) for name, values in effluent.items()},
        {name: rows[f"influent_{name}"] for name in REMOVED if name not in head["assumed"]},  # that shows no removal
        is_dated=head["is_dated"],
        has_seasons=head["has_seasons"] or head["is_steady"],
        is_simulated=True,
        is_steady=head["is_steady"],
        assumed=tuple(head["assumed"]),
        undosed=tuple(head["undosed"]),
    )
