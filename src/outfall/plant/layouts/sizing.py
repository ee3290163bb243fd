"""`size: auto`: a template's units designed for a load. Tanks follow the sludge, and hydraulics the flow."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import brentq

from outfall.biology.minerals import ORGANIC_SOLIDS
from outfall.equipment.flux import Settling
from outfall.equipment.oxygen import RATED_DO
from outfall.equipment.primary import otterpohl_freund
from outfall.equipment.tank import MIXING_KLA
from outfall.plant.design import Plant
from outfall.plant.routing import Recycle

# ASM1 at 15 degC, with its death and regrowth put in the endogenous form of Marais & Ekama (1976).
_YIELD, _NITRIFIER_YIELD = 0.67, 0.24
_DECAY, _DECAY_THETA, _RESIDUE = 0.115, 1.1, 0.21
_NITROGEN_IN_SLUDGE = 0.07  # g N/g COD
_NITRIFICATION_O2, _DENITRIFICATION_O2, _DENITRIFIED = 4.33, 2.86, 0.7
_LEAST_OVER_MEAN_AIR = 0.6  # assumed: new tanks are laid out to stay mixed when their air is turned down so far
_PEAK_OVER_MEAN_AIR = 3.0  # as BSM2's highest KLa is to its open-loop one

# Ratios of BSM2.
_PRIMARY_DAYS = 900 / 20_648
_WET_DAY_OVER_MEAN = 2.0  # the flow that its settler carries for days on end
_DIGESTER_DAYS, _DIGESTER_LOADING = 19.0, 2000.0  # d; g solids/(m3 d)

_PRIMARY_SLUDGE_TSS = 40_000.0  # g/m3; thin sludge from weak sewage would leave the digester without a buffer
_WINTER_SOLIDS = 1.1  # over the year's mean; a plant with no bypass must hold them in a storm
_THICKEST_MLSS = 8000.0  # no settler is built for more
_LEAST_OVERFLOW = 3.0  # m/d; nor larger than this asks
_EFFLUENT_TSS = 12.0  # g/m3: about what BSM2's settler loses
_OLDEST_SLUDGE = 4.0  # times the design sludge age, where little is wasted

# Assumed, within the usual ranges.
_AEROBIC_IN_RING = 0.6  # of a ditch's volume
_USED_IN_RING = 3.0  # g O2/m3 from one aerator to the next, so that the water turns anoxic before it
_RING_FLOWS = (20.0, 300.0)  # times the mean flow
_BATCH_EXCHANGE = 0.4  # of a batch reactor's volume in a cycle, at the most
_LEAST_RETENTION = 4 / 24  # d, of an MBR: weak sewage would leave no room for its membranes

Size = float | tuple[float, ...] | tuple[Recycle, ...] | None


class Design(NamedTuple):
    """What a template was built for [m3/d], and the SRT [d] and MLSS [g/m3] that its sizing aims at."""

    flow: float
    sludge_age: float = math.nan  # a side stream by itself has only a flow
    mlss: float = math.nan


class Sizing(NamedTuple):
    """New values by key, and the MLSS [g/m3] that the plant should have with them."""

    values: dict[str, Size]
    mlss: float


@dataclass(frozen=True)
class Load:
    """What a plant is designed for: mean flow (m3/d), flow-weighted means (g/m3), and the hard days.

    The wet flow is exceeded on 1 % of days, and the water is colder than `cold` [degC] on 5 %.
    `growth` is this load over the present one. `minerals` are g TSS/m3, and the two last are g TSS/g COD.
    """

    flow: float
    wet_flow: float
    temperature: float
    cold: float
    degradable: float
    dissolved_degradable: float
    inert_solids: float
    tkn: float
    growth: float = 1.0
    minerals: float = 0.0
    tss_per_cod: float = ORGANIC_SOLIDS["i_TSS_X"]
    tss_per_biomass: float = ORGANIC_SOLIDS["i_TSS_BM"]

    @classmethod
    def usual(cls, flow: float) -> Load:
        """Sewage of the usual kind, to check a plant's values before its influent is read."""
        return cls(flow, flow, 15.0, 15.0, 465.0, 200.0, 105.0, 55.0, minerals=100.0)


def nitrifying_sludge_age(temperature: float) -> float:
    """Aerobic sludge age for safe nitrification [d]: ATV-DVWK-A 131 (2000), with its safety factor for small plants.

    >>> round(nitrifying_sludge_age(10), 1)
    10.0
    """
    return 1.8 * 3.4 * 1.103 ** (15 - temperature)


