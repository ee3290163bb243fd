"""ASM2d and carried phosphorus against the benchmark's Matlab run, QSDsan, and an independent program."""

import pytest

from outfall.biology.asm2d import ASM2D
from outfall.solver.expression import Fields
from outfall.study.templates import plant_from_template

WEATHER = {"Q [m3/d]": 18446, "T": 15}
A2O = {
    "template": "bsm1",
    "model": "asm2d",
    "parameter_set": "asm2d",
    "volumes": [1000, 1000, 1000, 1000, 1333, 1333, 1333],
    "kla": [0, 0, 0, 0, 240, 240, 240],
    "recycles": [{"from": 7, "to": 3, "flow": 55338}],
    "influent": {"S_F": 41.7, "S_A": 27.8, "S_I": 30, "S_NH": 40.04, "S_PO4": 9.01, "S_ALK": 7}
    | {"X_I": 51.2, "X_S": 202.32, "X_BH": 28.17, **WEATHER},
}
BSM1 = {
    "template": "bsm1",
    "model": "asm1",
    "influent": {"S_I": 30, "S_S": 69.5, "X_I": 51.2, "X_S": 202.32, "X_BH": 28.17, "S_NH": 31.56, "S_ND": 6.95}
    | {"X_ND": 10.59, "S_ALK": 7, "tp": 6.5, **WEATHER},
}
PARAMETERS = Fields(plant_from_template("bsm1", model="asm2d").parameters)


def number(process):
    return int(process.source.split()[-1])


def assert_tanks(result, table, rel, abs):
    state = result["simulation"].final_state
    tanks = table[table.place.str.startswith("tank")].set_index("place").dropna(axis=1).filter(regex="^[SX]_")
    assert tanks.shape == (7, 18)
    for tank, theirs in tanks.iterrows():
        assert {name: state[tank][name] for name in theirs.index} == pytest.approx(dict(theirs), rel=rel, abs=abs), tank


def test_the_gujer_matrix(reference):
    table, matrix = reference("asm2d_matrix").set_index("process"), ASM2D.matrix(PARAMETERS)
    assert sorted(map(number, ASM2D.processes)) == list(range(1, 22))
    for process in ASM2D.processes:
        ours = dict.fromkeys(table.columns, 0.0) | dict(matrix[process.name])
        assert ours == pytest.approx(dict(table.loc[number(process)]), abs=1e-10), process.name  # 12 digits are printed


def test_the_rates_at_one_state(reference):
    state = dict(reference("computed_rates_state").to_numpy().tolist())
    for (name, temperature), rows in (
        reference("computed_rates").query("set.str.startswith('asm2d')").groupby(["set", "T"])
    ):
        p = Fields(plant_from_template("bsm1", model="asm2d", parameter_set=name).parameters)
        rates = ASM2D.rates(Fields(state, X_Pmin=0.0, X_ISS=0.0, T=float(temperature)), p)
        ours = {number(process): rates[process.name] for process in ASM2D.processes}
        assert ours == pytest.approx(dict(zip(rows.process, rows.rate, strict=True)), rel=1e-6)


def test_the_benchmarks_matlab_steady_state(run, reference):
    (result,) = run(A2O)
    table = reference("official_a2o_steady_state")
    assert_tanks(result, table, rel=1e-3, abs=1e-4)  # it is printed to four decimals
    layers = list(result["simulation"].final_state["settler"].values())
    assert layers == pytest.approx(reference("official_a2o_settler_layers").TSS.tolist(), rel=1e-3)
    assert result["tank_po4"] == pytest.approx(table.S_PO4[:7].tolist(), rel=1e-3)


