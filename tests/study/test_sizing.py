import itertools

import numpy as np
import pytest
from scipy.special import lambertw

from outfall.plant.layouts.sizing import nitrifying_sludge_age, settler_area
from outfall.plant.runner import simulate
from outfall.study import demo_study
from outfall.study.bundled import names

BSM2 = "{flow: 20648, cod: 592.5, bod5: 304.7, tss: 380.3, tkn: 55.2, nh4: 23.9, temperature: 14.9}"


def test_bsm2s_tanks_follow_from_its_load_and_its_simulated_sludge_age(one):
    """The sludge balance against the official plant, none of whose sizes enters it: 12,000 m3 at that SRT and MLSS."""
    official = one("template: bsm2-open-loop, model: asm1", influent=BSM2)
    (series,) = steady(official.cases)
    keys = "template: bsm2-open-loop, size: auto, solids: benchmark, carbon_dose: 2, "
    keys += f"sludge_age: {sludge_age(series, official.plant)}"
    # Tanks are sized for an MLSS of 3500, so the solids held are compared. The balance leaves out the reject water.
    held = 3500 * sum(one(keys, influent=BSM2).plant.volumes)
    assert held == pytest.approx(12_000 * float(series.mlss), rel=0.08)


def test_the_sludge_age_is_that_of_the_guideline():
    assert nitrifying_sludge_age(10) == pytest.approx(10.0, abs=0.05)  # ATV-DVWK-A 131, Table 2, to its one decimal


def test_the_settler_is_loaded_to_its_limiting_flux():
    """The closed form for Vesilind's velocity: the total flux has its minimum at (1 - W(-e u / v0)) / r_h."""
    area = settler_area(40_000, 20_000, 3500)
    underflow = 20_000 / area
    x = (1 - lambertw(-np.e * underflow / 474, -1).real) / 0.000576
    # The search has 400 steps, about a maximum that is flat.
    assert x * (474 * np.exp(-0.000576 * x) + underflow) == pytest.approx(60_000 * 3500 / area, rel=1e-4)


def test_tanks_follow_the_load_and_the_settler_the_flow(one):
    usual, strong, wet = (
        one(influent=f"{{flow: {flow}, cod: {cod}, tkn: {cod / 10}}}").plant
        for flow, cod in [(10_000, 500), (10_000, 1000), (20_000, 250)]
    )
    ratios = [(sum(p.volumes) / sum(usual.volumes), p.settler_area / usual.settler_area) for p in (strong, wet)]
    np.testing.assert_allclose(ratios, [(2, 1), (1, 2)], rtol=5e-3)  # sizes are rounded to four digits


def test_cold_sewage_gets_a_longer_sludge_age(one):
    ages = [one(influent=f"{{flow: 9000, cod: 500, temperature: {t}}}").plant.sludge_age for t in (20, 6)]
    assert ages[0] == 15
    assert ages[1] == pytest.approx(14.8 / (2 / 3), abs=0.1)


def test_a_credible_capacity_is_built_for_and_another_is_doubted(one):
    usual, spare, wrong = (one(keys) for keys in ("", "design_flow: 30972", "capacity_pe: 1765"))
    assert sum(spare.plant.volumes) == pytest.approx(1.5 * sum(usual.plant.volumes), rel=1e-3)
    assert wrong.plant == usual.plant
    assert "it is doubted" in wrong.notes[0]


def sludge_age(series, plant):
    return float(series.mlss * sum(plant.volumes) / 1000 / series.solids_lost)


def steady(cases):
    results = simulate([case.build() for case in cases])
    assert [result.failure for result in results] == [None] * len(cases)
    return [result.series.isel(time=0) for result in results]


