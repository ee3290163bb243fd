import numpy as np
import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.influent.completion import complete
from outfall.influent.filling import fill_gaps
from outfall.influent.fractions import Composition
from outfall.influent.options import InfluentOptions
from outfall.influent.provenance import Span

nan = np.nan


def arrays(**columns):
    return {name: np.array(values, dtype=float) for name, values in columns.items()}


def completed(readings, day=None, **options):
    day = np.arange(len(next(iter(readings.values()))), dtype=float) if day is None else day
    return complete(day, readings, InfluentOptions(**options), Composition())


def test_rain_dilutes_the_days_between_samples():
    readings = arrays(flow=[100, 100, 400, 100, 100], cod=[600, nan, nan, nan, 600])
    columns, per_day, spans = fill_gaps(np.arange(5.0), readings, "load")
    assert (per_day, columns["cod"].tolist()) == (1, [600, 600, 150, 600, 600])
    assert spans == [Span("cod", 1, 4, 3, "load")]
    assert fill_gaps(np.arange(5.0), readings, "concentration")[0]["cod"].tolist() == [600] * 5


def test_a_day_of_almost_no_flow_does_not_get_the_whole_load():
    columns, _, _ = fill_gaps(np.arange(3.0), arrays(flow=[100, 1, 100], cod=[600, nan, 600]), "load")
    assert columns["cod"][1] == 1200


def test_missing_days_and_days_without_flow_are_filled_and_listed():
    columns, _, spans = fill_gaps(np.array([0.0, 1, 3, 4]), arrays(flow=[100, 0, 130, 130]), "load")
    assert columns["flow"].tolist() == [100, 110, 120, 130, 130]
    assert spans == [Span("flow", 1, 3, 2, "interpolated")]


def test_a_long_gap_fades_to_the_mean():
    cod = np.full(200, nan)
    cod[[0, 1, 2, 3, 199]] = [400, 400, 400, 400, 900]
    columns, _, _ = fill_gaps(np.arange(200.0), arrays(flow=np.ones(200), cod=cod), "load")
    assert columns["cod"][[10, 100, 192]].tolist() == pytest.approx([450, 500, 700])


def test_a_part_follows_its_whole_and_bod5_stands_in_for_cod():
    readings = arrays(flow=np.ones(6), cod=[600, 100, 600, nan, 600, 600], bod5=[300, nan, 300, 450, 300, 300])
    columns, _, spans = fill_gaps(np.arange(6.0), readings, "load")
    assert (columns["bod5"][1], columns["cod"][3]) == (50, 900)
    assert [(span.quantity, span.rule) for span in spans] == [("cod", "ratio to bod5"), ("bod5", "ratio to cod")]


def test_fast_sensors_keep_their_load():
    day = np.arange(2 * 1440 + 1) / 1440
    pumping = np.arange(len(day)) % 5 < 2
    readings = {"flow": np.where(pumping, 1000.0, 10.0), "cod": np.where(pumping, 300.0, 900.0)}
    columns, per_day, spans = fill_gaps(day, readings, "load")
    assert (per_day, spans) == (96, [])
    np.testing.assert_allclose(columns["flow"][1:-1], 406)
    np.testing.assert_allclose((columns["flow"] * columns["cod"])[1:-1], 125_400)


def test_a_silent_meter_gets_the_usual_cycle_and_a_composite_holds_all_day():
    day = np.arange(5 * 24) / 24
    true_flow = 1000 + 400 * np.sin(2 * np.pi * day)
    cod = np.where(day % 1 == 0, 500 + 10 * day, nan)
    columns, _, spans = fill_gaps(day, {"flow": np.where((day > 2) & (day < 3), nan, true_flow), "cod": cod}, "load")
    np.testing.assert_allclose(columns["flow"][::4], true_flow, rtol=5e-3)  # the last day lacks its last hour
    assert set(columns["cod"][96:192]) == {510}
    assert [(span.quantity, round(span.first_day), round(span.last_day)) for span in spans] == [("flow", 2, 3)]


def test_daily_means_before_a_sensor_record_stay_daily_means():
    fast = 5 + np.arange(3 * 96) / 96
    flow = np.concatenate([np.full(4, 2000.0), 1000 + 500 * np.cos(2 * np.pi * fast)])
    columns, _, _ = fill_gaps(np.concatenate([np.arange(4.0), fast]), {"flow": flow}, "load")
    np.testing.assert_allclose(columns["flow"][: 4 * 96].reshape(4, 96).mean(1), 2000)


def test_on_held_out_days_of_a_real_plant_the_load_rule_beats_interpolating_concentrations(shared):
    """Eindhoven, a combined sewer in a wet fortnight: daily composites of its ammonium probe, one day in three kept."""
    raw = pd.read_csv(shared / "plant-data/eindhoven_scada_201301.txt", sep="\t")[: 13 * 288]
    flow, nh4 = (raw[name].to_numpy().reshape(13, 288) for name in ("Flow_total", "NH4_infl"))
    true, errors = np.average(nh4, axis=1, weights=flow), {}
    for rule in ("load", "concentration"):
        kept = {"flow": flow.mean(1), "nh4": np.where(np.arange(13) % 3 == 0, true, nan)}
        errors[rule] = np.abs(fill_gaps(np.arange(13.0), kept, rule)[0]["nh4"] - true).mean()
    assert errors["load"] < errors["concentration"]


