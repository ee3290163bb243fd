"""A plant's N2O emission from its probes in the water or the off-gas, and what a campaign says of a year."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outfall.base.arrays import Array
from outfall.biology.asmg1 import KELVIN
from outfall.equipment.bubbles import GAS_CONSTANT, N2O_IN_AIR, n2o_stripped
from outfall.intake.readings import GAP_CODES, Readings, Series
from outfall.measured.level import Level
from outfall.measured.reading import kind_and_tank
from outfall.plant.design import Plant
from outfall.study import Prepared

EMISSION = "n2o_emission"
DISSOLVED, OFF_GAS, AIR = "tank_n2o", "tank_offgas_n2o", "tank_airflow"
# What a reading can be. A probe at zero reads a little below it as often as above.
_CREDIBLE = {DISSOLVED: (-0.05, 20.0), OFF_GAS: (-5.0, 20_000.0), AIR: (0.0, math.inf), "temperature": (0.0, 42.0)}
_N_PER_PPM = 1e-6 * 28.014 * 1000 * 1.01325 / (GAS_CONSTANT * (KELVIN + 20))  # g N/m3, in air at 20 degC and 1 atm
_LONGEST_GAP = 1 / 24  # d: a reading of air flow speaks for this long, or for one of its usual steps
_LEAST_AIR = 0.1  # m3/(m3 d), on average: under a hundredth of what a tank takes, so the unit is wrong
_YEAR, _Z95 = 365.25, 1.645
# The standard deviation of the logarithm of a yearly cycle whose phase is unknown. It is about Altenrhein's in 2016.
SEASON = 0.6
# The same for aerated tanks that all lack a probe. Set on simulated plants, whose N2O falls steeply along the lane.
UNPROBED = 1.5


@dataclass(frozen=True, eq=False)
class _FromProbes(Series):
    """`error` is what tanks with no probe add to the standard deviation of the logarithm."""

    error: float = 0.0


class _UnusableError(Exception):
    """Why the probes give no emission, and what would mend that."""


def add_emissions(files: Sequence[Readings], prepared: Prepared, notes: list[str]) -> list[Readings]:
    """The files, with the series `n2o_emission` in the first that has probes, unless one has it already.

    Air flow and temperature may be in any of them. Where the probes give no emission, a note says why.
    """
    found = list(files)
    if any(EMISSION in each for each in files):
        return found
    for at, readings in enumerate(files):
        notes += [text for name, text in readings.questions.items() if kind_and_tank(name)[0] in (DISSOLVED, OFF_GAS)]
        if probes := [each for name, each in readings.series.items() if kind_and_tank(name)[0] in (DISSOLVED, OFF_GAS)]:
            alike = [each for each in (*reversed(files), readings) if each.clock == readings.clock]
            series = {name: each for file in alike for name, each in file.series.items()}
            temperature = prepared.influent.means()["temperature"]
            try:
                emission = _emission(max(probes, key=len), series, prepared.plant, temperature, notes)
                found[at] = replace(readings, series=readings.series | {EMISSION: emission})
            except _UnusableError as reason:
                notes.append(f"{probes[0].place} gives no N2O emission: {reason}")
            break
    return found


def _emission(lead: Series, series: Mapping[str, Series], plant: Plant, usual: float, notes: list[str]) -> Series:
    """kg N/d, at the times of the probe `lead`. The `usual` temperature [degC] stands in for a measured one."""
    if not plant.main_line:
        raise _UnusableError("a side stream has its own law of stripping. Give `n2o_emission` in kg N/d.")
    dissolved, off_gas, metered = (_by_tank(series, kind, lead, notes) for kind in (DISSOLVED, OFF_GAS, AIR))
    if total := series.get("air_flow"):
        metered[None] = _at(_credible(total, AIR, notes), lead)
    if not metered:
        raise _UnusableError(
            "it has no air flow beside it. Name that under `columns` as `air_flow`. If the column is an emission, "
            "add `columns: {n2o_emission: {name: HEADER, unit: kg/h}}`, with its own unit."
        )
    volumes, shares = _lay_out(plant, metered, notes)
    air = _share_air(metered, shares, notes)
    if not np.nansum(sum(air.values())) > _LEAST_AIR * sum(volumes.values()) * np.isfinite(sum(air.values())).sum():
        raise _UnusableError("it has no air flow at the same times, or far too little. Check the dates and the unit.")
    if unplaced := sorted({tank for tank in (*dissolved, *off_gas) if tank} - volumes.keys()):
        raise _UnusableError(f"the plant has no tank {unplaced[0]}. Name its tank under `columns`, as `tank_n2o_3`.")

    temperature = _temperature(series, lead, usual)
    depth = plant.tank_depth

    def strip(tank: int, in_water: Array) -> Array:
        return volumes[tank] * n2o_stripped(in_water, air[tank] / volumes[tank], depth, temperature)

    def vent(tank: int, ppm: Array) -> Array:
        return air[tank] * (_N_PER_PPM * ppm - N2O_IN_AIR)

    def emit(tank: int) -> Array:
        """A tank with no probe takes the mean of those in the aerated tanks. Off-gas is the more direct reading."""
        laws = ((vent, off_gas), (strip, dissolved)) if shares[tank] else ((strip, dissolved),)
        for law, probes in laws:
            if tank in probes:
                return law(tank, probes[tank])
        for law, probes in laws:
            if aerated := [values for place, values in probes.items() if place is None or shares[place]]:
                return law(tank, np.mean(aerated, axis=0))
        if shares[tank]:
            raise _UnusableError("no probe is in an aerated tank. Name its tank under `columns`, as `tank_n2o_3`.")
        return np.zeros(len(lead))

    emission = np.sum([emit(tank) for tank in volumes], axis=0) / 1000
    if error := UNPROBED * math.sqrt(_share_unprobed(shares, {*dissolved, *off_gas})):
        notes.append(
            f"{lead.place}: aerated tanks with no N2O probe are taken to read as the others. N2O varies along a lane, "
            f"so the emission may be {math.exp(_Z95 * error):.0f} times lower or higher."
        )
    if not (known := np.isfinite(emission)).any():
        raise _UnusableError("its probes and air flows have no readings at the same times.")
    if not known.all():
        notes.append(str(lead.set_aside(~known, "the air flow or an N2O probe has no reading at that time")))
    exact = np.zeros(len(lead), bool)
    found = replace(lead, quantity=EMISSION, unit="kg/d", values=emission, below_limit=exact, above_limit=exact)
    return _FromProbes(**vars(found), error=error).select(known)


def _share_unprobed(shares: Mapping[int, float], probed: set[int | None]) -> float:
    """Of the usual air. A probe with no tank's number is in one of the tanks that lack another."""
    lacking = [share for tank, share in shares.items() if share and tank not in probed]
    return sum(lacking) / sum(shares.values()) * (1 - (None in probed) / len(lacking)) if lacking else 0.0