def test_sized_plants_of_every_template_work_from_500_to_two_million_people(load, prepared):
    sewage = ["cod: 250, tkn: 28, temperature: 10", "cod: 1200, tkn: 100, temperature: 24"]
    whole_plants = [name for name in names("templates") if not name.startswith("side-stream")]
    grid = itertools.product(whole_plants, (500, 2_000_000), sewage)
    lines = [f"  - {{id: p{n}, template: {t}, influent: {{load_pe: {pe}, {s}}}}}" for n, (t, pe, s) in enumerate(grid)]
    # BSM2 doses 2 m3/d for 1,147 kg TKN a day, and this sewage has about 7.
    lines.append(f"  - {{id: dosed, template: bsm2, carbon_dose: 0.012, influent: {{load_pe: 500, {sewage[0]}}}}}")
    cases = [plant.cases[0] for plant in prepared(load("\n".join(["plants:", *lines]))).values()]
    for case, series in zip(cases, steady(cases), strict=True):
        # The design aims at 3300 or 3500 with a simpler model than the simulator's.
        low, high = (6500, 8300) if case.plant.separation == "membrane" else (3000, 3900)  # 7500 behind membranes
        assert low < series.mlss < high, case.plant_id
        # Where one tank or ring is anoxic and aerobic by turns, some ammonium passes it.
        assert series.effluent_nh4 < (3 if case.plant.ring or case.plant.is_switched else 1.5), case.plant_id
        if case.plant.carbon_dose or not case.plant.primary:  # primaries take the carbon that denitrification needs
            assert series.effluent_no3 < 0.3 * case.influent.means()["tkn"] + 3, case.plant_id
        assert series.effluent_tss < 20, case.plant_id
        if case.plant.aeration == "fixed":
            aerated = series.tank_do.values[series.aerated.values]
            assert 1.4 < aerated.mean() < 4, case.plant_id  # it is sized for 2
        else:  # the blowers suffice
            assert series.volume_at_most_air < 0.3 * series.volume_controlled, case.plant_id
        assert series.get("digester_ph", 7) > 6.5, case.plant_id


def test_given_tanks_get_the_sludge_age_that_fills_them(one):
    results = [one(f"volumes: {volume}") for volume in (17_000, 33_000)]
    assert results[0].plant.sludge_age < 12 < 18 < results[1].plant.sludge_age
    for series in steady([result.cases[0] for result in results]):
        assert float(series.mlss) == pytest.approx(3500, rel=0.08)  # the same simpler model


JUST_OUTSIDE = pytest.param(2, 3387, marks=pytest.mark.xfail(reason="the model's MLVSS is 20.1 % low", strict=True))


@pytest.mark.parametrize(("column", "mlvss"), [(0, 3920), (1, 4366), JUST_OUTSIDE, (3, 3975), (4, 3398)])
def test_the_demo_plants_hold_about_the_solids_that_the_paper_measured(load, prepared, column, mlvss):
    """Silva & Rosa (2021), Table 2, X as MLVSS. Temperature and soluble inert COD are assumed; nothing is fitted."""
    with open(demo_study(), encoding="utf-8") as file:
        plants = list(prepared(load(file.read().replace("generate: true", "generate: false"))).values())[1:]
    (series,) = steady([plants[column].cases[1]])
    assert float(series.mlvss) * 1.48 / 1.42 == pytest.approx(mlvss, rel=0.2)  # the paper has 1.42 g COD/g VSS


@pytest.mark.parametrize(("wastage", "warned"), [(420, True), (760, False), (2300, True)])
def test_a_plant_is_sized_around_a_given_wastage(one, wastage, warned):
    result = one(f"wastage: {wastage}")
    (series,) = steady(result.cases)
    assert series.effluent_tss < 30 and series.effluent_nh4 < 1.5
    assert sludge_age(series, result.plant) > 0.9 * 15  # the design's, by the simpler model
    assert ["`wastage`" in note for note in result.notes] == [True] * warned
    if not warned:
        assert float(series.mlss) == pytest.approx(3500, rel=0.08)


@pytest.mark.parametrize(
    "rest", ["scenarios: {upgrade: {primary: true, digester: true}}", "sweep: {primary: [true], digester: [true]}"]
)
def test_a_unit_is_sized_in_the_plant_that_adds_it(one, rest):
    result, own = one("", rest), one("primary: true, digester: true").plant
    assert result.cases[0].plant.digester_volume == own.digester_volume
    assert result.cases[0].plant.volumes == result.plant.volumes != own.volumes
