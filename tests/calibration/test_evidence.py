"""Measurements, and the simulated value that each is set beside."""

import numpy as np
import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.calibration.evidence import read_evidence
from outfall.calibration.replay import Replay
from outfall.calibration.running import run_replays
from outfall.plant.runner import simulate
from outfall.study import prepare


def evidence_of(works, table, **keys):
    works.write("samples.csv", table)
    study, site, record = works.load(**keys)
    prepared = prepare(study, site, record)
    evidence = read_evidence(site, record, prepared)
    return evidence, Replay.of(site, prepared, evidence)


def test_composites_are_weighted_by_flow_and_grab_samples_are_not(works):
    table = pd.DataFrame({"effluent NH4-N": 1.0, "effluent COD": 40.0}, works.dates[[3, 10]] + pd.Timedelta(hours=9))
    evidence, probe = evidence_of(works, table, measurements={"path": "samples.csv", "grab": "effluent_cod"})
    got = {each.name: values for each, values in evidence.split(run_replays([probe])[0].values)}
    series = simulate([probe.build()])[0].series
    day = series.sel(time=slice(10, 10.999))
    assert got["effluent_nh4"][1] == pytest.approx(np.average(day.effluent_nh4, weights=day.effluent_flow))
    assert got["effluent_nh4"][1] != pytest.approx(float(day.effluent_nh4.mean()), rel=1e-3)
    assert got["effluent_cod"][0] == pytest.approx(float(series.effluent_cod.sel(time=3.375)))


def test_measured_oxygen_drives_the_plant(works):
    times = pd.date_range("2024-01-01", periods=28 * 24, freq="h")
    table = pd.DataFrame({"DO tank 4": np.where(times < "2024-01-15", 2.5, 0.6), "tank 5 NH4-N": 1.0}, times)
    evidence, probe = evidence_of(works, table)
    assert [(each.name, each.instant, len(each.day)) for each in evidence.series] == [("tank_nh4_5", True, 28)]
    oxygen = simulate([probe.build()])[0].series.tank_do.sel(tank=4)
    assert [float(oxygen.sel(time=slice(*days)).mean()) for days in ((2, 12), (16, 26))] == pytest.approx(
        [2.5, 0.6], 0.01
    )
    assert evidence.oxygen[-1] == pytest.approx(1.55, abs=0.05)  # after the probe stops, its mean

    _, level = evidence_of(works, table, measurements={"path": "samples.csv", "measured_do": "mean"})
    assert "do_setpoint" not in level.build().influent
    fixed, _ = evidence_of(works, table, kla=[0, 0, 100, 100, 60])
    assert {each.name for each in fixed.series} == {"tank_do_4", "tank_nh4_5"}


def test_limits_as_written_and_as_declared(works):
    table = pd.DataFrame({"effluent NH4-N": ["<0.3", "0.8", ">20"], "effluent TSS": [4, 9, 4]}, works.dates[:3])
    evidence, _ = evidence_of(works, table, measurements={"path": "samples.csv", "limits": {"effluent_tss": 4}})
    found = {each.name: (each.value.tolist(), each.censored.tolist()) for each in evidence.series}
    assert found == {"effluent_nh4": ([0.3, 0.8, 20], [-1, 0, 1]), "effluent_tss": ([4, 9, 4], [-1, 0, -1])}


def test_what_is_left_out_is_named(works):
    columns = {"MLSS": [3000, 0, 3100], "effluent NO2-N": 0.1, "tank 9 NH4-N": 1.0, "DO tank 1": 2.0, "energy": 9.5}
    evidence, _ = evidence_of(works, pd.DataFrame(columns, works.dates[:3]))
    assert [(each.name, each.value.tolist()) for each in evidence.series] == [("mlss", [3000, 3100])]
    notes = "\n".join(evidence.notes)
    for words in (
        "(row 3): outside 100",
        "asm1 has no nitrite",
        "has 5 tanks",
        "tank 1 is not aerated",
        "check the unit",
    ):
        assert words in notes


def test_plain_headers_are_the_effluents_unless_they_say_otherwise(works):
    table = pd.DataFrame({"COD": 40.0, "influent TSS": 300.0, "MLSS": 3000.0}, works.dates[:3])
    assert {each.name for each in evidence_of(works, table)[0].series} == {"effluent_cod", "mlss"}
    assert not evidence_of(works, table, measurements="influent.csv")[0].series


def test_dated_samples_need_a_dated_influent(works):
    with pytest.raises(OutfallError, match="cannot be laid on the days"):
        influent = {"flow": 20_000, "cod": 500, "generate": True}
        evidence_of(works, pd.DataFrame({"MLSS": 3000.0}, works.dates), influent=influent)


@pytest.mark.parametrize(
    ("top", "keys", "message"),
    [
        ({"uncertainty": 3}, {}, "uncertainty.draws"),
        ({"calibration": True}, {}, "folder of the fits"),
        ({}, {"spreads": {"sludge_ag": 0}}, "Did you mean `sludge_age`"),
        ({}, {"spreads": {"sludge_age": 20}}, "give 0 to 3"),
        ({}, {"measurements": {"path": "samples.csv", "limit": {}}}, "Did you mean `limits`"),
    ],
)
def test_bad_keys_are_refused(works, top, keys, message):
    with pytest.raises(OutfallError, match=message):
        works.load(top, **keys)


def test_a_high_effluent_sample_is_refused_and_not_dropped(works):
    table = pd.DataFrame({"effluent NH4-N": [1.0, 350.0, 1.0]}, works.dates[[3, 10, 17]])
    with pytest.raises(OutfallError, match=r"samples.csv, row 3 .* 350 g/m3 is not credible"):
        evidence_of(works, table)


def test_a_monthly_mean_is_set_beside_its_whole_month(works):
    months = pd.period_range(works.dates[0], periods=3, freq="M")
    table = pd.DataFrame({"Month": months.astype(str), "effluent NH4-N (mg/L)": [1.0, 2.0, 3.0]})
    table.to_csv(works.folder / "samples.csv", index=False)
    study, site, record = works.load()
    (found,) = read_evidence(site, record, prepare(study, site, record)).series
    assert found.value.tolist() == [1.0, 2.0, 3.0]
    assert np.bincount(found.sample)[1:].tolist() == months.days_in_month[1:].tolist()
