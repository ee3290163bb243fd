"""Beier, Feldkämper & Freyschmidt (2021): the N2O of three reject-water plants, all on one parameter set."""

from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.biology.beier import BEIER
from outfall.equipment.oxygen import OXYGEN_PER_AIR, kla_at, oxygen_saturation
from outfall.influent.completion import complete
from outfall.influent.fractions import Composition
from outfall.influent.options import InfluentOptions
from outfall.plant.case import Case, Simulation
from outfall.plant.runner import batch_size, prepare, simulate
from outfall.reproduce.comparison import Comparison, Row
from outfall.solver.expression import Fields
from outfall.study.templates import plant_from_template

# The middles of the paper's ranges. B's flows follow from its loads; C's flow is assumed.
FEEDS: dict[str, dict[str, Any]] = {
    "A": {"flow": 84, "nh4": 478, "cod": 374},
    "B winter": {"flow": 54.5, "nh4": 1100, "cod": 766},
    "B summer": {"flow": 37.5, "nh4": 800, "cod": 520},
    "C": {"flow": 450, "nh4": 2200, "cod": 200},
}
REACTORS = {"A": "two-stage", "B": "sbr", "C": "nitritation-denitritation"}
# B loses its flocs with its effluent, so its sludge age is taken to follow its flow.
SUMMER = {"do_setpoint": 0.6, "sludge_age": 12}
SEASONS = ("B winter", "B summer")
_DEGRADABLE = {"fractions": {"readily_degradable": 0.74, "particulate_inert": 0.02}}
_LITTLE_AIR: dict[str, Any] = {"cover": True, "oxygen_use": 1.0}
# The paper's cover keeps the air, and is not gas-tight. The leak is fitted to its cut, in changes of air a day.
PAPERS_COVER: dict[str, Any] = {"cover": True, "cover_vent": 0.0, "cover_leak": 1.1}
# A's 27 % is the mean of its phases' 5 and 33 % if it is unaerated for 79 % of the time. Its AOB form the measured 5 %.
PAPERS_PHASES: dict[str, Any] = {"aerated_minutes": 15, "unaerated_minutes": 55, "formation_nh4": [[0, 0.05]]}
PAPERS_PHASES |= {"formation_no2": [[0, 0]], "formation_o2": [[0, 0]]}

NOTES = (
    "This is a reconstruction. The paper's matrix, kinetic constants and Figure 2 were not available: the kinetics are "
    "stand-ins, and phase lengths, sludge ages, most pH values and the make-up of the COD are assumed.",
    "The AOB's formation curve was drawn through the rows formation_aerated, so they test nothing. The "
    "inhibition of N2O reduction was set from the paper's laboratory threshold, and not from any row.",
    "A: the paper gives no phase lengths. Its 27 % is the mean of its phases' 5 and 33 % if 79 % of the time is "
    "unaerated, so case A has 15 and 55 minutes, and its AOB form the measured 5 %. Its share and total are thus "
    "marked fitted. They also follow the degradable COD, which is not given. The bundled reactor has equal phases.",
    "Dissolved N2O was measured in a small covered reactor at A, and under a partial cover at B. The paper's own open "
    "model of B gives 0.44, so it strips more slowly than ours.",
    "B: the paper's cover is a headspace that keeps the aeration air, gives N2O back to the water, and leaks. The leak "
    "is not given: 1.1 changes of air a day are fitted to the paper's 70 to 75 %.",
    "B: that cut cannot hold together with aeration by air. The leak brings only a part of the oxygen that the reactor "
    "takes (oxygen_through_leak), and the water holds over ten times the N2O that was measured. If just enough air "
    "passes (least air), only the summer reaches the paper's cut. If all of it does (vented), the dissolved N2O is as "
    "measured and the cut is a third of the paper's. The measure `cover` is the vented one.",
    "C: denitritation turns from source to sink where HNO2 falls below 1.3 µg N/L, so the nitrite at which it does "
    "rests on the assumed pH of 8 and is no test. In the open plant almost no N2O reaches it, and it ends near zero.",
)


def _case(feed: str, reject: dict[str, Any] | None = None, **side_stream: Any) -> Case:
    own = (SUMMER if feed == "B summer" else {}) | side_stream
    plant = plant_from_template(f"side-stream-{REACTORS[feed[0]]}", side_stream=own)
    options = InfluentOptions(reject_water=True, **FEEDS[feed] | (reject or {}))
    influent, _ = complete(np.zeros(1), {}, options, Composition.of(plant.parameters))
    return Case(plant, influent.build())


