"""The machine code computes what the same function computes on floats, and its derivatives are right."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outfall.solver import expression as e
from outfall.solver import library
from outfall.solver.block import StateVariable
from outfall.solver.cache import cache_folder
from outfall.solver.linear import factorise, solve
from outfall.solver.network import Network
from outfall.solver.steady import fill_jacobian
from outfall.solver.workspace import RATE, Workspace, run

OPERATIONS = {
    "exp": lambda a, b, k: e.exp(a * k),
    "log": lambda a, b, k: e.log(b),
    "root": lambda a, b, k: e.sqrt(b + k * k),
    "powers": lambda a, b, k: b**1.5 + 2.0**a + a**3,
    "quotient": lambda a, b, k: (1 - a) / (k + b) - a * b,
    "choices": lambda a, b, k: e.clip(a, -1.0, b) + e.where(a, b, a * a, -b) + e.absolute(a),
}


def every_operation(*, state, p):
    return {"rate": {name: operation(state.exp, state.log, p.k) for name, operation in OPERATIONS.items()}}


def evaluated(a, b, lanes):
    network = Network([], lanes)
    start = dict.fromkeys(OPERATIONS, 0.0) | {"exp": a, "log": b}
    state = network.state("y", dict.fromkeys(OPERATIONS, StateVariable(1.0)), start)
    network.add(every_operation, state=state, p=network.constant({"k": 3.0}))
    work = Workspace([network])
    run(work.program("evaluate"))
    return work, work.memory[RATE * work.states : (RATE + 1) * work.states, -1]


def on_floats(a, b):
    return np.array([operation(a, b, 3.0) for operation in OPERATIONS.values()])


@given(st.floats(-100, 100), st.floats(1e-30, 1e30))
def test_machine_code_agrees_with_python_and_is_the_same_on_any_lanes(a, b):
    alone, *side_by_side = (evaluated(a, b, lanes)[1] for lanes in (1, 2, 4, 8))
    # The series for exp is cut at 1e-11, and a power multiplies the error of log by its exponent.
    assert alone == pytest.approx(on_floats(a, b), rel=1e-10, abs=1e-10)
    assert all(np.array_equal(alone, other) for other in side_by_side)


@pytest.mark.parametrize(("a", "b"), [(0.3, 2.0), (1.5, 0.7), (-2.0, 0.4)])
def test_derivatives_agree_with_central_differences(a, b):
    work, _ = evaluated(a, b, 4)
    columns = np.empty((work.states, work.states))
    fill_jacobian(work.memory, work.program("tangent"), columns)
    h = 1e-6  # which leaves an error near 1e-9
    assert columns[0] == pytest.approx((on_floats(a + h, b) - on_floats(a - h, b)) / (2 * h), rel=1e-6, abs=1e-8)
    assert columns[1] == pytest.approx((on_floats(a, b + h) - on_floats(a, b - h)) / (2 * h), rel=1e-6, abs=1e-8)
    assert not columns[2:].any()


@pytest.mark.parametrize("b", [0.0, -1.0, math.nan])
def test_log_outside_its_domain_is_not_a_number(b):
    assert math.isnan(evaluated(0.0, b, 4)[1][1])


def test_a_branch_on_a_value_is_refused():
    with pytest.raises(TypeError, match="may not branch"):
        bool(e.Tape().load("x", 0))


def test_damaged_machine_code_is_compiled_again(monkeypatch):
    _, before = evaluated(0.5, 2.0, 3)
    newest = max(cache_folder().glob("every_operation_*"), key=lambda path: path.stat().st_mtime)
    whole = newest.read_bytes()
    assert library._read(newest) is not None
    newest.write_bytes(whole[:-100] + bytes(range(100)))
    assert library._read(newest) is None
    monkeypatch.setattr(library, "_loaded", {})
    for lanes in (1, 2, 3, 4, 8):
        assert np.array_equal(evaluated(0.5, 2.0, lanes)[1], before)
    assert newest.read_bytes() == whole


@pytest.mark.parametrize("seed", range(5))
def test_sparse_lu_agrees_with_lapack_where_rows_must_be_swapped(seed):
    random = np.random.default_rng(seed)
    matrix = (random.normal(size=(40, 40)) * (random.random((40, 40)) < 0.1) + 4 * np.eye(40))[random.permutation(40)]
    x = random.normal(size=40)
    expected = np.linalg.solve(matrix, x)
    solve(factorise(matrix), x)
    assert x == pytest.approx(expected, rel=1e-6)  # pivots up to 100 times smaller than the best are accepted
