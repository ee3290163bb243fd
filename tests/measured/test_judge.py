"""The judge, against the check values of the regulations and against plain calculations."""

import calendar
import math

import numpy as np
import pandas as pd
import pytest

from outfall.permits.assessment import Standing, assess, find_binding
from outfall.permits.clause import Clause, Period, Statistic
from outfall.permits.month_end import chance_to_pass, list_month_ends
from outfall.permits.record import Record, Samples
from outfall.permits.terms import Permit
from outfall.study.bundled import names
from outfall.study.faults import Invalid, validated
from outfall.study.scoring import sections, settings_of

BROKEN, UNPROVEN, AT_RISK, UNKNOWN, MET = Standing
# Directive 91/271/EEC, Annex I, Table 3: the samples a year from which one more may fail.
EU_STEPS = [4, 8, 17, 29, 41, 54, 68, 82, 96, 111, 126, 141, 156, 172]
EU_STEPS += [188, 204, 220, 236, 252, 269, 285, 301, 318, 335, 351]


def record_of(table, **keys):
    """`table` is by date. Its columns are pollutants, `in_` and a pollutant, `flow` and `temperature`."""
    table = table.asfreq("D")
    flow, temperature = table.reindex(columns=["flow", "temperature"]).to_numpy().T
    return Record(
        np.datetime64(table.index[0], "D"),
        flow,
        flow,
        temperature,
        {name: Samples.exact(table[name].to_numpy(float)) for name in table},
        {name[3:]: table[name].to_numpy(float) for name in table if name.startswith("in_")},
        **keys,
    )


def daily(first="2023-01-01", last="2023-12-31", every="D", **columns):
    return pd.DataFrame(columns, pd.date_range(first, last, freq=every), dtype=float)


def judged(table, simulated=False, **permit):
    (outcome,) = assess(record_of(table, is_simulated=simulated), Permit(**permit))
    return outcome


def test_the_eus_table_of_failures():
    eu = Clause("cod", Statistic.DAILY_MAX, Period.YEAR, 125, allowed_failures="table")
    assert [eu.count_allowed(n) for n in range(4, 367)] == [sum(n >= step for step in EU_STEPS) for n in range(4, 367)]
    assert (eu.count_allowed(12), eu.count_allowed(24)) == (2, 3)
    assert chance_to_pass(0.1, 12, 2) == pytest.approx(0.889, abs=5e-4)


def test_a_us_removal_is_of_concentrations_and_not_of_loads():
    table = daily(last="2023-01-31", bod5=30, in_bod5=200, flow=1000)
    table.iloc[:2] = [[20, 250, 9000], [40, 150, 100]]
    outcome = judged(table, bod5={"removal_pct": 85, "period": "month"})
    assert (outcome.removal, outcome.standing, outcome.period) == (pytest.approx(85), MET, "2023-01")


@pytest.mark.parametrize(("limit", "standing"), [("250.5 lb/d", MET), ("250 lb/d", BROKEN), ("113.6 kg/d", MET)])
def test_one_mgd_at_30_is_250_pounds_a_day(limit, standing):
    outcome = judged(daily(tss=30, flow=3785.41), tss={"monthly_mean": limit})
    # The trade's 8.34 is 8.3454 rounded, so its 250.2 lb/d and 113.5 kg/d are 0.07 % low.
    assert (outcome.value, outcome.standing) == (pytest.approx(113.5, rel=1e-3), standing)


@pytest.mark.parametrize(("counted", "mean"), [("zero", 1.33), ("half", 2), ("limit", 2.67)])
def test_results_below_a_reporting_limit(works, counted, mean):
    permit = {"nh4": {"monthly_mean": 9}, "below_limit": counted}
    record = works.measure({"effluent NH4-N": [4, "<2", "<2"]}, permit=permit).samples
    assert next(list_month_ends(record, Permit(**permit))).outcome.value == pytest.approx(mean, abs=0.005)


