import pandas as pd
import pytest
import yaml

from outfall.measured.plant import measure_plant
from outfall.study import load_study, prepare, read_influent


class Works:
    """One plant on 100 days of sewage, with twice the flow on every other day."""

    dates = pd.date_range("2024-01-01", periods=100)

    def __init__(self, folder):
        self.folder = folder
        self.sewage = pd.DataFrame({"flow (m3/d)": [10_000, 20_000] * 50, "COD": 500.0, "TKN": 50.0}, self.dates)
        self.write("influent.csv", self.sewage)

    def write(self, name, table):
        table.to_csv(self.folder / name, index_label="date")

    def load(self, **study):
        (self.folder / "study.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
        return load_study(self.folder / "study.yaml")

    def measure(self, lab=None, dates=None, **keys):
        """`lab` has the columns of a file of samples, which are from the first days unless `dates` are given."""
        if lab is not None:
            table = pd.DataFrame(lab)
            self.write("lab.csv", table.set_axis(self.dates[: len(table)] if dates is None else dates))
            keys.setdefault("measurements", "lab.csv")
        study = self.load(plants=[{"id": "a", "influent": "influent.csv"} | keys])
        self.site = study.plants[0]
        record = read_influent(self.site)
        return measure_plant(self.site, record, prepare(study, self.site, record))


@pytest.fixture
def works(tmp_path):
    return Works(tmp_path)
