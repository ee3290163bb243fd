"""The directions of the paper hold on the untuned plant. Its levels do not, and each stated cause is tested."""

import pytest

from outfall.reproduce.porro import PUBLISHED, compare


@pytest.fixture(scope="module")
def row():
    return compare().row


def miss(row):
    return abs(row.ours / row.published - 1)


def test_every_cell_is_shown_and_the_fit_is_marked(row):
    assert len(PUBLISHED) == 14
    for quantity in PUBLISHED:
        assert not row(quantity, "DO 2").fitted and not row(quantity, "DO 1.3").fitted
        assert row(quantity, "DO 2, porro-fit").fitted


def test_lower_do_costs_less_and_risks_more_with_tank_5_the_worst(row):
    assert row("oci", "DO 1.3").ours < row("oci", "DO 2").ours
    for quantity in ("n2o_risk_mean", "n2o_risk_high_pct"):
        assert row(quantity, "DO 1.3").ours > row(quantity, "DO 2").ours
        assert max(range(1, 6), key=lambda tank: row(f"{quantity}_tank_{tank}", "DO 1.3").ours) == 5


@pytest.mark.parametrize("case", ["DO 2", "DO 1.3"])
def test_regression_the_fitted_set_has_the_papers_level(row, case):
    for quantity in ("eqi", "oci"):
        assert miss(row(quantity, f"{case}, porro-fit")) < 0.015  # the weight that the fit gave them
    assert row("n2o_risk_mean", f"{case}, porro-fit").ours == pytest.approx(
        row("n2o_risk_mean", case).published, abs=0.12
    )


def test_the_kinetics_and_not_the_control_decide_which_way_eqi_moves(row):
    assert row("eqi_change", "asmg1").published == 82
    for falls in ("asmg1", "BSM2's air split", "asm1"):
        assert row("eqi_change", falls).ours < 0
    for rises in ("asmn-2008 with bsm2n's K_FNA", "porro-fit"):
        assert row("eqi_change", rises).ours > 0
