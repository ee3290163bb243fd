"""ASMG1: ASM1 with nitrification in two steps and denitrification in four. `S_NO` is nitric oxide.

Hiatt & Grady (2008), Water Environ. Res. 80, 2145; nitrite reduction by ammonia oxidisers after Mampaey et al. (2013)
and Guo & Vanrolleghem (2014). The matrix is exact: the public versions' mistyped constants are not adopted.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from outfall.biology import asm1, minerals
from outfall.biology.model import (
    GRAMS_PER_MOL_N,
    N2,
    OXIDISED,
    Biology,
    Component,
    Process,
    cod_to_n2,
    inhibition,
    monod,
)
from outfall.solver.expression import Fields, Value, exp, log, minimum, sqrt

KELVIN = 273.15
HIATT = "Hiatt & Grady (2008)"
GUO = "Mampaey et al. (2013); Guo & Vanrolleghem (2014)"
# Ratkowsky's b, c, T_min and T_max.
GROWTH = {"mu_H": (0.0625, 0.3, -20, 50), "mu_AOB": (0.0255, 0.15, -15, 50), "mu_NOB": (0.0235, 0.05, -25, 57)}
THETA = {"b_H": 1.12, "b_AOB": 1.116, "b_NOB": 1.116, "k_h": 1.116, "k_a": 1.072}


def _kla_share(diffusivity: float) -> float:
    """A gas's KLa over oxygen's, from its diffusivity in water [m2/s]."""
    return math.sqrt(diffusivity / 2.12e-9)


_ASM1 = {component.name: component for component in asm1.TABLE if component not in minerals.TABLE}
_RENAMED = {"X_BA": "X_AOB", "S_NO": "S_NO3"}
TABLE = (
    *(replace(each, name=_RENAMED.get(name, name), in_sewage=name) for name, each in _ASM1.items()),
    Component("S_NO2", "no2", cod=-24 / 7, nitrogen=1.0, charge=-1 / GRAMS_PER_MOL_N, in_sewage=0.0, floor=0.05),
    # The benchmark's diffusivity of NO is some 25 times too low, so its NO emission is no prediction.
    Component(
        "S_NO", "no", cod=-20 / 7, nitrogen=1.0, in_sewage=0.0, floor=0.01, kla_share=_kla_share(8.7e-11),
        stand_in=lambda p: {"S_N2O": 1.0},
    ),
    Component("S_N2O", "n2o", cod=-16 / 7, nitrogen=1.0, in_sewage=0.0, floor=0.01, kla_share=_kla_share(1.77e-9)),
    replace(N2, in_sewage=28 * 0.78 / 1.64, kla_share=_kla_share(1.86e-9), stand_in=lambda p: {}),
    replace(_ASM1["X_BA"], name="X_NOB", in_sewage=0.0),
    *minerals.TABLE,
)  # fmt: skip
COD_TO_N2 = {each.name: cod_to_n2(each) for each in TABLE if each.kind in (*OXIDISED, "n2")}


def free_ammonia_share(temperature: Value, ph: Value) -> Value:
    """The share of ammonium N that is NH3, at `temperature` [degC]. As in Hiatt & Grady (2008).

    >>> round(free_ammonia_share(15.0, 7.0), 6)
    0.002737
    """
    return 1 / (1 + 10.0**-ph * exp(6344 / (temperature + KELVIN)))


def free_nitrous_acid_share(temperature: Value, ph: Value) -> Value:
    """The share of nitrite N that is HNO2, at `temperature` [degC]. As in Hiatt & Grady (2008).

    >>> round(free_nitrous_acid_share(15.0, 7.0), 7)
    0.0002927
    """
    return 1 / (1 + 10.0**ph * exp(-2300 / (temperature + KELVIN)))


def at_temperature(p: Fields, temperature: Value) -> Fields:
    """The parameters at `temperature` [degC]: growth by Ratkowsky's square root law, the rest by theta^(T - T_ref)."""
    k = Fields(p)
    for name, (b, c, coldest, hottest) in GROWTH.items():
        k[name] = p[f"f_{name}"] * (b * (temperature - coldest) * (1 - exp(c * (temperature - hottest)))) ** 2
    for name, theta in THETA.items():
        k[name] = p[name] * theta ** (temperature - p.T_ref)
    k["mu_NOB"] *= exp(log(p.theta_NOB_cold) * minimum(temperature - 20, 0.0))  # Outfall's own; 1 is as published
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


def reduction(source: str, product: str, growth_per_n: Value, p: Fields) -> Mapping[str, Value]:
    """Heterotrophs grow by reducing `source` to `product`, by `growth_per_n` g COD for each g N."""
    reduced = 1 / growth_per_n
    charge_released = reduced if source == "S_NO2" else 0.0
    return {
        "X_BH": 1.0,
        "S_S": -1 - reduced * (COD_TO_N2[source] - COD_TO_N2[product]),
        "S_NH": -p.i_XB,
        source: -reduced,
        product: reduced,
        "S_ALK": (charge_released - p.i_XB) / GRAMS_PER_MOL_N,
    }


def _reduction(source: str, product: str, p: Fields) -> Mapping[str, Value]:
    anoxic_yield = p.eta_Y * p.Y_H
    return reduction(source, product, (COD_TO_N2[source] - COD_TO_N2[product]) * anoxic_yield / (1 - anoxic_yield), p)


