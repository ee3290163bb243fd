"""The uncertain values of a plant, and how a case changes when they move.

A factor's *score* z is standard normal before any data. Its *shift* is the logarithm of the ratio to the study's
value: spread × z, bent by a tanh so that it never reaches the bounds. Temperature's shift is a difference, in K.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from outfall.equipment.tank import MIXING_KLA
from outfall.influent.filling import diluted
from outfall.influent.fractions import LEAST_SHARE
from outfall.influent.recipe import Influent, Samples
from outfall.plant.design import Plant
from outfall.plant.periods import list_decided, map_periods
from outfall.scores.site_energy import rest_of_site
from outfall.study import CaseSpec, Prepared
from outfall.study.calibration import priors
from outfall.study.keys import is_idle
from outfall.study.resolving import read_value

Shifts = Mapping[str, float]
Spec = TypeVar("Spec", bound=CaseSpec)

TEMPERATURE, SWING, OTHER_ENERGY = "influent.temperature", "influent.swing", "other_energy"
_TREND_DAYS = 91
_LOADS = ("cod", "bod5", "tss", "tkn", "nh4", "tp", "po4")
_ZONES = {"aerated_volume": True, "unaerated_volume": False}
_FRACTIONS = ("soluble_inert", "readily_degradable", "particulate_inert")


@dataclass(frozen=True)
class Unknown:
    """`value` is the study's, and `spread` the standard deviation of the shift before any data."""

    name: str
    value: float
    spread: float

    def shift_to(self, value: float) -> float:
        return value - self.value if self.name == TEMPERATURE else math.log(value / self.value)

    def value_at(self, shift: float) -> float:
        return self.value + shift if self.name == TEMPERATURE else self.value * math.exp(shift)

    def room(self, direction: float) -> float:
        """How far the shift can go that way. A study's value beyond a bound can only move back."""
        prior, side = priors()[self.name], int(direction > 0)
        edge = math.log(prior.ratio[side]) if prior.ratio else self.shift_to(prior.bounds[side])
        return max(edge if side else -edge, 1e-9)

    def shift(self, score: float) -> float:
        room = self.room(score)
        return room * math.tanh(self.spread * score / room)

    def score(self, shift: float) -> float:
        room = self.room(shift)
        return room / self.spread * math.atanh(max(min(shift / room, 0.9999), -0.9999))


def factors_of(prepared: Prepared, spreads: Mapping[str, float], without: Collection[str] = ()) -> list[Unknown]:
    """Those that this plant has, in the order of the priors. `spreads` are the study's own; 0 holds a value."""
    origins = {value.key: value.origin for value in prepared.values}
    means, factors = prepared.influent.means(), []
    for name, prior in priors().items():
        value = _value(name, prepared, means, origins)
        keys = keys_of(name, prepared.plant.model)
        given = any(origins.get(key, "given" if key.startswith("influent.") else "") == "given" for key in keys)
        spread = spreads.get(name, prior.given if given else prior.spread)
        if value and spread and name not in without:
            factors.append(Unknown(name, float(value), spread))
    return factors


def keys_of(name: str, model: str) -> list[str]:
    """The keys of a study that a factor moves."""
    if moves := priors()[name].moves:
        return [f"parameters.{symbol}" for symbol in moves.get(model, ())]
    return ["volumes" if name in _ZONES else name]


def _value(name: str, prepared: Prepared, means: Mapping[str, float], origins: Collection[str]) -> float | None:
    plant, columns = prepared.plant, prepared.influent.samples.columns
    group, _, member = name.rpartition(".")
    if priors()[name].moves:
        return next((read_value(plant, key) for key in keys_of(name, plant.model)), None)
    if group == "influent.fractions":
        return getattr(prepared.influent.fractions, member) if name in origins else None
    if name == SWING:
        return 1.0 if _is_seldom_sampled(prepared) else None
    if member in ("bod5", "tss"):
        return np.average(columns[member], weights=columns["flow"]) if {"cod", member} <= columns.keys() else None
    if group == "influent":
        return means[member]
    if name in _ZONES:
        return sum(volume for volume, air in zip(plant.volumes, plant.aerated, strict=True) if air == _ZONES[name])
    if name == OTHER_ENERGY:
        return rest_of_site(prepared.cases[0].settings.site_energy, means["flow"])
    value = None if is_idle(name, plant) else getattr(plant, name, None)
    return max(value) if isinstance(value, tuple) else value


