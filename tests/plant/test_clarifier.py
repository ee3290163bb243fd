"""Settling from the SVI, flux theory, and the layered clarifier against it."""

import numpy as np
import pytest

from outfall.engine.scoring import score_simulation
from outfall.equipment.flux import Settling, state_point_load
from outfall.plant.case import Case
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.study.templates import plant_from_template


def test_daiggers_correlation():
    settling = Settling.of(150)
    assert settling.velocity(3500) / 24 == pytest.approx(1.588, abs=5e-4)
    assert settling == pytest.approx((155.9, 0.0004025, 0.00735), rel=5e-4)


def test_the_state_point():
    settling, underflow = Settling.of(150), 0.5 * 24
    assert settling.limiting_solids(underflow) == pytest.approx(8614, abs=0.5)
    loads = state_point_load(settling, np.array([1, 1.5]) * 24, np.full(2, underflow), np.full(2, 3500))
    assert loads == pytest.approx(np.array([5.25, 7.0]) / 6.053, rel=1e-4)


@pytest.mark.parametrize(("underflow", "solids"), [(25, 3500), (12, 9000)])
def test_only_clarification_binds_with_a_fast_underflow_or_a_thick_feed(underflow, solids):
    settling = Settling.of(150)
    load = state_point_load(settling, np.array([10.0]), np.array([underflow]), np.array([solids]))
    assert load == pytest.approx(10 / settling.velocity(solids))


@pytest.mark.parametrize(("svi", "mlss", "returned"), [(80, 5000, 12_000), (150, 3500, 18_000), (220, 3000, 9000)])
def test_the_blanket_rises_where_the_state_point_says(svi, mlss, returned):
    """Steady states with the MLSS held, at 80 and 120 % of the flow that flux theory allows."""
    area, settling = 1500.0, Settling.of(svi)
    solids = np.linspace(mlss, 40_000, 4000)
    fluxes = solids * (settling.velocity(solids) + returned / area)
    limiting = fluxes[fluxes.argmax() if fluxes.argmax() < 2000 else 0 :].min()
    most = area * min(limiting / mlss - returned / area, settling.velocity(mlss))
    keys = {"model": "asm1", "svi": svi, "mlss": mlss, "wastage": None, "settler_area": area, "return_sludge": returned}
    sewage = official.bsm1_constant_influent()
    cases = [
        Case(plant_from_template("bsm1", **keys), sewage.assign(flow=0 * sewage.flow + share * most))
        for share in (0.8, 1.2)
    ]
    under, over = (score_simulation(case, run.series) for case, run in zip(cases, simulate(cases), strict=True))
    assert under["sludge_blanket_max"] <= 40 and under["clarifier_load"] < 100 and under["effluent_tss"] < 30
    assert over["sludge_blanket_max"] > 50 and over["clarifier_load"] > 100
