"""What an export or a report may be written over."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from stores import write_run
from typer.testing import CliRunner

from outfall import OutfallError, export_results, list_runs, write_report
from outfall.cli import build_app

LAB = 'plant,date,effluent_nh4\n"north, old works",2024-03-01,1.5\n'


@pytest.fixture
def out(tmp_path):
    """A store that knows nothing of the files beside it."""
    shutil.unpack_archive(Path(__file__).parents[1] / "results/format-1.zip", tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize("write", [export_results, lambda out, file, **_: write_report(out, out=file)])
def test_no_file_of_a_user_is_written_over(out, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    Path("lab.csv").write_text(LAB)
    Path("study.yaml").write_text("plants: register.xlsx\n")
    Path("soft.csv").symlink_to("lab.csv")
    os.link("lab.csv", "hard.csv")
    pd.read_csv("lab.csv").to_excel("register.xlsx", sheet_name="results")
    pd.read_csv("lab.csv").to_parquet("lab.parquet")
    for name in ("lab.csv", "out/../lab.csv", "soft.csv", "hard.csv", "study.yaml", "register.xlsx", "lab.parquet"):
        before = Path(name).read_bytes()
        with pytest.raises(OutfallError, match="left as it is"):
            write(out, name, format="csv")
        assert Path(name).read_bytes() == before


def test_nothing_is_written_among_a_folders_own_files(out, tmp_path):
    (tmp_path / "link").symlink_to(out / f"runs/{list_runs(out)[0]}.zarr")
    for name in ("out/LATEST", "out/cases/ab/a.csv", "out/runs/a.csv", "out/withdrawn/a", "link/a.csv"):
        with pytest.raises(OutfallError, match="another place"):
            export_results(out, tmp_path / name, format="csv")
        with pytest.raises(OutfallError, match="another place"):
            write_report(out, out=tmp_path / name)
    assert "another place" in str(CliRunner().invoke(build_app(), ["init", str(tmp_path / "link")]).exception)
    assert write_report(out) == write_report(out)
    with pytest.raises(OutfallError, match="not an earlier export"):
        export_results(out, out / "report.html", format="csv")


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "nc"])
def test_an_earlier_export_is_replaced(out, ending):
    (file := out / f"a.{ending}").touch()
    for group in ("daily", "findings", "contracts", "filled", "inputs", None):
        export_results(out, file, group=group, plants=["south"] if group == "daily" else [])
    export_results(out, file, variables=["cost"], history=True, long=ending != "nc")
    before = file.read_bytes()
    export_results(out, file, variables=["eqi"])
    assert file.read_bytes() != before


def test_an_export_that_any_run_has_read_is_kept(tmp_path):
    out, file = tmp_path / "out", tmp_path / "a.csv"
    write_run(out, ["a"], {}, {}, study={"plants": [{"id": "a", "measurements": {"files": [{"path": str(file)}]}}]})
    write_run(out, ["a"], {}, {})
    export_results(out, file)
    for spelling in (file, f"file://{file}", f"simplecache::file://{file}", out / "../a.csv"):
        with pytest.raises(OutfallError, match="the study reads"):
            export_results(out, spelling)
