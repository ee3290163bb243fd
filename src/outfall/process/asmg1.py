"""ASMG1: ASM1 with nitrification in two steps and denitrification in four. `S_NO` is nitric oxide.

Hiatt & Grady (2008), Water Environ. Res. 80, 2145; nitrite reduction by ammonia oxidisers after Mampaey et al. (2013)
and Guo & Vanrolleghem (2014). The matrix is exact: the public versions' mistyped constants are not adopted.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from outfall.process import asm1
from outfall.process.biology import GRAMS_PER_MOL_N, Biology, Gas, Process, inhibition, monod
from outfall.solver.expression import Fields, Value, exp, sqrt

KELVIN = 273.15
# The g COD that a g N takes up on its way to N2.
OXIDISED_NITROGEN = {"S_NO3": 20 / 7, "S_NO2": 12 / 7, "S_NO": 8 / 7, "S_N2O": 4 / 7}
# Ratkowsky's b, c, T_min and T_max.
GROWTH = {"mu_H": (0.0625, 0.3, -20, 50), "mu_AOB": (0.0255, 0.15, -15, 50), "mu_NOB": (0.0235, 0.05, -25, 57)}
THETA = {"b_H": 1.12, "b_AOB": 1.116, "b_NOB": 1.116, "k_h": 1.116, "k_a": 1.072}

_OXYGEN_DIFFUSIVITY = 2.12e-9  # m2/s
GASES = {
    # The benchmark's diffusivity of NO is some 25 times too low, so its NO emission is no prediction.
    "S_NO": Gas(math.sqrt(8.7e-11 / _OXYGEN_DIFFUSIVITY), 0.0),
    "S_N2O": Gas(math.sqrt(1.77e-9 / _OXYGEN_DIFFUSIVITY), 0.0),
    "S_N2": Gas(math.sqrt(1.86e-9 / _OXYGEN_DIFFUSIVITY), 28 * 0.78 / 1.64),
}


def free_ammonia_share(temperature: Value, ph: Value) -> Value:
    return 1 / (1 + 10.0**-ph * exp(6344 / (temperature + KELVIN)))


def free_nitrous_acid_share(temperature: Value, ph: Value) -> Value:
    return 1 / (1 + 10.0**ph * exp(-2300 / (temperature + KELVIN)))


def at_temperature(p: Fields, temperature: Value) -> Fields:
    k = Fields(p)
    for name, (b, c, coldest, hottest) in GROWTH.items():
        k[name] = p[f"f_{name}"] * (b * (temperature - coldest) * (1 - exp(c * (temperature - hottest)))) ** 2
    for name, theta in THETA.items():
        k[name] = p[name] * theta ** (temperature - p.T_ref)
    k["FA_share"] = free_ammonia_share(temperature, p.pH)
    k["FNA_share"] = free_nitrous_acid_share(temperature, p.pH)
    return k


def _haldane(s: Value, half_saturation: Value, half_inhibition: Value) -> Value:
    return s / (half_saturation + s + s * s / half_inhibition)


def _fa(c: Fields, p: Fields) -> Value:
    return p.FA_share * c.S_NH


def _fna(c: Fields, p: Fields) -> Value:
    return p.FNA_share * c.S_NO2


def _denitrification(step: int, c: Fields, p: Fields) -> Value:
    switches = monod(c.S_S, p[f"K_S{step}"]) * inhibition(c.S_O, p[f"K_OH{step}"])
    return asm1.heterotroph_growth(c, p) * p[f"eta_{step}"] * switches


def _reduction(source: str, product: str, p: Fields) -> Mapping[str, Value]:
    """Heterotrophs grow by reducing `source` to `product`."""
    anoxic_yield = p.eta_Y * p.Y_H
    reduced = (1 - anoxic_yield) / ((OXIDISED_NITROGEN[source] - OXIDISED_NITROGEN.get(product, 0.0)) * anoxic_yield)
    charge_released = reduced if source == "S_NO2" else 0.0
    return {
        "X_BH": 1.0,
        "S_S": -1 / anoxic_yield,
        "S_NH": -p.i_XB,
        source: -reduced,
        product: reduced,
        "S_ALK": (charge_released - p.i_XB) / GRAMS_PER_MOL_N,
    }


def _hydrolysis(c: Fields, p: Fields) -> Value:
    anoxic = inhibition(c.S_O, p.K_OH) * monod(c.S_NO3 + c.S_NO2 + c.S_NO + c.S_N2O, p.K_NO3)
    return asm1.specific_hydrolysis(c, p, monod(c.S_O, p.K_OH), anoxic)


def _aob_denitrification(c: Fields, p: Fields) -> Value:
    oxygen = c.S_O / (c.S_O + (sqrt(p.K_SO_den) - c.S_O / sqrt(p.K_IO_den)) ** 2)  # a Haldane curve that peaks at 1
    return p.mu_AOB * c.X_AOB * p.eta_AOB * monod(_fa(c, p), p.K_FA_den) * oxygen


def _aob_reduces_nitrite(p: Fields) -> Mapping[str, Value]:
    z = p.eta_Y_AOB * p.Y_AOB
    return {
        "X_AOB": 1.0,
        "S_O": 1 - (16 / 7) / z,
        "S_NH": -p.i_XB - 1 / z,
        "S_NO2": -1 / z,
        "S_NO": 2 / z,
        "S_ALK": -p.i_XB / GRAMS_PER_MOL_N,
    }


def _aob_reduces_nitric_oxide(p: Fields) -> Mapping[str, Value]:
    z = p.eta_Y_AOB * p.Y_AOB
    return {
        "X_AOB": 1.0,
        "S_O": 1 - (16 / 7) / z,
        "S_NH": -p.i_XB - 1 / z,
        "S_NO2": 1 / z,
        "S_NO": -2 / z,
        "S_N2O": 2 / z,
        "S_ALK": -(p.i_XB + 2 / z) / GRAMS_PER_MOL_N,
    }


PROCESSES = (
    Process(
        "aerobic growth",
        lambda c, p: asm1.heterotroph_growth(c, p) * monod(c.S_S, p.K_S1) * monod(c.S_O, p.K_OH1),
        asm1.aerobic_growth,
    ),
    Process(
        "growth on nitrate",
        lambda c, p: _denitrification(2, c, p) * monod(c.S_NO3, p.K_NO3),
        lambda p: _reduction("S_NO3", "S_NO2", p),
    ),
    Process(
        "growth on nitrite",
        lambda c, p: _denitrification(3, c, p) * monod(c.S_NO2, p.K_NO2) * inhibition(c.S_NO, p.K_I3NO),
        lambda p: _reduction("S_NO2", "S_NO", p),
    ),
    Process(
        "growth on nitric oxide",
        lambda c, p: _denitrification(4, c, p) * _haldane(c.S_NO, p.K_NO, p.K_I4NO),
        lambda p: _reduction("S_NO", "S_N2O", p),
    ),
    Process(
        "growth on nitrous oxide",
        lambda c, p: _denitrification(5, c, p) * monod(c.S_N2O, p.K_N2O) * inhibition(c.S_NO, p.K_I5NO),
        lambda p: _reduction("S_N2O", "S_N2", p),
    ),
    Process(
        "AOB growth",
        lambda c, p: (
            p.mu_AOB
            * c.X_AOB
            * _haldane(_fa(c, p), p.K_FA, p.K_I9FA)
            * inhibition(_fna(c, p), p.K_I9FNA)
            * monod(c.S_O, p.K_O_AOB)
        ),
        lambda p: {
            "X_AOB": 1.0,
            "S_O": 1 - (24 / 7) / p.Y_AOB,
            "S_NH": -p.i_XB - 1 / p.Y_AOB,
            "S_NO2": 1 / p.Y_AOB,
            "S_ALK": -(p.i_XB + 2 / p.Y_AOB) / GRAMS_PER_MOL_N,
        },
    ),
    Process(
        "NOB growth",
        lambda c, p: (
            p.mu_NOB
            * c.X_NOB
            * _haldane(_fna(c, p), p.K_FNA, p.K_I10FNA)
            * inhibition(_fa(c, p), p.K_I10FA)
            * monod(c.S_O, p.K_O_NOB)
        ),
        lambda p: {
            "X_NOB": 1.0,
            "S_O": 1 - (8 / 7) / p.Y_NOB,
            "S_NH": -p.i_XB,
            "S_NO2": -1 / p.Y_NOB,
            "S_NO3": 1 / p.Y_NOB,
            "S_ALK": -p.i_XB / GRAMS_PER_MOL_N,
        },
    ),
    asm1.HETEROTROPH_DECAY,
    Process("AOB decay", lambda c, p: p.b_AOB * c.X_AOB, lambda p: asm1.decay_products("X_AOB", p)),
    Process("NOB decay", lambda c, p: p.b_NOB * c.X_NOB, lambda p: asm1.decay_products("X_NOB", p)),
    asm1.AMMONIFICATION,
    Process("hydrolysis of organics", lambda c, p: _hydrolysis(c, p) * c.X_S, lambda p: {"X_S": -1.0, "S_S": 1.0}),
    Process("hydrolysis of organic N", lambda c, p: _hydrolysis(c, p) * c.X_ND, lambda p: {"X_ND": -1.0, "S_ND": 1.0}),
    Process(
        "AOB growth on nitrite",
        lambda c, p: _aob_denitrification(c, p) * monod(_fna(c, p), p.K_FNA_den),
        _aob_reduces_nitrite,
    ),
    Process(
        "AOB growth on nitric oxide",
        lambda c, p: _aob_denitrification(c, p) * monod(c.S_NO, p.K_NO_den),
        _aob_reduces_nitric_oxide,
    ),
)

ASMG1 = Biology(
    name="asmg1",
    components=(
        *("S_I", "S_S", "X_I", "X_S", "X_BH", "X_AOB", "X_P", "S_O", "S_NO3", "S_NH", "S_ND", "X_ND", "S_ALK"),
        *("S_NO2", "S_NO", "S_N2O", "S_N2", "X_NOB"),
    ),
    parameters=(
        *("pH", "T_ref", "f_mu_H", "f_mu_AOB", "f_mu_NOB", *THETA),
        *("Y_H", "eta_Y", "Y_AOB", "Y_NOB", "f_P", "i_XB", "i_XP", "K_X", "eta_h", "K_OH"),
        *(f"{name}{step}" for name in ("K_S", "K_OH") for step in range(1, 6)),
        *("eta_2", "eta_3", "eta_4", "eta_5", "K_NO3", "K_NO2", "K_NO", "K_N2O", "K_I3NO", "K_I4NO", "K_I5NO"),
        *("K_FA", "K_FNA", "K_I9FA", "K_I9FNA", "K_I10FA", "K_I10FNA", "K_O_AOB", "K_O_NOB"),
        *("eta_AOB", "eta_Y_AOB", "K_SO_den", "K_IO_den", "K_FA_den", "K_FNA_den", "K_NO_den"),
    ),
    processes=PROCESSES,
    at_temperature=at_temperature,
    temperature_range=(0.0, 45.0),  # Ratkowsky's square would rise again above 50 degC
    nitrifiers=("X_AOB", "X_NOB"),
    nitrate="S_NO3",
    oxidised_nitrogen=OXIDISED_NITROGEN,
    anions=("S_NO3", "S_NO2"),
    gases=GASES,
    from_asm1={
        "X_AOB": "X_BA",
        "S_NO3": "S_NO",
        "S_NO2": 0.0,
        "S_NO": 0.0,
        "S_N2O": 0.0,
        "S_N2": GASES["S_N2"].saturation,
        "X_NOB": 0.0,
    },
)
