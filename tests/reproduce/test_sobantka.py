import pytest

from outfall.base.errors import OutfallError
from outfall.reproduce import sobantka


@pytest.fixture(scope="module")
def row():
    return sobantka.compare().row


def test_the_scores_from_the_papers_tables(row):
    for wastewater, published in (("I", 58878), ("II", 53571), ("III", 13630)):
        assert row("eq_in", wastewater).ours == pytest.approx(published, rel=1e-3)  # Table 1 has three digits
    for case, published in zip("123456", (81, 79, 71, 66, 75, 72), strict=True):
        assert row("delta_h", case).ours == pytest.approx(published, abs=1.5)  # Table 4 has two digits
        assert row("delta_h", case).fitted
        for quantity in ("delta_n", "delta_eq_n"):
            assert row(quantity, case).ours == pytest.approx(row(quantity, case).published, abs=0.6)


def test_the_n2o_sweep_falls_by_nine_points(row):
    fall = row("delta_h_with_n2o", "0 % of N").ours - row("delta_h_with_n2o", "10 % of N").ours
    assert fall == pytest.approx(100 * 0.1 * 28.26 / 31.61, abs=0.01)  # -log2(3.1e-9) bits on a tenth of the N


@pytest.mark.parametrize("variant", ["simulated", "simulated, fit"])
def test_simulated_delta_h_favours_the_lower_do(row, variant):
    for low, high in ("12", "34", "56"):
        assert row("delta_h", f"{low} {variant}").ours > row("delta_h", f"{high} {variant}").ours + 1


MISSED = pytest.mark.xfail(strict=True, raises=AssertionError, reason="reject water costs 9 points: see docs/esea.md")


@pytest.mark.parametrize("case", "12")
@pytest.mark.parametrize("variant", [pytest.param("", marks=MISSED), ", fit, no digester"])
def test_simulated_delta_h_has_the_papers_level(row, case, variant):
    found = row("delta_h", f"{case} simulated{variant}")
    assert found.ours == pytest.approx(found.published, abs=2.5)  # what the N in escaping biomass costs


def test_the_tables_need_no_official_influent(monkeypatch):
    def absent():
        raise OutfallError("Install it.")

    monkeypatch.setattr(sobantka, "bsm2_influent", absent)
    comparison = sobantka.compare()
    assert comparison.row("delta_h", "1")
    assert comparison.notes[-1] == "The six simulations were not run. Install it."
