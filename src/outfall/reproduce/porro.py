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
    """Keys of our plant, the quantities that they are meant to explain, and whether the paper's results set them."""

    keys: dict[str, Any]
    shows: tuple[str, ...]
    fitted: bool = False


_DIRECTION = ("eqi", "oci")
VARIANTS = {
    "": Variant({}, tuple(PUBLISHED)),
    "BSM2's air split": Variant({"kla_ratios": (0, 0, 1, 1, 0.5)}, _DIRECTION),
    "asm1": Variant({"model": "asm1"}, _DIRECTION),
    "asmn-2008": Variant({"parameter_set": "asmn-2008"}, _DIRECTION),
    "asmn-2008 with bsm2n's K_FNA": Variant({"parameter_set": "asmn-2008", "parameters": {"K_FNA": 1e-6}}, _DIRECTION),
    "porro-fit": Variant({"parameter_set": "porro-fit", "carbon_dose": 2.58}, tuple(PUBLISHED), fitted=True),
}

NOTES = (
    "Cases DO 2 and DO 1.3 are BSM2 on the untuned asmg1 set. The paper prints neither its kinetics nor its carbon "
    "dose. eqi_change is the EQI at DO 1.3 less that at DO 2.",
    "The control is not why our EQI falls: it does so with BSM2's own split of the air too, and under asm1.",
    "The kinetics are. Less air leaves more ammonium and less nitrate, and asmg1's nitrifiers are so long-lived that "
    "the nitrate decides. Hiatt & Grady's decay faster (asmn-2008), but their nitrite oxidisers then stop at nitrite, "
    "which saves carbon. With the later benchmark's K_FNA they do not, and EQI rises. That pair was picked among "
    "three values of K_FNA, and its level is 40 % high.",
    "porro-fit is a fit, and no validation: five kinetic values and the carbon dose (2.58 m3/d, not BSM2's 2) were "
    "tuned to the EQI, its change, the OCI and the tanks' mean risks. The times at high risk were not in the fit.",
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
        keys: dict[str, Any] = {"kla_ratios": KLA_RATIOS, "do_setpoint": SETPOINTS[column], **VARIANTS[name].keys}
        runs[case] = (plant_from_template("bsm2", **keys), influent)
    scores, rows = scored_years(runs), list[Row]()
    for name, variant in VARIANTS.items():
        high, low = pair = [case for case in cases if cases[case][0] == name]
        for column, case in enumerate(pair):
            rows += _rows(case, column, scores[case], variant.shows, variant.fitted)
        published, ours = PUBLISHED["eqi"][1] - PUBLISHED["eqi"][0], scores[low]["eqi"] - scores[high]["eqi"]
        rows.append(Row("eqi_change", name or "asmg1", published, float(ours), variant.fitted, "kg/d"))
    return Comparison(
        "N2O risk, effluent quality and operating cost at two DO set points",
        "Porro et al. (2014), Risk assessment modelling of N2O production in activated sludge systems",
        rows,
        NOTES,
    )
