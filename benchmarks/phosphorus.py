"""The figures of docs/phosphorus.md: `python benchmarks/phosphorus.py FOLDER`.

FOLDER has the real plants' files that the page names, with the fleet tables in `fleets/`.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.runner import batch_size, simulate, simulate_each
from outfall.reproduce import official
from outfall.study import load_study, prepare, read_influent
from outfall.study.templates import plant_from_template

M3_PER_MG = 3785.41
M3_PER_PE = 0.2  # assumed: the European table has loads, and no flow
CAKE_SOLIDS = 0.2  # assumed: the Chinese table does not say whether its tonnes are wet or dry
PLANTS = 100  # of each fleet


def run(plants: list[dict[str, Any]]) -> pd.DataFrame:
    """A row of scores for each plant that solves."""
    with tempfile.TemporaryDirectory() as folder:
        document = {"plants": [{"id": f"p{index}", **plant} for index, plant in enumerate(plants)]}
        (path := Path(folder, "study.yaml")).write_text(yaml.safe_dump(document), encoding="utf-8")
        study = load_study(path)
    cases = [prepare(study, site, read_influent(site)).cases[0].build() for site in study.plants]
    solved = {index: each.series for index, each in simulate_each(cases) if each.series is not None}
    return pd.DataFrame(
        {index: score_simulation(cases[index], solved[index]) for index in sorted(solved)}
    ).T.infer_objects()


def a131(tss_per_bod5: Any, age: Any, temperature: Any) -> Any:
    """kg of solids per kg of BOD5: ATV-DVWK-A 131 (2000)."""
    aged = age * 1.072 ** (temperature - 15)
    return 0.75 + 0.6 * tss_per_bod5 - 0.102 * aged / (1 + 0.17 * aged)


def beside_a131() -> pd.DataFrame:
    """All sludge, the effluent's solids included, over the rule's."""
    ages, rows = (8, 15, 25), {}
    sewages = [{}, {"tss": 180}, {"tss": 270}, {"tss": 420}, {"temperature": 10}, {"temperature": 20}]
    for sewage, keys in [*((each, {}) for each in sewages), ({}, {"model": "asm2d"}), ({}, {"solids": "benchmark"})]:
        ours = run([{"influent": {"load_pe": 50_000} | sewage, "sludge_age": age} | keys for age in ages])
        rule = a131(ours.influent_tss / ours.influent_bod5, np.array(ages), ours.temperature)
        rows[str(sewage | keys)] = list(ours.sludge_total / (rule * ours.influent_bod5 * ours.influent_flow / 1000))
    return pd.DataFrame(rows, ages).T


def chinese_sludge(folder: Path) -> pd.DataFrame:
    """Dry solids in g per m3 of sewage. Each plant is dosed to the total P that it reports."""
    table = pd.read_csv(folder / "fleets/china_fleet.csv").sample(PLANTS, random_state=1).reset_index()
    flow = table["Average flow (MGD)"] * M3_PER_MG
    names = {"cod": "CODinf", "bod5": "BODinf", "tss": "SSinf", "tn": "TNinf", "tp": "TPinf"}
    influents = pd.DataFrame({"flow": flow} | {name: table[column] for name, column in names.items()}).to_dict(
        "records"
    )
    reported = CAKE_SOLIDS * table["Sludge yield (tone)"] * 1e6 / 365 / flow
    rows = {"reported": reported, "A 131": a131(table.SSinf / table.BODinf, 15, 15) * table.BODinf}
    variants = {
        "benchmark solids": [{"solids": "benchmark"}] * PLANTS,
        "minerals": [{}] * PLANTS,
        "minerals and iron": [{"tp_target": max(tp, 0.01), "tertiary": "filter"} for tp in table.TPeff.tolist()],
    }
    for name, variant in variants.items():
        ours = run([{"influent": influent} | keys for influent, keys in zip(influents, variant, strict=True)])
        rows[name] = 1000 * ours.sludge_disposal / ours.influent_flow
    found = pd.DataFrame(rows).dropna()
    over = found.div(found.reported, axis=0).quantile([0.25, 0.5, 0.75]).T
    return over.assign(plants=len(found), median=found.median(), rank=found.corr("spearman").reported)


def calumet_sludge(folder: Path) -> pd.Series:
    """Battery B, which doses nothing, at its own mean WAS, RAS and settled feed. Its tanks' volume is not given."""
    sheet = pd.read_excel(folder / "calumet_performance.xlsx", "Operational Data (raw)", header=None, engine="openpyxl")
    names = {14: "flow", 15: "ras", 16: "was", 17: "mlss", 18: "mlvss", 19: "ras_pct", 27: "tss", 28: "bod5"}
    days = sheet.iloc[4:, list(names)].rename(columns=names).apply(pd.to_numeric, errors="coerce")
    wasted = float((1e4 * days.ras_pct * days.was).mean() / days.flow.mean())
    influent = {"flow": M3_PER_MG * days.flow.mean(), "bod5": days.bod5.mean(), "tss": days.tss.mean()}
    influent = {name: float(mean) for name, mean in influent.items()} | {"settled": True}
    ours = run([{"influent": influent, "sludge_age": age} for age in (10, 20)])
    return pd.Series(
        {"reported g/m3": wasted, "reported MLVSS/MLSS": days.mlvss.mean() / days.mlss.mean()}
        | dict(zip(("ours at 10 d", "ours at 20 d"), 1000 * ours.sludge_disposal / ours.influent_flow, strict=True))
        | {"our MLVSS/MLSS": (ours.mlvss_mean / ours.mlss_mean).mean(), "tss": influent["tss"]}
    )


