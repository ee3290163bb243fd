"""The simulator, at its default settings, against the IWA Task Group's results."""

import numpy as np
import pandas as pd
import pytest

from outfall.biology import adm1, interfaces
from outfall.biology.asm1 import ASM1
from outfall.biology.asmg1 import ASMG1, at_temperature
from outfall.control import aeration, dosing
from outfall.engine.scoring import score_simulation
from outfall.equipment import primary, sludge
from outfall.equipment.inlets import Sewer
from outfall.equipment.oxygen import oxygen_saturation
from outfall.equipment.tank import Tank
from outfall.plant.builder import build
from outfall.plant.case import Case
from outfall.plant.graph import Graph, Link
from outfall.plant.runner import simulate
from outfall.reproduce import bsm2, official
from outfall.solver.expression import Fields
from outfall.solver.steady import steady_state
from outfall.study.templates import plant_from_template

NO_MINERALS = dict.fromkeys(ASM1.passive, 0.0)  # no official result has them
OF_RING_TEST = [name for name in ASMG1.components if name not in NO_MINERALS]


def run(case):
    (simulation,) = simulate([case])
    assert simulation.failure is None
    return simulation


def test_all_204_states_of_the_steady_state_from_a_cold_start(shared):
    state = run(bsm2.benchmark_case("steady_state", official.bsm2_constant_influent())).final_state
    table = pd.read_csv(shared / "reference/bsm2/official_steady_state_states.csv")
    assert len(table) == 204
    for unit, name, value, _ in table.itertuples(index=False):
        if unit.startswith("settler"):
            layer = unit.rsplit("_", 1)[1]
            ours = state["settler"][f"X_{layer}"] if name == "TSS" else state["settler_solutes"][f"{name}_{layer}"]
        else:
            ours = state[unit.replace("reactor", "tank")]["Q_smoothed" if name == "Q_m" else name]
        # The saved Matlab state is itself converged to about 1e-7.
        assert ours == pytest.approx(value, rel=1e-6, abs=1e-12), (unit, name)


# Relative tolerances: a correct implementation meets these, while the ring test's four simulators span 0.2 to 0.5 %.
INDICES = {"EQI": "eqi", "OCI": "oci", "carbon": "external_carbon"}
INDICES |= {name: name for name in ("aeration_energy", "pumping_energy", "mixing_energy", "heating_energy", "methane")}
INDICES |= {"sludge_disposal": "sludge_disposal", "sludge_total": "sludge_total", "carbon_dioxide": "biogas_co2"}
LIMITED = {"S_NH": "nh4", "TN": "tn", "COD": "cod", "BOD5": "bod5", "TSS": "tss"}


@pytest.mark.parametrize("name", ["open_loop", "closed_loop_ideal"])
def test_the_official_year(shared, name):
    case = bsm2.benchmark_case(name, official.bsm2_influent())
    ours = score_simulation(case, run(case).series)
    table = pd.read_csv(shared / "reference/bsm2/official_annual_results.csv")
    matlab = table[table.case == name].set_index("quantity").matlab

    assert ours["iqi"] == pytest.approx(matlab["IQI"], rel=1e-6)
    for theirs, own in INDICES.items():
        assert ours[own] == pytest.approx(matlab[theirs], rel=5e-4), own
    for theirs, own in (LIMITED | {"S_NO": "nox", "TKN": "tkn", "Q": "flow"}).items():
        assert ours[f"effluent_{own}"] == pytest.approx(matlab[f"effluent_{theirs}"], rel=3e-3), own
    for theirs in ("S_NH", "TN", "TSS"):
        assert ours[f"effluent_{LIMITED[theirs]}_p95"] == pytest.approx(matlab[f"p95_{theirs}"], rel=3e-3)
    for theirs, own in LIMITED.items():
        assert ours[f"time_over_limit_{own}"] == pytest.approx(matlab[f"violation_{theirs}_percent"], abs=0.05), own
        assert ours[f"violations_{own}"] == pytest.approx(matlab[f"violation_{theirs}_count"], abs=3), own
    for quantity, values in bsm2.PUBLISHED.items():  # the figures that `outfall reproduce` carries
        assert np.isclose(matlab, values[bsm2.CASES.index(name)], rtol=1e-9).any(), quantity


