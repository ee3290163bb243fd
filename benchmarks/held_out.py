"""The expected level against days that it has not seen: `python benchmarks/held_out.py FOLDER`.

FOLDER has the real plants' files that docs/measured.md names. Each record is cut in two, at three places.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from outfall.engine.scoring import score
from outfall.engine.summary import summarise
from outfall.expected.expectation import Anchor, Modelled
from outfall.measured.plant import measure_plant
from outfall.plant.case import Case
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent

CUTS = (1 / 2, 2 / 3, 3 / 4)
YEAR = 365
M3_PER_MG = 3785.41
LEAST_SAMPLES = 8  # on each side of a cut


def tidy_records(folder: Path) -> dict[str, pd.DataFrame]:
    """Those that have no influent to speak of, or that the reader does not take as they are."""
    ditch = pd.read_csv(folder / "more/china_ditch.csv", index_col=0).T
    ditch.index = pd.to_datetime("2019 " + ditch.index, format="%Y %m月%d日")  # the year is assumed
    names = {
        "进水流量": "flow",
        "出水氨氮浓度": "effluent NH4",
        "出水COD浓度": "effluent COD",
        "出水TN浓度": "effluent TN",
    }
    energy = ditch["电单耗KWh/m3"] * ditch["进水流量"]
    ditch = ditch[[*names, "MLSS"]].rename(columns=names).assign(energy=energy)

    years = pd.read_excel(folder / "more/dcwater.xlsx", None, engine="calamine", header=None)
    plains = pd.concat(year.dropna(axis=1, how="all").set_axis(range(7), axis=1) for year in years.values())
    plains.index = pd.to_datetime(plains[0], format="mixed", errors="coerce")
    plains = plains.loc[plains.index.notna(), [1, 3, 4]].apply(pd.to_numeric, errors="coerce") * [M3_PER_MG, 1, 1]

    dillman = pd.read_csv(folder / "more/dillman.csv")
    dillman.index = pd.to_datetime(dillman["date"], unit="D", origin="1899-12-30")

    malaysia = pd.read_csv(folder / "more/iwk_2024.csv")
    malaysia.index = pd.to_datetime(malaysia["Date"], format="%d-%b-%y")
    malaysia = malaysia[["BOD", "COD", "NH3N", "TSS"]].add_prefix("effluent ").asfreq("D")
    return {
        "Chinese ditch": ditch,
        "Blue Plains": plains.set_axis(["flow", "effluent NH4", "effluent NO3"], axis=1),
        "Dillman": pd.DataFrame({"flow": dillman["MG"] * M3_PER_MG, "energy": dillman["total_kWh"]}),
        "Petaling": malaysia.assign(flow=10_000),  # it has no flow, so its samples weigh alike
    }


def write_study(folder: Path, into: Path) -> Path:
    plants = yaml.safe_load(Path(__file__).with_name("calibration-plants.yaml").read_text(encoding="utf-8"))["plants"]
    manresa = {"path": "manresa_water-treatment.data", "columns": {"flow": {"unit": "m3/d"}}}
    plants.append({"id": "manresa", "influent": manresa})
    for file in folder.iterdir():
        (into / file.name).symlink_to(file.resolve())
    for name, table in tidy_records(folder).items():
        headers = {"flow": "flow (m3/d)", "energy": "energy (kWh/d)"}
        table.rename(columns=headers).to_csv(into / f"{name}.csv", index_label="date")
        plants.append({"id": name, "influent": {"path": f"{name}.csv", "cod": 500}})
    (path := into / "study.yaml").write_text(yaml.safe_dump({"plants": plants}), encoding="utf-8")
    return path


def compare(study, site) -> list[dict]:
    """A row for each quantity and cut. A long record also sets each whole year against the next."""
    record = read_influent(site)
    prepared = prepare(study, site, record)
    case = Case(prepared.plant, prepared.influent.build().mean("time").expand_dims(time=[0.0]))
    summary = summarise(case, simulate([case])[0].series, site.settings)
    present = Modelled(score(summary, site.settings).values, summary.distributions, site.settings)

    days, rows = int(prepared.influent.days), []
    splits = [(f"{cut:.2f}", 0, round(cut * days), days) for cut in CUTS]
    splits += [("year", start, start + YEAR, start + 2 * YEAR) for start in range(0, days - 2 * YEAR + 1, YEAR)]
    for label, start, cut, end in splits:
        windows = ((start, cut), (cut, end))
        earlier, later = (measure_plant(replace(site, evaluate_days=each), record, prepared).levels for each in windows)
        bands = Anchor(present, earlier, described=False).expect(present).bands()
        for name, level in earlier.items():
            if name not in later or min(len(level.samples), len(later[name].samples)) < LEAST_SAMPLES:
                continue
            (low, median, high), plain, held = bands[name], np.mean(level.samples), np.array(later[name].samples)
            rows.append(
                {"cut": label, "plant": site.id, "quantity": name, "earlier": len(level.samples), "later": len(held)}
                | {"low": low, "expected": median, "high": high, "plain": plain, "error": level.error}
                | {"held_out": later[name].mean, "held_out_plain": held.mean(), "held_out_error": later[name].error}
                | {"by_day": np.abs(held - median).mean() / np.abs(held - plain).mean()}
            )
    return rows


def summarise_cut(table: pd.DataFrame) -> pd.Series:
    """Misses are in % of the held-out mean, which is weighted by flow or plain. `by_day` is a ratio of mean errors."""
    figures = {"comparisons": len(table)}
    for truth in ("held_out", "held_out_plain"):
        ours, plain = (100 * (table[name] / table[truth] - 1).abs() for name in ("expected", "plain"))
        figures |= {f"{truth}: miss": ours.median(), f"{truth}: plain mean's miss": plain.median()}
        figures |= {f"{truth}: mean miss": ours.mean(), f"{truth}: plain mean's mean miss": plain.mean()}
        figures[f"{truth}: ours over its miss"] = (ours / plain).median()
        figures |= {f"{truth}: closer": (ours < plain - 0.01).sum(), f"{truth}: further": (ours > plain + 0.01).sum()}
    held = table["held_out"].between(table["low"], table["high"])
    return pd.Series(figures | {"by_day": table["by_day"].median(), "within the band, %": 100 * held.mean()})


def compare_all(folder: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        study = load_study(write_study(folder, Path(scratch)))
        return pd.DataFrame([row for site in study.plants for row in compare(study, site)])


if __name__ == "__main__":
    found = compare_all(Path(sys.argv[1]))
    print(found[found["cut"] == "0.67"].drop(columns="cut").round(3).to_string(index=False))
    print(found.groupby("cut").apply(summarise_cut).T.round(3).to_string())
