"""The directions of the paper hold on the untuned plant. Its levels do not, and each stated cause is tested."""

import pytest

from outfall.reproduce.porro import PUBLISHED, compare


@pytest.fixture(scope="module")
def row():
    return compare().row


def miss(row):
    return abs(row.ours / row.published - 1)


def test_every_cell_is_shown_and_only_the_untuned_plant_is_unmarked(row):
    assert len(PUBLISHED) == 14
    for quantity in PUBLISHED:
        assert not row(quantity, "DO 2").fitted and not row(quantity, "DO 1.3").fitted
        assert row(quantity, "DO 2, all four").fitted


def test_lower_do_costs_less_and_risks_more_with_tank_5_the_worst(row):
    assert row("oci", "DO 1.3").ours < row("oci", "DO 2").ours
    for quantity in ("n2o_risk_mean", "n2o_risk_high_pct"):
        assert row(quantity, "DO 1.3").ours > row(quantity, "DO 2").ours
        assert max(range(1, 6), key=lambda tank: row(f"{quantity}_tank_{tank}", "DO 1.3").ours) == 5


@pytest.mark.parametrize("case", ["DO 2", "DO 1.3"])
def test_the_carbon_dose_accounts_for_the_levels_of_eqi_and_oci(row, case):
    for quantity in ("eqi", "oci"):
        assert miss(row(quantity, case)) < 0.1  # the misses that the docs state, 4 to 9 %; the aim was 6 %
        assert miss(row(quantity, f"{case}, more carbon")) < 0.06


def test_slower_nitrifiers_turn_the_direction_of_eqi(row):
    assert row("eqi", "DO 1.3").ours < row("eqi", "DO 2").ours
    assert row("eqi", "DO 1.3, slower nitrifiers").ours > row("eqi", "DO 2, slower nitrifiers").ours


@pytest.mark.parametrize(
    ("variant", "quantity"),
    [
        ("anoxic nitrite", "n2o_risk_mean"),
        ("aerated nitrite", "n2o_risk_mean_tank_3"),
        ("slower nitrifiers", "n2o_risk_mean_tank_5"),
    ],
)
def test_each_change_closes_most_of_its_gap_in_risk(row, variant, quantity):
    for case in ("DO 2", "DO 1.3"):
        assert miss(row(quantity, f"{case}, {variant}")) < miss(row(quantity, case)) / 2