def _by_tank(series: Mapping[str, Series], kind: str, lead: Series, notes: list[str]) -> dict[int | None, Array]:
    """None stands for a column with no tank's number."""
    return {
        kind_and_tank(name)[1]: _at(_credible(each, kind, notes), lead)
        for name, each in series.items()
        if kind_and_tank(name)[0] == kind
    }


def _credible(series: Series, kind: str, notes: list[str]) -> Series:
    low, high = _CREDIBLE[kind]
    wrong = (series.values < low) | (series.values > high) | np.isin(series.values, GAP_CODES)
    if 2 * wrong.sum() > len(series):
        raise _UnusableError(f"most readings of {series.column} are not credible in {series.unit}. Check its unit.")
    if wrong.any():
        notes.append(str(series.set_aside(wrong, f"not credible in {series.unit}")))
    return replace(series, values=np.where(wrong, np.nan, series.values))


def _days(series: Series) -> Array:
    time = series.time
    return (time - np.datetime64(0, "s")) / np.timedelta64(1, "D") if time.dtype.kind == "M" else time


def _at(series: Series, lead: Series) -> Array:
    """The reading nearest to each of `lead`'s, or NaN in a gap. Much denser readings are averaged over its step."""
    days, wanted = _days(series), _days(lead)
    own, step = (float(np.median(np.diff(each))) if len(each) > 1 else 0.0 for each in (days, wanted))
    if 0 < 2 * own < step:
        read = np.isfinite(series.values)
        first, last = np.searchsorted(days[read], [wanted - 1e-9, wanted + min(step, 1.0) - 1e-9])
        sums = np.concatenate(([0.0], np.cumsum(series.values[read])))
        return (sums[last] - sums[first]) / np.where(last > first, last - first, np.nan)
    nearest = np.rint(np.interp(wanted, days, np.arange(len(days)))).astype(int)
    return np.where(np.abs(days[nearest] - wanted) <= max(_LONGEST_GAP, own), series.values[nearest], np.nan)


