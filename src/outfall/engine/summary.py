"""Step one of scoring: reduce a simulation's 15-minute series to what is worth keeping.

A summary holds nothing that depends on a permit, a price or an emission factor, so those can change without a new
simulation. `outfall.engine.scoring` applies them.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from outfall.engine.control import control_notes, control_values
from outfall.engine.days import select_priced
from outfall.engine.figures import Value, check_health, compute_figures, withhold
from outfall.engine.phosphorus import note_phosphorus
from outfall.engine.power import pack_power
from outfall.engine.series import Arrays, average, derive, put_time_last, read_tanks, select_stored
from outfall.permits.composites import pack_effluent
from outfall.plant.case import Case
from outfall.scores import risk
from outfall.scores.clarifier import clarifier_values
from outfall.scores.settings import ScoreSettings


@dataclass(frozen=True)
class Summary:
    """`values` and the series are stored variables. `notes` says why a value is NaN, or what it leaves out.

    `days` has, under the names of `values`, what is priced of each day.
    """

    values: Mapping[str, Value]
    rules: list[str]
    notes: list[str]
    distributions: dict[str, bytes]
    daily: Arrays
    fine: Arrays
    days: Arrays
    power: Arrays

    def to_bytes(self) -> bytes:
        """A JSON header, then the arrays that it lists. `np.savez` takes 70 times as long to read so many arrays."""
        packed = {name: np.frombuffer(data, np.uint8) for name, data in self.distributions.items()}
        tables = {name: value for name, value in self.values.items() if isinstance(value, np.ndarray)}
        groups = {"values": tables, "distributions": packed, "daily": self.daily, "fine": self.fine, "days": self.days}
        groups["power"] = self.power
        arrays = [(group, name, array) for group, members in groups.items() for name, array in members.items()]
        header = {
            "values": {name: None if name in tables else value for name, value in self.values.items()},
            "rules": self.rules,
            "notes": self.notes,
            "arrays": [(group, name, array.dtype.str, array.shape) for group, name, array in arrays],
        }
        return b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for _, _, array in arrays)])

    @classmethod
    def from_bytes(cls, data: bytes) -> Summary:
        try:
            offset = data.index(b"\n") + 1
            header = json.loads(data[:offset])
            groups = {"values": header["values"], "distributions": {}, "daily": {}, "fine": {}, "days": {}, "power": {}}
            for group, name, dtype, shape in header["arrays"]:
                array = np.ndarray(shape, dtype, data, offset)
                offset += array.nbytes
                # A copy, so that keeping one array does not keep the whole buffer.
                groups[group][name] = array.tobytes() if group == "distributions" else array.copy()
            return cls(rules=header["rules"], notes=header["notes"], **groups)
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"not a whole summary: {error}") from error


def summarise(case: Case, series: xr.Dataset, settings: ScoreSettings, *, fine: bool = False) -> Summary:
    """Reduce what `outfall.plant.observe` describes. Of `settings`, only what is in its `summary_key` is used."""
    time = series.variables["time"].values if "time" in series.variables else np.zeros(1)
    steps = {str(name): put_time_last(series.variables[name]) for name in series.data_vars}
    # Values that are not finite are counted, for the simulation's contract to refuse.
    with np.errstate(all="ignore"):
        health = check_health(steps, series.attrs)
        aerated = series.variables["aerated"].values.tolist()
        assessment = risk.assess(read_tanks(aerated, case.plant.swing_tank, steps), settings.risk)
        steps |= derive(steps, assessment, settings)
        days, daily, means = average(time, steps)
        values = compute_figures(case.plant, series, steps, means, settings.esea) | assessment.values | health
        values |= clarifier_values(steps, daily)
        values |= control_values(case.plant, aerated, steps, means)
        notes = withhold(values, case.plant, steps, assessment.skipped) + control_notes(values)
        notes += note_phosphorus(case, values, aerated, steps["temperature"])
        return Summary(
            values={k: v if isinstance(v, str) or np.ndim(v) else float(v) for k, v in values.items()},
            rules=list(settings.risk.active),
            notes=notes,
            distributions=pack_effluent(case, steps, days, daily),
            daily=select_stored(days, daily, settings.esea),
            fine=select_stored(time, steps, settings.esea) if fine else {},
            power=pack_power(time, steps, case.influent.attrs.get("start")),
            days=select_priced(time, daily, values),
        )
