"""Silva & Rosa (2021): five Portuguese plants, from the averages of its Table 2."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from outfall.forecast import aeration
from outfall.forecast.scenarios import Demand, PlantAverages, cod_lines, increase_pct, with_cod_limit, with_tn_limit
from outfall.reproduce.comparison import Comparison, Row
from outfall.study.forecast_settings import Aerator


class Averages(NamedTuple):
    flow: float
    cod: float
    bod5_per_cod: float
    mlvss: float
    detention_hours: float
    sludge_age: float
    tn: float
    nh4_out: float
    no3_out: float
    do: float
    saturation: float
    aerator: Aerator


_TURBINE = Aerator(kind="turbine")
TABLE_2 = {
    "Agra I": Averages(25439, 910, 0.36, 3920, 28.5, 16, 68, 16.7, 8.9, 0.82, 9.18, _TURBINE),
    "Agra II": Averages(12014, 910, 0.36, 4366, 30.2, 24, 63, 16.5, 9.2, 0.98, 8.81, Aerator(sote=0.31)),
    "Serzedelo I": Averages(11434, 907, 0.35, 3387, 37.1, 18, 56, 5.4, 2.2, 0.51, 8.62, _TURBINE),
    "Serzedelo II": Averages(23330, 907, 0.35, 3975, 31.1, 21, 56, 6.2, 5.3, 0.83, 8.17, Aerator(sote=0.33)),
    "Rabada": Averages(21947, 756, 0.33, 3398, 28.9, 21, 58, 5.7, 2.9, 0.6, 8.9, _TURBINE),
}

# Figures 3 to 5: slope and intercept of oxygen, energy and sludge. Agra II's energy intercept is printed with a plus.
LINES = {
    "Agra I": ((0.2809, -19.293), (0.6726, -204.44), (0.3123, -46.838)),
    "Agra II": ((0.3675, -32.248), (0.3725, -117.35), (0.252, -37.803)),
    "Serzedelo I": ((0.3174, -25.452), (0.7297, -226.68), (0.2712, -40.687)),
    "Serzedelo II": ((0.3272, -26.938), (0.2959, -92.289), (0.2639, -39.592)),
    "Rabada": ((0.2891, -22.571), (0.6684, -206.8), (0.2608, -39.115)),
}
_UNITS = ("g/m3", "Wh/m3", "g/m3")

NOTES = (
    "The biomass follows the COD removed. Following the influent COD, as Table 3 prints it, gives 44 % more sludge, "
    "not 53 %, and no effect of the COD limit.",
    "Table 2 has no temperature. It is solved from the printed oxygen saturation, at sea level.",
    "Serzedelo I's printed lines disagree with its own row of Table 2, which wastes 18 % more sludge per m3.",
    "The paper gives the two limit scenarios as ranges over its plants, so their rows are the lowest and the highest. "
    "Its seasonal averages are not printed, so the yearly ones stand in.",
    "The paper does not say how the 15 g/m3 are split between ammonium and nitrate. Two splits are shown, and the "
    "printed ranges lie between them.",
)


def operation(plant: Averages) -> PlantAverages:
    """The paper's baseline: no nitrogen removal, and an effluent at the old COD limit of 150 g/m3."""
    return PlantAverages(
        flow=plant.flow,
        cod_in=plant.cod,
        cod_out=150.0,
        bod5_per_cod=plant.bod5_per_cod,
        tn_in=plant.tn,
        sludge_per_cod=aeration.sludge_wasted(plant.mlvss, plant.detention_hours, plant.sludge_age) / plant.cod,
        temperature=math.log(
            plant.saturation / aeration.saturation(0), aeration.saturation(1) / aeration.saturation(0)
        ),
        do=plant.do,
        aerator=plant.aerator,
    )


def _stronger_influent(name: str, today: PlantAverages) -> Iterator[Row]:
    increase = increase_pct([(1, replace(today, cod_in=900), replace(today, cod_in=1300))])
    for quantity, published, ours in zip(Demand._fields, (49, 66, 53), increase, strict=True):
        yield Row(f"{quantity}_increase", name, published, ours, unit="%")


def _lines(name: str, today: PlantAverages) -> Iterator[Row]:
    fits = cod_lines(today, 750, 1500).items()
    for (quantity, line), (slope, intercept), unit in zip(fits, LINES[name], _UNITS, strict=True):
        yield Row(f"{quantity}_slope", name, slope, line.slope, unit=unit.replace("m3", "g"))
        yield Row(f"{quantity}_intercept", name, intercept, line.intercept, unit=unit)


def _ranges(
    scenario: str, case: str, increases: dict[str, Demand], published: dict[str, tuple[float, float]]
) -> Iterator[Row]:
    for quantity, (lowest, highest) in published.items():
        ours = [getattr(increase, quantity) for increase in increases.values()]
        yield Row(f"{scenario}_{quantity}", f"lowest{case}", lowest, min(ours), unit="%")
        yield Row(f"{scenario}_{quantity}", f"highest{case}", highest, max(ours), unit="%")


def compare() -> Comparison:
    plants = {name: operation(averages) for name, averages in TABLE_2.items()}
    rows = [row for part in (_stronger_influent, _lines) for name, today in plants.items() for row in part(name, today)]

    seasonal = {
        name: increase_pct([(4, today, with_cod_limit(today, 100)), (8, today, with_cod_limit(today, 125))])
        for name, today in plants.items()
    }
    rows += _ranges("cod_limit", "", seasonal, {"oxygen": (1.8, 2.6), "energy": (1.8, 2.6), "sludge": (4.3, 5.4)})

    own_split = {name: plant.nh4_out / (plant.nh4_out + plant.no3_out) for name, plant in TABLE_2.items()}
    for case, shares in ((", Table 2's split", own_split), (", all nitrate", dict.fromkeys(plants, 0.0))):
        limited = {
            name: increase_pct([(1, today, with_tn_limit(today, 15, shares[name]))]) for name, today in plants.items()
        }
        rows += _ranges("tn_limit", case, limited, {"oxygen": (30, 51), "energy": (9, 26)})
    return Comparison(
        "Oxygen, aeration energy and sludge: influent COD from 900 to 1300 g/m3, and stricter limits",
        "Silva & Rosa (2021), Sustainability 13, 12293",
        rows,
        NOTES,
    )
