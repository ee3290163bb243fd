import pytest

from outfall.reproduce import beier


@pytest.fixture(scope="module")
def comparison():
    return beier.compare()


@pytest.fixture
def ours(comparison):
    return lambda quantity, case: comparison.row(quantity, case).ours


def test_the_fitted_rows_are_marked(comparison):
    fitted = {(row.quantity, row.case) for row in comparison.rows if row.fitted}
    assert {("cover_reduction", "B"), ("unaerated_share", "A"), ("formation_overall", "A")} <= fitted
    assert not {("cover_reduction", "B, vented"), ("dissolved_n2o", "B covered")} & fitted
    for row in (row for row in comparison.rows if row.quantity == "formation_aerated"):
        assert row.fitted
        assert row.ours == pytest.approx(row.published, abs=0.7)  # three heights were set for four whole percentages
    assert "reconstruction" in comparison.title


@pytest.mark.parametrize(("quantity", "case"), [("unaerated_share", "A"), ("cover_reduction", "B")])
def test_the_papers_figure_is_met(comparison, quantity, case):
    row = comparison.row(quantity, case)
    assert row.ours == pytest.approx(row.published, rel=0.1)  # the paper gives two digits, or a range of 70 to 75


def test_regression_in_a_the_unaerated_phase_makes_most_and_a_higher_ph_less(ours):
    """The directions are the paper's. The bounds are drawn round our own output."""
    assert ours("unaerated_share", "A") > 50
    assert ours("ph_reduction", "A at pH 7.3") > 1


def test_regression_in_b_a_cover_cuts_emission_and_its_air_decides_by_how_much(ours):
    """These bounds are drawn round our own output, to hold the explanation in the docs to the model."""
    assert 10 < ours("cover_reduction", "B, vented") < ours("cover_reduction", "B, least air") < 70
    assert 50 < ours("cover_reduction", "B winter, least air") < 70 < ours("cover_reduction", "B summer, least air")


def test_the_leak_that_gives_the_papers_cut_cannot_bring_the_oxygen(ours):
    assert max(ours("oxygen_through_leak", f"{season} covered") for season in beier.SEASONS) < 100
    assert ours("dissolved_n2o", "B covered") > 10 * 0.3  # the paper's Table 5


def test_the_partly_covered_plant_b_lies_between_open_and_covered(ours):
    assert ours("dissolved_n2o", "B") < 0.3 < ours("dissolved_n2o", "B covered, vented")  # the paper's Table 5


def test_in_c_denitritation_turns_from_source_to_sink_as_nitrite_falls(ours):
    assert ours("denitritation_enrichment", "C at 160") > 0 > ours("denitritation_enrichment", "C at 60")
    assert ours("denitritation_enrichment", "C at 60, pH 7.5") > 0 > ours("denitritation_enrichment", "C at 15, pH 7.5")
    assert ours("denitritation_share", "C at 160") > 50
    assert ours("denitritation_share", "C at 60, covered, low-bubble") < 0
