"""Fits of a synthetic plant, the verdicts on them, and the file."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.base.status import State, Status
from outfall.calibration.adoption import adopt
from outfall.calibration.fitfile import FitFolder
from outfall.calibration.fitting import calibrate
from outfall.calibration.replay import Replayed
from outfall.calibration.running import run_replays
from outfall.plant.runner import simulate
from outfall.study.calibration import priors


def test_what_the_data_show_is_recovered_and_the_rest_is_named(fit, works):
    assert fit.adopted
    for name, true in (works.truth | {"influent.fractions.soluble_inert": works.soluble_inert}).items():
        found = fit.factors[name]
        assert found.status == "identified"
        # 28 samples with 5 % noise fix a mean to 1 %, and a factor acts on its quantity at a third of that or more.
        assert found.fitted == pytest.approx(true, rel=0.1)
        assert abs(np.log(found.study / true)) > 0.3
    blind = fit.factors["ammonification"]
    assert (blind.status, blind.fitted) == ("unidentifiable", blind.study)
    assert blind.interval[1] / blind.interval[0] > 2


def test_errors_are_those_of_the_later_third(fit, true_samples):
    assert fit.fitted_days == (date(2024, 1, 1), date(2024, 2, 24))
    assert fit.held_out_days == (date(2024, 2, 26), date(2024, 3, 23))
    cod, errors = true_samples["effluent COD"].to_numpy()[:84:2], fit.errors["effluent_cod"]
    assert errors.samples == (28, 14)
    assert errors.mean == pytest.approx(np.sqrt(np.mean((cod[28:] - cod[:28].mean()) ** 2)), rel=1e-3)
    assert errors.fit < 0.08 * cod.mean() < errors.template  # the noise is 5 %


def test_a_fit_that_is_worse_on_held_out_days_is_not_adopted(works, true_samples, fit):
    """The plant is the template from the cut on. The fit is the same, since it never sees those days."""
    later = works.samples(template="pre-denitrification")
    works.write("samples.csv", true_samples.where(true_samples.index.to_series() < "2024-02-26", later, axis=0)[:84:2])
    other = calibrate(*works.load())
    assert not other.adopted
    assert "not adopted" in other.verdict
    assert other.factors == fit.factors


@pytest.mark.parametrize(("rows", "has"), [(slice(0, 77, 7), "11 of"), (slice(0, 20), "over 19 days")])
def test_too_little_data_is_said_so_and_nothing_is_simulated(works, true_samples, rows, has):
    works.write("samples.csv", true_samples[rows])
    fit = calibrate(*works.load(), run=None)
    assert not fit.adopted
    assert fit.verdict.startswith("too little data")
    assert has in fit.verdict


def test_limits_are_limits(works, true_samples):
    """Half of `<5` would ask for 2.5 g/m3 of ammonium, from a plant that has about 1."""
    samples = true_samples[:84:4].drop(columns="MLSS").assign(**{"effluent NH4-N": "<5"})
    works.write("samples.csv", samples)
    held = dict.fromkeys(priors().keys() - {"nitrifier_growth", "aeration_efficiency"}, 0)
    fit = calibrate(*works.load(spreads=held, sludge_age=9, internal_recycle=30_000))
    assert fit.factors["nitrifier_growth"].fitted > 0.9 * fit.factors["nitrifier_growth"].study
    assert fit.errors["effluent_nh4"].fit == 0


def test_an_influent_of_averages_is_fitted_as_a_steady_state_past_failures_and_a_typo(works, true_samples):
    energy = true_samples[::4][["aeration energy"]].copy()
    energy.iloc[3] *= 10
    works.write("samples.csv", energy)

    def failing(probes):
        results = zip(probes, run_replays(probes), strict=True)
        return [
            Replayed(Status(State.FAILED)) if probe.plant.aeration_efficiency > 2.2 else each for probe, each in results
        ]

    held = dict.fromkeys(priors().keys() - {"aeration_efficiency"}, 0)
    keys = {"influent": {"flow": 20_000, "cod": 550, "tkn": 50}, "sludge_age": 9, "internal_recycle": 30_000}
    fit = calibrate(*works.load(spreads=held, **keys), run=failing)
    # The true plant has a daily cycle, and less degradable COD. A plain mean would be 45 % off.
    assert fit.factors["aeration_efficiency"].fitted == pytest.approx(1.2, rel=0.1)


def test_unmeasured_nitrite_is_no_way_to_fit_nitrate(works, true_samples):
    """Nitrate far below the plant's could be had by washing out the nitrite oxidisers."""
    works.write("samples.csv", pd.DataFrame({"effluent NO3-N": 0.05 * true_samples["effluent NOx-N"][::7]}))
    levers = {"nitrite_oxidiser_oxygen_half_saturation", "nitrite_half_saturation", "sludge_age"}
    keys = {"model": "asmg1", "do_setpoint": 0.6, "influent": {"flow": 20_000, "cod": 550, "tkn": 50}}
    study, site, record = works.load(spreads=dict.fromkeys(priors().keys() - levers, 0), **keys)
    fit = calibrate(study, site, record)
    assert fit.factors["nitrite_half_saturation"].fitted == fit.factors["nitrite_half_saturation"].study
    (case,) = adopt(study, site, record, None, fit.model_copy(update={"adopted": True})).prepared.cases
    assert simulate([case.build()])[0].series.effluent_no2.item() <= 1.5