def eu(samples, **means):
    for _, year in samples.groupby(samples.index.year):
        for name, limit, removal, ceiling in (("bod5", 25, 70, 50), ("cod", 125, 75, 250), ("tss", 35, 90, 87.5)):
            failing = year[name][(year[name] > limit) & (year[name] > year[f"in_{name}"] * (1 - removal / 100))]
            yield name, len(failing) <= sum(len(year) >= step for step in EU_STEPS) and not (failing > ceiling).any()
        for name, (limit, removal, *coldest) in means.items():
            mean = year[name][year["temperature"] >= max(coldest, default=0)].mean()
            yield name, mean <= limit or 100 * (1 - mean / year[f"in_{name}"].mean()) >= removal


def us(samples, bod5):
    months, weeks = samples.resample("MS").mean(), samples.resample("W-SAT").mean()
    for name, (monthly, weekly) in {"bod5": bod5, "tss": (30, 45)}.items():
        yield name, not ((months[name] > monthly).any() or (weeks[name] > weekly).any())
        yield name, not (months[name] > 0.15 * months[f"in_{name}"]).any()


def germany(samples, **limits):
    for name, limit in limits.items():
        counted = samples[samples["temperature"] >= 12] if name in ("nh4", "tn") else samples
        values = counted["tin" if name == "tn" else name].tolist()
        for at, value in enumerate(values):
            last = values[max(at - 4, 0) : at + 1]
            yield name, value <= limit or (sum(each > limit for each in last) == 1 and max(last) <= 2 * limit)


def china(samples, nh4, **limits):
    yield "nh4", (samples["nh4"] <= np.where(samples["temperature"] <= 12, nh4[1], nh4[0])).all()
    yield from ((name, (samples[name] <= limit).all()) for name, limit in limits.items())


PLAIN = {
    "eu-secondary": (eu, {}),
    "eu-1991-n15": (eu, {"tn": (15, 70), "tp": (2, 80)}),
    "eu-1991-n10": (eu, {"tn": (10, 70), "tp": (1, 80)}),
    "eu-2024-n10": (eu, {"tn": (10, 80, 5), "tp": (0.7, 87.5)}),
    "eu-2024-n8": (eu, {"tn": (8, 80, 5), "tp": (0.5, 90)}),
    "us-secondary": (us, {"bod5": (30, 45)}),
    "us-secondary-cbod": (us, {"bod5": (25, 40)}),
    "germany-1": (germany, {"cod": 150, "bod5": 40}),
    "germany-2": (germany, {"cod": 110, "bod5": 25}),
    "germany-3": (germany, {"cod": 90, "bod5": 20, "nh4": 10}),
    "germany-4": (germany, {"cod": 90, "bod5": 20, "nh4": 10, "tn": 18, "tp": 2}),
    "germany-5": (germany, {"cod": 75, "bod5": 15, "nh4": 10, "tn": 13, "tp": 1}),
    "china-1a": (china, {"cod": 50, "bod5": 10, "tss": 10, "nh4": (5, 8), "tn": 15, "tp": 0.5}),
    "china-1b": (china, {"cod": 60, "bod5": 20, "tss": 20, "nh4": (8, 15), "tn": 20, "tp": 1}),
}
SEWAGE = {"bod5": 150, "cod": 450, "tss": 250, "nh4": 30, "tn": 42, "tp": 6}


def test_every_preset_has_a_plain_calculation():
    assert set(names("permits")) == {*PLAIN, "bsm2", "none"}


