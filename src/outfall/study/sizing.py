"""`size: auto`: a template's units designed for a load. Tanks follow the sludge, and hydraulics the flow."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from outfall.biology.model import TSS_PER_COD
from outfall.equipment.tank import MIXING_KLA
from outfall.influent.fractions import composites
from outfall.influent.recipe import Influent
from outfall.plant.design import Plant
from outfall.study.overrides import WASTING, Values

# ASM1 at 15 degC, with its death and regrowth put in the endogenous form of Marais & Ekama (1976).
_YIELD, _NITRIFIER_YIELD = 0.67, 0.24
_DECAY, _DECAY_THETA, _RESIDUE = 0.115, 1.1, 0.21
_NITROGEN_IN_SLUDGE = 0.07  # g N/g COD
_NITRIFICATION_O2, _DENITRIFICATION_O2, _DENITRIFIED = 4.33, 2.86, 0.7
_DRIVING_FORCE = 6.0  # g/m3: saturation at 15 degC, less a DO of 2
_PEAK_OVER_MEAN_AIR = 3.0  # as BSM2's highest KLa is to its open-loop one

# Ratios of BSM2.
_PRIMARY_DAYS = 900 / 20_648
_WET_DAY_OVER_MEAN = 2.0  # the flow that its settler carries for days on end
_DIGESTER_DAYS, _DIGESTER_LOADING = 19.0, 2000.0  # d; g solids/(m3 d)
_SETTLING_VELOCITY, _HINDERING = 474.0, 0.000576  # m/d, m3/g

_PRIMARY_SLUDGE_TSS = 40_000.0  # g/m3; thin sludge from weak sewage would leave the digester without a buffer
_WINTER_SOLIDS = 1.1  # over the year's mean; a plant with no bypass must hold them in a storm
_THICKEST_MLSS = 8000.0  # no settler is built for more
_LEAST_OVERFLOW = 3.0  # m/d; nor larger than this asks


@dataclass(frozen=True)
class Load:
    """What a plant is designed for: mean flow (m3/d), flow-weighted means (g/m3), and the hard days."""

    flow: float
    wet_flow: float
    temperature: float
    cold: float
    degradable: float
    dissolved_degradable: float
    inert_solids: float
    tkn: float

    @classmethod
    def of(cls, influent: Influent) -> Load:
        """The wet flow is exceeded on 1 % of days, and the water is colder than `cold` on 5 %."""
        s = influent.states()
        flow, per_day = s["flow"], max(influent.samples.per_day, 1)
        daily = flow[: len(flow) // per_day * per_day].reshape(-1, per_day).mean(1) if len(flow) > per_day else flow
        means = (
            s["S_S"] + s["X_S"] + s["X_BH"],
            s["S_S"],
            s["X_I"] + s["X_P"],
            composites(s, influent.composition)["tkn"],
        )
        return cls(
            float(flow.mean()),
            float(np.percentile(daily, 99)),
            float(s["temperature"].mean()),
            float(np.percentile(s["temperature"], 5)),
            *(float(np.average(values, weights=flow)) for values in means),
        )

    @classmethod
    def usual(cls, flow: float) -> Load:
        """Sewage of the usual kind, to check a plant's values before its influent is read."""
        return cls(flow, flow, 15.0, 15.0, 465.0, 105.0, 87.0, 55.0)


def nitrifying_sludge_age(temperature: float) -> float:
    """Aerobic sludge age for safe nitrification [d]: ATV-DVWK-A 131 (2000), with its safety factor for small plants.

    >>> round(nitrifying_sludge_age(10), 1)
    10.0
    """
    return 1.8 * 3.4 * 1.103 ** (15 - temperature)


def settler_area(flow: float, return_sludge: float, mlss: float) -> float:
    """The least area [m2] that carries these solids for good, by flux theory with Vesilind's settling velocity.

    At every concentration x between feed and underflow, settling must make up what the return flow does not carry.

    >>> round(settler_area(2 * 20648, 20648, 3500))  # BSM2 has 1500
    1376
    """
    applied = (flow + return_sludge) * mlss
    x = np.linspace(mlss, min(applied / return_sludge, 30_000.0), 400)
    return float(np.max((applied - return_sludge * x) / (x * _SETTLING_VELOCITY * np.exp(-_HINDERING * x))))


@dataclass(frozen=True)
class _Biology:
    """The steady sludge and oxygen balance of the tanks, per m3 of sewage."""

    load: Load
    primary_removal: float
    carbon: float

    @property
    def _substrate(self) -> float:
        settleable = self.load.degradable - self.load.dissolved_degradable
        return self.load.degradable - self.primary_removal * settleable + self.carbon

    def _biomass(self, age: float) -> float:
        decayed = _DECAY * _DECAY_THETA ** (self.load.temperature - 15) * age
        return _YIELD * self._substrate * (1 + _RESIDUE * decayed) / (1 + decayed)

    def _nitrified(self, age: float) -> float:
        return max(self.load.tkn - _NITROGEN_IN_SLUDGE * (self._biomass(age) + self.load.inert_solids), 0.0)

    def sludge(self, age: float) -> float:
        """Solids formed, g/m3."""
        inert = (1 - self.primary_removal) * self.load.inert_solids
        return TSS_PER_COD * (inert + self._biomass(age) + 0.7 * _NITRIFIER_YIELD * self._nitrified(age))

    def oxygen(self, age: float) -> float:
        """Oxygen used, g/m3. Denitrification saves at most half of that for carbon."""
        for_carbon, nitrified = self._substrate - self._biomass(age), self._nitrified(age)
        saved = min(_DENITRIFICATION_O2 * _DENITRIFIED * nitrified, for_carbon / 2)
        return for_carbon + _NITRIFICATION_O2 * nitrified - saved


