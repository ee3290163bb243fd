"""Every process row conserves COD, nitrogen and charge. The contents here are chemistry, not taken from the code."""

from dataclasses import replace

import pytest

from outfall.biology import adm1, interfaces
from outfall.biology.asm1 import ASM1, PRECIPITATION
from outfall.biology.asmg1 import ASMG1
from outfall.biology.beier import BEIER
from outfall.biology.library import BIOLOGIES
from outfall.biology.model import N2, OXIDISED, Component
from outfall.solver.expression import Fields
from outfall.study.templates import plant_from_template

ORGANIC = ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_AOB", "X_NOB", "X_P")
SETS = [(ASM1, "asm1"), *((ASMG1, name) for name in ("asmg1", "asmg1-het", "bsm2n", "asmn-2008", "sobantka-fit"))]


def parameters(biology, name):
    return Fields(plant_from_template("bsm2", model=biology.name, parameter_set=name).parameters)


def contents(biology, p):
    """Per unit of each component: COD, N and charge."""
    oxidised = {"S_NO": -32 / 7} if biology is ASM1 else {"S_NO3": -32 / 7, "S_NO2": -24 / 7, "S_NO": -20 / 7}
    oxidised |= {"S_N2O": -16 / 7, "S_N2": -12 / 7}
    cod = dict.fromkeys(ORGANIC, 1.0) | {"S_O": -1.0} | oxidised
    nitrogen = dict.fromkeys(("S_NH", "S_ND", "X_ND", *oxidised), 1.0)
    nitrogen |= dict.fromkeys(("X_BH", "X_BA", "X_AOB", "X_NOB"), p.i_XB) | dict.fromkeys(("X_I", "X_P"), p.i_XP)
    anions = ("S_NO",) if biology is ASM1 else ("S_NO3", "S_NO2")
    return cod, nitrogen, {"S_NH": 1 / 14, "S_ALK": -1.0} | dict.fromkeys(anions, -1 / 14)


def balance(row, content):
    return sum(coefficient * content.get(name, 0.0) for name, coefficient in row.items())


@pytest.mark.parametrize(("biology", "name"), SETS, ids=[name for _, name in SETS])
def test_activated_sludge_rows(biology, name):
    p = parameters(biology, name)
    assert set(p) == set(biology.parameters)
    cod, nitrogen, charge = contents(biology, p)
    # ASM1's official 2.86 and 4.57 are rounded, which leaves exactly this much COD.
    rounding = {"anoxic growth": (1 - p.Y_H) / p.Y_H * (40 / 14 / 2.86 - 1)}
    rounding["nitrification"] = (4.57 - 64 / 14) / p.get("Y_A", 1)
    for process in (each for each in biology.processes if each not in PRECIPITATION):
        row = process.stoichiometry(p)
        assert set(row) <= {*biology.components, "S_N2"}
        assert abs(balance(row, cod)) == pytest.approx(abs(rounding.get(process.name, 0.0)), abs=1e-12), process.name
        assert balance(row, nitrogen) == pytest.approx(0, abs=1e-12), process.name
        assert balance(row, charge) == pytest.approx(0, abs=1e-12), process.name
    assert len(biology.processes) == (8 if biology is ASM1 else 15) + len(PRECIPITATION)


@pytest.mark.parametrize("biology", [*BIOLOGIES.values(), BEIER], ids=repr)
def test_every_biology_conserves_what_its_own_table_says_its_components_hold(biology):
    plant = plant_from_template("side-stream-sbr") if biology is BEIER else None
    p = Fields(plant.parameters | plant.side_stream.parameters) if plant else parameters(biology, biology.name)
    matrix = biology.matrix(p)
    table = {each.name: each for each in (N2, *biology.table)}
    for process in biology.processes:
        assert process.source
        for element in ("cod", "nitrogen", "phosphorus", "charge"):
            held = {name: each.content(element, p) for name, each in table.items()}
            if element == "charge" and process in PRECIPITATION:  # the only rows that count carried phosphate's
                held["S_PO4"] = -1.5 / 31
            rounded = biology is ASM1 and element == "cod"  # 4.57 for 64/14, over a yield of 0.24
            assert balance(matrix[process.name], held) == pytest.approx(0, abs=6e-3 if rounded else 1e-12)


