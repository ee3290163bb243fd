"""What a fit and a draw change in a study's cases, and what they leave alone."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from outfall.calibration.adoption import adopt, with_values
from outfall.calibration.drift import compare
from outfall.calibration.evidence import read_evidence
from outfall.calibration.factors import SWING, factors_of, shift_case
from outfall.calibration.fitfile import FitFolder
from outfall.calibration.replay import Replay
from outfall.calibration.running import run_replays
from outfall.plant.runner import simulate
from outfall.study import prepare
from outfall.study.bundled import names
from outfall.study.calibration import Uncertainty, priors
from outfall.study.keys import is_idle
from outfall.uncertainty.ensemble import Draws


def in_effect(plant):
    return {key: value for key, value in plant if not is_idle(key, plant)}


def test_a_scenario_or_sweep_wins_over_the_fit(works, fit):
    top = {"scenarios": {"base": {}, "blowers": {"aeration_efficiency": 2.5}}, "sweep": {"sludge_age": [8, 12]}}
    prepared = adopt(*works.load(top), None, fit).prepared
    fitted = {name: each.fitted for name, each in fit.factors.items()}
    assert [case.plant.sludge_age for case in prepared.cases] == [8, 12, 8, 12]
    efficiency = [case.plant.aeration_efficiency for case in prepared.cases[1:3]]
    assert efficiency == pytest.approx([fitted["aeration_efficiency"], 2.5])
    assert prepared.present == pytest.approx({"sludge_age": fitted["sludge_age"]})
    assert {each.key for each in prepared.values if each.origin == "fitted"} == set(fit.mixing)


def test_a_fit_made_with_the_templates_carbon_dose_is_not_used_without_it(works, fit):
    def adopted(basis, **keys):
        basis = fit.basis | {"template": "bsm2"} | basis
        return adopt(*works.load(template="bsm2", size="auto", **keys), None, fit.model_copy(update={"basis": basis}))

    assert adopted({}).fit is None and "`carbon_dose` changed" in adopted({}).status
    assert adopted({"carbon_dose": 0.0}).status == adopted({"carbon_dose": 0.0}, carbon_dose=1).status == "calibrated"


def test_a_plant_is_not_sized_anew_when_its_load_changes(works, fit):
    plain, window = (works.load(top) for top in ({}, {"window_days": 20}))
    assert prepare(*plain).plant.return_sludge != prepare(*window).plant.return_sludge
    before, after = (adopt(*each, None, fit).prepared.plant for each in (plain, window))
    assert in_effect(before) == in_effect(after)


@pytest.mark.parametrize("template", [name for name in names("templates") if "side-stream" not in name])
def test_the_sizes_that_a_fit_keeps_give_the_same_plant(works, template):
    study, site, record = works.load(template=template, size="auto", volumes=None, settler_area=None)
    sized = prepare(study, site, record)
    kept = {each.key: each.value for each in sized.values if each.sized}
    again = prepare(study, with_values(site, json.loads(json.dumps(kept))), record).plant
    assert "volumes" in kept
    assert in_effect(again) == in_effect(sized.plant)


def test_steadier_loads_keep_their_totals(works):
    table = pd.read_csv(works.folder / "influent.csv")
    table.loc[table.index % 7 > 0, ["cod (mg/L)", "tkn (mg/L)"]] = np.nan
    table.to_csv(works.folder / "weekly.csv", index=False)
    daily, weekly = (prepare(*works.load(influent=name)) for name in ("influent.csv", "weekly.csv"))
    assert {each.name for each in factors_of(weekly, {})} - {each.name for each in factors_of(daily, {})} == {SWING}
    steadier = shift_case(weekly.cases[0], {SWING: np.log(0.2)}, weekly.plant).influent
    before, after = (each.samples.columns["cod"] * each.samples.columns["flow"] for each in (weekly.influent, steadier))
    assert after.sum() == pytest.approx(before.sum())
    assert np.diff(after).std() == pytest.approx(0.2 * np.diff(before).std(), rel=0.1)  # the trend moves a little too


def test_new_operation_is_taken_as_written_but_a_rebuilt_plant_loses_its_fit(works, fit):
    for keys in ({"sludge_age": 20.0}, {"mlss": 3000.0}, {"do_setpoint": 1.0}):
        plant = adopt(*works.load(**keys), None, fit).prepared.plant
        assert {key: getattr(plant, key) for key in keys} == keys
        assert plant.aeration_efficiency == pytest.approx(fit.factors["aeration_efficiency"].fitted)
    rebuilt = adopt(*works.load(volumes=[5000] * 5), None, fit)
    assert rebuilt.fit is None
    assert "`volumes` changed" in rebuilt.status
    assert rebuilt.prepared.plant.aeration_efficiency == pytest.approx(2.17, abs=0.005)  # of the usual diffusers


@pytest.mark.parametrize("template", ["bsm2-open-loop", "extended-aeration"])
def test_every_factor_changes_the_case(works, template):
    prepared = prepare(*works.load(template=template, model="asmg1", size="auto", volumes=None, settler_area=None))
    case = prepared.cases[0]

    def content(each):
        return each.plant, [values.sum() for values in each.influent.states().values()]

    for factor in factors_of(prepared, {}, {"other_energy"}):
        assert content(shift_case(case, {factor.name: 0.1}, prepared.plant)) != content(case), factor.name


def test_draws_are_wide_where_assumed_and_narrowed_by_a_fit(works, fit):
    def spread(fit=None, **keys):
        draws = Draws.of(adopt(*works.load(**keys), None, fit), Uncertainty(draws=64))
        return {name: np.log(values).std() for name, values in draws.values().items()}

    assumed, given, fitted = spread(), spread(sludge_age=12), spread(fit)
    assert assumed["sludge_age"] == pytest.approx(priors()["sludge_age"].spread, rel=0.25)  # the settler cuts its top
    assert given["sludge_age"] == pytest.approx(priors()["sludge_age"].given, rel=0.05)
    low, high = fit.factors["sludge_age"].interval
    assert fitted["sludge_age"] == pytest.approx(np.log(high / low) / 3.29, rel=0.1)
    assert fitted["sludge_age"] < assumed["sludge_age"] / 5
    assert fitted["ammonification"] == pytest.approx(assumed["ammonification"])


def test_an_assumed_plant_keeps_its_sludge_in_every_draw(works):
    study, site, record = works.load(influent={"load_pe": 3000}, spreads=None, volumes=None, settler_area=None)
    plant = adopt(study, site, record, None, None)
    drawn = Draws.of(plant, Uncertainty(draws=16)).cases(study, plant, plant.prepared.cases)
    solids = [each.series.effluent_tss.item() for each in simulate([case.build() for case in drawn])]
    assert max(solids) < 60  # a settler that is overloaded gives hundreds


def test_set_points_share_their_draws(works):
    study, site, record = works.load({"sweep": {"do_setpoint": [1, 2]}}, spreads=None)
    plant = adopt(study, site, record, None, None)
    drawn = list(Draws.of(plant, Uncertainty()).cases(study, plant, [*plant.prepared.cases, *plant.prepared.unswept]))
    assert len({case.digest() for case in drawn}) == 2 * 32
    for low, high, now in zip(drawn[::3], drawn[1::3], drawn[2::3], strict=True):
        assert replace(low, plant=low.plant.model_copy(update={"do_setpoint": 2.0})).digest() == high.digest()
        assert now.digest() == high.digest()


def test_drift_is_flagged_where_it_is_and_noise_is_not(works, fit, true_samples):
    def drifts(samples):
        works.write("samples.csv", samples)
        study, site, record = works.load()
        prepared = adopt(study, site, record, None, fit).prepared
        evidence = read_evidence(site, record, prepared)
        found = compare(evidence, run_replays([Replay.of(site, prepared, evidence)])[0].values, fit)
        return {each.measured.name: each for each in found}

    assert not any(each.recent for each in drifts(true_samples[:86]).values())
    fouled = true_samples.copy()
    fouled.loc["2024-03-24":, "aeration energy"] *= 1.25
    fouled.loc["2024-04-10", "effluent COD"] *= 8  # one upset is no drift
    found = drifts(fouled)
    assert [name for name, each in found.items() if each.drifting] == ["aeration_energy"]
    assert found["aeration_energy"].excess == pytest.approx(0.25, abs=0.04)  # three standard errors, with the fit's
    assert all(each.recent == 28 for each in found.values())


def test_a_new_capacity_ends_a_fit(works, fit):
    assert "`design_flow` changed" in adopt(*works.load(design_flow=60_000), None, fit).status
    assert "`capacity_pe` changed" in adopt(*works.load(capacity_pe=200_000), None, fit).status


def test_a_fit_file_of_the_first_release_is_adopted(works):
    keys = {"volumes": None, "settler_area": None, "influent": {"flow": 20_000, "cod": 550, "tkn": 50}}
    study, site, record = works.load(design_flow=25_000, return_sludge="80 %", parameters={"b_H": 0.28}, **keys)
    fit = FitFolder(str(Path(__file__).with_name("released-fits"))).read(site)
    plant = adopt(study, site, record, None, fit).prepared.plant
    assert (plant.aeration_efficiency, plant.volumes[0]) == pytest.approx((1.555, 3155))  # as that release ran it


def test_a_factor_that_the_data_cannot_tell_stays_assumed(works, fit):
    blind = fit.factors["sludge_age"].model_copy(update={"status": "unidentifiable"})
    values = adopt(*works.load(), None, fit.model_copy(update={"factors": fit.factors | {"sludge_age": blind}}))
    (age,) = (each for each in values.prepared.values if each.key == "sludge_age")
    assert (age.origin, age.value) == ("assumed", pytest.approx(blind.fitted))
