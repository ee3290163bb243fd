"""`recommend` against trying every combination, on random small fleets. Each scenario of one store is a fleet."""

import itertools
import math

import numpy as np
import pytest
from anchored import UNGUARDED, write_anchored

from outfall.recommend.advice import advise
from outfall.recommend.solver import choose_jointly
from outfall.store.run_view import RunView
from outfall.study.goal import Goal

PLANTS, FLEETS = ["a", "b", "c", "d"], 40
SWEEP = {"do_setpoint": [1.0, 2.0], "sludge_age": [8, 12, 16]}
POINTS = [{"do_setpoint": do, "sludge_age": age} for do in SWEEP["do_setpoint"] for age in SWEEP["sludge_age"]]
TODAY = 4  # DO 2, 12 days
YEAR = 365.25


@pytest.fixture(scope="module")
def fleets(tmp_path_factory):
    """With broken permits, failed cases, and plants that have no CO2e or no risk. Whole numbers make for ties."""
    random, shape = np.random.default_rng(8), (len(PLANTS), FLEETS, 2, 3)
    per_plant = (len(PLANTS), FLEETS, 1, 1)
    values = {
        "cost": random.integers(-5, 40, shape).astype(float),
        "co2e": np.where(random.random(per_plant) < 0.1, np.nan, random.uniform(100, 900, shape)),
        "permit_met": (random.random(shape) < random.choice([0, 0.4, 0.9], per_plant, p=[0.15, 0.35, 0.5])) * 1.0,
        "n2o_risk_mean": np.where(random.random(per_plant) < 0.1, np.nan, random.random(shape)),
        "status": np.where(random.random(shape) < 0.1, "failed: diverged", "ok"),
    }
    scenarios = [str(number) for number in range(FLEETS)]
    folder = write_anchored(
        tmp_path_factory.mktemp("fleets"), PLANTS, SWEEP, POINTS[TODAY], scenarios=scenarios, **values
    )
    flat = {name: each.reshape(len(PLANTS), FLEETS, -1) for name, each in values.items()}
    solved = flat.pop("status") == "ok"
    return RunView(folder), {name: np.where(solved, each, np.nan) for name, each in flat.items()}


def brute_force(values, fleet, *, objective, carbon_price=0, max_risk=None, budget=None, co2e_target=None):
    """The best total and the plants that have a choice; None for the total if no combination keeps to the limits."""
    cost, co2e = values["cost"][:, fleet] * YEAR, values["co2e"][:, fleet] * YEAR / 1000
    score = co2e if objective == "co2e" else cost + carbon_price * co2e if carbon_price else cost
    allowed = {}
    for plant in range(len(PLANTS)):
        columns = [
            column
            for column in range(len(POINTS))
            if values["permit_met"][plant, fleet, column] == 1
            and (max_risk is None or values["n2o_risk_mean"][plant, fleet, column] <= max_risk)
            and not math.isnan(score[plant, column])
            and (co2e_target is None or not math.isnan(co2e[plant, column]))
        ]
        if columns and not math.isnan(cost[plant, TODAY]):
            allowed[plant] = columns
    staying = [plant for plant in range(len(PLANTS)) if plant not in allowed]
    limits = [
        (each, limit - np.nansum(each[staying, TODAY]))
        for each, limit in ((cost, budget), (co2e, co2e_target))
        if limit is not None
    ]
    totals = [
        score[list(allowed), list(columns)].sum()
        for columns in itertools.product(*allowed.values())
        if all(each[list(allowed), list(columns)].sum() <= limit for each, limit in limits)
    ]
    return min(totals, default=None), allowed, score


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "cost"},
        {"objective": "co2e"},
        {"objective": "cost", "carbon_price": 60},
        {"objective": "cost", "max_risk": 0.4},
        {"objective": "co2e", "budget": 15_000},
        {"objective": "cost", "co2e_target": 500},
        {"objective": "cost", "carbon_price": 20, "max_risk": 0.8, "budget": 22_000, "co2e_target": 620},
    ],
    ids=str,
)
def test_the_choice_is_the_best_of_all_combinations(fleets, goal):
    cases, values = fleets
    infeasible = unmet = 0
    for fleet in range(FLEETS):
        best, allowed, score = brute_force(values, fleet, **goal)
        advice = advise(cases, Goal(scenario=str(fleet), **goal, **UNGUARDED))
        assert sorted(advice.unmet + advice.skipped) == [name for n, name in enumerate(PLANTS) if n not in allowed]
        unmet += len(advice.unmet)
        if best is None:
            infeasible += 1
            assert advice.fault and not advice.choices
            continue
        chosen = {PLANTS.index(plant): POINTS.index(setting) for plant, setting in advice.choices.items()}
        assert chosen.keys() == allowed.keys() and all(column in allowed[plant] for plant, column in chosen.items())
        assert sum(score[place] for place in chosen.items()) == pytest.approx(best, rel=1e-12)  # the order of a sum
        assert not advice.totals["cost"] > goal.get("budget", math.inf)
        assert not advice.totals["co2e"] > goal.get("co2e_target", math.inf)
    assert unmet, "the fleets should include plants with no choice"
    assert 0 < infeasible < FLEETS - 10 if Goal(**goal).limits else not infeasible


