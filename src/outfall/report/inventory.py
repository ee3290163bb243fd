"""A year's greenhouse gases by plant, scope and source, with what each figure rests on beside it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.wording import listed
from outfall.expected import campaigns
from outfall.recommend.options import Options, options_of
from outfall.scores.cost import energy_balance
from outfall.scores.emission_factors import EmissionFactor, Greenhouse, cite
from outfall.scores.greenhouse import N2O_PER_N, Reference, bypass_methane, greenhouse_account
from outfall.scores.settings import ScoreSettings
from outfall.store.run_view import DAYS_A_YEAR, HIGH, LOW, MEDIAN, UNKNOWN, RunView
from outfall.study.goal import Goal

SCOPES = (1, 2, 3)
PROCESS_N2O = "N2O from the tanks"
_TO_TONNES = DAYS_A_YEAR / 1000  # a year, from kg/d
_MOST_OF_A_YEAR = 330  # days
_PER_INFLUENT_N = "kg N2O-N/kg N"
_NOTES = (
    f"A year is {DAYS_A_YEAR} mean days of the period that was scored, at each plant's present setting.",
    "Where N2O is not measured, the figure is the campaigns' mean, so that the fleet's total is unbiased. Most single "
    "plants emit less, and a few far more: see the range.",
    "Rows with no scope are in no total. Left out: methane from sewers, inlet works, stored sludge and treated "
    "effluent; vehicles; construction.",
    "The default factors are commonly quoted values, and are unverified against their sources. Confirm them, and give "
    "your own grid's factor for `electricity`.",
)


@dataclass(frozen=True)
class Entry:
    """`activity` is a year's. Tonnes are of CO2e a year, and NaN where not known. A row with no `scope` is a memo.

    `low` and `high` are the 5 and 95 % values, which only the tanks' N2O has.
    """

    plant: str
    plant_name: str
    scope: int | None
    source: str
    gas: str
    co2e_t: float
    co2e_t_with_ipcc_n2o: float
    low: float
    high: float
    method: str
    activity: float
    activity_unit: str
    factor: float
    factor_unit: str
    factor_source: str
    gwp: float
    gwp_source: str


@dataclass(frozen=True)
class Total:
    """Tonnes of CO2e a year. `plant` is None for the fleet."""

    plant: str | None
    plant_name: str
    scope_1: float
    scope_2: float
    scope_3: float
    co2e_t: float
    co2e_t_with_ipcc_n2o: float

    @classmethod
    def of(cls, plant: str | None, name: str, entries: list[Entry]) -> "Total":
        counted = [each for each in entries if each.scope]
        one, two, three = (math.fsum(each.co2e_t for each in counted if each.scope == scope) for scope in SCOPES)
        return cls(plant, name, one, two, three, one + two + three, math.fsum(e.co2e_t_with_ipcc_n2o for e in counted))


@dataclass(frozen=True)
class Inventory:
    """`fleet` leaves out the plants in `left_out`, which have no result."""

    run: str
    scenario: str
    entries: tuple[Entry, ...]
    plants: tuple[Total, ...]
    fleet: Total
    left_out: tuple[str, ...]
    notes: tuple[str, ...]


class _Term(NamedTuple):
    """Its CO2e is the `activity` a day, times the factor, times the potential of its gas."""

    scope: int | None
    source: str
    gas: str
    method: str
    activity: float
    unit: str
    factor: EmissionFactor | None
    factor_unit: str


def take_inventory(cases: RunView, scenario: str | None = None) -> Inventory:
    """Of the scenario `base`, or else the first, unless one is named."""
    fleet = options_of(cases, Goal(scenario=scenario))
    solved = [each for each in fleet if _column(each) != UNKNOWN]
    if not solved:
        raise OutfallError(f"No plant has a result at its present setting: the first is {fleet[0].status}")
    by_plant = {each.plant: list(_list_entries(each)) for each in solved}
    entries = [entry for own in by_plant.values() for entry in own]
    left_out = [plant for plant in range(len(fleet)) if plant not in by_plant]
    short = [each.plant for each in solved if each["evaluated_days"][_column(each)] < _MOST_OF_A_YEAR]
    notes = [
        f"{words} {listed([cases.names[plant] for plant in plants])}."
        for words, plants in (
            ("The totals are incomplete. They leave out, with no result:", left_out),
            ("Less than a year was scored, and stands for the whole, for", short),
        )
        if plants
    ]
    return Inventory(
        run=cases.root.attrs["run_id"],
        scenario=cases.scenarios[fleet[0].scenario],
        entries=tuple(entries),
        plants=tuple(Total.of(cases.plants[plant], cases.names[plant], own) for plant, own in by_plant.items()),
        fleet=Total.of(None, "Fleet", entries),
        left_out=tuple(cases.plants[plant] for plant in left_out),
        notes=(*notes, *_NOTES),
    )


def _column(plant: Options) -> int:
    """The plant as it is, and not under a swept load or weather."""
    return plant.cases.present_column(plant.plant, plant.scenario)


class _Values(dict[str, Any]):
    """A case's values, read when asked for: the expected median where there is one, or else the model's."""

    def __init__(self, plant: Options) -> None:
        self._plant, self._column = plant, _column(plant)

    def __missing__(self, name: str) -> Any:
        expected = self._plant.expected(name)[self._column]
        middle = expected[MEDIAN] if np.ndim(expected) else expected
        return self._plant[name][self._column] if math.isnan(middle) else middle


def _list_entries(plant: Options) -> Iterator[Entry]:
    values, settings = _Values(plant), plant.scoring("greenhouse", "biogas")
    greenhouse, received = settings.greenhouse, values["nitrogen_influent"]
    values["nitrogen_effluent"] = values["effluent_flow"] * values["effluent_tn"] / 1000
    values["metal_used"] = np.nan_to_num(values["metal_used"])  # an earlier version's run has none
    values["side_stream_reactor"] = plant["side_stream_reactor"][_column(plant)]
    method, factor, band = _choose_n2o(plant, values, greenhouse)
    process = _Term(1, PROCESS_N2O, "N2O", method, received, "kg N received", factor, _PER_INFLUENT_N)

    values["n2o_emission"] = factor.value * received
    basis = "ipcc" if factor is greenhouse.n2o_ipcc else "model"
    ours, by_ipcc = (
        greenhouse_account(
            values,
            greenhouse.model_copy(update={"n2o_basis": each, "n2o_measured": None}),
            settings.biogas,
            Reference(),
        )
        for each in (basis, "ipcc")
    )
    terms = [process, *_list_terms(plant, values, settings, ours)]
    with_ipcc = {PROCESS_N2O: by_ipcc["co2e_n2o"]}
    if values["bypass_flow"] > 0:
        terms.append(_bypass(values, greenhouse, ours["co2e_bypass"]))
        with_ipcc[terms[-1].source] = by_ipcc["co2e_bypass"]

    gwp = greenhouse.potentials
    for term in sorted(terms, key=lambda term: term.scope or math.inf):
        potential = {"N2O": gwp.n2o, "CH4": gwp.ch4}.get(term.gas, 1.0)
        per_unit = potential * (N2O_PER_N if term.gas == "N2O" else 1.0) * _TO_TONNES
        value = term.factor.value if term.factor else math.nan
        tonnes = term.activity * value * per_unit
        low, high = band * per_unit if term is process else (math.nan, math.nan)
        yield Entry(
            plant=plant.cases.plants[plant.plant],
            plant_name=plant.cases.names[plant.plant],
            scope=term.scope,
            source=term.source,
            gas=term.gas,
            co2e_t=tonnes,
            co2e_t_with_ipcc_n2o=with_ipcc[term.source] * _TO_TONNES if term.source in with_ipcc else tonnes,
            low=low,
            high=high,
            method=term.method,
            activity=term.activity * DAYS_A_YEAR,
            activity_unit=term.unit,
            factor=value,
            factor_unit=term.factor_unit,
            factor_source=cite(term.factor) if term.factor else "",
            gwp=potential,
            gwp_source=cite(gwp) if term.gas in ("N2O", "CH4") else "",
        )


def _choose_n2o(
    plant: Options, values: Mapping[str, Any], greenhouse: Greenhouse
) -> tuple[str, EmissionFactor, np.ndarray]:
    """The method, the factor on influent N, and the 5 and 95 % values in kg N/d."""
    emission = values["n2o_emission_for_totals"]
    if greenhouse.basis == "ipcc" or math.isnan(emission):
        why = "as the study asks" if greenhouse.basis == "ipcc" else "as the run has no expected N2O; run it again"
        return f"The IPCC's default factor, {why}", greenhouse.n2o_ipcc, np.full(2, math.nan)
    if greenhouse.n2o_measured:
        method, source = "The plant's own measured factor", cite(greenhouse.n2o_measured)
    elif not math.isnan(plant.measured("n2o_emission")):
        days = plant.measured("samples_n2o_emission")
        method, source = f"Measured on {days:.0f} days" if days else "A measured mean", "The plant's measurements"
    elif emission <= values["side_stream_n2o_emitted"]:
        method, source = "Modelled side stream", "A reconstruction of Beier et al. (2021)"
    else:
        method, source = campaigns.Peers.of(values).describe(), campaigns.SOURCE
        method += ", and the modelled side stream" * bool(values["side_stream_reactor"])
    if plant["is_today"][_column(plant)] == 0 and not plant.stated[1].get("greenhouse", {}).get("n2o_measured"):
        method += "; from today's plant to this scenario by the model's response"
    factor = EmissionFactor(value=max(emission, 0.0) / values["nitrogen_influent"], source=source)
    return method, factor, plant.expected("n2o_emission")[_column(plant), [LOW, HIGH]]


def _list_terms(
    plant: Options, values: Mapping[str, Any], settings: ScoreSettings, account: Mapping[str, Any]
) -> Iterator[_Term]:
    factors, energy = settings.greenhouse, energy_balance(values, settings.biogas)
    whole = EmissionFactor(value=1.0, source="By definition")

    def basis(name: str) -> str:
        return "Modelled" if math.isnan(plant.measured(name)) else "Measured"

    discharged, method = values["nitrogen_effluent"], f"{basis('effluent_tn')} total N in the effluent"
    yield _Term(
        1, "N2O in the river", "N2O", method, discharged, "kg N discharged", factors.n2o_effluent, _PER_INFLUENT_N
    )
    if values["side_stream_reactor"]:
        dissolved = max(values["n2o_discharged"], 0.0)
        yield _Term(1, "N2O dissolved in the effluent", "N2O", "Modelled", dissolved, "kg N2O-N", whole, "kg/kg")
    if values["methane"]:
        yield _Term(
            1, "Methane leaks", "CH4", "Modelled biogas", values["methane"], "kg CH4", factors.methane_leak, "kg/kg"
        )
    if heat := energy["heat_bought"]:
        yield _Term(1, "Fuel for heat", "CO2e", "Modelled, less heat from biogas", heat, "kWh", factors.heat, "kg/kWh")

    used = energy["electricity_used"] if math.isnan(values["energy"]) else values["energy"]
    grid = factors.electricity
    if factors.electricity_by_time:
        grid = EmissionFactor(value=values["carbon_of_use"], source="The study's factors by time, weighted by use")
    bought = used - energy["electricity_generated"]
    method = f"{basis('energy')} use of the whole site" + ", less modelled power from biogas" * bool(values["methane"])
    yield _Term(2, "Electricity", "CO2e", method, max(bought, 0.0), "kWh", grid, "kg/kWh")
    if bought < 0:
        yield _Term(None, "Electricity exported", "CO2e", method, bought, "kWh", grid, "kg/kWh")

    if carbon := values["external_carbon"]:
        yield _Term(3, "External carbon", "CO2e", "As dosed in the model", carbon, "kg COD", factors.carbon, "kg/kg")
    if metal := values["metal_used"]:
        yield _Term(3, "Metal salt", "CO2e", "As dosed in the model", metal, "mol", factors.metal, "kg/mol")
    method = f"{basis('sludge_disposal')} dry solids" if factors.sludge else "Not counted: give `greenhouse.sludge`"
    solids = values["sludge_disposal"] / 1000
    yield _Term(3 if factors.sludge else None, "Sludge disposal", "CO2e", method, solids, "t", factors.sludge, "kg/t")
    yield _Term(None, "Biogenic CO2", "CO2", "Modelled", account["co2_biogenic"], "kg CO2", whole, "kg/kg")


def _bypass(values: Mapping[str, Any], factors: Greenhouse, co2e: float) -> _Term:
    source, flow = "Bypassed sewage", values["bypass_flow"]
    if co2e > bypass_methane(values, factors) * factors.potentials.ch4:
        treating = EmissionFactor(value=co2e / flow, source="This plant's treated sewage")
        return _Term(1, source, "CO2e", "As if treated, which is more than its methane", flow, "m3", treating, "kg/m3")
    load = flow * values["influent_cod"] / 1000
    return _Term(1, source, "CH4", "Modelled bypass", load, "kg COD", factors.methane_bypass, "kg/kg")
