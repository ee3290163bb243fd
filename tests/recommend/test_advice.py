"""What `recommend` says, on stores small enough to work out by hand."""

import json

import numpy as np
import pytest
from anchored import UNGUARDED, tags, text_of, write_anchored
from stores import HOSTILE, write_run
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.recommend import recommend_settings

NAN = np.nan
SWEEP = {"do_setpoint": [0.5, 1.0, 1.5, 2.0]}
COST, CO2E = [100, 110, 120, 130], [4000, 2000, 1000, 1500]
# Plant: present set point, and what sets it apart.
FLEET = {
    "on-grid": 2.0,
    "off-grid": 1.7,
    "best-today": 0.8,
    "breaching": 0.5,
    "hopeless": 2.0,
    "asm1": 2.0,
    "held": NAN,
    "no-permit": 2.0,
    HOSTILE[0]: 2.0,
    "[bold]=1+1\x1b[2J": 2.0,
}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    def rows(usual, **own):
        return np.array(
            [[np.broadcast_to(np.array(own.get(name.replace("-", "_"), usual), object), 4).tolist()] for name in FLEET]
        )

    breaches = [f"nh4 above 4 g/m3 for {share} % of the time" for share in (60, 40, 20, 30)]
    return write_anchored(
        tmp_path_factory.mktemp("fleet"),
        list(FLEET),
        SWEEP,
        {"do_setpoint": list(FLEET.values())},
        status=rows("ok", held="held back: its file is empty"),
        study={"recommend": {"max_added_risk": 1}},
        cost=COST,
        co2e=rows(CO2E, asm1=NAN),
        n2o_emission=rows(1.0, asm1=NAN),
        permit_met=rows([0, 1, 1, 1], hopeless=0, no_permit=NAN, asm1=1),
        permit_breaches=breaches,
        time_over_limit_nh4=[60, 40, 20, 30],
        n2o_risk_mean=[0.9, 0.6, 0.1, 0.3],
        n2o_risk_high_pct=[100, 40, 0, 0],
        do_setpoint_held_pct=rows(100, off_grid=[100, 60, 30, 10]),
        assumed_pct=np.where(np.array(list(FLEET)) == "asm1", 80.0, 20.0),
        unswept={
            "cost": [[124], [124], [106], *[[124]] * 7],
            "co2e": 1200,
            "status": rows("ok", held="held back: x")[..., 0],
        },
    )


def by_plant(advice):
    return {each.plant: each for each in advice.plants}


def recommend(*arguments):
    return CliRunner().invoke(build_app(), ["recommend", *map(str, arguments)])


def test_savings_are_against_the_present_setting_in_the_sweep_or_out_of_it(fleet):
    plants = by_plant(recommend_settings(fleet))
    assert plants["on-grid"].setting == plants["off-grid"].setting == {"do_setpoint": 1.0}
    assert plants["on-grid"].cost_saving == pytest.approx((130 - 110) * 365.25)
    assert plants["on-grid"].co2e_saving == pytest.approx((1500 - 2000) * 0.36525)
    assert plants["off-grid"].cost_saving == pytest.approx((124 - 110) * 365.25)
    assert plants["breaching"].cost_saving == pytest.approx(-10 * 365.25)
    assert "restores permit" in tags(plants["breaching"])


def test_a_plant_that_beats_the_sweep_is_told_to_stay(fleet):
    choice = by_plant(recommend_settings(fleet))["best-today"]
    assert (choice.action, choice.cost_saving, choice.setting) == ("keep", 0, {"do_setpoint": 0.8})


def test_without_a_result_at_the_present_setting_no_saving_is_made_up(tmp_path):
    advice = recommend_settings(write_anchored(tmp_path, ["a"], SWEEP, {"do_setpoint": 1.7}, cost=COST))
    assert (advice.choices, advice.skipped) == ({}, ["a"])
    assert np.isnan(advice.plants[0].cost_saving) and np.isnan(advice.totals["cost_saving"])
    assert "saving unknown" in tags(advice.plants[0])


