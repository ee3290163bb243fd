import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outfall.influent.fractions import SETTLED, Composition, Fractions, composites, fractionate, scale_states

ASM1, ASMG1 = Composition(i_XB=0.08), Composition(i_XB=0.086)
ROUNDING = 1e-12


def split(composition=ASMG1, fractions=None, **lab):
    columns = {name: np.array([float(value)]) for name, value in ({"alkalinity": 7} | lab).items() if value is not None}
    return fractionate(columns, fractions or Fractions(), composition)


def lab_of(states, composition=ASMG1):
    return {name: float(values[0]) for name, values in composites(states, composition).items()}


any_value = st.floats(0, 3000)


@given(
    st.floats(0, 5000),
    st.floats(0, 300),
    *[st.none() | any_value] * 3,
    st.builds(Composition, st.floats(0, 0.12), st.floats(0, 0.08)),
    st.sampled_from([Fractions(), Fractions(**SETTLED), Fractions(soluble_inert=0.6, readily_degradable=0.1)]),
)
def test_cod_and_tkn_add_back_up_and_no_state_is_negative(cod, tkn, tss, bod5, nh4, composition, fractions):
    states = split(composition, fractions, cod=cod, tkn=tkn, tss=tss, bod5=bod5, nh4=nh4)
    back = lab_of(states, composition)
    assert (back["cod"], back["tkn"]) == pytest.approx((cod, tkn), rel=ROUNDING, abs=ROUNDING)
    assert min(values[0] for values in states.values()) >= -ROUNDING


@pytest.mark.parametrize(
    "lab",
    [
        {"cod": 600, "bod5": 280, "tss": 320, "tkn": 55, "nh4": 38},
        {"cod": 405, "bod5": 157, "tss": 87, "tkn": 69, "nh4": 50},  # few solids: much of the inert COD is dissolved
        {"cod": 910, "bod5": 328, "tss": 450, "tkn": 68, "nh4": 40},
    ],
)
def test_every_measurement_is_met(lab):
    back = lab_of(split(**lab))
    assert {name: back[name] for name in lab} == pytest.approx(lab, rel=ROUNDING)


def test_the_lab_values_of_bsm2_give_its_states_back():
    """Gernaey et al. (2014), constant influent. Only the three shares that no lab value decides are handed over."""
    official = {"S_I": 27.226, "S_S": 58.176, "X_I": 92.499, "X_S": 363.943, "X_BH": 50.683}
    official |= {"S_NH": 23.859, "S_ND": 5.652, "X_ND": 16.130}
    heterotrophs = 50.683 / (380.344 / 0.75) * (1 - 27.226 / 592.527 - 0.18)
    fractions = Fractions(soluble_inert=27.226 / 592.527, heterotrophs=heterotrophs, soluble_organic_n=5.652 / 21.782)
    states = split(ASM1, fractions, cod=592.527, tss=380.344, bod5=304.686, tkn=55.246, nh4=23.859)
    # The figures have three decimals.
    assert {name: states[name][0] for name in official} == pytest.approx(official, abs=2e-3)


def test_the_defaults_give_the_loads_of_one_inhabitant():
    """ATV-DVWK-A 131 (2000): 120 g COD, 60 g BOD5 and 70 g TSS a day. The docstring claims 4 %."""
    back = lab_of(split(cod=120, tkn=11))
    assert (back["bod5"], back["tss"]) == pytest.approx((60, 70), rel=0.04)


def test_measured_ammonium_is_kept_at_the_cost_of_inert_solids():
    back = lab_of(split(cod=900, bod5=300, tkn=55, nh4=44))
    assert back["nh4"] == pytest.approx(44)
    assert back["bod5"] > 300


def test_assumed_ammonium_leaves_nitrogen_for_the_sludge():
    states = split(cod=900, bod5=320, tkn=56)
    assert lab_of(states)["bod5"] == pytest.approx(320)
    assert states["S_NH"][0] == pytest.approx(0.43 * 56)
    assert states["X_ND"][0] > 0


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({"cod": 1.4}, {"cod": 700, "tkn": 50, "nh4": 32}),
        ({"tkn": 1.2}, {"cod": 500, "tkn": 60, "nh4": 38.4}),
        ({"nh4": 1.5}, {"cod": 500, "tkn": 66, "nh4": 48}),
    ],
)
def test_scaling_one_quantity_leaves_the_others(factors, expected):
    back = lab_of(scale_states(split(cod=500, tkn=50, nh4=32), ASMG1, **factors))
    assert {name: back[name] for name in expected} == pytest.approx(expected, rel=ROUNDING)