@pytest.mark.parametrize("preset", PLAIN)
def test_a_preset_gives_the_verdict_of_a_plain_calculation(preset):
    """Two years of samples, from monthly to daily, at levels about each limit. The dates span whole weeks."""
    permit, (plain, limits) = settings_of(sections({"permit": preset})).permit, PLAIN[preset]
    random, seen = np.random.default_rng(list(preset.encode())), set()
    for trial in range(8):
        table = pd.DataFrame(index=pd.date_range("2020-12-27", "2022-12-31"))
        samples = table["2021":][:: (28, 14, 7, 3)[trial % 4]].copy()
        samples["temperature"] = np.round(12 - 9 * np.cos(2 * np.pi * samples.index.day_of_year / 365))
        for name, strength in SEWAGE.items():
            limit = min((each.limit for each in permit.clauses if each.pollutant == name and each.limit), default=1)
            level = limit * random.uniform(0.3, 1.5 if plain is eu else 1.0)
            samples[name] = level * random.lognormal(0, 0.3, len(samples))
            samples[f"in_{name}"] = strength * random.lognormal(0, 0.2, len(samples))
        samples["tin"], samples["flow"] = 0.9 * samples["tn"], random.uniform(5000, 20_000, len(samples))

        verdicts = list(plain(samples, **limits))
        outcomes = assess(record_of(samples.reindex(table.index)), permit)
        assert set(permit.pollutants) == {name for name, _ in verdicts}
        for name in permit.pollutants:
            kept = all(kept for own, kept in verdicts if own == name)
            standings = {each.standing for each in outcomes if each.clause.pollutant == name}
            assert (standings == {MET}) if kept else (BROKEN in standings), (trial, name, outcomes)
            seen.add(kept)
    assert seen == {True, False}


def test_a_season_has_its_own_limit_and_the_nearest_condition_binds():
    table = daily(nh4=1.5)
    table.loc["2023-02", "nh4"], table.loc["2023-07", "nh4"] = 7, 1.9
    permit = Permit(nh4=[{"monthly_mean": 2, "months": [5, 6, 7, 8, 9]}, {"daily_max": 8}])
    binding = find_binding(assess(record_of(table), permit))
    assert (binding.standing, binding.period, binding.margin) == (MET, "2023-07", pytest.approx(5))
    table.loc["2023-02-11", "nh4"] = 10
    binding = find_binding(assess(record_of(table), permit))
    assert binding.describe() == "daily maximum 8 g/m3: 10 g/m3, 2023-02-11" and binding.margin == pytest.approx(-25)


def test_a_rolling_mean_is_of_twelve_monthly_means():
    table = daily("2022-01-01", tn=np.random.default_rng(0).uniform(2, 14, 730), flow=10_000)
    table = table.drop(table.loc["2022-03-02":"2022-03-31"].index)
    expected = (10 * table["tn"]).resample("MS").mean().rolling(12).mean()
    outcome = judged(table, tn={"rolling_mean": "100 kg/d"})
    assert outcome.value == pytest.approx(expected.max())
    assert outcome.period.endswith(f"{expected.idxmax() + pd.offsets.MonthEnd():%F}") or outcome.period.isdigit()


def test_failures_count_by_calendar_year_or_over_any_twelve_months():
    table = daily("2022-01-15", every="30D", bod5=10)
    table.loc["2022-10-20":"2023-02-20", "bod5"] = 30  # two on each side of New Year
    condition = {"daily_max": 20, "allowed_failures": "table"}
    assert judged(table, bod5=condition).standing is MET
    assert judged(table, bod5=condition | {"period": "rolling year"}).standing is BROKEN


def test_a_bad_year_is_not_averaged_away():
    table = daily("2022-01-01", tn=7)
    table.loc["2022", "tn"] = 12
    outcome = judged(table, tn={"annual_mean": 10})
    assert (outcome.standing, outcome.period) == (BROKEN, "2022")