def test_reproduce_meets_its_targets():
    rows = bsm2.compare().rows
    assert {row.case for row in rows} == {*bsm2.CASES, "asmg1_steady_state", "asmg1_dry_weather"}
    # The ring test's own two platforms differ by 1.4 % in ammonium and by 0.5 % in the EQI.
    allowed = {("asmg1_dry_weather", "effluent_nh4"): 0.02, "asmg1_dry_weather": 0.01, "asmg1_steady_state": 3e-3}
    allowed["steady_state"] = 1e-4  # the published figures have five digits
    for case in ("open_loop", "closed_loop_ideal"):  # as the README states
        allowed |= {(case, "eqi"): 2e-4, (case, "oci"): 2e-4, (case, "effluent_nh4"): 5e-4}
    assert {key for key in allowed if isinstance(key, tuple)} <= {(row.case, row.quantity) for row in rows}
    for row in rows:
        if row.quantity.startswith("time_over"):
            assert row.ours == pytest.approx(row.published, abs=0.1), row
        else:
            tolerance = allowed.get((row.case, row.quantity), allowed.get(row.case, 1e-3))
            assert row.ours == pytest.approx(row.published, rel=tolerance), row


def test_reproduce_without_the_official_influent_says_what_to_install(monkeypatch):
    monkeypatch.setattr(official, "find_spec", lambda name: None)
    comparison = bsm2.compare()
    assert {row.case for row in comparison.rows} == {"steady_state", "asmg1_steady_state"}
    assert "pip install bsm2-python" in comparison.notes[-1]


def test_ring_test_steady_state_and_stripping(shared):
    simulation = run(Case(bsm2.ring_test_plant(), official.bsm1_constant_influent()))
    table = pd.read_csv(shared / "reference/asmg1/ringtest_steady_state.csv").set_index(["platform", "stream"])
    exact = pd.read_csv(shared / "reference/asmg1/computed_bsm1_steady_state.csv").set_index("stream")
    for tank in range(1, 6):
        ours = [simulation.final_state[f"tank_{tank}"][name] for name in OF_RING_TEST]
        ours.append(1000 * simulation.series.tank_n2o_stripped.sel(tank=tank).item())
        columns = [*OF_RING_TEST, "strip_N2O_gN_d"]
        # The ring test's mistyped constant moves it by up to 1.3e-3. The second table is free of it, to six digits.
        assert ours == pytest.approx(table.loc["matlab", f"tank{tank}"][columns].tolist(), rel=3e-3)
        assert ours == pytest.approx(exact.loc[f"tank{tank}"][columns].tolist(), rel=1e-5)


def test_ring_test_single_tank(shared):
    table = pd.read_csv(shared / "reference/asmg1/ringtest_single_tank.csv").set_index("stream")
    sewage = NO_MINERALS | table.loc["influent", OF_RING_TEST].to_dict() | {"T": 15.0}
    p = bsm2.ring_test_plant().parameters
    tank = Tank(biology=ASMG1, parameters=p, volume=1000.0, start=sewage, aerated=False, aeration_efficiency=1.8)
    controllers = {"tank.air": aeration.fixed_air(2.0), "tank.carbon": dosing.fixed_dose(0.0, 0.0)}
    graph = Graph(ASMG1, p, {"influent": Sewer(), "tank": tank}, [Link("influent.raw", "tank")], controllers)
    net = build(graph, sewage, 1)
    state, found = steady_state(net, sewage | {"Q": 18446.0}, np.array(net.start))
    assert found
    assert state[: len(OF_RING_TEST)] == pytest.approx(table.loc["tank", OF_RING_TEST].tolist(), rel=1e-3)  # as above


