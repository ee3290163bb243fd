"""The tables that the influent contract judges, derived from one plant's readings."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from outfall.catalogue.quantities import AVERAGES, QUANTITIES
from outfall.influent.completion import has_states
from outfall.influent.fractions import COD_STATES, Fractions
from outfall.plant.case import FILE_STATES

Columns = dict[str, np.ndarray]

LAB = tuple(name for name, each in QUANTITIES.items() if each.possible)

SAMPLED = tuple(dict.fromkeys((*LAB, *AVERAGES, *FILE_STATES)))
_NEIGHBOURS = 11  # so a spike is at most 5 readings long
STUCK_READINGS = 6  # fewer equal readings in a row occur by chance
_STUCK_TEMPERATURE_HOURS = 30 * 24  # sewage read to a whole degree does stay the same for weeks
_CEILING_READINGS = 10
# A gap is a step longer than this many days, and than 5 usual steps. Weekends and holidays are no gaps.
_GAP_DAYS = {"flow": 7.0}
_LAB_GAP_DAYS = 35.0


class SignalRow(NamedTuple):
    quantity: str
    readings: int
    maximum: float
    at_maximum_pct: float
    longest_gap_days: float = 0.0
    longest_gap_start: str = ""
    gap_pct: float = 0.0


def columns_of(frame: pd.DataFrame) -> Columns:
    """A fleet has thousands of small tables, and a frame for each would cost more than its check."""
    return {str(name): column.to_numpy() for name, column in frame.items()}


def frame_of(tables: list[Columns]) -> pd.DataFrame:
    """The tables of several plants, one below the other."""
    joined: dict[str, Any] = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    if "quantity" in joined:
        joined["quantity"] = pd.Categorical.from_codes(joined["quantity"], SAMPLED)
    return pd.DataFrame(joined, copy=False)


def readings_table(table: Columns, rows: slice = slice(None)) -> Columns:
    """A row for each time, with every lab quantity: NaN where there is no reading. `position` is as below."""
    columns, position = _columns(table, LAB), np.arange(*rows.indices(len(table["day"])))
    day = table["day"]
    step = np.where(position > 0, day[position] - day[position - 1], np.nan)
    own = {name: values[rows] for name, values in columns.items()}
    return {"day": day[rows], **own, "step_days": step, "position": position}


def _columns(table: Columns, names: Iterable[str]) -> dict[str, np.ndarray]:
    nothing = np.broadcast_to(np.nan, len(table["day"]))
    return {name: table.get(name, nothing) for name in names}


def samples_table(table: Columns, outliers: Columns, repeat: Mapping[str, np.ndarray]) -> Columns:
    """A row for each reading of each quantity. `position` is its row in `table`.

    `repeat` has the rows whose values may well repeat: results below a reporting limit, and monthly means.
    """
    day, parts = table["day"], []
    names = [name for name in SAMPLED if name in table]
    for name in names:
        position = np.flatnonzero(~np.isnan(table[name]))
        values = table[name][position]
        part = dict.fromkeys(("state", "spike_ratio", "zero_hours", "stuck_hours"), np.full(len(values), np.nan, "f4"))
        if name in FILE_STATES:  # computed, not measured: constants and zeros are normal
            part["state"] = values.astype("f4")
        elif len(values) > 1 and name in LAB:
            part |= _sensor_signs(name, day[position], values)
            part["stuck_hours"][np.isin(position, repeat.get(name, ()))] = 0
        part["outlier_factor"] = outliers[name][position] if name in outliers else np.ones(len(values), "f4")
        parts.append(
            part
            | {"position": position, "reading": values, "quantity": np.full(len(values), SAMPLED.index(name), "i1")}
        )
    columns = ("quantity", "position", "reading", "state", "outlier_factor", "spike_ratio", "zero_hours", "stuck_hours")
    joined = {key: np.concatenate([part[key] for part in parts] or [np.zeros(0, int)]) for key in columns}
    return joined


def _sensor_signs(name: str, day: np.ndarray, values: np.ndarray) -> dict[str, np.ndarray]:
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    # A run of equal values lasts from its first reading to one usual step after its last.
    hours = np.round(24 * (day[starts + lengths - 1] - day[starts] + np.median(np.diff(day))), 3)
    zero = values[starts] == 0
    stuck = (lengths >= STUCK_READINGS) & ~zero
    if name == "temperature":
        stuck &= hours > _STUCK_TEMPERATURE_HOURS
    signs = {"stuck_hours": np.repeat(np.where(stuck, hours, 0), lengths)}
    if name != "nox":  # raw sewage mostly has none
        signs["zero_hours"] = np.repeat(np.where(zero, hours, 0), lengths)
    if name not in ("nox", "temperature") and len(positive := values[values > 0]) >= 5:
        # The median of the whole record is the floor, or every pump start after a pause would be a spike.
        around = median_filter(values, min(_NEIGHBOURS, len(values) - 1 | 1), mode="mirror")
        signs["spike_ratio"] = values / np.maximum(around, np.median(positive))
    return {key: each.astype("f4") for key, each in signs.items()}


def signal_rows(table: Columns) -> list[SignalRow]:
    """A row for each lab quantity that has readings."""
    rows = []
    for name in LAB:
        if name not in table or not len(position := np.flatnonzero(~np.isnan(table[name]))):
            continue
        values = table[name][position]
        at_maximum = np.count_nonzero(values == values.max())
        # Readings in coarse steps share their maximum with no sensor to blame, and then the next value is as common.
        below = values[values < values.max()]
        pegged = len(below) and at_maximum >= max(_CEILING_READINGS, 5 * int(np.sum(below == below.max())))
        at_maximum_pct = 100 * at_maximum / len(values) if pegged else 0.0
        rows.append(_add_gaps(SignalRow(name, len(values), values.max(), at_maximum_pct), table, position))
    return rows


def _add_gaps(row: SignalRow, table: Columns, position: np.ndarray) -> SignalRow:
    """A late start and an early end count as gaps too."""
    if len(day := table["day"]) < 2:
        return row
    edges = np.concatenate([[0], position, [len(day) - 1]])
    steps = np.diff(day[edges])
    usual = np.median(np.diff(day[position])) if len(position) > 2 else 0.0
    gaps = steps[steps > max(_GAP_DAYS.get(row.quantity, _LAB_GAP_DAYS), 5 * usual)]
    if not len(gaps):
        return row
    start = edges[steps.argmax()]
    when = table["time"][start]
    since = f"day {day[start]:g}" if pd.isna(when) else f"{pd.Timestamp(when):%Y-%m-%d}"
    gap_pct = 100 * gaps.sum() / (day[-1] - day[0])
    return row._replace(longest_gap_days=gaps.max(), longest_gap_start=since, gap_pct=gap_pct)


def plant_row(
    table: Columns, signals: list[SignalRow], design_flow: float | None, averages: Mapping[str, float]
) -> dict[str, float]:
    """Counts, means and ratios of means. Concentrations are weighted by the flow, where their rows have one.

    `averages` are what the study gives beside the file, `load_pe` among them.
    """
    values = _columns(table, (*LAB, "alkalinity"))
    values |= {
        name: np.broadcast_to(mean, len(table["day"]))
        for name, mean in averages.items()
        if name in values and name not in table
    }
    if has_states(table):  # a file leaves out the states that are zero throughout
        values["cod"] = np.sum([table[name] for name in COD_STATES if name in table], axis=0)
    counts = {name: int(np.count_nonzero(~np.isnan(each))) for name, each in values.items()}
    flow = _mean(values["flow"])
    weights = np.nan_to_num(values["flow"], nan=flow)
    means = {name: _mean(each, None if name in ("flow", "temperature") else weights) for name, each in values.items()}
    nitrogen = means["tkn"] if counts["tkn"] else means["tn"] if counts["tn"] else means["nh4"] / Fractions().ammonium
    with np.errstate(all="ignore"):
        ratios = {
            "flow_to_capacity": np.divide(flow or np.nan, design_flow or np.nan),
            "cod_to_bod5": np.divide(means["cod"], means["bod5"]),
            "nitrogen_to_cod": np.divide(nitrogen, means["cod"]),
            "tss_to_cod": np.divide(means["tss"], means["cod"]),
        }
    return {
        "rows": len(table["day"]),
        "days": float(np.ptp(table["day"])) if len(table["day"]) else 0.0,
        "flow_readings": counts["flow"] * (flow > 0) or int("load_pe" in averages),
        "organic_readings": max(counts["cod"], counts["bod5"], int("load_pe" in averages)),
        "flow_gap_pct": next((row.gap_pct for row in signals if row.quantity == "flow"), np.nan),
        "design_flow": design_flow or np.nan,
        **means,
        **ratios,
    }


def _mean(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    known = ~np.isnan(values)
    if not known.any():
        return np.nan
    usable = weights is not None and weights[known].sum() > 0
    return float(np.average(values[known], weights=weights[known] if weights is not None and usable else None))