def test_the_file_is_small_and_reads_back(fit, works):
    _, site, _ = works.load(id='../"north": #1\nÉvora')
    folder, odd = FitFolder(str(works.folder / "fits")), fit.model_copy(update={"plant": site.id, "notes": ("a: b",)})
    assert folder.read(site) is None
    folder.write(site, odd)
    assert folder.read(site) == odd
    (file,) = (works.folder / "fits").iterdir()
    assert len(file.read_text(encoding="utf-8").splitlines()) < 60


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2", "line 2, format"),
        ("  sludge_age: {status", "  sludge: {status", "`sludge` is not known"),
        (", fitted: 1.", ", fitted: 91.", "physical bounds"),
        ("adopted: true", "adopted: [", "line"),
    ],
)
def test_a_damaged_file_is_refused(fit, works, old, new, message):
    _, site, _ = works.load()
    assert old in fit.text()
    (works.folder / f"{site.slug}.yaml").write_text(fit.text().replace(old, new))
    with pytest.raises(OutfallError, match=message):
        FitFolder(str(works.folder)).read(site)


def test_a_fit_is_judged_as_a_run_uses_it_and_not_under_the_measured_do(works):
    """The true plant's DO drops on the held-out days. No run knows that, so the fit must not be credited with it."""
    high, low = (works.samples(0.01, sludge_age=9, do_setpoint=do)[["aeration energy"]] for do in (2.5, 1.0))
    samples = pd.concat([high[:75].assign(DO=2.5), low[75:].assign(DO=1.0)])
    works.write("samples.csv", samples.rename(columns={"DO": "tank_do"}))
    loaded = works.load(spreads=dict.fromkeys(priors().keys() - {"sludge_age"}, 0))
    fit = calibrate(*loaded)
    (case,) = adopt(*loaded, None, fit.model_copy(update={"adopted": True})).prepared.cases
    daily = simulate([case.build()])[0].series.aeration_energy.values.reshape(len(samples), -1).mean(axis=1)
    misses = (daily - samples["aeration energy"].to_numpy())[75:]
    errors = fit.errors["aeration_energy"]
    assert errors.fit == pytest.approx(np.sqrt(np.mean(misses**2)), rel=1e-3)  # it is kept to four digits
    assert abs(errors.bias) < 0.03 < errors.fit / daily.mean() / 3  # drift is judged under the measured DO
