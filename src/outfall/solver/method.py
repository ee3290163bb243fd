"""ROS34PW2, a four-stage Rosenbrock-W method of order 3 with an error estimate of order 2.

Rang & Angermann (2005), BIT Numerical Mathematics 45, 761-787. It is L-stable and stiffly accurate. As a W-method it
keeps its order whatever matrix stands in for the Jacobian, so slow couplings, such as recycles, can be left out.

Stage i solves (I/(GAMMA h) - J) U_i = f(y + sum_j A_ij U_j) + sum_j C_ij U_j / h, which is the usual form after
the substitution of Hairer & Wanner (1996), Solving Ordinary Differential Equations II, section IV.7.
"""

import numpy as np

STAGES = 4
GAMMA = 0.435866521508459

_ALPHA = np.array(
    [
        [0.0, 0.0, 0.0, 0.0],
        [0.87173304301691801, 0.0, 0.0, 0.0],
        [0.84457060015369423, -0.11299064236484185, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0],
    ]
)
_GAMMA = np.array(
    [
        [GAMMA, 0.0, 0.0, 0.0],
        [-0.87173304301691801, GAMMA, 0.0, 0.0],
        [-0.90338057013044082, 0.054180672388095326, GAMMA, 0.0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
    ]
)
_WEIGHTS = np.array([0.24212380706095346, -1.2232505839045147, 1.5452602553351020, GAMMA])
_EMBEDDED = np.array([0.37810903145369372, -0.096042292212423178, 0.5, 0.2179332607542295])


def _substituted(rows: np.ndarray) -> list[list[float]]:
    # Rounded, so that the machine's linear algebra leaves no trace in the results.
    return np.round(rows @ np.linalg.inv(_GAMMA), 13).tolist()


TIMES: list[float] = _ALPHA.sum(axis=1).tolist()  # of each stage, as a share of the step
NEXT_STATE = _substituted(np.vstack([_ALPHA[1:], _WEIGHTS]))  # row i: the state that follows stage i
C = _substituted(_GAMMA / GAMMA - np.eye(STAGES))
(ERROR,) = _substituted(np.array([_WEIGHTS - _EMBEDDED]))