def _cases() -> dict[str, Case]:
    return {
        "A": _case("A", **PAPERS_PHASES),
        "A, equal phases": _case("A"),
        "A covered": _case("A", cover=True, **PAPERS_PHASES),
        "A at pH 7.3": _case("A", ph=7.3, **PAPERS_PHASES),
        "A, all solid COD degradable": _case("A", _DEGRADABLE, **PAPERS_PHASES),
        **{season: _case(season) for season in SEASONS},
        **{f"{season} covered": _case(season, **PAPERS_COVER) for season in SEASONS},
        **{f"{season} covered, vented": _case(season, cover=True) for season in SEASONS},
        **{f"{season} covered, least air": _case(season, **_LITTLE_AIR) for season in SEASONS},
        "C at 160": _case("C", nitrite_setpoint=160),
        "C at 60": _case("C"),
        "C at 60, pH 7.5": _case("C", second_ph=7.5),
        "C at 15, pH 7.5": _case("C", second_ph=7.5, nitrite_setpoint=15),
        "C at 60, covered, low-bubble": _case("C", measures="cover, low-bubble"),
    }


def _tanks(run: Simulation) -> range:
    return range(sum(unit.startswith("side_tank_") for unit in run.readings))


def _mean(run: Simulation, reading: str, tank: int = 0) -> float:
    """A concentration in g/m3, or an amount in kg/d."""
    return run.readings[f"side_tank_{tank + 1}"][reading].item()


def _net(run: Simulation, tank: int = 0) -> float:
    """N2O-N formed less that removed, kg/d."""
    formed = _mean(run, "n2o_aob", tank) + _mean(run, "n2o_heterotrophs_formed", tank)
    return formed - _mean(run, "n2o_heterotrophs_removed", tank)


def _factor(run: Simulation, formed: float) -> float:
    return 100 * formed / _mean(run, "nitrified")


def _aob_factor(run: Simulation) -> float:
    return _factor(run, _mean(run, "n2o_aob"))


def _unaerated_share(run: Simulation) -> float:
    return 100 * _mean(run, "n2o_unaerated") / _net(run)


def _oxygen_supplied(case: Case, run: Simulation) -> float:
    """The oxygen in the air that leaks in, in % of what the aeration transfers."""
    design = case.plant.side_stream
    assert design is not None
    leaking_in = design.cover_leak * design.headspace / design.depth * OXYGEN_PER_AIR  # g/(m3 d)
    temperature = _mean(run, "temperature")
    deficit = oxygen_saturation(temperature) - design.do_setpoint
    supplied = 100 * leaking_in / (kla_at(temperature, _mean(run, "kla")) * deficit)
    assert isinstance(supplied, float)
    return supplied


def _cut(before: list[Simulation], after: list[Simulation]) -> float:
    open_air, abated = (
        sum(_mean(run, "n2o_stripped", tank) for run in runs for tank in _tanks(run)) for runs in (before, after)
    )
    return 100 * (1 - abated / open_air)


def _enrichment(case: Case, run: Simulation) -> float:
    """Net N2O formed per nitrite reduced by the denitritation tank's sludge, given all the N2O it can take."""
    denitritation = prepare(case, batch_size())[0].graph.tank("side_tank_2")
    p = Fields(denitritation.parameters)
    c = Fields(dict.fromkeys(BEIER.components, 100.0), T=denitritation.start["T"], nob_awake=0.0, S_O=0.0)
    rates = BEIER.rates(Fields(c, S_NO2=_mean(run, "S_NO2", 1)), p)
    formed, removed = (
        BEIER.conversion({name: rates[name]}, p).S_N2O for name in ("growth on nitrite", "growth on N2O")
    )
    assert isinstance(formed, float) and isinstance(removed, float)
    return 100 * (formed + removed) / formed


def _plant_a(runs: dict[str, Simulation]) -> list[Row]:
    a, covered, rich = runs["A"], runs["A covered"], runs["A, all solid COD degradable"]
    equal, dissolved = runs["A, equal phases"], _mean(covered, "S_N2O")
    return [
        Row("formation_aerated", "A", 5, _aob_factor(a), True, "%"),
        Row("formation_aerated", "A, equal phases", 5, _aob_factor(equal), True, "%"),
        Row("formation_overall", "A", 27, _factor(a, _net(a)), True, "%"),
        Row("formation_overall", "A, all solid COD degradable", None, _factor(rich, _net(rich)), unit="%"),
        Row("unaerated_share", "A", 81, _unaerated_share(a), True, "%", "(27 − 5)/27"),
        Row("unaerated_share", "A, equal phases", 81, _unaerated_share(equal), unit="%"),
        Row("ph_reduction", "A at pH 7.3", None, _cut([a], [runs["A at pH 7.3"]]), unit="%", note="paper: it falls"),
        Row("dissolved_n2o", "A covered", 3.3, dissolved, unit="g N/m3"),
        Row("water_over_gas", "A covered", 3.31 / 6.05, dissolved / _mean(covered, "headspace_n2o"), unit="1"),
        Row("nitrite", "A", 184, _mean(a, "S_NO2"), unit="g N/m3", note="159 to 208"),
    ]


