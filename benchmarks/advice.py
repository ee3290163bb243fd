"""The default advice, judged on plants whose truth it does not see: `python benchmarks/advice.py FOLDER`.

Each plant gets a tight permit, weekly samples and a meter. The study is run as a user would run it. FOLDER keeps the
truth, the study, its results and the advice. Seeds under 5000 set the method, and those from 5000 report it.
"""

import argparse
import pickle
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from hidden_plants import HiddenPlant, draw_plant

import outfall
from outfall.engine.scoring import score
from outfall.engine.summary import Summary, summarise
from outfall.flows import run_study
from outfall.permits.terms import Permit
from outfall.plant.runner import simulate_each
from outfall.scores.settings import ScoreSettings
from outfall.store.run_view import DAYS_A_YEAR
from outfall.study.goal import Goal

SWEEP = [0.5, 1.0, 1.5, 2.0, 2.5]  # with every present set point
PROBABILITIES = (0.9, 0.85, 0.8)
KINDS = ("limit", "annual_mean")
ROOM = {"nh4": (1.1, 4.0), "tn": (1.05, 1.5)}  # a sound plant's limit over its truth, log-uniform
SHORTFALL = (0.7, 0.95)  # the same for the one condition that every fifth plant breaks
NOISE = {"nh4": 0.15, "tn": 0.08, "cod": 0.1}  # of a sample, in the logarithm
SPARE = 0.1  # of each limit, for a saving to be safely there
METER_NOISE, UNSEEN_USE = 0.03, (0.0, 0.3)  # the second is a share of the site's energy that no model has

Truth = dict[float, Summary]  # by set point


