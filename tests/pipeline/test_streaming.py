"""A large sweep is never in memory as a whole."""

from unittest import mock

from fleets import sewage, write_study

from outfall.study import load_study, prepare, read_influent
from outfall.study.resolving import Resolved
from outfall.tasks import prepare as stage
from outfall.tasks.influent import read_plants

VALUES = [1 + step / 50 for step in range(100)]


def test_a_case_of_a_large_sweep_is_made_when_it_is_asked_for(tmp_path):
    study = load_study(write_study(tmp_path, {"a": sewage(1)}, sweep={"do_setpoint": VALUES, "carbon_dose": VALUES}))
    with mock.patch.object(Resolved, "vary", autospec=True, side_effect=Resolved.vary) as vary:
        cases = prepare(study, study.plants[0], read_influent(study.plants[0])).cases
        plant = cases[-2].plant
    assert (len(cases), plant.do_setpoint, plant.carbon_dose) == (10_000, VALUES[-1], VALUES[-2])
    assert vary.call_count < 10


def test_each_row_finds_its_job_among_several_shelves(tmp_path, monkeypatch):
    monkeypatch.setattr(stage, "_JOBS_A_SHELF", 3)
    study = load_study(write_study(tmp_path, {"a": sewage(1), "b": sewage(1, 1)}, sweep={"do_setpoint": VALUES[:7]}))
    rows = stage.prepare_cases(study, read_plants(study, tmp_path).result).result[1].rows
    assert [row.load().key for row in rows] == [row.key for row in rows]
    assert {len(row.place[0].fetch()) for row in rows} == {3}  # an anchor, the sweep and the present setting make 9
