"""One plant's days to its months. Each figure is a mean of the month, and a concentration is weighted by flow."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from outfall.catalogue.quantities import POLLUTANTS
from outfall.influent.provenance import Span
from outfall.scores.daily import Days

_AS_THEY_ARE = (
    *("effluent_flow", "aeration_energy", "energy", "electricity_generated", "sludge_disposal", "mlss_mean"),
    *("n2o_emission", "cost", "co2e"),
)


def average_months(start: np.datetime64, days: Days, filled: Sequence[Span], read: Collection[str]) -> pd.DataFrame:
    """By each month's first day. `days` and the `filled` spans count from `start`. `read` are the record's columns."""
    flow = days["influent_flow"]
    columns = {"flow": flow}
    columns |= {name: days[name] for name in days if name in _AS_THEY_ARE or name.startswith(("cost_", "co2e_"))}
    for side in ("influent", "effluent"):
        for name in (f"{side}_{name}" for name in POLLUTANTS if f"{side}_{name}" in days):
            columns[f"{name}_load"] = days[name] * days[f"{side}_flow"] / 1000
    columns["filled_pct"] = 100 * _find_filled(days, filled, "flow", read)
    organics = [_find_filled(days, filled, name, read) for name in ("cod", "bod5", "S_S")]
    columns["load_filled_pct"] = 100 * np.min(organics, axis=0)

    months = (start.astype("M8[D]") + days["time"].astype(int)).astype("M8[M]")
    labels, firsts = np.unique(months, return_index=True)
    lengths = np.add.reduceat(days["share"], firsts)
    means = {name: np.add.reduceat(values * days["share"], firsts) / lengths for name, values in columns.items()}
    for name in (f"effluent_{name}" for name in POLLUTANTS if f"effluent_{name}" in days):
        means[name] = 1000 * means[f"{name}_load"] / means["effluent_flow"]
    return pd.DataFrame({"days": lengths} | means, labels.astype("M8[s]"))


def _find_filled(days: Days, filled: Sequence[Span], quantity: str, read: Collection[str]) -> np.ndarray:
    """The share of each day that has no reading of a quantity."""
    share = np.full_like(days["time"], quantity not in read)
    for span in (span for span in filled if span.quantity == quantity):
        overlap = np.minimum(days["time"] + 1, span.last_day) - np.maximum(days["time"], span.first_day)
        share += np.maximum(overlap, 0.0)
    return np.minimum(share, 1.0)


def average_samples(dated: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`measured_*` and `samples_*` by month, of what `MeasuredPlant.dated` has."""
    columns = {}
    for name, days in dated.items():
        months, place = np.unique(days.index.to_numpy("M8[M]"), return_inverse=True)
        mean = np.bincount(place, days["value"] * days["weight"]) / np.bincount(place, days["weight"])
        columns[f"measured_{name}"] = pd.Series(mean, months.astype("M8[s]"))
        columns[f"samples_{name}"] = pd.Series(np.bincount(place), months.astype("M8[s]"), float)
    return pd.DataFrame(columns)