def test_the_abatement_curve_is_the_cheapest_way_to_each_of_its_points(fleets):
    """Past the steps that save money, the curve's total at each corner is what a CO2e target there would cost."""
    cases, values = fleets
    corners = 0
    for fleet in range(FLEETS):
        _, allowed, _ = brute_force(values, fleet, objective="co2e")
        start = [TODAY] * len(PLANTS)
        for plant, columns in allowed.items():
            if TODAY not in columns:
                start[plant] = min(
                    columns, key=lambda at: (values["cost"][plant, fleet, at], values["co2e"][plant, fleet, at])
                )
        cost = values["cost"][list(allowed), fleet, [start[plant] for plant in allowed]].sum() * YEAR
        co2e = np.nansum(values["co2e"][range(len(PLANTS)), fleet, start]) * YEAR / 1000
        for step in advise(cases, Goal(scenario=str(fleet), **UNGUARDED)).abatement:
            cost, co2e = cost + step.extra_cost, co2e - step.co2e_saving
            if step.price > 0:
                corners += 1
                assert cost == pytest.approx(brute_force(values, fleet, objective="cost", co2e_target=co2e + 1e-9)[0])
    assert corners > 20


def test_a_limit_is_kept_to_the_last_cent_in_a_fleet_of_unlike_sizes():
    options = [
        np.array([[0, 3e7 + 0.01], [5e5, 3e7]]),
        np.array([[0, 900.0], [1, 899.995]]),
        np.array([[0, 5e6], [9e6, 0]]),
    ]
    total = 3e7 + 0.01 + 900 + 5e6
    assert choose_jointly(options, [total]) == [0, 0, 0]
    assert choose_jointly(options, [total - 0.004]) == [0, 1, 0]
    assert choose_jointly(options, [total - 0.009]) == [1, 0, 0]
    assert choose_jointly(options, [3e7 + 899.99]) is None


def test_sixty_plants_match_dynamic_programming():
    """Too many to enumerate; with whole-numbered weights the optimum can still be had exactly."""
    random = np.random.default_rng(1)
    weights = random.integers(0, 50, (60, 8))
    scores = 1e4 / (weights + 5) * random.uniform(0.8, 1.2, weights.shape)
    best = np.zeros(901)
    for own_weights, own_scores in zip(weights, scores, strict=True):
        shifted = [
            np.r_[np.full(w, np.inf), best[: len(best) - w]] + s for w, s in zip(own_weights, own_scores, strict=True)
        ]
        best = np.min(shifted, axis=0)
    rows = choose_jointly(list(np.stack([scores, weights], axis=2)), [900])
    assert weights[range(60), rows].sum() <= 900
    assert scores[range(60), rows].sum() == pytest.approx(best[-1], rel=1e-12)