def test_it_says_what_weakens_a_choice(fleet):
    plants = by_plant(recommend_settings(fleet))
    assert tags(plants["on-grid"]) == {"more N2O risk", "not sure enough"}
    assert tags(plants["off-grid"]) == {"more N2O risk", "set point not held", "not sure enough"}
    assert tags(plants["asm1"]) == {"more N2O risk", "step too large", "mostly assumed", "no N2O model"}


def test_plants_with_no_choice_are_named_with_the_reason(fleet):
    advice = recommend_settings(fleet)
    assert (advice.unmet, advice.skipped) == (["hopeless"], ["held", "no-permit"])
    assert not {"hopeless", "held", "no-permit"} & advice.choices.keys()
    plants = by_plant(advice)
    assert "No setting is safe" in plants["hopeless"].caveats[0].text
    assert "its file is empty" in plants["held"].caveats[0].text
    capped = by_plant(recommend_settings(fleet, max_risk=0.05))["on-grid"]
    assert capped.action == "unmet" and "DO set point 1.5 g/m³, has an N2O risk of 0.10" in capped.caveats[0].text


@pytest.mark.parametrize("goal", [{"objective": "co2e"}, {"carbon_price": 50}, {"co2e_target": 1e6}])
def test_a_plant_without_n2o_is_never_ranked_by_co2e(fleet, goal):
    advice = recommend_settings(fleet, **goal)
    assert "asm1" in advice.skipped and "asm1" not in advice.choices
    assert any("CO2e totals leave out asm1" in note for note in advice.notes)


def test_a_load_is_held_and_not_chosen(tmp_path):
    sweep = {"influent_scale.cod": [0.8, 1.0, 1.4], "do_setpoint": [1.0, 2.0]}
    present = {"influent_scale.cod": 1.0, "do_setpoint": 2.0}
    cost = [[70, 80], [90, 100], [120, 140]]
    folder = write_anchored(tmp_path, ["a"], sweep, present, cost=cost, unswept={"cost": 100})
    assert recommend_settings(folder).choices["a"] == {"influent_scale.cod": 1.0, "do_setpoint": 1.0}
    (heavy,) = recommend_settings(folder, fix={"influent_scale.cod": "1.4"}).plants
    assert heavy.cost_saving == pytest.approx((140 - 120) * 365.25)  # against today's setting under that load
    assert recommend_settings(folder, fix={"do_setpoint": 2}).plants[0].action == "keep"


@pytest.mark.parametrize(
    "key", ["side_stream.parameters.K_FNA_N2O", "parameters.b_H", "unsettleable_share", "settler_solutes", "unheard_of"]
)
def test_what_nobody_can_set_is_held_and_not_chosen(tmp_path, key):
    sweep = {key: [0.0013, 0.035], "do_setpoint": [1.0, 2.0]}
    values = {"cost": [[90, 100], [10, 20]], "co2e": [[900, 1000], [100, 200]]}
    advice = recommend_settings(write_anchored(tmp_path, ["a"], sweep, {key: 0.0013, "do_setpoint": 2.0}, **values))
    assert advice.choices["a"] == {key: 0.0013, "do_setpoint": 1.0}
    assert [step.after[key] for step in advice.abatement] == [0.0013]
    assert advice.notes[0].startswith("Held, since a plant cannot choose it")


@pytest.mark.parametrize(("key", "built"), [("side_stream.ph", False), ("settler_area", True), ("volumes", True)])
def test_what_is_operated_or_built_is_chosen_and_building_is_not_costed(tmp_path, key, built):
    advice = recommend_settings(write_anchored(tmp_path, ["a"], {key: [7.0, 7.5]}, {key: 7.0}, cost=[100, 90]))
    assert advice.choices["a"] == {key: 7.5}
    assert any("to build" in note for note in advice.notes) == built


