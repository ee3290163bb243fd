"""Routing, and the plants without a settler, as a study describes them."""

import pandas as pd
import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from outfall.base.errors import OutfallError
from outfall.biology.asm1 import ASM1
from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.precompile import precompile
from outfall.plant.runner import prepare as prepare_run
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.solver import library
from outfall.study import load_study, prepare, read_influent
from outfall.study.bundled import names
from outfall.study.templates import plant_from_template

Q = 18_446
CONSTANT = official.bsm1_constant_influent()
TEMPLATES = [name for name in names("templates") if not name.startswith("side-stream")]


@pytest.fixture
def described(tmp_path):
    """The first case of a study of one plant."""

    def described(keys, influent=None, **sections):
        plant = {"id": "a", "influent": influent or {"flow": Q, "cod": 500, "tkn": 50}, **keys}
        (tmp_path / "study.yaml").write_text(yaml.safe_dump({"plants": [plant], **sections}))
        study = load_study(tmp_path / "study.yaml")
        (site,) = study.plants
        if site.fault:
            raise OutfallError(site.fault)
        return prepare(study, site, read_influent(site)).cases[0]

    return described


def solve(case):
    (simulation,) = simulate([case])
    assert simulation.failure is None
    return simulation


def scores(case):
    return score_simulation(case, solve(case).series)


BENCHMARK = {"model": "asm1", "oxygen_saturation": "benchmark", "wastage": 300, "dewatering": False}
SETTLER = {"settler_area": 1500, "return_sludge": Q}
FIVE_TANKS = {"volumes": [1500, 1500, 3000, 3000, 3000], **SETTLER}
# The templates' own routing and ratios stand wherever they are the reference's.
COMPUTED = {
    **{f"pre_denitrification_do{do}": {**FIVE_TANKS, "do_setpoint": do} for do in (2, 1, 0.5)},
    "a2o": {"template": "a2o", **FIVE_TANKS},
    "uct": {"template": "uct", **FIVE_TANKS},
    "bardenpho5": {"template": "bardenpho", "volumes": [1000, 2500, 5500, 2500, 500], **SETTLER},
    "step_feed": {"template": "step-feed", "volumes": [1500, 2500] * 3, **SETTLER},
    "ditch": {
        **{"template": "ditch", "volumes": 12_000, "kla": [0, 0, 0, 260] * 2, **SETTLER},
        "recycles": [{"from": 8, "to": 1, "flow": "10000 %"}],
    },
    "mbr": {"template": "mbr", "volumes": [1500] * 5, "kla": [0, 0, 300, 200, 200], "wastage": 200},
    "timer": {"template": "intermittent", "volumes": 12_000, "kla": [150], **SETTLER},
    "sbr": {"template": "sbr", "volumes": 16_000, "kla": [150] * 4, "wastage": 4 * 4 * 50},
}


@pytest.mark.parametrize("name", COMPUTED)
def test_a_separate_implementation_gives_the_same(shared, described, tmp_path, name):
    table = pd.read_csv(shared / "reference/layouts/computed_layouts.csv", index_col=["case", "influent"])
    expected = table.loc[name, "constant"]
    CONSTANT.to_dataframe().rename(columns={"flow": "flow (m3/d)"}).to_csv(tmp_path / "constant.csv", index=False)
    case = described(BENCHMARK | COMPUTED[name], "constant.csv").build()
    plant, simulation = case.plant, solve(case)
    found = score_simulation(case, simulation.series)
    ours = {each: found[f"effluent_{each}"] for each in ("nh4", "nox", "tn", "cod", "tss")}
    ours |= {"eqi": found["eqi"], "aeration_kwh_d": found["aeration_energy"]}
    last = simulation.final_state[f"tank_{len(plant.volumes)}"]
    ours |= {"do_last": found["tank_do"][-1], "mlss_last": ASM1.tss(last, plant.parameters)}
    if name == "timer":  # the reference's is a mean of samples every 15 minutes, which lock on to the cycle
        del ours["do_last"]
    if name == "sbr":  # its reference is at the end of aeration, where the second reactor stands when a cycle ends
        aerated = simulation.final_state["tank_2"]
        ours |= {
            "do_last": aerated["S_O"] / aerated["fill"],
            "mlss_last": ASM1.tss(aerated, plant.parameters) / aerated["fill"],
        }
    assert ours == pytest.approx(expected[list(ours)].to_dict(), rel=0.01, abs=0.02)  # as its authors allow


