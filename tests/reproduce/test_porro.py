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


AIM = 0.06  # for EQI and OCI, with the paper's kinetics and carbon dose unknown
UNTUNED = pytest.mark.xfail(strict=True, raises=AssertionError, reason="missed by 7 to 9 %: see docs/n2o-risk.md")
LEVELS = [("oci", "DO 2"), ("oci", "DO 1.3"), ("eqi", "DO 2"), ("eqi", "DO 1.3")]


@pytest.mark.parametrize(
    ("quantity", "case"), [*(pytest.param(*each, marks=UNTUNED) for each in LEVELS[:3]), LEVELS[3]]
)
def test_the_untuned_plant_has_the_papers_level(row, quantity, case):
    assert miss(row(quantity, case)) < AIM


@pytest.mark.parametrize(("quantity", "case"), LEVELS)
def test_with_more_carbon_it_has_the_papers_level(row, quantity, case):
    assert miss(row(quantity, f"{case}, more carbon")) < AIM


@pytest.mark.parametrize(
    "variant",
    [
        pytest.param("", marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="asmg1 nitrifies at 1.3")),
        ", slower nitrifiers",
    ],
)
def test_eqi_rises_at_the_lower_do_as_in_the_paper(row, variant):
    assert row("eqi", f"DO 1.3{variant}").ours > row("eqi", f"DO 2{variant}").ours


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