def test_what_was_never_measured_is_assumed_and_said():
    influent, account = completed(arrays(flow=[1000, 1000], bod5=[300, 300]))
    origins = {value.key: value.origin for value in account.values.values()}
    assert [origins[f"influent.{name}"] for name in ("bod5", "cod", "tkn", "temperature")] == ["given"] + [
        "assumed"
    ] * 3
    means = influent.means()
    assert (means["bod5"], means["temperature"]) == pytest.approx((300, 15))
    assert means["tkn"] == pytest.approx(55, rel=0.01)  # 11 g N to 60 g BOD5
    assert "No nitrogen was measured" in account.notes[0]


@pytest.mark.parametrize("nitrogen", [{"tn": [55, 55], "nox": [5, 5]}, {"tn": [55, 55], "tkn": [50, nan]}])
def test_total_nitrogen_is_tkn_and_nitrate(nitrogen):
    means = completed(arrays(flow=[1000, 1000], cod=[500, 500], **nitrogen))[0].means()
    assert (means["tkn"], means["tn"]) == pytest.approx((50, 55))


def test_an_average_beside_a_file_is_a_load_that_rain_dilutes():
    influent, _ = completed(arrays(flow=[1000, 3000], cod=[600, 200], temperature=[-5, 30]), tkn=30, temperature=12)
    assert influent.samples.columns["tkn"].tolist() == pytest.approx([60, 20])
    assert influent.samples.columns["temperature"].tolist() == [12, 12]


def test_a_measurement_that_cannot_be_met_is_reported():
    _, account = completed(arrays(flow=[1000], cod=[400], tkn=[40], tss=[600]))
    assert "tss averages 600 g/m3 but is simulated as 279" in account.notes[0]
    assert "averages 600 g/m3 but is simulated as 279" in account.values["tss"].note


def test_a_given_fraction_wins_over_the_measurement_that_would_decide_it():
    lab = arrays(flow=[1000], cod=[500], tkn=[50], bod5=[150])
    influent, account = completed(lab, fractions={"particulate_inert": 0.1, "ammonium": 0.7})
    assert (influent.states()["X_I"][0], influent.states()["S_NH"][0]) == pytest.approx((50, 35))
    assert account.values["bod5"].origin == "assumed"


def test_one_row_is_a_steady_state_unless_generation_is_asked_for():
    lab = arrays(flow=[1000], cod=[500])
    assert completed(lab)[0].build().sizes["time"] == 1
    assert completed(lab, generate=True)[0].build().sizes["time"] == 365 * 96 + 1


def test_daily_values_get_a_labelled_cycle_unless_it_is_refused():
    lab = arrays(flow=[1000, 1000], cod=[500, 500])
    cycled, flat = completed(lab)[0], completed(lab, generate=False)[0]
    assert (cycled.generated, "generated" in cycled.label, flat.generated) == (True, True, False)
    assert float(cycled.build().flow.max()) > 1300
    assert set(flat.build().flow.values) == {1000}


@pytest.mark.parametrize(
    ("readings", "day", "message"),
    [
        ({"cod": [500, 500]}, None, "no influent flow"),
        ({"flow": [0, 0], "cod": [500, 500]}, None, "no influent flow"),
        ({"flow": [9, 9], "tkn": [50, 50]}, None, "neither COD nor BOD5"),
        ({"flow": [9, 9], "cod": [0, 0]}, None, "zero throughout"),
        ({"flow": [9, -9], "cod": [500, 500]}, None, "`flow` is negative"),
        ({"flow": [9, 9], "cod": [500, 500]}, np.array([0.0, 70_000]), "mistyped year"),
        ({"flow": [9], "S_S": [50], "X_S": [200]}, None, "no S_NH"),
    ],
)
def test_readings_that_make_no_influent_are_refused(readings, day, message):
    with pytest.raises(OutfallError, match=message):
        completed(arrays(**readings), day)


@pytest.mark.parametrize("fill", ["load", "concentration"])
@pytest.mark.parametrize(
    ("columns", "averages"),
    [
        ({"nox": [6, 10, 6]}, {"tn": 58}),
        ({"tn": [58, 58, 58]}, {"nox": 8}),
        ({"tn": [58, 58, 58], "tkn": [50, nan, 50]}, {"nox": 8}),
        ({"nox": [6, 10, 6]}, {"tn": 58, "nox": 8}),
        ({"nox": [1, 1, 1]}, {"tn": 58, "tkn": 50}),
    ],
)
def test_oxidised_nitrogen_counts_once_whether_file_or_study_gives_it(columns, averages, fill):
    influent, _ = completed(arrays(flow=[100, 200, 100], cod=[500] * 3, **columns), fill=fill, **averages)
    assert (influent.means()["tn"], influent.means()["tkn"]) == pytest.approx((58, 50))
