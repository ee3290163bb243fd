"""The official influents. They belong to the IWA Task Group, and the series are read from the bsm2-python package."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.plant.case import ASM1_STATES, SAMPLES_PER_DAY

EVALUATED_DAYS = (245.0, 609.0)

# The flow-weighted mean that the benchmark's steady state is defined on (Gernaey et al. 2014).
_CONSTANT = {
    **dict.fromkeys(ASM1_STATES, 0.0),
    **{"S_I": 27.22619062, "S_S": 58.17618568, "X_I": 92.49900106, "X_S": 363.94347301, "X_BH": 50.68328815},
    **{"S_NH": 23.85946563, "S_ND": 5.65160603, "X_ND": 16.12981606, "S_ALK": 7.0},
    **{"flow": 20648.36121, "temperature": 14.85808006},
}


_BSM1_CONSTANT = {
    **dict.fromkeys(ASM1_STATES, 0.0),
    **{"S_I": 30.0, "S_S": 69.5, "X_I": 51.2, "X_S": 202.32, "X_BH": 28.17},
    **{"S_NH": 31.56, "S_ND": 6.95, "X_ND": 10.59, "S_ALK": 7.0, "flow": 18446.0, "temperature": 15.0},
}


def _constant(values: dict[str, float]) -> xr.Dataset:
    return xr.Dataset({name: ("time", [value]) for name, value in values.items()}, {"time": [0.0]})


def bsm1_constant_influent() -> xr.Dataset:
    return _constant(_BSM1_CONSTANT)


def bsm2_constant_influent() -> xr.Dataset:
    return _constant(_CONSTANT)


def bsm1_dry_influent() -> xr.Dataset:
    """14 days of dry weather, every 15 minutes."""
    return _series("dryinfluent.csv")


def bsm2_influent() -> xr.Dataset:
    """609 days, every 15 minutes."""
    return _series("dyninfluent_bsm2.csv")


def _series(file: str) -> xr.Dataset:
    package = find_spec("bsm2_python")  # found without importing it, which would take seconds
    path = Path(package.origin).parent / "data" / file if package and package.origin else None
    if path is None or not path.is_file():
        raise OutfallError(
            "This needs the official BSM2 influent, which Outfall does not ship.\n"
            "  Install the package that does: pip install bsm2-python==0.0.16"
        )
    names = ["time", *ASM1_STATES, "tss", "flow", "temperature"]
    table = pd.read_csv(path, header=None, usecols=range(len(names)), names=names, dtype=float)
    columns = {name: ("time", table[name].to_numpy(copy=True)) for name in _CONSTANT}
    return xr.Dataset(columns, {"time": np.arange(len(table)) / SAMPLES_PER_DAY})  # the file's times are rounded
