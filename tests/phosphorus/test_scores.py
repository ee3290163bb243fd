from math import isnan, log2

import pytest

from outfall.measured.phosphorus import score_measured_phosphorus
from outfall.scores.settings import Esea


def bits(share, mg_per_l, background):
    """The paper's equations 5 and 6, for water above its background."""
    return -share * log2(1e-6 * 0.01 * mg_per_l * background / (mg_per_l - 0.99 * background))


def test_the_entropy_of_phosphorus_by_hand():
    means = {"tp": 10.0, "po4": 6.0, "effluent_tp": 1.0, "effluent_po4": 0.7}
    scores = score_measured_phosphorus(means, 2000.0, 500.0, Esea(), notes := [])
    raw = bits(0.6, 6, 0.01) + bits(0.4, 4, 0.02)
    treated = bits(0.07, 0.7, 0.01) + bits(0.03, 0.3, 0.02) - 0.9 * log2(5e-3)
    assert scores["delta_h_p"] == pytest.approx(100 * (1 - treated / raw))
    assert (scores["eqi_p"], notes) == (500 + 100 * 2, [])


def test_scores_need_their_measurements_and_name_what_is_assumed():
    alone = score_measured_phosphorus({"effluent_tp": 1.0}, 2000.0, 500.0, Esea(weights={"tp": 50}), notes := [])
    assert alone["eqi_p"] == 600 and isnan(alone["delta_h_p"]) and not notes
    score_measured_phosphorus({"tp": 10.0, "effluent_tp": 1.0}, 2000.0, 500.0, Esea(), notes)
    assert "60 % and 70 %" in notes[0]