def sized(values: Values, given: Collection[str], design: Mapping[str, float], load: Load) -> Values:
    """New values for the keys that depend on size, but for those `given`, which the others are fitted around.

    `design` is the template's `flow`, `sludge_age` and `mlss`. Units that the plant lacks are sized too, so that a
    scenario can switch them on.
    """
    v = {key: field.default for key, field in Plant.model_fields.items()} | values

    def size(key: str, value: float | tuple[float, ...] | None) -> None:
        if key not in given and value is not None:
            v[key] = new[key] = tuple(map(_rounded, value)) if isinstance(value, tuple) else _rounded(value)

    new: Values = {} if "benchmark_quirks" in given else {"benchmark_quirks": False}  # it is no longer the benchmark
    mlss = v["mlss"] if v["mlss"] and "mlss" in given else design["mlss"]
    hydraulic = max(load.flow, load.wet_flow / _WET_DAY_OVER_MEAN)
    for key in ("return_sludge", "bypass_above"):
        size(key, v[key] and v[key] * hydraulic / design["flow"])
    size("internal_recycle", v["internal_recycle"] * load.flow / design["flow"])
    size("storage_volume", v["storage_volume"] * load.flow / design["flow"])
    size("primary_volume", _PRIMARY_DAYS * hydraulic)

    removal = _primary_removal(v["primary_volume"] / load.flow) if v["primary"] else 0.0
    biology = _Biology(load, removal, v["carbon_dose"] * v["carbon_cod"] / load.flow)
    shape = v["kla"] if v["aeration"] == "fixed" and v["kla"] else v["kla_ratios"]
    aerated = sum(volume for volume, air in zip(v["volumes"], shape, strict=True) if air) / sum(v["volumes"])
    age = max(design["sludge_age"], nitrifying_sludge_age(load.cold) / max(aerated, 0.3))
    if v["sludge_age"] and "sludge_age" in given:
        age = v["sludge_age"]
    elif "volumes" in given:  # the sludge age at which these tanks hold the design MLSS
        held = mlss * sum(v["volumes"]) / load.flow
        shortest, longest = 2.0, 1.5 * age
        held = min(max(held, shortest * biology.sludge(shortest)), longest * biology.sludge(longest))
        age = brentq(lambda age: age * biology.sludge(age) - held, shortest / 2, 2 * longest)
    total = load.flow * biology.sludge(age) * age / mlss
    size("volumes", tuple(volume * total / sum(v["volumes"]) for volume in v["volumes"]))
    if not any(key in given and v[key] is not None for key in WASTING):
        new |= {"wastage": None, "mlss": None, "sludge_age": round(min(age, 200.0), 1)}

    if "mlss" not in given and "wastage" not in given:
        mlss = load.flow * biology.sludge(age) * age / sum(v["volumes"])
    solids = min(mlss, _THICKEST_MLSS) * (1.0 if v["bypass_above"] else _WINTER_SOLIDS)
    by_flux = settler_area(_WET_DAY_OVER_MEAN * hydraulic, v["return_sludge"], solids)
    size("settler_area", max(v["settler_area"] * hydraulic / design["flow"], min(by_flux, hydraulic / _LEAST_OVERFLOW)))

    air = load.flow * biology.oxygen(age) / _DRIVING_FORCE  # the sum of volume times KLa
    per_share = air / (sum(volume * share for volume, share in zip(v["volumes"], shape, strict=True)) or math.inf)
    size("kla", tuple(max(share * per_share, MIXING_KLA) if share else 0.0 for share in shape))
    size("kla_max", max(v["kla_max"], _PEAK_OVER_MEAN_AIR * per_share * max(shape)))

    waste = load.flow * biology.sludge(age)
    settleable = TSS_PER_COD * (load.degradable - load.dissolved_degradable + load.inert_solids)
    size("primary_sludge_share", min(_primary_removal(_PRIMARY_DAYS) * settleable / _PRIMARY_SLUDGE_TSS, 0.05))
    feed = waste / v["thickened_tss"] + (v["primary_sludge_share"] * load.flow if v["primary"] else 0.0)
    size("digester_volume", max(_DIGESTER_DAYS * feed, (waste + removal * settleable * load.flow) / _DIGESTER_LOADING))
    return new


def _primary_removal(retention_days: float) -> float:
    """The share of solids that BSM2's primary clarifier removes (Otterpohl & Freund)."""
    return min(max(0.01782 * (1.45 + 6.15 * math.log(1440 * retention_days)), 0.0), 1.0)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