def test_an_interface_refuses_a_component_that_it_cannot_place():
    with_sulphide = replace(ASM1, table=(*ASM1.table, Component("S_HS", "substrate", cod=2.0)))
    p, water = parameters(ASM1, "asm1"), Fields(dict.fromkeys((*with_sulphide.components, "T", "Q"), 1.0))
    with pytest.raises(ValueError, match="S_HS"):
        interfaces.to_digester(with_sulphide, sludge=water, digester=Fields(pH=7), design=Fields(), p=p)
    with pytest.raises(ValueError, match="S_HS"):
        ASM1.translate(with_sulphide, water, p)


def test_digester_rows():
    """Charge needs no row: the pH follows from electroneutrality."""
    p = parameters(ASM1, "asm1")
    nitrogen = {"s_aa": 0.007, "x_pr": 0.007, "x_c": 0.0376 / 14, "s_I": 0.06 / 14, "x_I": 0.06 / 14, "s_IN": 1.0}
    nitrogen |= dict.fromkeys(adm1.DEGRADERS, 0.08 / 14)
    assert len(adm1.PROCESSES) == 19
    for process in adm1.PROCESSES:
        row = process.stoichiometry(p)
        cod = {name: 1.0 for name in row if name not in ("s_IC", "s_IN")}
        for content in (cod, nitrogen, adm1.CARBON | {"s_IC": 1.0}):
            assert balance(row, content) == pytest.approx(0, abs=1e-14), process.name


SLUDGE = {"S_I": 30, "S_S": 50, "X_I": 9000, "X_S": 15000, "X_BH": 9000, "X_P": 3000, "S_NH": 30, "S_ND": 5}


@pytest.mark.parametrize(("biology", "name"), SETS[:2], ids=["asm1", "asmg1"])
@pytest.mark.parametrize(
    "change",
    [{"X_ND": 900}, {"X_ND": 4000}, {"S_S": 0, "X_S": 5}, {"S_ND": 0, "S_NH": 0.5, "X_BH": 0, "nitrifier": 0}],
    ids=["usual", "rich in N", "biomass is oxidised", "no N for the inerts"],
)
def test_the_digesters_inlet_conserves_nitrogen_cod_and_charge(biology, name, change):
    p = parameters(biology, name)
    given = dict.fromkeys(biology.components, 0.0) | {"S_O": 1.0, "S_ALK": 7.0, "T": 15.0, "Q": 100.0}
    given |= dict.fromkeys(biology.of_kind("nitrifier"), change.get("nitrifier", 300))
    given |= dict.fromkeys(biology.of_kind(*OXIDISED), 4)
    sludge = Fields(given | SLUDGE | change)
    outputs = interfaces.to_digester(
        biology, sludge=sludge, digester=Fields(pH=7.2), design=Fields(benchmark_quirks=0), p=p
    )
    feed = outputs["feed"]
    cod, nitrogen, _ = contents(biology, p)
    released = outputs["report"]["n2_formed"] * 1000 / sludge.Q

    fed_cod = 1000 * sum(feed[name] for name in ("s_su", "s_aa", "s_I", "x_pr", "x_li", "x_ch", "x_I"))
    assert fed_cod - 12 / 7 * released == pytest.approx(balance(sludge, cod), rel=1e-12)
    fed_nitrogen = 14000 * feed["s_IN"] + 1000 * balance(feed, adm1.nitrogen_contents(p))
    assert fed_nitrogen + released == pytest.approx(balance(sludge, nitrogen), rel=1e-12)
    h = 10**-7.2
    weak = adm1.weak_charge(dict.fromkeys(adm1.ACIDS, 0.0) | feed, h)
    assert feed["s_cat"] - feed["s_an"] + weak + h - adm1.K_WATER / h == pytest.approx(0, abs=1e-15)
    assert min(feed.values()) >= -1e-15