def aob_growth(p: Fields) -> Mapping[str, Value]:
    return {
        "X_AOB": 1.0,
        "S_O": 1 - (24 / 7) / p.Y_AOB,
        "S_NH": -p.i_XB - 1 / p.Y_AOB,
        "S_NO2": 1 / p.Y_AOB,
        "S_ALK": -(p.i_XB + 2 / p.Y_AOB) / GRAMS_PER_MOL_N,
    }


def nob_growth(p: Fields) -> Mapping[str, Value]:
    return {
        "X_NOB": 1.0,
        "S_O": 1 - (8 / 7) / p.Y_NOB,
        "S_NH": -p.i_XB,
        "S_NO2": -1 / p.Y_NOB,
        "S_NO3": 1 / p.Y_NOB,
        "S_ALK": -p.i_XB / GRAMS_PER_MOL_N,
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
        HIATT,
        lambda c, p: asm1.heterotroph_growth(c, p) * monod(c.S_S, p.K_S1) * monod(c.S_O, p.K_OH1),
        asm1.aerobic_growth,
    ),
    Process(
        "growth on nitrate",
        HIATT,
        lambda c, p: _denitrification(2, c, p) * monod(c.S_NO3, p.K_NO3),
        lambda p: _reduction("S_NO3", "S_NO2", p),
    ),
    Process(
        "growth on nitrite",
        HIATT,
        lambda c, p: _denitrification(3, c, p) * monod(c.S_NO2, p.K_NO2) * inhibition(c.S_NO, p.K_I3NO),
        lambda p: _reduction("S_NO2", "S_NO", p),
    ),
    Process(
        "growth on nitric oxide",
        HIATT,
        lambda c, p: _denitrification(4, c, p) * _haldane(c.S_NO, p.K_NO, p.K_I4NO),
        lambda p: _reduction("S_NO", "S_N2O", p),
    ),
    Process(
        "growth on nitrous oxide",
        HIATT,
        lambda c, p: _denitrification(5, c, p) * monod(c.S_N2O, p.K_N2O) * inhibition(c.S_NO, p.K_I5NO),
        lambda p: _reduction("S_N2O", "S_N2", p),
    ),
    Process(
        "AOB growth",
        HIATT,
        lambda c, p: (
            p.mu_AOB
            * c.X_AOB
            * _haldane(_fa(c, p), p.K_FA, p.K_I9FA)
            * inhibition(_fna(c, p), p.K_I9FNA)
            * monod(c.S_O, p.K_O_AOB)
        ),
        aob_growth,
    ),
    Process(
        "NOB growth",
        HIATT,
        lambda c, p: (
            p.mu_NOB
            * c.X_NOB
            * _haldane(_fna(c, p), p.K_FNA, p.K_I10FNA)
            * inhibition(_fa(c, p), p.K_I10FA)
            * monod(c.S_O, p.K_O_NOB)
        ),
        nob_growth,
    ),
    asm1.HETEROTROPH_DECAY,
    Process("AOB decay", HIATT, lambda c, p: p.b_AOB * c.X_AOB, lambda p: asm1.decay_products("X_AOB", p)),
    Process("NOB decay", HIATT, lambda c, p: p.b_NOB * c.X_NOB, lambda p: asm1.decay_products("X_NOB", p)),
    asm1.AMMONIFICATION,
    *asm1.hydrolysis(_hydrolysis),
    Process(
        "AOB growth on nitrite",
        GUO,
        lambda c, p: _aob_denitrification(c, p) * monod(_fna(c, p), p.K_FNA_den),
        _aob_reduces_nitrite,
    ),
    Process(
        "AOB growth on nitric oxide",
        GUO,
        lambda c, p: _aob_denitrification(c, p) * monod(c.S_NO, p.K_NO_den),
        _aob_reduces_nitric_oxide,
    ),
    *asm1.PRECIPITATION,
)

ASMG1 = Biology(
    name="asmg1",
    table=TABLE,
    parameters=(
        *("pH", "T_ref", "f_mu_H", "f_mu_AOB", "f_mu_NOB", "theta_NOB_cold", *THETA),
        *("Y_H", "eta_Y", "Y_AOB", "Y_NOB", "f_P", "i_XB", "i_XP", "K_X", "eta_h", "K_OH"),
        *(f"{name}{step}" for name in ("K_S", "K_OH") for step in range(1, 6)),
        *("eta_2", "eta_3", "eta_4", "eta_5", "K_NO3", "K_NO2", "K_NO", "K_N2O", "K_I3NO", "K_I4NO", "K_I5NO"),
        *("K_FA", "K_FNA", "K_I9FA", "K_I9FNA", "K_I10FA", "K_I10FNA", "K_O_AOB", "K_O_NOB"),
        *("eta_AOB", "eta_Y_AOB", "K_SO_den", "K_IO_den", "K_FA_den", "K_FNA_den", "K_NO_den"),
        *minerals.PARAMETERS,
    ),
    processes=PROCESSES,
    at_temperature=at_temperature,
    temperature_range=(0.0, 45.0),  # Ratkowsky's square would rise again above 50 degC
    surface_kla=2.0,
)