def test_the_closest_setting_and_the_permits_origin_do_not_hang_on_wording(tmp_path):
    study = {"plants": [{"permit": {"nh4": 4, "tn": {"removal_pct": 80}}}]}
    values = {"time_over_limit_nh4": [6, 0, 0, 0], "removal_tn": [79, 60, 70, 50], "permit_met": 0}
    words = {"permit_breaches": "tn short of its removal", "permit_source": "assumed by our lawyer"}
    (choice,) = recommend_settings(
        write_run(tmp_path, ["a"], SWEEP, {"do_setpoint": 2}, study=study, **values, **words)
    ).plants
    assert "closest is DO set point 1.5" in text_of(choice, "over permit") and "permit assumed" not in tags(choice)


def test_scenarios_are_judged_one_at_a_time_and_warn_of_each_other(tmp_path):
    met = [[0, 0, 1, 1], [1, 1, 1, 1]]
    folder = write_anchored(
        tmp_path, ["a"], SWEEP, {"do_setpoint": 2}, scenarios=("factory", "base"), cost=COST, permit_met=met
    )
    (choice,) = recommend_settings(folder, **UNGUARDED).plants
    assert choice.setting == {"do_setpoint": 0.5} and "fails a what-if" in tags(choice)
    assert recommend_settings(folder, scenario="factory").choices["a"] == {"do_setpoint": 1.5}


def test_with_no_sweep_it_judges_the_plants_as_they_are(tmp_path):
    advice = recommend_settings(write_anchored(tmp_path, ["a", "b"], {}, {}, permit_met=[[1], [0]], evaluated_days=NAN))
    assert (advice.choices, advice.unmet) == ({"a": {}}, ["b"])
    assert "steady state" in tags(advice.plants[0]) and "sweep:" in advice.notes[0]


def test_the_studys_goal_is_the_default_and_an_option_replaces_its_aim(tmp_path):
    study = {"recommend": {"carbon_price": 100, "max_risk": 0.5}}
    values = {"cost": COST, "co2e": [900, 2000, 1000, 100], "n2o_risk_mean": [0.9, 0.1, 0.1, 0.1]}
    folder = write_anchored(tmp_path, ["a"], SWEEP, {"do_setpoint": 2}, study=study, **values)
    assert recommend_settings(folder).choices["a"] == {"do_setpoint": 2.0}
    assert recommend_settings(folder, objective="cost").choices["a"] == {"do_setpoint": 1.0}


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"max_step": 1}, "max_step: .* greater than 1"),
        ({"probability": 90}, "probability: .* less than or equal to 1"),
        ({"max_risk": NAN}, "max_risk"),
        ({"objective": "eqi"}, "'cost' or 'co2e'"),
        ({"objective": "co2e", "carbon_price": 80}, "cannot go with"),
        ({"scenario": "wet"}, "no scenario 'wet'. It has base"),
        ({"fix": {"sludge_age": 3}}, "the run sweeps do_setpoint"),
        ({"fix": {"do_setpoint": "0,5"}}, "its values are 0.5, 1.0"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(fleet, goal, words):
    with pytest.raises(OutfallError, match=words):
        recommend_settings(fleet, **goal)


def test_the_command_prints_one_json_document(fleet):
    document = json.loads(recommend(fleet, "--json", "--co2e-target", 4000).stdout)
    assert document["unmet"] == ["hopeless"] and document["totals"]["co2e"] <= 4000
    assert document["choices"][HOSTILE[0]].keys() == {"do_setpoint"}
    assert [step["price"] for step in document["abatement"]] == sorted(step["price"] for step in document["abatement"])


def test_a_fleet_limit_out_of_reach_is_an_error_that_names_what_is_in_reach(fleet):
    result = recommend(fleet, "--json", "--co2e-target", 10)
    assert json.loads(result.stdout)["choices"] == {}
    lowest = (5 * 1000 + 2000 + 2 * 1500) * 0.36525  # five at their best, one within a step of 0.5, and two that stay
    assert isinstance(result.exception, OutfallError) and f"{np.ceil(lowest):,.0f} t CO2e/year" in str(result.exception)


def test_names_stay_text_in_the_terminal(fleet):
    printed = recommend(fleet, "--curve").stdout
    assert HOSTILE[0] in printed and r"[bold]=1+1\x1b[2J" in printed and "\x1b" not in printed