@st.composite
def random_layouts(draw):
    count = draw(st.integers(2, 8))
    tank = st.integers(1, count)
    aerated = draw(st.lists(st.booleans(), min_size=count, max_size=count).filter(any))
    shares = draw(st.lists(st.sampled_from([0, 0, 1, 3]), min_size=count, max_size=count).filter(any))
    routes = draw(st.lists(st.tuples(tank, tank, st.floats(0.1, 4)).filter(lambda r: r[0] != r[1]), max_size=4))
    keys = {
        "volumes": draw(st.lists(st.floats(500, 4000), min_size=count, max_size=count)),
        "kla": [150 * each for each in aerated],
        "kla_ratios": None,
        "feed_shares": [share / sum(shares) for share in shares],
        "return_to": draw(tank),
        "recycles": [{"from": source, "to": target, "flow": Q * ratio} for source, target, ratio in routes],
        "tertiary": draw(st.sampled_from(["none", "filter"])),
    }
    if aerated[-1] and any(source == count for source, _, _ in routes):
        keys["separation"] = draw(st.sampled_from(["settler", "membrane"]))
    return plant_from_template("bsm1", model="asm1", **keys)


@settings(max_examples=40)
@given(random_layouts())
def test_water_cod_and_nitrogen_close_on_any_layout(plant):
    assume(not plant.find_flow_faults())
    case = Case(plant, CONSTANT)
    simulation = solve(case)
    at_rest = simulation.series.squeeze("time")
    assert float(at_rest.effluent_flow + at_rest.sludge_flow) == pytest.approx(Q, rel=1e-7)  # settled to 1e-9
    assert abs(score_simulation(case, simulation.series)["nitrogen_balance_error"]) < 1e-5  # percent

    # What comes in as COD leaves as COD, or is met by oxygen: in kg/d, with nitrate at -4.57 and N2 at -1.71 g/g N.
    last = simulation.final_state[f"tank_{len(plant.volumes)}"]
    solids = sum(last[name] for name in ASM1.particulates if name in ("X_I", "X_S", "X_BH", "X_BA", "X_P"))
    dissolved = last["S_I"] + last["S_S"] - last["S_O"] - 4.57 * last["S_NO"]
    wasted = at_rest.sludge_flow * dissolved / 1000 + at_rest.sludge_solids * solids / ASM1.tss(last, plant.parameters)
    discharged = at_rest.effluent_flow * (at_rest.effluent_cod - last["S_O"] - 4.57 * at_rest.effluent_nox) / 1000
    oxygen = (at_rest.volume * at_rest.tank_kla * (8 - at_rest.tank_do)).sum() / 1000
    leaving = wasted + discharged + oxygen - (4.57 - 2.86) * at_rest.n2_formed
    assert float(leaving) == pytest.approx(Q * float(at_rest.influent_cod) / 1000, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"recycles": [{"from": 2, "to": 5, "flow": "300 %"}]}, "from tank 2 to tank 3 would turn negative"),
        # It holds at the mean flow, but not at night.
        ({"recycles": [{"from": 1, "to": 3, "flow": "120 %"}]}, "from tank 1 to tank 2 would turn negative"),
        ({"return_to": 2, "feed_shares": [0, 1, 0, 0, 0], "recycles": []}, "nothing flows through tank 1"),
        ({"recycles": [{"from": 6, "to": 1, "flow": 5000}]}, "from tank 6 to tank 1, but there are 5 tanks"),
        ({"recycles": [{"from": 5, "to": 2, "flow": 3}]}, "`recycles`: 3 m3/d is next to nothing"),
        ({"recycles": [{"from": 5, "to": 2, "flow": 5000}], "internal_recycle": 5000}, "has its own flow"),
        ({"feed_shares": [0.5, 0.3, 0, 0, 0]}, "add up to 0.8"),
        ({"return_to": 6}, "`return_to` is 6"),
        ({"template": "step-feed", "volumes": [3000] * 4, "aerated": [False, True] * 2}, "Give `feed_shares`"),
        ({"template": "a2o", "volumes": [3000] * 4, "aerated": [False] * 3 + [True]}, "Give `recycles`"),
        ({"template": "mbr", "recycles": [{"from": 4, "to": 1}]}, "must draw from it"),
        ({"template": "mbr", "settler_area": 900}, "there is no settler"),
        ({"template": "sbr", "volumes": [9000]}, "two or more"),
        ({"template": "sbr", "batch_mixed_minutes": 300}, "no time for air"),
    ],
)
def test_a_layout_that_cannot_work_is_refused_by_name(described, keys, words):
    with pytest.raises(OutfallError, match=words):
        described(keys)


