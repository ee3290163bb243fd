"""The board's table of four real plants against pandas, and how still a rolling window holds on a real record.

Usage: python benchmarks/board.py FOLDER, where FOLDER has the files of tests/study/real-plants.yaml.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from outfall import open_results
from outfall.engine.scoring import list_days, score
from outfall.engine.summary import summarise
from outfall.flows import run_study
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent

STUDY = yaml.safe_load((Path(__file__).parents[1] / "tests/study/real-plants.yaml").read_text(encoding="utf-8"))
WATCHED = ("effluent_nh4", "effluent_tn", "n2o_emission", "aeration_energy", "cost", "co2e")


def write_study(path, plants):
    path.write_text(yaml.safe_dump(STUDY | {"plants": plants}), encoding="utf-8")
    return str(path)


def with_path(plant, place):
    influent = plant["influent"] if isinstance(plant["influent"], dict) else {"path": plant["influent"]}
    return plant | {"influent": influent | {"path": str(place / influent["path"])}}


def check_board(home, data):
    summary = run_study(
        write_study(home / "s.yaml", [with_path(each, data) for each in STUDY["plants"][:4]]), home / "o"
    )
    monthly = xr.open_zarr(summary.store, group="monthly")
    board = (monthly[["flow", "aeration_energy", "energy", "cost", "co2e"]] * monthly["days"]).to_dataframe().dropna()

    daily = open_results(summary.store, group="daily").sel(scenario="base")
    days = daily[["influent_flow", "aeration_energy"]].to_dataframe().dropna().astype({"aeration_energy": float})
    sums = days.groupby(["plant", days["date"].dt.to_period("M").dt.start_time.rename("month")]).sum(numeric_only=True)
    expected = open_results(summary.store, group="present_expected").sel(scenario="base", quantile=0.5)
    level = (expected["aeration_energy"] / daily["aeration_energy"].mean("time")).to_series()
    print(f"{len(board)} plant-months of {board.index.get_level_values('plant').nunique()} plants")
    print(f"flow: {(board['flow'] / sums['influent_flow'] - 1).abs().max():.1e}")
    scaled = sums["aeration_energy"].mul(level, level="plant")
    print(f"aeration: {(board['aeration_energy'] / scaled - 1).abs().max():.1e}")
    for name in ("energy", "cost", "co2e"):
        mean = (monthly[name] * monthly["days"]).sum("month") / monthly["days"].sum("month")
        print(f"{name}, months against the scores: {float(abs(mean / expected[name] - 1).max()):.1e}")


def check_window(home, data, nights=4):
    """Melbourne's record gains a row a night."""
    plant = with_path(STUDY["plants"][1], home) | {"do_setpoint": 1.0}
    plant["influent"] |= {"window_days": 365, "stale_after_days": 1e5}
    rows = pd.read_csv(data / (name := Path(plant["influent"]["path"]).name)).sort_values(["Year", "Month", "Day"])
    basis, earlier = None, None
    for left in range(nights, -1, -1):
        rows[: len(rows) - left].to_csv(home / name, index=False)
        study = load_study(write_study(home / "w.yaml", [plant]))
        site = replace(study.plants[0], basis=basis)
        prepared = prepare(study, site, read_influent(site))
        summary = summarise(case := prepared.today.build(), simulate([case])[0].series, site.settings)
        days = list_days(summary, score(summary, site.settings))
        dates = np.datetime64(prepared.influent.start) + days["time"].astype("m8[D]")
        basis, now = prepared.basis, pd.DataFrame({each: days[each] for each in WATCHED}, dates)
        if earlier is not None:
            moved = 100 * (now / earlier - 1).abs().dropna()
            print(f"to {now.index[-1]:%Y-%m-%d}, largest move in %:", moved.max().round(2).to_dict())
        earlier = now


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check_window(Path(scratch), Path(sys.argv[1]).absolute())
        check_board(Path(scratch), Path(sys.argv[1]).absolute())
