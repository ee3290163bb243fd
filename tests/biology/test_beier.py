import numpy as np
import pytest

from outfall.biology.asmg1 import ASMG1
from outfall.biology.beier import BEIER, CURVES, constants, formation_factor, specific_oxidation
from outfall.equipment import stripping
from outfall.solver.expression import Fields
from outfall.study.templates import plant_from_template

WATER = Fields(dict.fromkeys(BEIER.components, 100.0), S_O=0.0, T=30.0, nob_awake=1.0)


def parameters(ph=7.0, **side_stream):
    plant = plant_from_template("side-stream-sbr", side_stream=side_stream)
    curves = {name: getattr(plant.side_stream, name) for name in CURVES}
    return Fields(constants(plant.parameters | plant.side_stream.parameters, curves, ph))


def row(name):
    return {process.name: process for process in BEIER.processes}[name].stoichiometry(parameters())


@pytest.mark.parametrize("name", [process.name for process in BEIER.processes])
def test_every_process_conserves_cod_nitrogen_and_charge(name):
    p, biomass = parameters(), ("X_BH", "X_AOB", "X_NOB", "X_AMX")
    cod = dict.fromkeys(("S_I", "S_S", "X_I", "X_S", "X_P", *biomass), 1)
    cod |= {"S_O": -1, "S_NO3": -32 / 7, "S_NO2": -24 / 7, "S_N2O": -16 / 7, "S_N2": -12 / 7}
    nitrogen = dict.fromkeys(("S_NH", "S_ND", "X_ND", "S_NO3", "S_NO2", "S_N2O", "S_N2"), 1)
    nitrogen |= dict.fromkeys(biomass, p.i_XB) | {"X_I": p.i_XP, "X_P": p.i_XP}
    charge = {"S_NH": 1 / 14, "S_NO3": -1 / 14, "S_NO2": -1 / 14, "S_ALK": -1}
    for content in (cod, nitrogen, charge):
        assert sum(content.get(state, 0) * value for state, value in row(name).items()) == pytest.approx(0, abs=1e-12)


def test_anammox_has_the_ratios_of_strous():
    anammox = row("anammox growth")
    ratios = [anammox["S_NO2"] / anammox["S_NH"], -anammox["S_NO3"] / anammox["S_NH"]]
    assert ratios == pytest.approx([1.32, 0.26], abs=0.015)  # printed to two decimals, with another biomass formula


@pytest.mark.parametrize(("hno2", "ratio"), [(0.0013, 1.0), (0.07, 2 * 1.3 / 71.3)])
def test_n2o_is_reduced_as_fast_as_nitrite_at_the_papers_threshold(hno2, ratio):
    p = parameters(ph=6.0 if hno2 > 0.01 else 8.0)
    nitrite = hno2 / BEIER.at_temperature(p, 30.0).FNA_share
    rates = BEIER.rates(Fields(WATER, S_NO2=nitrite), p)
    # Table 3's rates are equal to 1 %, and nitrite is not quite saturating.
    assert (rates["growth on N2O"] / 0.77) / (rates["growth on nitrite"] / 1.85) == pytest.approx(ratio, rel=0.03)


@pytest.mark.parametrize(
    ("process", "change", "factor"),
    [
        ("AOB growth", {"S_ALK": 4.0}, 0.5),
        ("AOB growth", {"S_NO2": 0.2 / 1.97e-4}, 0.5),  # free nitrous acid at its constant
        ("NOB growth", {"nob_awake": 0.25}, 0.25),
        ("anammox growth", {"S_O": 0.01}, 0.5),
    ],
)
def test_limits_and_inhibitions_halve_a_rate_at_their_constant(process, change, factor):
    free = Fields(WATER, S_NO2=1.0, S_O=0.0 if "anammox" in process else 2.0)
    before, after = (BEIER.rates(c, parameters())[process] for c in (free, Fields(free, **change)))
    assert after / before == pytest.approx(factor, rel=0.01)  # the free rate is not wholly free


def test_a_users_curves_are_summed():
    curves = {
        "formation_nh4": [[1, 0.01], [5, 0.02], [9, 0.1]],
        "formation_no2": [[n * 20, 0.002 * n * n] for n in range(8)],
        "formation_o2": [[0, 0.03]],
    }
    p = BEIER.at_temperature(parameters(**curves), 30.0)
    for oxygen, nitrite in ((0.01, 0.0), (0.3, 55.0), (4.0, 500.0)):
        c = Fields(WATER, S_O=oxygen, signed_S_O=oxygen, S_NO2=nitrite)
        places = (specific_oxidation(c, p), nitrite, oxygen)
        expected = sum(np.interp(x, *np.transpose(points)) for x, points in zip(places, curves.values(), strict=True))
        assert formation_factor(c, p) == pytest.approx(expected)


def test_water_keeps_its_cod_and_nitrogen_on_its_way_to_the_main_line():
    p = parameters()
    returned = ASMG1.translate(BEIER, WATER, p)
    assert ASMG1.cod(returned) == pytest.approx(BEIER.cod(WATER))
    assert ASMG1.nitrogen(returned, p) == pytest.approx(BEIER.nitrogen(WATER, p))


@pytest.mark.parametrize(
    ("temperature", "salinity", "k0"), [(10, 0, 0.04016), (20, 0, 0.02875), (30, 5, 0.02109), (35, 5, 0.01860)]
)
def test_solubility_is_that_of_weiss_and_price(temperature, salinity, k0):
    assert stripping.solubility(temperature, salinity) == pytest.approx(k0, abs=5e-6)  # half the last digit
