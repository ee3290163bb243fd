import json

import pytest
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.reproduce.silva import TABLE_2, compare

COMPARISON = compare()


@pytest.mark.parametrize("plant", TABLE_2)
def test_a_stronger_influent(plant):
    # The paper prints one figure for five plants whose own lines differ by about 2 points.
    for quantity, published in (("oxygen", 49), ("energy", 66), ("sludge", 53)):
        assert COMPARISON.row(f"{quantity}_increase", plant).ours == pytest.approx(published, abs=2.5)


def test_the_fifteen_lines():
    slopes = [row for row in COMPARISON.rows if row.quantity.endswith("_slope")]
    assert len(slopes) == 15
    for row in slopes:
        # Table 2 gives BOD5/COD and the sludge age to two digits. Serzedelo I's row there contradicts its lines.
        assert row.ours == pytest.approx(row.published, rel=0.22 if row.case == "Serzedelo I" else 0.05)


def test_a_stricter_cod_limit():
    rows = [row for row in COMPARISON.rows if row.quantity.startswith("cod_limit")]
    assert len(rows) == 6
    for row in rows:
        assert row.ours == pytest.approx(row.published, abs=0.2)  # the seasonal averages are not published


@pytest.mark.parametrize("quantity", ["tn_limit_oxygen", "tn_limit_energy"])
@pytest.mark.parametrize("end", ["lowest", "highest"])
def test_a_stricter_nitrogen_limit_lies_between_the_two_readings_of_the_paper(quantity, end):
    low, high = (COMPARISON.row(quantity, f"{end}, {reading}") for reading in ("Table 2's split", "all nitrate"))
    assert low.ours < low.published < high.ours


def test_the_command_prints_a_table_or_json():
    runner = CliRunner()
    assert "Serzedelo II" in runner.invoke(build_app(), ["reproduce", "silva"]).stdout
    rows = json.loads(runner.invoke(build_app(), ["reproduce", "silva", "--json"]).stdout)["rows"]
    assert len(rows) == len(COMPARISON.rows)
    assert all({"quantity", "case", "published", "ours", "fitted"} <= set(row) for row in rows)
    assert runner.invoke(build_app(), ["reproduce", "nobody"]).exit_code == 2