def european_removal(folder: Path, country: str) -> pd.DataFrame:
    """% of total P removed by plants of over 2,000 p.e. with sound loads, by whether they are flagged for it."""
    names = ("eea_uwwtd_v6_loads.csv", "eea_uwwtd_v6_plants_whole.csv")
    loads, plants = (pd.read_csv(folder / "fleets" / name, encoding="cp1252", low_memory=False) for name in names)
    table = loads.merge(plants.drop_duplicates("uwwCode"), on="uwwCode", suffixes=("", "_"))
    table = table[table.uwwCode.str.startswith(country) & (table.uwwLoadEnteringUWWTP > 2000)]
    flow = M3_PER_PE * table.uwwLoadEnteringUWWTP
    water = table.filter(regex="uww(COD|N|P)(Incoming|Discharge)").mul(1e6 / 365 / flow, axis=0)
    sound = water.uwwCODIncoming.between(150, 1500) & water.uwwNIncoming.between(15, 150)
    sound &= water.uwwPIncoming.between(2, 30) & (water.uwwPDischarge > 0)
    flagged = table.uwwPRemoval.astype(float).abs() == 1
    variants = {"undosed": {}, "target 1": {"tp_target": 1.0}, "a2o": {"template": "a2o", "model": "asm2d"}}
    rows = {}
    for label, group in (("flagged", sound & flagged), ("not flagged", sound & ~flagged)):
        if group.sum() < 10:
            continue
        some = water[group].sample(min(PLANTS, group.sum()), random_state=1)
        influents = pd.DataFrame(
            {"flow": flow[some.index], "cod": some.uwwCODIncoming, "tn": some.uwwNIncoming, "tp": some.uwwPIncoming}
        ).to_dict("records")
        found = {"reported": 100 * (1 - some.uwwPDischarge / some.uwwPIncoming).reset_index(drop=True)}
        found |= {
            name: run([{"influent": each} | keys for each in influents]).removal_tp for name, keys in variants.items()
        }
        both = pd.DataFrame(found).dropna()
        rows[label] = both.quantile([0.1, 0.5, 0.9]).T.assign(plants=len(both), rank=both.corr("spearman").reported)
    return pd.concat(rows)


def speed() -> pd.Series:
    """CPU seconds for a full batch of BSM2 years, simulated and scored. The fastest of three turns counts."""
    year, seconds = official.bsm2_influent().isel(time=slice(365 * 96)), {}
    for model in ("asmg1", "asm2d") * 3:
        cases = [
            Case(plant_from_template("bsm2", model=model, wastage=300 + 10 * n), year) for n in range(batch_size())
        ]
        start = time.process_time()
        for case, each in zip(cases, simulate(cases), strict=True):
            score_simulation(case, each.series)
        seconds[model] = min(seconds.get(model, np.inf), time.process_time() - start)
    return pd.Series(seconds)


if __name__ == "__main__":
    source = Path(sys.argv[1])
    europe = pd.concat({country: european_removal(source, country) for country in ("DK", "CZ")})
    for figures in (beside_a131(), chinese_sludge(source), calumet_sludge(source), europe, speed()):
        print(figures.round(2).to_string(), end="\n\n")
