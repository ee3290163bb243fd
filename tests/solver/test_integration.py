"""The solver on problems with known answers."""

import numpy as np
import pytest

from outfall.solver.block import StateVariable
from outfall.solver.network import Network
from outfall.solver.steady import steady_state
from outfall.solver.stepper import STEPS_IN_HAND, STEPS_PER_INTERVAL, InputSeries, integrate


def quadratic(*, state, inputs, p):
    y = state.y
    return {"rate": {"y": inputs.u + p.a * y + p.b * y * y}, "report": {"y": y}}


def one_equation(a, b, start, lanes=1):
    network = Network(["u"], lanes)
    state = network.state("y", {"y": StateVariable(1e-3)}, {"y": start})
    outputs = network.add(quadratic, state=state, inputs=network.inputs, p=network.constant({"a": a, "b": b}))
    network.reported = {("out", name): outputs["report"].only(name) for name in outputs["report"].fields}
    return network


def solved(networks, series, tolerance=1e-6):
    return integrate(networks, [series] * len(networks), [np.array(n.start) for n in networks], tolerance)


def turning(sign, *, state, other):
    return {"rate": {"y": sign * other.y}}


def test_the_order_is_three_even_with_a_coupling_left_out_of_the_jacobian():
    def error(steps):
        network = Network(["u"], 1)
        cosine, sine = (
            network.state(name, {"y": StateVariable(1.0)}, {"y": y}) for name, y in (("c", 1.0), ("s", 0.0))
        )
        network.add(turning, -1.0, state=cosine, other=sine)  # solved first, so it takes the sine explicitly
        network.add(turning, 1.0, state=sine, other=cosine)
        (solution,) = solved([network], InputSeries(np.linspace(0, 2, steps + 1), {"u": 0.0}), tolerance=1e9)
        return np.abs(solution.state - [np.cos(2), np.sin(2)]).max()

    assert np.log2(error(40) / error(80)) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_logistic_growth_is_followed_to_the_tolerance(tolerance):
    times = np.linspace(0, 10, 201)  # more than the report buffer holds
    (solution,) = solved([one_equation(3.0, -3.0, 0.01)], InputSeries(times, {"u": 0.0}, report_from=7), tolerance)
    exact = 1 / (1 + 99 * np.exp(-3 * times[7:]))
    assert solution.reports["out"]["y"] == pytest.approx(exact, rel=10 * tolerance)  # local errors add up


def robertson(*, state):
    a, b, c = state.a, state.b, state.c
    return {"rate": {"a": -0.04 * a + 1e4 * b * c, "b": 0.04 * a - 1e4 * b * c - 3e7 * b * b, "c": 3e7 * b * b}}


def test_robertsons_stiff_problem():
    network = Network(["u"], 1)
    variables = {"a": StateVariable(1e-3), "b": StateVariable(1e-7), "c": StateVariable(1e-3)}
    network.add(robertson, state=network.state("y", variables, {"a": 1.0, "b": 0.0, "c": 0.0}))
    (solution,) = solved([network], InputSeries(np.array([0.0, 40.0]), {"u": 0.0}), 1e-5)
    # At t = 40, from Hairer & Wanner (1996). An explicit method would need some 100,000 steps.
    assert solution.state == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-4)
    assert solution.steps < 1000


@pytest.mark.parametrize(("held", "expected"), [(frozenset(), [0, 0.3, 3.7]), (frozenset("u"), [0, 0, 3.4])])
def test_inputs_are_linear_or_held_between_uneven_times(held, expected):
    series = InputSeries(np.array([0.0, 0.3, 2.0]), {"u": np.array([0.0, 2.0, 2.0])}, held)
    (solution,) = solved([one_equation(0.0, 0.0, 0.0)], series)
    assert solution.reports["out"]["y"] == pytest.approx(expected, abs=1e-9)


def test_a_lane_that_blows_up_fails_alone_and_says_when():
    series = InputSeries(np.linspace(0, 3, 4), {"u": 0.0})
    sound, blown, undefined = solved([one_equation(a, b, 1.0, 4) for a, b in ((-1, 0), (0, 0.8), (np.nan, 0))], series)
    (alone,) = solved([one_equation(-1, 0, 1.0)], series)
    assert sound.failure is None
    assert np.array_equal(sound.reports["out"]["y"], alone.reports["out"]["y"])
    assert (blown.failure, blown.time) == ("the solution diverged", pytest.approx(1 / 0.8, abs=1e-3))
    assert (undefined.failure, undefined.time, undefined.reports) == ("the solution diverged", 0, {})
    assert undefined.steps < 20


def test_a_case_that_needs_endless_steps_is_stopped():
    series = InputSeries(np.arange(1000.0), {"u": 0.0}, longest_step=1e-7)
    (solution,) = solved([one_equation(-1, 0, 1.0)], series)
    assert solution.failure == "the solver ran out of steps"
    assert solution.steps <= STEPS_IN_HAND + STEPS_PER_INTERVAL


def test_the_steady_state_is_the_stable_root_not_the_nearest():
    state, found = steady_state(one_equation(0.5, -0.5, 0.01), {"u": 0.0}, np.array([0.01]))
    assert found
    assert state == pytest.approx([1.0], rel=1e-8)


def test_no_steady_state_is_claimed_where_there_is_none():
    assert not steady_state(one_equation(0.0, 1.0, 1.0), {"u": 1.0}, np.array([1.0]))[1]


def test_unlike_layouts_cannot_share_a_batch():
    with pytest.raises(ValueError, match="one layout"):
        solved([one_equation(1, 1, 1, 4), Network(["u"], 4)], InputSeries(np.arange(2.0), {"u": 0.0}))
