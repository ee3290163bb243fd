"""Water as a laboratory reports it, measured or simulated.

A `Water` maps `flow` (m3/d) and concentrations (g/m3) to numbers, arrays or xarray variables: `cod`, `bod5`, `tss`,
and as N `nh4`, `sbn` and `pbn` (soluble and particulate organic), `no3`, and where known `no2`, `no` and `n2o`;
and as P, where known, `tp` and `po4`.
"""

from collections.abc import Mapping
from typing import Any

Water = Mapping[str, Any]

# Usual sewage, by whether it is settled. Both are assumed: docs/phosphorus.md sets them beside other figures.
TP_PER_COD = {False: 0.016, True: 0.023}
ACETATE_SHARE = 0.15  # of the readily degradable COD


def tkn(water: Water) -> Any:
    return water["nh4"] + water["sbn"] + water["pbn"]


def nox(water: Water) -> Any:
    return sum((water[name] for name in ("no2", "no", "n2o") if name in water), water["no3"])


def total_nitrogen(water: Water) -> Any:
    return tkn(water) + nox(water)


def load(water: Water, concentration: Any) -> Any:
    """kg/d of something that the water carries at `concentration` g/m3."""
    return water["flow"] * concentration / 1000


def water_at(place: str, quantities: Mapping[str, Any]) -> Water:
    """Those of the quantities whose names begin with a place, such as `effluent`."""
    return {name.removeprefix(f"{place}_"): value for name, value in quantities.items() if name.startswith(place)}
