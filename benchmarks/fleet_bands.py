"""How the bands of plants with nothing measured hold on real fleets: `python benchmarks/fleet_bands.py FOLDER`.

FOLDER has the fleet tables that docs/expected.md names. The Chinese plants east of 115 degrees set nothing.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from outfall.engine.scoring import score
from outfall.engine.summary import summarise
from outfall.expected.expectation import Anchor, Modelled
from outfall.plant.runner import simulate_each
from outfall.study import load_study, prepare, read_influent

M3_PER_MG = 3785.41
CHINA = {"effluent_cod": "CODeff", "effluent_nh4": "NH3-Neff", "effluent_tn": "TNeff"}
CHINA |= {"effluent_bod5": "BODeff", "effluent_tss": "SSeff"}
M3_PER_PE = 0.2  # assumed: the European table has loads, and no flow


def china(folder: Path, east: bool, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Influent averages, and what was measured."""
    table = pd.read_csv(folder / "china_fleet.csv")
    table = table[(table["Longitude"] >= 115) == east].sample(count, random_state=1)
    flow = table["Average flow (MGD)"] * M3_PER_MG
    influent = {"flow": flow, "cod": table["CODinf"], "bod5": table["BODinf"], "tss": table["SSinf"]}
    influent |= {"tn": table["TNinf"], "nh4": np.minimum(table["NH3-Ninf"], table["TNinf"])}
    measured = {name: table[column] for name, column in CHINA.items()} | {"energy": table["EUI (kWh/m3)"] * flow}
    return pd.DataFrame(influent), pd.DataFrame(measured)


def europe(folder: Path, country: str, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Plants of over 2,000 p.e. that remove nitrogen, and report loads of COD and N that sewage can have."""
    names = ("eea_uwwtd_v6_loads.csv", "eea_uwwtd_v6_plants_whole.csv")
    loads, plants = (pd.read_csv(folder / name, encoding="cp1252", low_memory=False) for name in names)
    table = loads.merge(plants.drop_duplicates("uwwCode"), on="uwwCode", suffixes=("", "_"))
    table = table[table["uwwCode"].str.startswith(country) & (table["uwwLoadEnteringUWWTP"] > 2000)]
    table = table[table["uwwNRemoval"].astype(float).abs() == 1]
    flow = M3_PER_PE * table["uwwLoadEnteringUWWTP"]
    water = table.filter(regex="uww(COD|N)(Incoming|Discharge)").mul(1e6 / 365 / flow, axis=0)
    usable = (
        (water > 0).all(axis=1) & water["uwwCODIncoming"].between(150, 1500) & water["uwwNIncoming"].between(15, 150)
    )
    water = water[usable].sample(min(count, usable.sum()), random_state=1)
    influent = {"flow": flow[water.index], "cod": water["uwwCODIncoming"], "tn": water["uwwNIncoming"]}
    return pd.DataFrame(influent), pd.DataFrame(
        {"effluent_cod": water["uwwCODDischarge"], "effluent_tn": water["uwwNDischarge"]}
    )


def check_bands(influent: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    """By quantity: the % of plants within their band, the median band's span, and the median of ours over measured."""
    with tempfile.TemporaryDirectory() as folder:
        plants = [{"id": f"p{index}", "influent": row.to_dict()} for index, row in influent.iterrows()]
        (path := Path(folder, "study.yaml")).write_text(yaml.safe_dump({"plants": plants}), encoding="utf-8")
        study = load_study(path)
    specs = [prepare(study, site, read_influent(site)).cases[0] for site in study.plants]
    cases, bands = [spec.build() for spec in specs], {}
    for index, run in simulate_each(cases):
        if run.series is not None:
            settings = specs[index].settings
            summary = summarise(cases[index], run.series, settings)
            present = Modelled(score(summary, settings).values, summary.distributions, settings)
            bands[index] = Anchor(present, {}, described=False).expect(present).bands()
    rows = {}
    for name, column in measured.iloc[list(bands)].items():
        low, median, high = np.transpose([band[name] for band in bands.values()])
        held = 100 * np.mean((low <= column) & (column <= high))
        rows[name] = {
            "plants": len(bands),
            "held": held,
            "span": np.median(high / low),
            "ratio": np.median(median / column),
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    source = Path(sys.argv[1])
    fleets = {"China, west (set)": china(source, False, 300), "China, east": china(source, True, 300)}
    fleets |= {"Denmark": europe(source, "DK", 300), "Czechia": europe(source, "CZ", 300)}
    print(pd.concat({name: check_bands(*fleet) for name, fleet in fleets.items()}).round(2).to_string())