def _plant_b(cases: dict[str, Case], runs: dict[str, Simulation]) -> list[Row]:
    winter, summer = open_air = [runs[season] for season in SEASONS]
    rows = [
        Row("formation_aerated", "B summer", 8, _aob_factor(summer), True, "%", "low load"),
        Row("formation_aerated", "B winter", 12, _aob_factor(winter), True, "%", "high load"),
    ]
    for quantity, kind, counter, published, note in (
        ("dissolved_n2o", "", "S_N2O", 0.3, "measured under a partial cover"),
        ("dissolved_n2o", " covered", "S_N2O", 0.3, "measured under a partial cover"),
        ("dissolved_n2o", " covered, vented", "S_N2O", 0.3, "measured under a partial cover"),
        ("ammonium", "", "S_NH", 124, "98 to 150"),
    ):
        ours = sum(_mean(runs[season + kind], counter) for season in SEASONS) / len(SEASONS)
        rows.append(Row(quantity, f"B{kind}", published, ours, unit="g N/m3", note=note))
    for label in ("", ", least air", ", vented"):
        covered, is_papers = [runs[f"{season} covered{label}"] for season in SEASONS], not label
        paper, note = (72.5, "both seasons; paper: up to 70 to 75") if is_papers else (None, "")
        rows.append(Row("cover_reduction", f"B{label}", paper, _cut(open_air, covered), is_papers, "%", note))
        rows += [
            Row("cover_reduction", f"{season}{label}", None, _cut([before], [after]), is_papers, "%")
            for season, before, after in zip(SEASONS, open_air, covered, strict=True)
        ]
    for name in (f"{season} covered" for season in SEASONS):
        supplied = _oxygen_supplied(cases[name], runs[name])
        rows.append(Row("oxygen_through_leak", name, None, supplied, unit="%", note="of the need; 100 is the least"))
    return rows


def _plant_c(cases: dict[str, Case], runs: dict[str, Simulation]) -> list[Row]:
    high, low, abated = runs["C at 160"], runs["C at 60"], runs["C at 60, covered, low-bubble"]
    shares = {"C at 160": 87, "C at 60": 0, "C at 60, covered, low-bubble": None}
    # Table 4: N2O-N over the nitrate and nitrite reduced.
    enrichments = {"C at 160": 20, "C at 60": -9.2, "C at 60, pH 7.5": None, "C at 15, pH 7.5": None}
    return [
        Row("formation_aerated", "C", 6, _aob_factor(high), True, "%"),
        Row("nitrite", "C at 160", 464, _mean(high, "S_NO2"), True, "g N/m3", "set the recycle"),
        *(
            Row("denitritation_share", name, share, 100 * _net(runs[name], 1) / _formed(runs[name]), unit="%")
            for name, share in shares.items()
        ),
        *(
            Row(
                "denitritation_enrichment",
                name,
                published,
                _enrichment(cases[name], runs[name]),
                unit="%",
                note="below 0: a sink",
            )
            for name, published in enrichments.items()
        ),
        Row(
            "saving", "C at 60, covered, low-bubble", 38, _cut([low], [abated]), unit="%", note="its measures are open"
        ),
    ]


def _formed(run: Simulation) -> float:
    """By the tanks that are net sources."""
    return sum(max(_net(run, tank), 0.0) for tank in _tanks(run))


def compare() -> Comparison:
    cases = _cases()
    runs = dict(zip(cases, simulate(list(cases.values())), strict=True))
    for name, run in runs.items():
        if run.failure:
            raise OutfallError(f"The simulation of case {name} failed: {run.failure}")
    return Comparison(
        "N2O from reject-water treatment: a reconstruction",
        "Beier, Feldkämper & Freyschmidt (2021), Water Sci. Technol. 84, 349",
        [*_plant_a(runs), *_plant_b(cases, runs), *_plant_c(cases, runs)],
        NOTES,
    )