def simulate_truth(plants: list[HiddenPlant]) -> list[Truth]:
    cases, truths = [plant.at(setpoint) for plant in plants for setpoint in SWEEP], [Truth() for _ in plants]
    for index, run in simulate_each(cases):
        if run.series is None:
            raise RuntimeError(f"{plants[index // len(SWEEP)].keys['id']}: {run.failure}")
        truths[index // len(SWEEP)][SWEEP[index % len(SWEEP)]] = summarise(cases[index], run.series, ScoreSettings())
    return truths


def write_plant(seed: int, plant: HiddenPlant, truth: Truth, folder: Path) -> dict[str, Any]:
    """Its entry in the study, with a permit set about its truth and a file of what its operator measures."""
    random, today = np.random.default_rng([seed, 15]), truth[plant.keys["do_setpoint"]]
    values = score(today, ScoreSettings()).values
    broken = random.choice(list(ROOM)) if seed % 5 == 0 else None
    permit = {}
    for name, room in ROOM.items():
        kind = KINDS[random.integers(2)]
        factor = np.exp(random.uniform(*np.log(SHORTFALL if name == broken else room)))
        judged = np.percentile(today.daily[f"effluent_{name}"], 95) if kind == "limit" else values[f"effluent_{name}"]
        permit[name] = {kind: float(f"{factor * judged:.3g}")}

    def measure(daily: np.ndarray, noise: float) -> pd.Series:
        return pd.Series(daily * np.exp(noise * random.standard_normal(len(daily)) - noise**2 / 2), plant.dates)

    weekly = slice(random.integers(7), None, 7)
    table = {f"effluent_{name} (mg/L)": measure(today.daily[f"effluent_{name}"], NOISE[name])[weekly] for name in NOISE}
    rest = values["energy"] * (1 + random.uniform(*UNSEEN_USE)) - values["aeration_energy"]
    table["energy (kWh/d)"] = measure(today.daily["aeration_energy"] + rest, METER_NOISE)
    pd.DataFrame(table).round(3).to_csv(folder / f"{seed}-measured.csv", index_label="date")
    return plant.keys | {"permit": permit, "measurements": f"{seed}-measured.csv"}


def is_safely_there(case: Mapping[str, Any], today: Mapping[str, Any]) -> bool:
    """Whether the truth has room to spare in its permit, and passes the guards on the saving and on N2O risk."""
    return (
        case["permit_margin"] >= 100 * SPARE
        and today["cost"] - case["cost"] >= Goal().min_saving_pct / 100 * abs(today["cost"])
        and not case["n2o_risk_mean"] - today["n2o_risk_mean"] > Goal().added_risk_allowed
    )


def judge(entry: dict[str, Any], truth: Truth, choice: Any) -> dict[str, Any]:
    """One plant's advice against its truth. A saving that breaks the permit is not won, and a cost counts against."""
    settings, present = ScoreSettings(permit=Permit(**entry["permit"])), entry["do_setpoint"]
    true = {setpoint: score(summary, settings).values for setpoint, summary in truth.items()}
    saving = {setpoint: (true[present]["cost"] - each["cost"]) * DAYS_A_YEAR for setpoint, each in true.items()}
    safe = [setpoint for setpoint, each in true.items() if each["permit_met"] == 1]
    near = [setpoint for setpoint in safe if max(setpoint / present, present / setpoint) <= Goal().max_step]
    guarded = [setpoint for setpoint in near if is_safely_there(true[setpoint], true[present])]
    advised = choice.setting["do_setpoint"] if choice.setting else present
    row = {"plant": entry["id"], "action": str(choice.action), "present": present, "advised": advised}
    row |= {"chance": choice.permit_probability, "sound": present in safe, "safe": advised in safe}
    row["won"] = saving[advised] if advised in safe else min(saving[advised], 0)
    row |= {name: max(map(saving.get, some), default=0) for name, some in (("in_step", near), ("in_sweep", safe))}
    row["safely"] = max(map(saving.get, guarded), default=0)
    if choice.cost_saving_range:
        row["saving_held"] = choice.cost_saving_range[0] <= saving[advised] <= choice.cost_saving_range[1]
    return row


def check_chances(out: Path, entries: list[dict[str, Any]], truths: list[Truth]) -> pd.DataFrame:
    """By the probability given to a case, the share of such cases that keep the permit in truth."""
    chances, rows = outfall.open_results(out, group="expected")["permit_probability"].sel(scenario="base").load(), []
    for entry, truth in zip(entries, truths, strict=True):
        settings = ScoreSettings(permit=Permit(**entry["permit"]))
        for setpoint, summary in truth.items():
            chance = float(chances.sel(plant=entry["id"], do_setpoint=setpoint))
            rows.append({"chance": chance, "kept": score(summary, settings).values["permit_met"]})
    table = pd.DataFrame(rows)
    bins = pd.cut(table["chance"], [0, 0.25, 0.5, 0.7, 0.8, 0.9, 1], include_lowest=True)
    return table.groupby(bins, observed=True)["kept"].agg(["count", "mean"])


def check_bands(out: Path, entries: list[dict[str, Any]], truths: list[Truth]) -> pd.Series:
    """The % of the 90 % bands that hold the truth, over every set point but the present one."""
    expected, rows = outfall.open_results(out, group="expected").sel(scenario="base").load(), []
    for entry, truth in zip(entries, truths, strict=True):
        true = {setpoint: dict(score(summary, ScoreSettings()).values) for setpoint, summary in truth.items()}
        for setpoint in set(SWEEP) - {entry["do_setpoint"]}:
            bands, values = expected.sel(plant=entry["id"], do_setpoint=setpoint), true[setpoint]
            values |= {f"{name}_change": values[name] - true[entry["do_setpoint"]][name] for name in ("cost", "co2e")}
            names = [
                name
                for name in ("effluent_nh4", "effluent_tn", "cost_change", "co2e_change")
                if values[name] == values[name]
            ]
            rows.append({name: float(bands[name][0] <= values[name] <= bands[name][-1]) for name in names})
    return 100 * pd.DataFrame(rows).mean()


def report(table: pd.DataFrame) -> None:
    sound, breaching = table[table["sound"]], table[~table["sound"]]
    passed = breaching["action"].isin(["keep", "change"]) & ~breaching["safe"]
    print(pd.crosstab(table["sound"], table["action"]))
    print(f"Sound plants advised into a breach: {(~sound['safe']).sum()} of {len(sound)}")
    print(f"Breaching plants passed: {passed.sum()} of {len(breaching)}")
    won = np.minimum(sound["won"], sound["safely"]).sum()
    print(f"Won of the saving that was safely there: {100 * won / sound['safely'].sum():.0f} %")
    for name, words in (("in_step", "within one step"), ("in_sweep", "anywhere in the sweep")):
        print(f"Won of the saving that keeps the permit {words}: {100 * sound['won'].sum() / sound[name].sum():.0f} %")
    print(f"Advised savings within their band: {table['saving_held'].sum()} of {table['saving_held'].count()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, default in (("first-seed", 5000), ("plants", 120), ("days", 365)):
        parser.add_argument(f"--{name}", type=int, default=default)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.plants)
    folder = asked.folder / f"{asked.first_seed}-{asked.plants}-{asked.days}"
    folder.mkdir(parents=True, exist_ok=True)
    plants = [draw_plant(seed, folder, asked.days) for seed in seeds]
    if not (kept := folder / "truth.pickle").exists():
        kept.write_bytes(pickle.dumps(simulate_truth(plants)))
    truths = pickle.loads(kept.read_bytes())

    entries = [write_plant(*each, folder) for each in zip(seeds, plants, truths, strict=True)]
    study, out = folder / "study.yaml", folder / "out"
    study.write_text(yaml.safe_dump({"plants": entries, "sweep": {"do_setpoint": SWEEP}}), encoding="utf-8")
    shutil.rmtree(out, ignore_errors=True)  # or the advice would remember an earlier run's
    run_study(study, out)
    for probability in PROBABILITIES:
        print(f"\nWith a probability of {probability}:")
        advice = outfall.recommend_settings(out, probability=probability)
        table = pd.DataFrame(judge(*each) for each in zip(entries, truths, advice.plants, strict=True))
        table.to_csv(folder / f"advice-{probability}.csv", index=False)
        report(table)
    print(check_chances(out, entries, truths).round(2))
    print(f"Bands that hold the truth, %:\n{check_bands(out, entries, truths).round().to_string()}")


if __name__ == "__main__":
    main()
