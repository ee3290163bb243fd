"""Porro et al. (2014): N2O risk in the BSM2 plant at two DO set points, over the official year."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from outfall.reproduce.comparison import Comparison, Row
from outfall.reproduce.official import bsm2_influent
from outfall.reproduce.runs import scored_years
from outfall.study.templates import plant_from_template

KLA_RATIOS = (0, 0, 1.5, 1, 0.5)
SETPOINTS = (2.0, 1.3)

# Tables 2 and 3, at those two set points.
PUBLISHED = {
    "eqi": (5612, 5694),
    "oci": (10537, 10023),
    "n2o_risk_mean": (0.47, 0.54),
    "n2o_risk_high_pct": (64, 98),
    "n2o_risk_mean_tank_1": (0.58, 0.44),
    "n2o_risk_mean_tank_2": (0.31, 0.11),
    "n2o_risk_mean_tank_3": (0.56, 0.74),
    "n2o_risk_mean_tank_4": (0.41, 0.46),
    "n2o_risk_mean_tank_5": (0.51, 0.95),
    "n2o_risk_high_pct_tank_1": (21, 13),
    "n2o_risk_high_pct_tank_2": (21, 2.4),
    "n2o_risk_high_pct_tank_3": (33, 50),
    "n2o_risk_high_pct_tank_4": (10, 30),
    "n2o_risk_high_pct_tank_5": (19, 96),
}


class Variant(NamedTuple):
    """A change to our plant, and the quantities that it is meant to explain."""

    parameters: dict[str, float]
    plant: dict[str, float]
    shows: tuple[str, ...]


# One change for each way in which we miss the paper. They were chosen knowing its results, so all count as fitted.
_SLOWER_NITRIFIERS = {"K_FA": 0.0075, "b_AOB": 0.055, "b_NOB": 0.055}  # Hiatt & Grady (2008), at 15 degC
_ANOXIC_NITRITE = {"eta_2": 0.45}
_AERATED_NITRITE = {"K_FNA": 6e-5, "eta_AOB": 0.0}  # as in sobantka-fit
_MORE_CARBON = {"carbon_dose": 2.7}
VARIANTS = {
    "": Variant({}, {}, tuple(PUBLISHED)),
    "more carbon": Variant({}, _MORE_CARBON, ("eqi", "oci")),
    "slower nitrifiers": Variant(_SLOWER_NITRIFIERS, {}, ("eqi", "n2o_risk_mean_tank_5", "n2o_risk_high_pct_tank_5")),
    "anoxic nitrite": Variant(_ANOXIC_NITRITE, {}, ("n2o_risk_mean", "n2o_risk_mean_tank_1", "n2o_risk_mean_tank_2")),
    "aerated nitrite": Variant(_AERATED_NITRITE, {}, ("n2o_risk_mean_tank_3", "n2o_risk_high_pct_tank_3")),
    "all four": Variant(_SLOWER_NITRIFIERS | _ANOXIC_NITRITE | _AERATED_NITRITE, _MORE_CARBON, tuple(PUBLISHED)),
}

NOTES = (
    "Cases DO 2 and DO 1.3 are BSM2 on the untuned asmg1 set. The paper prints neither its kinetics nor its carbon "
    "dose. The other cases each change one thing to show what drives a miss; they are explanations, not validation.",
    "More carbon (2.7 m3/d, not BSM2's 2): our OCI is low by a near-constant amount at both set points, and our EQI "
    "is high through nitrate. This one change closes both gaps, though the paper does not say that it dosed more.",
    "Slower nitrifiers (Hiatt & Grady's K_FA and decay): asmg1 nitrifies almost fully even at DO 1.3, so its EQI "
    "falls with the nitrate. With ammonium left for tank 5, DO there collapses and EQI rises, as in the paper.",
    "Anoxic nitrite (eta_2 0.45, not 0.3): asmg1 keeps nitrite in tanks 1 and 2 near 0.2 g/m3, where risk only "
    "begins. This is most of the gap in the plant's mean risk.",
    "Aerated nitrite (K_FNA as in sobantka-fit): asmg1's nitrite oxidisers leave almost none in tanks 3 and 4.",
)


def _rows(
    case: str, column: int, scores: Mapping[str, Any], quantities: tuple[str, ...], fitted: bool
) -> Iterator[Row]:
    for quantity in quantities:
        name, _, tank = quantity.partition("_tank_")
        ours = scores[f"{name}_by_tank"][int(tank) - 1] if tank else scores[name]
        unit = {"eqi": "kg/d", "n2o_risk_high_pct": "%"}.get(name, "1")
        yield Row(quantity, case, PUBLISHED[quantity][column], float(ours), fitted, unit)


def compare() -> Comparison:
    influent = bsm2_influent()
    cases = {
        f"DO {setpoint:g}, {name}".removesuffix(", "): (name, column)
        for name in VARIANTS
        for column, setpoint in enumerate(SETPOINTS)
    }
    runs = {}
    for case, (name, column) in cases.items():
        changes: dict[str, Any] = {"parameters": VARIANTS[name].parameters, **VARIANTS[name].plant}
        runs[case] = (
            plant_from_template("bsm2", kla_ratios=KLA_RATIOS, do_setpoint=SETPOINTS[column], **changes),
            influent,
        )
    scores = scored_years(runs)
    rows = [
        row
        for case, (name, column) in cases.items()
        for row in _rows(case, column, scores[case], VARIANTS[name].shows, fitted=bool(name))
    ]
    return Comparison(
        "N2O risk, effluent quality and operating cost at two DO set points",
        "Porro et al. (2014), Risk assessment modelling of N2O production in activated sludge systems",
        rows,
        NOTES,
    )