def settler_area(flow: float, return_sludge: float, mlss: float, svi: float | None = None) -> float:
    """The least area [m2] that carries these solids for good, by flux theory with Vesilind's settling velocity.

    At every concentration x between feed and underflow, settling must make up what the return flow does not carry.

    >>> round(settler_area(2 * 20648, 20648, 3500))  # BSM2 has 1500
    1376
    """
    applied = (flow + return_sludge) * mlss
    x = np.linspace(mlss, min(applied / return_sludge, 30_000.0), 400)
    return float(np.max((applied - return_sludge * x) / (x * Settling.of(svi).velocity(x))))


@dataclass(frozen=True)
class _Biology:
    """The steady sludge and oxygen balance of the tanks, per m3 of sewage."""

    load: Load
    primary_removal: float
    carbon: float
    reacting: float = 1.0  # share of the time

    @property
    def _substrate(self) -> float:
        settleable = self.load.degradable - self.load.dissolved_degradable
        return self.load.degradable - self.primary_removal * settleable + self.carbon

    def _decayed(self, age: float) -> float:
        return _DECAY * _DECAY_THETA ** (self.load.temperature - 15) * self.reacting * age

    def _biomass(self, age: float) -> float:
        decayed = self._decayed(age)
        return _YIELD * self._substrate * (1 + _RESIDUE * decayed) / (1 + decayed)

    def _nitrified(self, age: float) -> float:
        return max(self.load.tkn - _NITROGEN_IN_SLUDGE * (self._biomass(age) + self.load.inert_solids), 0.0)

    def sludge(self, age: float) -> float:
        """Solids formed, g/m3."""
        load = self.load
        passed = (1 - self.primary_removal) * (load.tss_per_cod * load.inert_solids + load.minerals)
        grown = load.tss_per_cod * (self._biomass(age) + 0.7 * _NITRIFIER_YIELD * self._nitrified(age))
        ash = (load.tss_per_biomass - load.tss_per_cod) * _YIELD * self._substrate / (1 + self._decayed(age))
        return passed + grown + ash

    def oxygen(self, age: float) -> float:
        """Oxygen used, g/m3. Denitrification saves at most half of that for carbon."""
        for_carbon, nitrified = self._substrate - self._biomass(age), self._nitrified(age)
        saved = min(_DENITRIFICATION_O2 * _DENITRIFIED * nitrified, for_carbon / 2)
        return for_carbon + _NITRIFICATION_O2 * nitrified - saved


def size_plant(plant: Plant, given: Collection[str], design: Design, load: Load) -> Sizing:
    """New values for the keys that depend on size, but for those `given`, which the others are fitted around.

    Units that the plant lacks are sized too, so that a scenario can switch them on.
    """
    sizes: dict[str, Size] = {} if "benchmark_quirks" in given else {"benchmark_quirks": False}  # it is another plant

    def size(key: str, value: float | tuple[float, ...] | None) -> None:
        nonlocal plant
        if key not in given and value is not None:
            sizes[key] = tuple(map(_round, value)) if isinstance(value, tuple) else _round(value)
            plant = plant.model_copy(update=sizes)

    hydraulic = max(load.flow, load.wet_flow / _WET_DAY_OVER_MEAN)
    size("return_sludge", plant.return_sludge * hydraulic / design.flow)
    size("bypass_above", plant.bypass_above and plant.bypass_above * hydraulic / design.flow)
    size("scouring_air", plant.scouring_air and plant.scouring_air * hydraulic / design.flow)
    if plant.recycles and "recycles" not in given:
        scale = load.flow / design.flow
        sizes["recycles"] = tuple(
            each | {"flow": _round(scale * each["flow"])} if "flow" in each else each for each in plant.recycles
        )
    size("storage_volume", plant.storage_volume * load.flow / design.flow)
    size("primary_volume", _PRIMARY_DAYS * hydraulic)

    removal = _settle(plant.primary_volume / load.flow) if plant.primary and plant.primary_volume else 0.0
    biology = _Biology(load, removal, plant.carbon_dose * plant.carbon_cod / load.flow, plant.reacting_share)
    shape = (plant.kla if plant.aeration == "fixed" else None) or plant.kla_ratios or ()
    aerated = sum(volume for volume, air in zip(plant.volumes, shape, strict=True) if air) / sum(plant.volumes)
    aerobic = _time_with_air(plant) * (max(aerated, _AEROBIC_IN_RING) if plant.ring else aerated)
    usual_age = max(design.sludge_age, nitrifying_sludge_age(load.cold) / max(aerobic, 0.3))
    age, mlss = _balance_sludge(plant, given, biology, usual_age, design.mlss)
    waste = load.flow * biology.sludge(age)
    total = waste * age / (mlss if "mlss" in given else min(mlss, _THICKEST_MLSS))
    if plant.separation == "decanter":
        total = max(total, hydraulic * plant.batch_hours / 24 / _BATCH_EXCHANGE)
    total = max(total, load.flow * _LEAST_RETENTION * (plant.separation == "membrane"))
    size("volumes", tuple(volume * total / sum(plant.volumes) for volume in plant.volumes))
    if all(key not in given or getattr(plant, key) is None for key in ("wastage", "sludge_age", "mlss")):
        sizes |= {"wastage": None, "mlss": None, "sludge_age": round(min(age, 200.0), 1)}
    if all(key not in given or getattr(plant, key) is None for key in ("wastage", "mlss")):
        mlss = waste * age / sum(plant.volumes)

    solids = min(mlss, _THICKEST_MLSS) * (1.0 if plant.bypass_above else _WINTER_SOLIDS)
    by_flux = min(
        settler_area(_WET_DAY_OVER_MEAN * hydraulic, plant.return_sludge, solids, plant.svi),
        hydraulic / _LEAST_OVERFLOW,
    )
    size("settler_area", max(plant.settler_area * hydraulic / design.flow, by_flux))

    recycle = plant.internal_recycle / design.flow
    if plant.ring:
        recycle = float(np.clip(biology.oxygen(age) / (_USED_IN_RING * (np.count_nonzero(shape) or 1)), *_RING_FLOWS))
    size("internal_recycle", recycle * load.flow)

    driving_force = plant.transfer.saturation - RATED_DO
    air = load.flow * biology.oxygen(age) / driving_force / _time_with_air(plant)  # the sum of volume times KLa
    per_share = air / (sum(volume * share for volume, share in zip(plant.volumes, shape, strict=True)) or math.inf)
    size("kla", tuple(max(share * per_share, MIXING_KLA) if share else 0.0 for share in shape))
    if "volumes" in sizes and any(shape) and plant.kla_min is None and not (plant.is_benchmark or plant.ring):
        weakest = per_share * min(share for share in shape if share)
        size("kla_min", min(max(_LEAST_OVER_MEAN_AIR * weakest, MIXING_KLA), plant.mixing_kla))
    size("kla_max", max(plant.kla_max, _PEAK_OVER_MEAN_AIR * per_share * max(shape)))

    settleable = load.tss_per_cod * (load.degradable - load.dissolved_degradable + load.inert_solids) + load.minerals
    primary_sludge = _settle(_PRIMARY_DAYS) * settleable / _PRIMARY_SLUDGE_TSS
    size("primary_sludge_share", min(primary_sludge, 0.05))
    feed = waste / plant.thickened_tss + (plant.primary_sludge_share * load.flow if plant.primary else 0.0)
    fed_solids = waste + biology.primary_removal * settleable * load.flow
    size("digester_volume", max(_DIGESTER_DAYS * feed, fed_solids / _DIGESTER_LOADING))
    return Sizing(sizes, mlss)


