"""A network takes any number of inputs."""

import numpy as np
import pytest

from outfall.solver.block import StateVariable
from outfall.solver.network import Network
from outfall.solver.steady import steady_state


def follow_the_last(*, state, given):
    return {"rate": {"x": list(given.values())[-1] - state.x}}


@pytest.mark.parametrize("count", [1, 24, 25, 60])
def test_a_port_that_spans_all_inputs_reads_the_last(count):
    inputs = {f"input_{number}": float(number) for number in range(1, count + 1)}
    network = Network(inputs, 1)
    state = network.state("tank", {"x": StateVariable(1.0)}, {"x": 0.5})
    network.add(follow_the_last, state=state, given=network.inputs)
    reached, found = steady_state(network, inputs, np.array(network.start))
    assert found
    assert reached[0] == pytest.approx(count)
