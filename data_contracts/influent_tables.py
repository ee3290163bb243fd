"""The tables that the influent contract judges, derived from one plant's readings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from outfall.catalogue.quantities import AVERAGES, QUANTITIES
from outfall.influent.completion import has_states
from outfall.influent.fractions import COD_STATES, Fractions
from outfall.plant.case import ASM1_STATES

LAB = tuple(name for name, each in QUANTITIES.items() if each.possible)

_SAMPLED = tuple(dict.fromkeys((*LAB, *AVERAGES, *ASM1_STATES)))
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


def readings_table(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each time, with every lab quantity: NaN where there is no reading. `position` is as below."""
    readings = table.reindex(columns=["day", *LAB]).astype(float)
    return readings.assign(step_days=table["day"].diff(), position=np.arange(len(table)))


def samples_table(table: pd.DataFrame, outliers: pd.DataFrame) -> pd.DataFrame:
    """A row for each reading of each quantity. `position` is its row in `table`."""
    day, parts = table["day"].to_numpy(float), []
    names = [name for name in _SAMPLED if name in table]
    for name in names:
        position = np.flatnonzero(table[name].notna())
        values = table[name].to_numpy(float)[position]
        part = dict.fromkeys(("state", "spike_ratio", "zero_hours", "stuck_hours"), np.full(len(values), np.nan, "f4"))
        if name in ASM1_STATES:  # computed, not measured: constants and zeros are normal
            part["state"] = values.astype("f4")
        elif len(values) > 1 and name in LAB:
            part |= _sensor_signs(name, day[position], values)
        part["outlier_factor"] = outliers[name].to_numpy()[position] if name in outliers else np.ones(len(values), "f4")
        parts.append(
            part
            | {"position": position, "reading": values, "quantity": np.full(len(values), _SAMPLED.index(name), "i1")}
        )
    columns = ("quantity", "position", "reading", "state", "outlier_factor", "spike_ratio", "zero_hours", "stuck_hours")
    joined = {key: np.concatenate([part[key] for part in parts] or [np.zeros(0, int)]) for key in columns}
    return pd.DataFrame(joined | {"quantity": pd.Categorical.from_codes(joined["quantity"], _SAMPLED)})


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


def signal_rows(table: pd.DataFrame) -> list[SignalRow]:
    """A row for each lab quantity that has readings."""
    rows = []
    for name in LAB:
        if name not in table or not len(position := np.flatnonzero(table[name].notna())):
            continue
        values = table[name].to_numpy(float)[position]
        at_maximum = np.count_nonzero(values == values.max())
        # Readings in coarse steps share their maximum with no sensor to blame, and then the next value is as common.
        below = values[values < values.max()]
        pegged = len(below) and at_maximum >= max(_CEILING_READINGS, 5 * int(np.sum(below == below.max())))
        at_maximum_pct = 100 * at_maximum / len(values) if pegged else 0.0
        rows.append(_add_gaps(SignalRow(name, len(values), values.max(), at_maximum_pct), table, position))
    return rows


def _add_gaps(row: SignalRow, table: pd.DataFrame, position: np.ndarray) -> SignalRow:
    """A late start and an early end count as gaps too."""
    day = table["day"].to_numpy(float)
    edges = np.concatenate([[0], position, [len(day) - 1]])
    steps = np.diff(day[edges])
    usual = np.median(np.diff(day[position])) if len(position) > 2 else 0.0
    gaps = steps[steps > max(_GAP_DAYS.get(row.quantity, _LAB_GAP_DAYS), 5 * usual)]
    if not len(gaps):
        return row
    start = edges[steps.argmax()]
    when = table["time"].iloc[start]
    since = f"day {day[start]:g}" if pd.isna(when) else f"{when:%Y-%m-%d}"
    gap_pct = 100 * gaps.sum() / (day[-1] - day[0])
    return row._replace(longest_gap_days=gaps.max(), longest_gap_start=since, gap_pct=gap_pct)


def plant_row(
    table: pd.DataFrame, signals: list[SignalRow], design_flow: float | None, averages: Mapping[str, float]
) -> dict[str, float]:
    """Counts, means and ratios of means. Concentrations are weighted by the flow, where their rows have one.

    `averages` are what the study gives beside the file, `load_pe` among them.
    """
    table = table.assign(**{name: value for name, value in averages.items() if name not in table})
    values = {name: table[name].to_numpy(float) if name in table else np.full(len(table), np.nan) for name in LAB}
    if has_states(table):  # a file leaves out the states that are zero throughout
        values["cod"] = table.filter(COD_STATES).to_numpy(float).sum(axis=1)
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
        "rows": len(table),
        "days": float(np.ptp(table["day"])) if len(table) else 0.0,
        "flow_readings": counts["flow"] * (flow > 0) or int("load_pe" in averages),
        "organic_readings": max(counts["cod"], counts["bod5"], int("load_pe" in averages)),
        "flow_gap_pct": next((row.gap_pct for row in signals if row.quantity == "flow"), np.nan),
        "design_flow": design_flow or np.nan,
        "alkalinity": _mean(table["alkalinity"].to_numpy(float)) if "alkalinity" in table else np.nan,
        **means,
        **ratios,
    }


def _mean(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    known = ~np.isnan(values)
    if not known.any():
        return np.nan
    usable = weights is not None and weights[known].sum() > 0
    return float(np.average(values[known], weights=weights[known] if weights is not None and usable else None))
