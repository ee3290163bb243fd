"""How far the numbers can be trusted: the ensemble's bands, the inputs that matter most, and the fit."""

import math
from typing import Any

import numpy as np

from outfall.base.wording import unit_words
from outfall.catalogue.quantities import QUANTITIES
from outfall.measured.reading import kind_and_tank
from outfall.report.headings import heading_of
from outfall.report.packing import packed, scaled
from outfall.store.run_view import RunView

_EXPLAINED = ("cost", "co2e", "effluent_nh4", "effluent_tn")
_MOST_SAMPLES = 60_000  # in the fit plots of all plants together, which is 1.3 MB
_PARTS = ("fitted", "held out", "new")
_MEASURES = {
    each.key_at(place): f"{place} {each.label}" if each.key_at(place) != each.name else each.label
    for each in QUANTITIES.values()
    for place in each.places
}


def uncertainty(cases: RunView) -> dict[str, Any] | None:
    if cases.group("uncertainty") is None:
        return None
    bands = {
        banded: packed(values * heading_of(name, cases.currency).factor)
        for name in _EXPLAINED
        for banded in (name, f"{name}_change")
        if (values := cases.within("uncertainty", banded)) is not None
    }
    found = {"draws": int(cases.root.attrs["draws"]), "bands": bands}
    if (group := cases.group("sensitivity")) is not None and "variance_share" in group and not cases.is_searched:
        outputs = [name for name in _EXPLAINED if name in group["output"].values.tolist()]
        shares = group["variance_share"].transpose("plant", "scenario", *cases.sweep, "output", "factor")
        values = shares.isel(output=[group["output"].values.tolist().index(name) for name in outputs]).values
        found |= {
            "outputs": outputs,
            "factors": group["factor_label"].values.tolist(),
            "shares": scaled(values.reshape(*values.shape[:2], cases.unswept, *values.shape[-2:]), "u1", 100),
        }
    return found


def calibration(cases: RunView) -> list[dict[str, Any]] | None:
    """For each plant: its status, held-out errors, fitted values, and its measurements beside the simulation."""
    if "calibration_status" not in cases:
        return None
    plants = [
        {"status": status, "errors": [], "factors": [], "fits": []} for status in cases.by_plant("calibration_status")
    ]
    if (group := cases.group("calibration")) is None:
        return plants
    group = group.load()
    units = {str(each["measure"].item()): unit_words(str(each.item())) for each in group["measure_units"]}
    errors = [group[name].values for name in ("error_fit", "error_template", "error_mean", "drift_pct", "drifting")]
    factors = [group[f"factor_{name}"].values for name in ("study", "fitted", "low", "high")]
    statuses, factor_units = group["factor_status"].values, map(unit_words, group["factor_units"].values.tolist())
    labels = [", ".join(filter(None, pair)) for pair in zip(group["factor_label"].values, factor_units, strict=True)]
    for at, plant in enumerate(plants):
        for column, measure in enumerate(units):
            if any(row := [_number(each[at, column]) for each in errors]):
                plant["errors"].append([measure_words(measure), units[measure], *row])
        for column, label in enumerate(labels):
            if status := str(statuses[at, column]):
                plant["factors"].append([label, status, *(_number(each[at, column]) for each in factors)])
    if (table := cases.group("measurements")) is not None and table.sizes.get("sample"):
        frame = table[["plant_id", "measure", "time", "measured", "simulated", "censored", "part"]].to_dataframe()
        every = math.ceil(len(frame) / _MOST_SAMPLES)
        for (plant_id, measure), rows in frame.groupby(["plant_id", "measure"], sort=False):
            rows = rows.sort_values("time").iloc[::every]
            columns = {name: packed(rows[name].to_numpy(float)) for name in ("time", "measured", "simulated")}
            kinds = rows["part"].map(_PARTS.index).to_numpy(float) + 3 * (rows["censored"].to_numpy(float) + 1)
            fit = {"title": measure_words(measure), "units": units.get(measure, ""), "every": every}
            plants[cases.plants.index(plant_id)]["fits"].append(fit | columns | {"kinds": scaled(kinds, "u1", 254)})
    return plants


def measure_words(measure: str) -> str:
    """
    >>> [measure_words(name) for name in ("effluent_nh4", "tank_no3_5", "mlss")]
    ['Effluent ammonium', 'Tank 5 nitrate', 'MLSS']
    """
    kind, tank = kind_and_tank(measure)
    text = _MEASURES[kind].replace("tank", f"tank {tank}") if tank else _MEASURES[kind]
    return text[:1].upper() + text[1:]


def _number(value: np.floating) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None