@pytest.mark.parametrize(
    ("condition", "sampled"),
    [
        ({"daily_max": 8}, slice(0, 3)),
        ({"monthly_mean": 8}, slice(0, 200)),
        ({"monthly_mean": 8, "months": [7]}, slice(0, 100)),
        ({"monthly_mean": 8, "min_samples": 4}, slice(0, None, 14)),
        ({"annual_mean": 8, "min_samples": 12}, slice(0, None, 40)),
        ({"rolling_mean": 8}, slice(0, 300)),
        ({"daily_max": 8, "allowed_failures": 1, "period": "last 5"}, slice(0, 4)),
        ({"monthly_mean": "80 kg/d"}, slice(None)),  # no flow
        ({"removal_pct": 80, "period": "month"}, slice(None)),  # no influent
    ],
)
def test_too_few_samples_are_not_known(condition, sampled):
    table = daily(nh4=1)
    assert judged(table[sampled].reindex(table.index), nh4=condition).standing is UNKNOWN


@pytest.mark.parametrize(("value", "standing"), [(4, MET), (6, UNKNOWN)])
def test_without_a_temperature_a_warm_limit_is_kept_but_not_broken(value, standing):
    assert judged(daily(nh4=value), nh4={"daily_max": 5, "min_temperature": 12}).standing is standing


@pytest.mark.parametrize(("value", "standing"), [(9, MET), (12, AT_RISK), (45, BROKEN)])
def test_a_year_that_is_not_over_is_broken_only_if_nothing_can_mend_it(value, standing):
    table, permit = daily(last="2023-03-31", tn=value), {"tn": {"annual_mean": 10, "period": "year"}}
    assert judged(table, **permit).standing is standing
    march = list(list_month_ends(record_of(table), Permit(**permit)))[-1]
    assert (march.month, march.rest_mean) == ("2023-03", pytest.approx(max((3650 - 90 * value) / 275, 0)))


def test_the_failures_that_are_left_this_year():
    table = daily("2023-01-15", "2023-06-30", "30D", cod=[100, 130, 100, 100, 100, 100])
    permit = Permit(cod={"daily_max": 125, "allowed_failures": "table", "min_samples": 12})
    ends = list(list_month_ends(record_of(table), permit))
    assert [each.failures_left for each in ends] == [2, 1, 1, 1, 1, 1]
    assert ends[-1].chance == pytest.approx((5 / 6) ** 6 + (5 / 6) ** 5)


def test_a_simulation_that_starts_late_in_a_month_is_not_judged_on_those_days_alone():
    table = daily("2023-01-30", "2023-06-30", nh4=1)
    table.iloc[:2] = 5
    outcome = judged(table, simulated=True, nh4={"monthly_mean": 2})
    assert outcome.value == pytest.approx((10 + 29) / calendar.monthrange(2023, 1)[1])


def test_the_margin_is_what_the_effluent_may_grow_by():
    table = daily(cod=np.random.default_rng(1).lognormal(4.3, 0.3, 365), in_cod=420)
    condition = {"daily_max": 100, "removal_pct": 75, "allowed_failures": "table"}
    room = 1 / (1 - judged(table, cod=condition).margin / 100)
    kept = [judged(table.assign(cod=table["cod"] * room * each), cod=condition).standing for each in (0.999, 1.001)]
    assert kept == [MET, BROKEN] and math.isfinite(room)


@pytest.mark.parametrize(
    ("condition", "key", "words"),
    [
        ([{"daily_max": 8}, {"monthly_men": 2}], "nh4[2].monthly_men", "Did you mean `monthly_mean`"),
        ({"monthly_mean": 2, "months": [13]}, "nh4.months[1]", "12"),
        ({"monthly_mean": "2 m3/d"}, "nh4.monthly_mean", "number"),
        ({"monthly_mean": 2, "allowed_failures": 1}, "nh4", "`daily_max`"),
        ({"monthly_mean": 2, "period": "year"}, "nh4", "fits none"),
        ({"months": [1]}, "nh4", "at least one"),
        (4000, "", "4000 ug/L"),
    ],
)
def test_a_faulty_condition_is_named(condition, key, words):
    with pytest.raises(Invalid) as raised:
        validated(Permit, {"nh4": condition})
    assert key in str(raised.value) and words in str(raised.value)