def test_qsdsans_steady_states(run, reference):
    """QSDsan is itself up to 0.3 % from Matlab. It has no temperature law, so its 20 degC is ours at 15."""
    at_20 = {"k_h": 3, "mu_H": 6, "q_fe": 3, "b_H": 0.4, "q_PHA": 3, "q_PP": 1.5, "mu_PAO": 1, "mu_A": 1, "b_A": 0.15}
    plants = {
        "a2o": A2O,
        "a2o-henze-20": A2O | {"parameters": at_20 | dict.fromkeys(("b_PAO", "b_PP", "b_PHA"), 0.2)},
        "a2o-iron-tank1": A2O | {"metal_dose": 6000, "metal_tank": 1},
    }
    table = reference("peer_a2o_steady_state")
    for name, result in zip(plants, run(*plants.values()), strict=True):
        assert_tanks(result, table[table.case == name], rel=1e-2, abs=5e-4)


def test_henzes_set_passes_through_his_rates_at_20_degc():
    p = ASM2D.at_temperature(
        Fields(plant_from_template("bsm1", model="asm2d", parameter_set="asm2d-henze").parameters), 20.0
    )
    assert [p.k_h, p.mu_H, p.q_PP, p.b_PAO, p.mu_A, p.b_A] == pytest.approx([3, 6, 1.5, 0.2, 1, 0.15], rel=1e-7)


def test_other_cases_of_an_independent_program(run, reference):
    plants = {
        "a2o-iron": A2O | {"metal_dose": 6000},
        "a2o-aluminium": A2O | {"metal_dose": "161.88 kg Al/d"},
        "a2o-target-1.5": A2O | {"tp_target": 1.5, "parameters": {"k_RED": 0.25}},
        "a2o-decay": A2O | {"parameters": {"w_decay": 1}},
    }
    states, summary = reference("computed_steady_state"), reference("computed_summary").set_index("case")
    names = {"metal_used": "metal_mol_d", "effluent_tp": "TP", "effluent_tkn": "TKN", "effluent_cod": "COD"}
    names |= {"effluent_bod5": "BOD5", "effluent_tss": "TSS", "eqi": "EQI", "sludge_disposal": "waste_kg_d"}
    for name, result in zip(plants, run(*plants.values()), strict=True):
        assert_tanks(result, states[states.case == name], rel=1e-3, abs=1e-5)
        assert [result[key] for key in names] == pytest.approx(
            summary.loc[name, list(names.values())].tolist(), rel=1e-3
        )


def test_carried_phosphorus(run, reference):
    henze = {"parameters": {"k_RED": 0.6}}
    doses = [{"metal_dose": dose} for dose in (0, 1500, 3000, 6000)]
    variants = [*doses, doses[2] | henze, {"tp_target": 1}, {"tp_target": 1} | henze]
    names = {"metal_used": "metal_mol_d", "effluent_po4": "S_PO4", "effluent_tp": "TP", "effluent_nh4": "S_NH"}
    names |= {"effluent_alkalinity_min": "S_ALK", "effluent_tss": "TSS", "sludge_disposal": "waste_kg_d"}
    table = reference("computed_carried_p")[list(names.values())]
    for result, theirs in zip(run(*(BSM1 | each for each in variants)), table.to_numpy().tolist(), strict=True):
        assert [result[key] for key in names] == pytest.approx(theirs, rel=1e-4)  # six digits are printed


def test_the_whole_plant_with_a_digester(run, reference):
    table = reference("computed_whole_plant")
    line = A2O | {"dewatering": True, "digester": True, "digester_volume": 700}
    results = run(
        *(line | {"metal_dose": row.metal_mol_d, "parameters": {"f_fix": row.f_fix}} for row in table.itertuples())
    )
    for result, row in zip(results, table.itertuples(), strict=True):
        ours = [result["effluent_tp"], result["effluent_po4"], result["effluent_nh4"]]
        assert ours == pytest.approx([row.effluent_TP, row.effluent_S_PO4, row.effluent_S_NH], rel=1e-3)
        assert [result["phosphorus_balance_error"], result["nitrogen_balance_error"]] == pytest.approx([0, 0], abs=1e-5)