def test_a_scenario_whose_flow_would_turn_negative_fails_by_name(described):
    forward = {"recycles": [{"from": 1, "to": 3, "flow": "80 %"}]}
    assert described(forward).fault is None
    (failed,) = simulate([described(forward, sweep={"return_sludge": ["50 %"]}).build()])
    assert "would turn negative" in failed.failure


def test_the_internal_recycle_goes_where_the_template_sends_it(described):
    plant = described({"template": "uct", "volumes": [2000, 4000, 9000], "aerated": [False, False, True]}).plant
    assert [(*route[:2], round(route.flow / Q, 2)) for route in plant.routes] == [(3, 2, 2), (2, 1, 1)]
    swept = described({"template": "uct"}, sweep={"internal_recycle": ["350 %"]}).plant
    assert swept.routes[0] == (5, 2, 3.5 * Q)


@pytest.mark.parametrize("keys", [{"template": "ditch"}, {"internal_recycle": "10000 %"}], ids=["template", "by flow"])
def test_a_ring_is_no_pump(described, keys):
    found = scores(described(keys | {"volumes": 12_000, "dewatering": False, "return_sludge": Q}).build())
    assert found["pumping_energy"] == pytest.approx(0.008 * Q + 0.05 * found["wastage_flow"])
    assert found["mixing_energy"] == pytest.approx(2 * 12_000 * 24 / 1000)


def test_a_filter_takes_solids_with_their_cod_and_nitrogen_and_costs_energy(described):
    plain, filtered = (scores(described({"tertiary": each}).build()) for each in (0, "filter"))
    assert 2 < filtered["effluent_tss"] < 5 < 10 < plain["effluent_tss"]
    assert filtered["effluent_cod"] < plain["effluent_cod"] - 5
    assert filtered["effluent_tkn"] < plain["effluent_tkn"] - 0.3
    assert filtered["sludge_disposal"] > plain["sludge_disposal"]
    assert 0.02 < (filtered["pumping_energy"] - plain["pumping_energy"]) / Q < 0.06


def test_scouring_does_not_follow_the_set_point(described):
    low, high = (scores(described({"template": "mbr", "do_setpoint": do}).build()) for do in (1, 2))
    assert low["tank_kla"][-1] == high["tank_kla"][-1]
    assert low["tank_kla"][2] < high["tank_kla"][2]


@pytest.mark.parametrize(("template", "most"), [("bsm2", 1.25), ("ditch", 1.5)])
def test_the_steps_a_sample_stay_few_and_lose_no_accuracy(described, template, most):
    case = described({"template": template}, {"flow": Q, "cod": 550, "tkn": 52, "generate": {"days": 7}}).build()
    usual, (tight,) = solve(case), simulate([case], tolerance=1e-5)
    assert usual.steps / usual.series.sizes["time"] < most
    for name in ("effluent_nh4", "effluent_tn", "aeration_energy"):  # the benchmark's target for ammonium
        assert float(usual.series[name].mean()) == pytest.approx(float(tight.series[name].mean()), rel=5e-3)


def test_no_template_or_routing_compiles_anything(described, monkeypatch):
    plants = [{"template": name} for name in TEMPLATES]
    plants += [{"template": name, "tertiary": "filter", "mlss": 4000} for name in ("a2o", "sbr", "mbr")]
    plants += [
        {"template": "sbr", "volumes": [9000] * 3, "kla": [120] * 3},
        {"template": "sbr", "volumes": [3000] * 7, "aerated": [True] * 7, "wastage": 900},
        {"template": "bardenpho", "aeration": "ratio", "feed_shares": [0.5, 0.3, 0, 0.2, 0], "return_to": 2},
    ]
    cases = [described(keys).build() for keys in plants]
    precompile(["asmg1"])
    monkeypatch.setattr(library, "_load", lambda block, lanes: pytest.fail(f"{block.function} was not compiled"))
    assert all(prepare_run(case, lanes) for case in cases for lanes in (1, library.native_lanes()))
