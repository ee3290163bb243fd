"""A synthetic plant whose truth is written in a study's own keys, and whose samples come from the stored series."""

import numpy as np
import pandas as pd
import pytest
import yaml

from outfall.calibration.fitting import calibrate
from outfall.engine.summary import summarise
from outfall.influent.generator import Generator, days_from_averages
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent
from outfall.study.calibration import priors

DAYS = 112
DATES = pd.date_range("2024-01-01", periods=DAYS)
UNITS = {"flow": "m3/d", "temperature": "degC", "aeration energy": "kWh/d", "energy": "kWh/d", "sludge": "kg/d"}
TANKS = {"model": "asm1", "volumes": [3600, 3600, 4800, 4800, 4800], "settler_area": 1800}
FREE = ("sludge_age", "aeration_efficiency", "influent.fractions.soluble_inert", "internal_recycle", "ammonification")


class Works:
    """A folder with the plant's files."""

    truth = {"sludge_age": 9.0, "aeration_efficiency": 1.2, "internal_recycle": 30_000.0}  # noqa: RUF012
    soluble_inert = 0.085
    dates = DATES

    def __init__(self, folder):
        self.folder = folder
        averages = {"flow": 20_000.0, "cod": 550.0, "tkn": 50.0, "temperature": 15.0}
        self.write("influent.csv", pd.DataFrame(days_from_averages(averages, Generator(days=DAYS)), DATES))

    def write(self, name, table):
        headers = {key: f"{key} ({UNITS.get(key, 'mg/L')})" for key in table}
        table.rename(columns=headers).to_csv(self.folder / name, index_label="date")

    def path(self, top=None, **keys):
        """The study. Few factors are left free, to keep the tests quick."""
        held = {name: 0 for name in priors() if name not in FREE}
        plant = {"id": "north", **TANKS, "influent": "influent.csv", "measurements": "samples.csv", "spreads": held}
        plant = {key: value for key, value in (plant | keys).items() if value is not None}
        path = self.folder / "study.yaml"
        path.write_text(yaml.safe_dump({"plants": [plant], "calibration": "fits"} | (top or {}), sort_keys=False))
        return path

    def load(self, top=None, **keys):
        study = load_study(self.path(top, **keys))
        return study, study.plants[0], read_influent(study.plants[0])

    def samples(self, noise=0.05, **keys):
        """Of every day, from the true plant, or with `keys` from another."""
        influent = {"path": "influent.csv", "fractions": {"soluble_inert": self.soluble_inert}}
        spec = prepare(*self.load(**keys or self.truth | {"influent": influent})).cases[0]
        case = spec.build()
        series = simulate([case])[0].series
        daily = summarise(case, series, spec.settings).daily
        columns = {
            **{"effluent NH4-N": daily["effluent_nh4"], "effluent NOx-N": daily["effluent_nox"]},
            **{"effluent COD": daily["effluent_cod"], "aeration energy": daily["aeration_energy"]},
            "MLSS": series["mlss"].values.reshape(DAYS, -1).mean(axis=1),
        }
        table = pd.DataFrame(columns, DATES).astype(float)
        return table * np.exp(noise * np.random.default_rng(1).standard_normal(table.shape))


@pytest.fixture
def works(tmp_path):
    return Works(tmp_path)


@pytest.fixture(scope="session")
def true_samples(tmp_path_factory):
    return Works(tmp_path_factory.mktemp("true")).samples()


@pytest.fixture(scope="session")
def fit(tmp_path_factory, true_samples):
    """From every other day of the first twelve weeks. Four weeks are left to arrive later."""
    works = Works(tmp_path_factory.mktemp("fit"))
    works.write("samples.csv", true_samples[:84:2])
    return calibrate(*works.load())
