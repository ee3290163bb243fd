"""Sobańtka et al. (2014): its scores from its own tables, its six simulations on our plant, and its N2O sweep."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.biology.water import load, total_nitrogen
from outfall.reproduce.comparison import Comparison, Row
from outfall.reproduce.official import bsm2_influent
from outfall.reproduce.runs import scored_years
from outfall.scores.entropy import FITTED_SLUDGE_FRACTION, FITTED_SLUDGE_SHARE, esea
from outfall.scores.settings import Esea
from outfall.study.templates import plant_from_template

HOURS = 24  # Tables 1 and 4 are headed per day, but their flows and loads are per hour

_INFLUENT = ("flow", "bod5", "cod", "tss", "nh4", "sbn", "pbn")
TABLE_1 = {
    "I": dict(zip(_INFLUENT, (861 * HOURS, 301, 587, 54.7, 26.8, 6.4, 18.5), strict=True)),
    "II": dict(zip(_INFLUENT, (864 * HOURS, 274, 524, 151, 35.3, 2.52, 2.52), strict=True)),
    "III": dict(zip(_INFLUENT, (528 * HOURS, 110, 213, 21.3, 15.3, 1.31, 3.40), strict=True)),
}
EQ_IN = {"I": 58878, "II": 53571, "III": 13630}

# The columns of these tables are the simulations 1 to 6.
CASES = ("1", "2", "3", "4", "5", "6")
WASTEWATER = ("I", "I", "II", "II", "III", "III")
OXYGEN = (1.0, 2.0, 1.0, 2.0, 1.0, 2.0)
SLUDGE_AGE = (16, 16, 16, 16, 20, 20)
TABLE_3: dict[str, tuple[float, ...]] = {
    "delta_h": (81, 79, 71, 66, 75, 72),
    "delta_eq_new": (82, 80, 73, 68, 76, 73),
    "delta_n": (88, 85, 74, 67, 80, 76),
    "delta_eq_n": (93, 93, 88, 86, 87, 87),
    "delta_eq_rest": (93, 93, 94, 94, 89, 90),
    "delta_eq": (93, 93, 91, 90, 88, 88),
    "eqi": (4203, 4379, 4682, 5230, 1640, 1629),
    "n2o_emission_factor": (0.35, 0.34, 0.44, 0.41, 0.39, 0.37),
}
N2O_EMITTED = (3.3, 3.2, 3.7, 3.4, 0.98, 0.94)  # kg N/d
TABLE_4 = {  # kg N/h
    "no3": (3.7, 4.8, 7.2, 10, 1.1, 1.8),
    "nh4": (0.17, 0.087, 0.31, 0.16, 0.45, 0.21),
    "sbn": (1.7, 1.6, 1.6, 1.5, 0.59, 0.58),
    "pbn": (0.026, 0.026, 0.026, 0.026, 0.0053, 0.0047),
}
TABLE_5 = {"effluent_nox": (4.3, 5.6, 8.3, 12, 2.0, 3.4), "effluent_nh4": (0.20, 0.10, 0.36, 0.18, 0.85, 0.40)}
_UNITS = {"eqi": "kg/d", "effluent_nox": "g/m3", "effluent_nh4": "g/m3"}


class Variant(NamedTuple):
    """Our plant for the first `cases` simulations, and the quantities that are shown of it."""

    changes: dict[str, Any]
    cases: int
    shows: tuple[str, ...]
    fitted: bool


_LEADING = ("delta_h", "n2o_emission_factor", "effluent_nox")
VARIANTS = {
    "simulated": Variant({"parameter_set": "asmg1-het"}, 6, (*TABLE_3, *TABLE_5), False),
    "simulated, fit": Variant({"parameter_set": "sobantka-fit"}, 6, _LEADING, True),
    "simulated, fit, no digester": Variant(
        {"parameter_set": "sobantka-fit", "digester": False}, 2, (*_LEADING, "eqi"), True
    ),
}

NOTES = [
    "Cases 1 to 6 come from Tables 1 and 4, read per hour, with the factor 100 that equation 4 lacks in print. The "
    "paper gives no sludge figures: 25 % of influent N, at 1.5 g N per kg of sludge, was fitted to its six delta_h.",
    "The sweep takes N2O from N2. Each 1 % of the N then costs 0.9 points by the paper's own equations, not the 0.3 "
    "of its Figure 3. No reading that gives 0.3 is known.",
]
SIMULATION_NOTES = [
    "Simulated cases are BSM2 with a DO loop in each aerated tank, on asmg1-het, as the paper's kinetics are not "
    "published. The cases marked fit use sobantka-fit, whose K_FNA was tuned to the paper's N2O.",
    "Wastewaters II and III are not published. They are the official influent, scaled by the ratios of Table 1.",
    "On wastewater I our nitrate is about three times the paper's, and that is most of the gap in delta_h and EQ. Half "
    "of our nitrate comes from the digester's reject water: without it, and with the fit, the gap nearly closes, "
    "so the paper's plant may have returned less nitrogen than BSM2 does.",
    "Our effluent also counts the N in escaping biomass, about 1.4 g/m3, which the paper leaves out. That costs about "
    "2.5 points of delta_h. Our delta_eq_rest is higher as we count all the influent's solids, and Table 1 does not.",
]


def from_tables(index: int, n2o_emitted: float | None = None) -> dict[str, Any]:
    """One simulation's scores from its printed loads. The effluent's solids, COD and BOD5 are not printed."""
    influent = TABLE_1[WASTEWATER[index]] | {"no3": 0.0}
    effluent = {name: 1000 * HOURS * loads[index] / influent["flow"] for name, loads in TABLE_4.items()}
    return esea(
        influent,
        effluent | {"flow": influent["flow"]} | dict.fromkeys(("tss", "cod", "bod5"), float("nan")),
        to_air=N2O_EMITTED[index] if n2o_emitted is None else n2o_emitted,
        to_sludge=FITTED_SLUDGE_SHARE * load(influent, total_nitrogen(influent)),
        sludge_fraction=FITTED_SLUDGE_FRACTION,
        settings=Esea(),
    )


def table_rows() -> Iterator[Row]:
    scores = [from_tables(index) for index in range(len(CASES))]
    for wastewater, index in EQ_IN.items():
        yield Row("eq_in", wastewater, index, scores[WASTEWATER.index(wastewater)]["iqi"], unit="kg/d")
    for quantity in ("delta_h", "delta_n", "delta_eq_n"):
        for case, published, ours in zip(CASES, TABLE_3[quantity], scores, strict=True):
            yield Row(quantity, case, published, ours[quantity], fitted=quantity == "delta_h", unit="%")

    influent = TABLE_1["I"] | {"no3": 0.0}
    for percent in range(0, 11, 2):
        swept = from_tables(0, percent / 100 * load(influent, total_nitrogen(influent)))
        yield Row("delta_h_with_n2o", f"{percent} % of N", {0: 80, 10: 77}.get(percent), swept["delta_h"], True, "%")


def _wastewater(official: xr.Dataset, name: str) -> xr.Dataset:
    follows = {"flow": "flow", "S_NH": "nh4", "S_ND": "sbn", "X_ND": "pbn"}
    follows |= dict.fromkeys(("S_I", "S_S", "X_I", "X_S", "X_BH"), "cod")
    return official.assign(
        {state: official[state] * TABLE_1[name][key] / TABLE_1["I"][key] for state, key in follows.items()}
    )


def simulated_rows(official: xr.Dataset) -> Iterator[Row]:
    influents = {name: _wastewater(official, name) for name in TABLE_1}
    runs = {}
    for label, variant in VARIANTS.items():
        for index in range(variant.cases):
            control: dict[str, Any] = {
                "aeration": "per-tank",
                "do_setpoint": OXYGEN[index],
                "sludge_age": SLUDGE_AGE[index],
            }
            plant = plant_from_template("bsm2", wastage=None, **variant.changes | control)
            runs[f"{CASES[index]} {label}"] = plant, influents[WASTEWATER[index]]
    scores = scored_years(runs)
    for label, variant in VARIANTS.items():
        for quantity in variant.shows:
            for case, published in zip(CASES[: variant.cases], (TABLE_3 | TABLE_5)[quantity], strict=False):
                ours = scores[f"{case} {label}"][quantity]
                yield Row(quantity, f"{case} {label}", published, ours, variant.fitted, _UNITS.get(quantity, "%"))


def compare() -> Comparison:
    rows, notes = list(table_rows()), NOTES
    try:
        official = bsm2_influent()
    except OutfallError as error:
        notes = [*notes, f"The six simulations were not run. {error}"]
    else:
        rows, notes = [*rows, *simulated_rows(official)], notes + SIMULATION_NOTES
    return Comparison(
        "Effluent quality and the statistical entropy of nitrogen",
        "Sobańtka, Pons, Zessner & Rechberger (2014), Water 6, 86-103",
        rows,
        notes,
    )
