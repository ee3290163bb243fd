import json

import pytest
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.study import load_study

DAYS = "".join(f"2025-03-{day:02},{100 + day},{480 + 2 * day},{50 + day % 3}\n" for day in range(1, 21))
CLEAN = "Date,Flow (m3/h),COD (mg/L),TKN (mg/L)\n" + DAYS


@pytest.fixture
def outfall(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "north.csv").write_text(CLEAN)
    return lambda *arguments: CliRunner().invoke(build_app(), list(arguments))


def test_the_study_that_init_writes_is_ready_also_with_its_comments_switched_on(outfall, tmp_path, prepared):
    assert outfall("init", "new").exit_code == 0
    path = tmp_path / "new/study.yaml"
    assert [case.fault for case in prepared(load_study(path))["example"].cases] == [None] * 3
    head, hints = path.read_text().split("drawings:\n")
    path.write_text(
        head + "\n" + "\n".join(line.replace("# ", "", line.lstrip().startswith("#")) for line in hints.split("\n"))
    )
    result = prepared(load_study(path))["example"]
    assert ([case.fault for case in result.cases], result.plant.settler_area) == ([None] * 6, 800)


def test_init_overwrites_nothing(outfall, tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    assert isinstance(outfall("init", ".").exception, OutfallError)
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_init_drafts_plants_and_does_not_guess_a_unit(outfall, tmp_path, prepared):
    (tmp_path / "a: #b.csv").write_text(CLEAN.replace(" (m3/h)", ""))
    result = outfall("init", "new", "north.csv", "a: #b.csv")
    assert "no unit is given" in result.stderr
    path = tmp_path / "new/study.yaml"
    assert [(site.id, bool(site.fault)) for site in load_study(path).plants] == [("north", False), ("a: #b", True)]
    path.write_text(path.read_text().replace('"?"', "m3/h"))
    assert [plant.influent.means()["flow"] for plant in prepared(load_study(path)).values()] == [110.5 * 24] * 2


def test_a_file_of_many_plants_is_drafted_and_checked_plant_by_plant(outfall, tmp_path, prepared):
    rows = [f"{name},{line}" for name in ("East", "=1+1") for line in DAYS.splitlines()]
    (tmp_path / "all.csv").write_text("\n".join(["Plant," + CLEAN.splitlines()[0], *rows]))
    outfall("init", "new", "all.csv")
    assert set(prepared(load_study(tmp_path / "new/study.yaml"))) == {"East", "=1+1"}
    assert json.loads(outfall("validate", "all.csv", "--json").stdout)["plants"]["East"]["rows"] == 20


def test_init_drafts_a_register(outfall, tmp_path):
    (tmp_path / "fleet.csv").write_text("siteCode,siteName,Population served\nA1,North,50000\nA2,South,9000\n")
    outfall("init", "new", "fleet.csv")
    sites = load_study(tmp_path / "new/study.yaml").plants
    assert [(site.id, site.name, site.influent.load_pe) for site in sites] == [
        ("A1", "North", 5e4),
        ("A2", "South", 9e3),
    ]


def test_validate_shows_how_a_file_was_read(outfall):
    result = outfall("validate", "north.csv", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["rows"], report["start"][:10], report["end"][:10]) == (
        0,
        20,
        "2025-03-01",
        "2025-03-20",
    )
    flow = report["quantities"]["flow"]
    assert (flow["column"], flow["unit"], flow["n"], flow["mean"]) == ("Flow (m3/h)", "m3/d", 20, pytest.approx(2652))
    assert "2,652" in outfall("validate", "north.csv").stdout


@pytest.mark.parametrize("clock", ["Date", "t (d)"])
def test_a_refused_reading_is_in_no_mean(outfall, tmp_path, clock):
    text = CLEAN.replace("Date", clock).replace(",482,", ",-9999,")
    (tmp_path / "north.csv").write_text(text if clock == "Date" else text.replace("2025-03-", ""))
    (tmp_path / "s.yaml").write_text("plants: [{id: north, influent: north.csv}]")
    of_file, of_study = (json.loads(outfall("validate", name, "--json").stdout) for name in ("north.csv", "s.yaml"))
    for report in (of_file, of_study["plants"]["north"]):
        cod, flow = report["quantities"]["cod"], report["quantities"]["flow"]
        assert (cod["n"], cod["mean"], cod["min"], flow["n"]) == (19, 502, 484, 20)


def test_validate_asks_for_what_a_file_leaves_open(outfall, tmp_path):
    (tmp_path / "dates.csv").write_text("Date,COD (mg/L)\n01/02/2025,500\n01/03/2025,510\n")
    assert "--date-order" in str(outfall("validate", "dates.csv").exception)
    assert (
        json.loads(outfall("validate", "dates.csv", "--date-order", "dmy", "--json").stdout)["end"][:10] == "2025-03-01"
    )
    (tmp_path / "unit.csv").write_text(CLEAN.replace(" (m3/h)", ""))
    result = outfall("validate", "unit.csv", "--json")
    assert (result.exit_code, "flow" in json.loads(result.stdout)["quantities"]) == (1, False)
    assert "no unit is given" in result.stderr


def test_validate_runs_the_contract_on_each_plant_of_a_study(outfall, tmp_path):
    (tmp_path / "bad.csv").write_text(CLEAN.replace(",1", ",-1"))
    plants = "[{id: '[red]north', influent: north.csv}, {id: bad, influent: bad.csv}, {id: gone, influent: gone.csv}]"
    (tmp_path / "s.yaml").write_text(f"plants: {plants}")
    result = outfall("validate", "s.yaml", "--json")
    good, bad, gone = json.loads(result.stdout)["plants"].values()
    assert (result.exit_code, good["errors"], good["values"]["volumes"]["origin"]) == (3, [], "assumed")
    assert "bad.csv, row 2" in bad["errors"][0]
    assert "no such file" in gone["errors"][0]
    assert "[red]north: ok" in outfall("validate", "s.yaml").stdout
