"""Measured and expected values, as advice and the report read them."""

import numpy as np
from stores import write_run

from outfall.base.evidence import Evidence
from outfall.store.run_view import MEDIAN, RunView

FLEET = (["a", "b"], {"do_setpoint": [1.0, 2.0]}, {"do_setpoint": 1.5})


def test_expected_values_stand_beside_those_of_the_present_setting(tmp_path):
    expected = {"cost": ([1, 2], [3, 4], [5, 6]), "permit_probability": [0.5, 0.9]}
    present = {"cost": (7, 8, 9), "permit_probability": 0.7}
    given = {"measured": {"energy": [5, np.nan]}, "expected": expected, "present_expected": present}
    view = RunView(write_run(tmp_path, *FLEET, evidence=["anchored", ""], **given))
    assert view.evidence == [Evidence.ANCHORED, None]
    np.testing.assert_equal(view.measured("energy"), [5, np.nan])
    assert view.expected("cost")[1, 0, :, MEDIAN].tolist() == [3, 4, 8]
    assert view.expected("permit_probability")[0, 0].tolist() == [0.5, 0.9, 0.7]


def test_a_run_without_them_says_so(tmp_path):
    view = RunView(write_run(tmp_path, *FLEET))
    assert view.evidence is None and np.isnan(view.measured("permit_met")).all()
    assert view.expected("cost").shape == (2, 1, 3, 3) and np.isnan(view.expected("cost")).all()
