"""An unchanged study is published again without being worked out, and any change at all means a whole run."""

import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest
import xarray as xr
from fleets import run, sewage, write_sewage, write_study

import outfall
from outfall.base.errors import OutfallError
from outfall.base.files import read_bytes
from outfall.runtime.progress import listening
from outfall.tasks import repeat

SAMPLES = "date,effluent NH4-N (mg/L)\n2024-03-01,1.5\n2024-03-02,{}\n"
SUITE = "drop: [{}]"


class WholeRunError(OutfallError):
    """Ends a run as soon as it is seen to start on its plants."""


def is_repeated(study, out):
    def stop(stage, done, total):
        if stage in ("read", "report"):
            raise WholeRunError(stage)

    with listening(stop), pytest.raises(WholeRunError) as stopped:
        run(study, out)
    return stopped.value.args == ("report",)


def write(folder, table=None, **keys):
    (folder / "samples.csv").write_text(SAMPLES.format(2.5))
    (folder / "suite.yaml").write_text(SUITE.format("gap"))
    plants = {"north": (sewage(2) if table is None else table, {"model": "asm1", "measurements": "samples.csv"})}
    return write_study(folder, plants, contracts={"influent": "suite.yaml"}, **keys)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeat")
    return folder, run(write(folder), folder / "first")


@pytest.fixture
def night(first, tmp_path):
    return write(first[0]), shutil.copytree(first[0] / "first", tmp_path / "out")


@pytest.fixture
def tomorrow(monkeypatch):
    class Tomorrow(date):
        @classmethod
        def today(cls):
            return date.today() + timedelta(days=1)

    return lambda: monkeypatch.setattr(repeat, "date", Tomorrow)


def test_a_repeated_run_is_the_run_that_would_be_worked_out(night, tmp_path):
    study, out = night
    whole = shutil.copytree(out, tmp_path / "whole")
    (whole / ".receipt").unlink()
    stages = []
    with listening(lambda stage, *_: stages.append(stage)):
        repeated, worked_out = run(study, out), run(study, whole)
    assert stages.count("score") == 2  # one run's start and its one plant
    assert len(outfall.list_runs(out)) == 2
    assert Path(repeated.report).is_file()
    assert vars(repeated) | {"store": "", "report": ""} == vars(worked_out) | {"store": "", "report": ""}
    one, other = (xr.open_datatree(each.store, engine="zarr", chunks=None) for each in (repeated, worked_out))
    assert one.attrs["run_id"] == Path(repeated.store).stem
    for tree in (one, other):
        del tree.attrs["run_id"], tree.attrs["created"]
    xr.testing.assert_identical(one, other)


def test_a_repeated_run_is_repeated_on_a_later_day(night, tomorrow):
    assert is_repeated(*night)
    tomorrow()
    assert is_repeated(*night)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-1] ^= 1
    path.write_bytes(content)


CHANGES = {
    "influent": lambda home, out: write_sewage(home / "0.csv", sewage(2, seed=1)),
    "influent gone": lambda home, out: (home / "0.csv").unlink(),
    "measurements": lambda home, out: (home / "samples.csv").write_text(SAMPLES.format(2.6)),
    "suite": lambda home, out: (home / "suite.yaml").write_text(SUITE.format("tenfold")),
    "study": lambda home, out: write(home, tariff={"sludge": 900}),
    "damaged case": lambda home, out: flip_a_bit(next(out.glob("cases/*/*"))),
    "no cases": lambda home, out: shutil.rmtree(out / "cases"),
    "damaged run": lambda home, out: flip_a_bit(next(out.glob("runs/*/daily/eqi/c.*"))),
    "lost chunk": lambda home, out: next(out.glob("runs/*/daily/eqi/c.*")).unlink(),
    "damaged receipt": lambda home, out: flip_a_bit(out / ".receipt"),
    "withdrawn": lambda home, out: outfall.withdraw_run(out, -1),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_means_a_whole_run(night, change):
    study, out = night
    CHANGES[change](study.parent, out)
    assert not is_repeated(study, out)


@pytest.mark.parametrize("cause", ["stale data", "a future date"])
def test_a_run_that_went_by_the_calendar_is_repeated_only_that_day(night, tomorrow, cause):
    study, out = night
    future = sewage(2, start=str(date.today() + timedelta(days=5)))
    write(study.parent, stale_after_days=3) if cause == "stale data" else write(study.parent, future)
    run(study, out)
    assert is_repeated(study, out)
    tomorrow()
    assert not is_repeated(study, out)


def test_a_run_that_read_a_file_which_its_fingerprint_lacks_is_not_repeated(night):
    study, out = night
    (out / ".receipt").unlink()
    with listening(lambda stage, *_: stage == "score" and read_bytes(__file__)):
        run(study, out)
    assert not is_repeated(study, out)


def test_only_known_modules_ask_for_the_date():
    """Another one that shapes a run's results must call `note_calendar`."""
    core = Path(outfall.__file__).parent
    sources = [*core.rglob("*.py"), *Path(repeat.__file__).parent.glob("*.py")]
    asking = {
        path.stem
        for path in sources
        if re.search(r"(date|datetime|Timestamp)\.(today|now)\(", path.read_text(encoding="utf-8"))
    }
    assert asking <= {"reader", "strays", "record", "repeat", "folder", "cases", "capacity"}