def _is_seldom_sampled(prepared: Prepared) -> bool:
    """Whether most days' loads are drawn as lines between samples, so that one odd sample stands for many days."""
    influent, assumed = prepared.influent, {each.key for each in prepared.values if each.origin == "assumed"}
    organics = "bod5" if "influent.cod" in assumed else "cod"
    filled = sum(span.days for span in prepared.filled if (span.quantity, span.rule) == (organics, "load"))
    return influent.samples.per_day == 1 and filled > influent.days / 2


def shift_case(case: Spec, shifts: Shifts, own: Plant, held: Collection[str] = ()) -> Spec:
    """The case with its factors moved. `own` is the plant before any scenario.

    `held` names the keys that a scenario or the sweep sets. They are decisions, and stay exactly as they are.
    """
    if case.plant is None:
        return case
    moved = {name: shift for name, shift in shifts.items() if shift}
    plant = map_periods(case.plant, lambda each: _shift_plant(each, moved, own, {*held, *list_decided(each)}))
    return replace(case, plant=plant, influent=_shift_influent(case.influent, moved))


def _shift_plant(plant: Plant, shifts: Shifts, own: Plant, held: Collection[str]) -> Plant:
    changes: dict[str, Any] = {"parameters": dict(plant.parameters)}
    for name, shift in shifts.items():
        ratio = math.exp(shift)
        for key in (key for key in keys_of(name, plant.model) if key not in held):
            if key.startswith("parameters."):
                changes["parameters"][key.removeprefix("parameters.")] *= ratio
            elif key == "volumes":
                tanks = zip(changes.get(key, plant.volumes), own.aerated, strict=True)
                changes[key] = tuple(volume * ratio if air == _ZONES[name] else volume for volume, air in tanks)
            elif key == "kla" and plant.kla:  # an aerated tank stays one, and so does an unaerated tank
                changes[key] = tuple(max(kla * ratio, MIXING_KLA) if kla >= MIXING_KLA else kla for kla in plant.kla)
            elif getattr(plant, key, None):
                changes[key] = getattr(plant, key) * ratio
    return plant.model_copy(update=changes)


def _shift_influent(influent: Influent, shifts: Shifts) -> Influent:
    def ratios(prefix: str, *names: str) -> dict[str, float]:
        return {name: math.exp(shifts[prefix + name]) for name in names if prefix + name in shifts}

    def shift_samples(samples: Samples) -> Samples:
        if SWING in shifts and samples.per_day == 1:
            samples = _damp(samples, math.exp(shifts[SWING]))
        lab = ratios("influent.", *(name for name in ("bod5", "tss") if name in samples.columns))
        return _rescale(samples, tuple(lab.items())) if lab else samples

    scale, fractions = influent.scale, influent.fractions
    loads = {
        name: getattr(scale, name) * ratio for name, ratio in ratios("influent.", "flow", "cod", "tkn", "tp").items()
    }
    if moved := ratios("influent.fractions.", *_FRACTIONS):
        shares = {name: getattr(fractions, name) * moved.get(name, 1.0) for name in _FRACTIONS}
        excess = max(sum(shares.values()) / (1 - LEAST_SHARE - fractions.heterotrophs), 1.0)
        fractions = fractions.model_copy(update={name: share / excess for name, share in shares.items()})
    return replace(
        influent,
        samples=shift_samples(influent.samples),
        lead_in=influent.lead_in and shift_samples(influent.lead_in),
        fractions=fractions,
        scale=scale.model_copy(update=loads),
        temperature_shift=influent.temperature_shift + shifts.get(TEMPERATURE, 0.0),
    )


@lru_cache(maxsize=4)  # so that the cases of one draw share their samples, as those of one plant do
def _rescale(samples: Samples, ratios: tuple[tuple[str, float], ...]) -> Samples:
    return Samples(samples.columns | {name: samples.columns[name] * ratio for name, ratio in ratios}, samples.per_day)


@lru_cache(maxsize=4)
def _damp(samples: Samples, swing: float) -> Samples:
    """Each load's ratio to its running mean, raised to the power `swing`. The total load stays."""
    columns, flow = dict(samples.columns), samples.columns["flow"]
    shape = diluted(1.0, flow)
    for name in (name for name in _LOADS if name in columns and columns[name] @ flow > 0):
        trend = np.maximum(uniform_filter1d(columns[name] / shape, _TREND_DAYS), 1e-12) * shape
        steadier = trend * (columns[name] / trend) ** swing
        columns[name] = steadier * (columns[name] @ flow) / (steadier @ flow)
    return Samples(columns, 1)