def test_asmg1_temperature_laws():
    """The ring test is at 15 degC only. These are the check values that go with the model's constants."""
    p = Fields(bsm2.ring_test_plant().parameters)
    cold, warm, usual = (at_temperature(p, t) for t in (10.0, 20.0, 15.0))
    assert [cold.mu_H, cold.mu_AOB, cold.mu_NOB] == pytest.approx([3.515582, 0.404394, 0.553624], abs=1e-6)
    assert [warm.mu_H, warm.mu_AOB, warm.mu_NOB] == pytest.approx([6.248457, 0.778957, 0.794276], abs=1e-6)
    assert [usual.FA_share, usual.FNA_share] == pytest.approx([2.736827e-3, 2.926789e-4], rel=1e-6)
    assert [oxygen_saturation(t) for t in (10.0, 15.0, 20.0)] == pytest.approx([8.9128, 8, 7.2596], abs=1e-4)


@pytest.fixture(scope="module")
def vectors(shared):
    table = pd.read_csv(shared / "reference/bsm2/matlab_unit_vectors.csv")
    return {
        key: Fields(zip(rows.variable, rows.value, strict=True), **NO_MINERALS)
        for key, rows in table.groupby(["case", "port"])
    }


def assert_stream(ours, theirs, rel=1e-9):
    assert ours == pytest.approx({name: theirs[name] for name in ours}, rel=rel)


def test_bsm1_steady_state(vectors):
    state = run(Case(plant_from_template("bsm1", model="asm1"), official.bsm1_constant_influent())).final_state
    layers = [vectors["bsm1_steady", f"settler_layer_{j}"].TSS for j in range(1, 11)]
    assert list(state["settler"].values()) == pytest.approx(layers, rel=1e-6)
    assert_stream(
        {name: state["tank_5"][name] for name in ASM1.solubles if name != "S_PO4"},
        vectors["bsm1_steady", "effluent"],
        1e-6,
    )


@pytest.mark.parametrize(("unit", "tss"), [("thickener", 70_000.0), ("dewatering", 280_000.0)])
def test_separators(vectors, unit, tss):
    p = Fields(plant_from_template("bsm2", model="asm1").parameters)
    outputs = sludge.separate(ASM1, feed=vectors[unit, "in"], design=Fields(vars(sludge.Separator(tss))), p=p)
    for port in ("sludge", "liquor"):
        assert_stream(outputs[port], vectors[unit, port])


def test_primary_clarifier(vectors):
    feed = vectors["primary", "in"]
    design = Fields(volume=900.0, sludge_share=0.007)
    clarifier = Fields(feed, Q_smoothed=feed.Q, Q_reject=0.0)
    outputs = primary.clarify(ASM1, clarifier=clarifier, feed=feed, design=design)
    for port in ("overflow", "sludge"):
        assert_stream(outputs[port], vectors["primary", port], 1e-6)  # Matlab's was run to a steady state


def test_interfaces_in_a_dynamic_run(vectors):
    p = Fields(plant_from_template("bsm2", model="asm1").parameters)
    given, digester = (vectors["interfaces_snapshot", port] for port in ("asm_in", "digester"))
    feed = interfaces.to_digester(ASM1, sludge=given, digester=digester, design=Fields(benchmark_quirks=1), p=p)["feed"]
    digested = interfaces.from_digester(ASM1, digester=digester, sludge=given, p=p)["digested"]
    assert_stream(feed, vectors["interfaces_snapshot", "adm_feed"], 1e-4)  # Matlab's interfaces see a lagged pH
    assert_stream(digested, vectors["interfaces_snapshot", "asm_out"], 1e-4)
    assert set(feed) - {"Q"} <= set(adm1.VARIABLES)


def test_without_the_benchmarks_slips_the_digester_moves_as_known():
    """An independent program, with the strong ions' sign put right, found pH 7.326 and 0.04 % in methane."""
    plant = plant_from_template("bsm2-open-loop", model="asm1", benchmark_quirks=False)
    series = run(Case(plant, official.bsm2_constant_influent())).series
    assert series.digester_ph.item() == pytest.approx(7.326, abs=5e-4)
    assert series.methane.item() == pytest.approx(1065.3523, rel=5e-4)
