"""Calibration and ensembles: whether the intervals are honest, the error on real plants, and the time they take.

    python benchmarks/calibration.py coverage [--trials 50] [--first 0]
    python benchmarks/calibration.py real --data FOLDER [--plant tilburg]
    python benchmarks/calibration.py fit
    python benchmarks/calibration.py ensemble

All but `real` use synthetic plants, whose truth is the model itself with factors drawn from the priors. So they test
the method, and not the model. `coverage` uses records of 18 weeks, to keep it to some minutes on one core.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
import yaml

from outfall.calibration.factors import OTHER_ENERGY, factors_of, shift_case
from outfall.calibration.fitting import calibrate
from outfall.data_contracts.influent import check_influent
from outfall.influent.generator import Generator, days_from_averages
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent

SEWAGE = {"flow": 20_000.0, "cod": 550.0, "tkn": 50.0, "temperature": 15.0}
UNITS = {"flow": "m3/d", "temperature": "degC", "aeration energy": "kWh/d"}
# The tanks and the set point are known, as they are to an operator.
PLANT = {"volumes": [3600, 3600, 4800, 4800, 4800], "settler_area": 1800, "do_setpoint": 1.5}
NOISE = {
    **{"effluent NH4-N": 0.15, "effluent NOx-N": 0.1, "effluent COD": 0.1, "effluent TSS": 0.2},
    **{"MLSS": 0.06, "aeration energy": 0.05},
}
AMMONIUM_LIMIT = 0.2  # g/m3: less is reported as `<0.2`
COVERAGE, FIT_SECONDS, ENSEMBLE_SECONDS = (80, 97), 120, 480


def write_table(path: Path, dates: pd.DatetimeIndex, columns: dict) -> None:
    named = {f"{name} ({UNITS.get(name, 'mg/L')})": values for name, values in columns.items()}
    pd.DataFrame({"date": dates} | named).to_csv(path, index=False)


def synthetic_plant(folder: Path, seed: int, days: int) -> tuple[Path, dict[str, float]]:
    """A study with daily influent and noisy weekly samples, and the true value of each factor."""
    random, dates = np.random.default_rng([2024, seed]), pd.date_range("2024-01-01", periods=days)
    write_table(folder / "influent.csv", dates, days_from_averages(SEWAGE, Generator(seed=seed, days=days)))
    plant = {"id": "synthetic", **PLANT, "influent": "influent.csv", "measurements": "samples.csv"}
    (path := folder / "study.yaml").write_text(yaml.safe_dump({"plants": [plant], "calibration": "fits"}))
    study = load_study(path)
    prepared = prepare(study, study.plants[0], read_influent(study.plants[0]))
    factors = factors_of(prepared, {}, {OTHER_ENERGY})
    shifts = {each.name: each.shift(random.standard_normal()) for each in factors}
    case = shift_case(prepared.cases[0], shifts, prepared.plant).build()
    series = simulate([case])[0].series

    def daily(values, weights=1.0):
        weights = np.broadcast_to(weights, len(values))
        return (np.asarray(values) * weights).reshape(days, -1).sum(1) / weights.reshape(days, -1).sum(1)

    oxidised = sum(series[f"effluent_{name}"] for name in ("no3", "no2", "no", "n2o"))
    effluent = (series.effluent_nh4, oxidised, series.effluent_cod, series.effluent_tss)
    true = [daily(each, series.effluent_flow.values) for each in effluent]
    true += [daily(series.mlss), daily(series.aeration_energy)]
    sampled = np.arange(2, days, 7)
    samples = {
        name: (values[sampled] * np.exp(noise * random.standard_normal(len(sampled)))).round(2)
        for (name, noise), values in zip(NOISE.items(), true, strict=True)
    }
    samples["effluent NH4-N"] = [f"<{AMMONIUM_LIMIT}" if x < AMMONIUM_LIMIT else x for x in samples["effluent NH4-N"]]
    write_table(folder / "samples.csv", dates[sampled], samples)
    return path, {each.name: each.value_at(shifts[each.name]) for each in factors}


def coverage(folder: Path, options: argparse.Namespace) -> bool:
    rows, adopted = defaultdict(list), 0
    for seed in range(options.first, options.first + options.trials):
        path, truth = synthetic_plant(folder, seed, days=126)
        study = load_study(path)
        fit = calibrate(study, study.plants[0], read_influent(study.plants[0]))
        adopted += fit.adopted
        for factor in fit.factor_list():
            each, true = fit.factors[factor.name], truth[factor.name]
            covered, shift = each.interval[0] <= true <= each.interval[1], factor.shift_to(true)
            rows[factor.name].append(
                (each.status == "identified", covered, shift, shift - factor.shift_to(each.fitted))
            )
    print(f"{options.trials} trials of 12 fitted and 6 held-out weekly samples; {adopted} fits adopted")
    print(f"{'factor':40}{'identified':>11}{'covered':>9}{'rms error: study':>18}{'fit':>7}")
    for name, trials in sorted(rows.items(), key=lambda item: -sum(trial[0] for trial in item[1])):
        identified, covered, before, after = np.array(trials, float).T
        errors = np.sqrt([np.mean(before**2), np.mean(after**2)])
        print(f"{name:40}{identified.mean():11.0%}{covered.mean():9.0%}{errors[0]:18.3f}{errors[1]:7.3f}")
    identified, covered = np.array([trial[:2] for trials in rows.values() for trial in trials], bool).T
    shares = {"identified": 100 * covered[identified].mean(), "unidentifiable": 100 * covered[~identified].mean()}
    for (name, share), count in zip(shares.items(), (identified.sum(), (~identified).sum()), strict=True):
        print(f"90 % intervals of {name} factors cover the truth in {share:.1f} % of {count}")
    return all(COVERAGE[0] <= share <= COVERAGE[1] for share in shares.values())


def real(folder: Path, options: argparse.Namespace) -> bool:
    """There is no target to miss: the errors are what they are."""
    shutil.copytree(options.data, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    folder.chmod(0o700)
    study = load_study(shutil.copy(Path(__file__).with_name("calibration-plants.yaml"), folder))
    for site in (site for site in study.plants if options.plant in (None, site.id)):
        record = read_influent(site)
        (verdict,) = check_influent([(site, record)])
        print(calibrate(study, site, record, verdict.table).text().partition("\n# Sizes")[0], flush=True)
    return True


def timed(*arguments: object, limit: float | None = None) -> tuple[dict, bool]:
    """Runs the command as a user would, with its own Prefect server and two Dask workers."""
    command = [sys.executable, "-P", "-m", "outfall.cli", *map(str, arguments), "--workers", "2", "--json"]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
    if done.returncode:
        sys.exit(done.stderr)
    print(f"outfall {arguments[0]}: {wall:.0f} s wall, {cpu:.0f} s CPU" + (f"; target {limit} s" if limit else ""))
    return json.loads(done.stdout), limit is None or wall < limit


def fit(folder: Path, options: argparse.Namespace) -> bool:
    answer, in_time = timed("calibrate", synthetic_plant(folder, 0, days=365)[0], limit=FIT_SECONDS)
    print(answer["plants"]["synthetic"]["verdict"])
    return in_time and answer["plants"]["synthetic"]["adopted"]


def ensemble(folder: Path, options: argparse.Namespace) -> bool:
    from outfall import open_results

    plants = [
        {"id": f"plant-{n}", "template": ("bsm2", "pre-denitrification")[n % 2], "size": "auto"}
        | {"influent": SEWAGE | {"flow": 5000 * (n + 1), "generate": {"seed": n}}}
        for n in range(10)
    ]
    study = {"plants": plants, "sweep": {"do_setpoint": [1.0, 1.5, 2.0, 2.5]}, "uncertainty": 32}
    (path := folder / "study.yaml").write_text(yaml.safe_dump(study))
    _, in_time = timed("run", path, "--out", folder / "out", limit=ENSEMBLE_SECONDS)
    print(f"{int(open_results(folder / 'out').draws_solved.sum())} of {10 * 4 * 32} draws of a year solved. Again:")
    timed("run", path, "--out", folder / "out")
    return in_time


def main() -> int:
    parts = {part.__name__: part for part in (coverage, real, fit, ensemble)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"Of {', '.join(parts)}. Default: all; `real` only with --data")
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="The first trial's seed")
    parser.add_argument("--data", type=Path, help="The folder with the real plants' files")
    parser.add_argument("--plant")
    options = parser.parse_args()
    if set(options.parts) - parts.keys() or ("real" in options.parts and not options.data):
        parser.error(f"choose from {', '.join(parts)}; `real` needs --data")
    met = True
    for name in options.parts or [name for name in parts if name != "real" or options.data]:
        before, start = os.times(), time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            met &= parts[name](Path(folder), options)
        print(f"{name}: {time.perf_counter() - start:.0f} s wall, {sum(os.times()[:4]) - sum(before[:4]):.0f} s CPU\n")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
