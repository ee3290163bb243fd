import re
from dataclasses import replace
from pathlib import Path

import pytest

from outfall.plant.runner import simulate


@pytest.fixture
def example(load, shared):
    def example(name):
        text = (Path(__file__).parent / f"{name}.yaml").read_text(encoding="utf-8")
        return load(re.sub(r"\S+\.(csv|xlsx|data|txt)$", lambda m: f"'{shared}/plant-data/{m[0]}'", text, flags=re.M))

    return example


def test_five_real_plants_run_as_one_study(example, prepared):
    plants = prepared(example("real-plants"))
    flows = {"tilburg": 76_513.59, "melbourne": 4.5063 * 86_400, "manresa": 37_226.57, "eindhoven": 6676.11 * 24}
    for name, flow in (flows | {"calumet": 46.45 * 3785.412}).items():
        # Plain means of the files. Ours count the filled days too, which are up to a third of a record.
        assert plants[name].influent.means()["flow"] == pytest.approx(flow, rel=0.02), name
    assumed = {name: {v.key for v in plant.values if v.origin == "assumed"} for name, plant in plants.items()}
    assert {"influent.tkn", "influent.temperature"} <= assumed["manresa"]
    assert "influent.temperature" in assumed["melbourne"]  # the file's is that of the air
    assert "influent.cod" in assumed["calumet"]
    assert plants["calumet"].influent.fractions.ammonium == 0.75  # its headers say that it is settled
    assert sum(span.days for span in plants["tilburg"].filled if span.quantity == "cod") == 272 - 35

    cases = [plant.cases[0].build() for plant in plants.values()]
    first_months = [replace(case, influent=case.influent.isel(time=slice(60 * 96))) for case in cases]
    for name, result in zip(plants, simulate(first_months), strict=True):
        assert result.failure is None, name
        assert 2000 < result.series.mlss.mean() < 5000, name
        assert result.series.effluent_nh4.mean() < 2, name


def test_the_large_plants_of_the_eea_register(example, prepared):
    study = example("eea-register")
    plants = list(prepared(study).values())
    assert len(plants) == 185
    loads = [plant.influent.means()["flow"] * plant.influent.means()["bod5"] / 60 for plant in plants]
    assert (min(loads), max(loads)) == pytest.approx((150_000, 2_641_847))
    assert {result.failure for result in simulate([plant.cases[0].build() for plant in plants[::12]])} == {None}