def _lay_out(
    plant: Plant, metered: Mapping[int | None, Array], notes: list[str]
) -> tuple[dict[int, float], dict[int, float]]:
    """Each tank's volume [m3], and its usual air on any scale."""
    volumes = dict(enumerate(plant.volumes, 1))
    rates = plant.kla if plant.aeration == "fixed" else plant.kla_ratios
    assert rates is not None
    shares = {tank: volumes[tank] * rates[tank - 1] * plant.aerated[tank - 1] for tank in volumes}
    blown = [tank for tank, flow in metered.items() if tank and np.nansum(flow) > 0]
    if all(shares.get(tank) for tank in blown):
        return volumes, shares
    # Air in a tank that has none in the study: the file counts lanes or zones in its own way.
    each = sum(volume for tank, volume in volumes.items() if shares[tank]) / len(blown)
    notes.append(
        f"The air flows are of tanks {', '.join(map(str, blown))}, which are not the plant's aerated ones. "
        "For N2O they are taken as equal parts of the aerated volume."
    )
    return dict.fromkeys(blown, each), dict.fromkeys(blown, 1.0)


def _share_air(metered: Mapping[int | None, Array], shares: Mapping[int, float], notes: list[str]) -> dict[int, Array]:
    """m3/d by tank. Those with no meter share what the total leaves, or else get as much as the metered ones."""
    own = {tank: metered[tank] for tank in shares if shares[tank] and tank in metered}
    rest = sum(share for tank, share in shares.items() if tank not in own)
    if not (own or None in metered) or not any(shares.values()):
        raise _UnusableError("no aerated tank has an air flow. Name it under `columns` as `air_flow`.")
    per_share = np.zeros_like(next(iter(metered.values())))
    if rest and None in metered:
        per_share = np.maximum(metered[None] - sum(own.values()), 0.0) / rest
    elif rest:
        per_share = sum(own.values()) / sum(shares[tank] for tank in own) + per_share
        notes.append("For N2O, aerated tanks with no air flow of their own are taken to be aerated as the others.")
    return {tank: own.get(tank, share * per_share) for tank, share in shares.items()}


def _temperature(series: Mapping[str, Series], lead: Series, usual: float) -> Array | float:
    """degC. It moves slowly, so a line is drawn over its gaps."""
    names = [name for name in series if kind_and_tank(name)[0] == "tank_temperature"]
    low, high = _CREDIBLE["temperature"]
    for found in (series[name] for name in (*names, "temperature", "effluent_temperature") if name in series):
        if (sound := (found.values > low) & (found.values <= high)).any():
            return np.interp(_days(lead), _days(found)[sound], found.values[sound])
    return usual


def widen_for_season(level: Level, day: Array) -> Level:
    """`level` as that of a whole year, from samples on those days. Only samples in all seasons cancel its cycle."""
    unbalanced = abs(np.exp(2j * math.pi * day / _YEAR).mean())
    return level._replace(error=math.hypot(level.error, SEASON * unbalanced))


def note_short_campaign(level: Level) -> list[str]:
    """Nothing, if the days alone leave the year within a half."""
    if (factor := math.exp(_Z95 * level.error)) < 1.5:
        return []
    return [
        f"Its N2O was measured on {len(level.samples)} day(s), which tell little of a year: the yearly mean may be "
        f"{factor:.1f} times lower or higher, before any error of the method. Measure in every season."
    ]


def widen_for_probes(level: Level, files: Sequence[Readings]) -> Level:
    """`level` is of the emission in `files`, as `add_emissions` gave them."""
    errors = [found.error for each in files if isinstance(found := each.series.get(EMISSION), _FromProbes)]
    return level._replace(error=math.hypot(level.error, *errors))