def _time_with_air(plant: Plant) -> float:
    """As a share of a cycle."""
    if plant.separation == "decanter":
        return max(plant.batch_reacting_minutes - plant.batch_mixed_minutes, 1.0) / (60 * plant.batch_hours)
    return 0.5 if plant.ammonium_switch else plant.aerated_share


def _balance_sludge(
    plant: Plant, given: Collection[str], biology: _Biology, usual_age: float, usual_mlss: float
) -> tuple[float, float]:
    """The SRT [d] and MLSS [g/m3] that are nearest to the usual ones, with the tanks and the wasting that are given."""
    flow = biology.load.flow
    wastage = plant.wastage if "wastage" in given else None
    target = plant.mlss if plant.mlss and "mlss" in given else usual_mlss

    def mlss(age: float) -> float:
        """A WAS flow sets the underflow's solids, and so the RAS flow sets the MLSS, in tanks of any size."""
        if wastage is None:
            return target
        wasted = max(wastage * fmean(plant.wastage_timer) * biology.load.growth, 1e-6 * flow)
        underflow = flow * max(biology.sludge(age) - _EFFLUENT_TSS, biology.sludge(age) / 2) / wasted
        if plant.separation != "settler":  # mixed liquor is wasted
            return underflow
        return underflow * (plant.return_sludge + wasted) / (plant.return_sludge + flow)

    if plant.sludge_age and "sludge_age" in given:
        age = plant.sludge_age
    elif "volumes" in given:
        bounds = (2.0, 1.5 * usual_age) if wastage is None else (0.5, 200.0)
        age = _find_root(lambda age: flow * biology.sludge(age) * age - mlss(age) * sum(plant.volumes), *bounds)
    else:  # older sludge decays further, so that less of it is left to waste
        age = _find_root(lambda age: target - mlss(age), usual_age, _OLDEST_SLUDGE * usual_age)
    return age, mlss(age)


def _settle(retention_days: float) -> float:
    return cast(float, otterpohl_freund(1440 * retention_days))


def _find_root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Or the bound that is nearer to it."""
    return low if rising(low) >= 0 else high if rising(high) <= 0 else brentq(rising, low, high)


def _round(value: float) -> float:
    return float(f"{value:.4g}")
