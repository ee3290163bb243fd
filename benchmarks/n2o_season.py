"""What predicts a plant's N2O in months that it has not seen: `python benchmarks/n2o_season.py AltenrheinWWTP.csv`.

The plant is the default template at DO 2, in each month's steady state, with the measured flow and temperature and an
assumed constant load. Its nitrite oxidisers grow `share` times as fast as published at 20 degC, and lose a further
factor of `theta` with each kelvin below. A candidate's level and constants are fitted on the other months.
"""

import itertools
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from hidden_plants import case_of

from outfall.plant.runner import simulate

SHARES, THETAS = (1.0, 0.8, 0.6), (1.0, 1.03, 1.06, 1.09, 1.12)
SEWAGE = {"cod": 500.0, "tkn": 50.0}  # g/m3 at the mean flow


def simulate_months(months: pd.DataFrame) -> dict[tuple[float, float], np.ndarray]:
    """kg N/d by month, for each share and theta."""
    flow, cases = 86.4 * months["Q_in"], []
    influent = SEWAGE | {"flow": float(flow.mean()), "temperature": float(months["T"].mean())}
    with tempfile.TemporaryDirectory() as folder:
        mean = case_of({"id": "a", "influent": influent}, Path(folder))
    grid = list(itertools.product(SHARES, THETAS))
    for (share, theta), (own, temperature) in itertools.product(grid, zip(flow, months["T"], strict=True)):
        parameters = mean.plant.parameters | {"f_mu_NOB": share * theta ** min(temperature - 20, 0)}
        diluted = {name: each * flow.mean() / own for name, each in mean.influent.items()}
        diluted |= {"flow": 0 * mean.influent.flow + own, "temperature": 0 * mean.influent.flow + temperature}
        plant = mean.plant.model_copy(update={"parameters": parameters})
        cases.append(replace(mean, plant=plant, influent=mean.influent.assign(diluted)))
    emissions = [run.series["n2o_emission"].item() if run.series else np.nan for run in simulate(cases)]
    return dict(zip(grid, np.reshape(emissions, (len(grid), -1)), strict=True))


def predict(measured: np.ndarray, shapes: list[np.ndarray], folds: np.ndarray) -> np.ndarray:
    """Each fold by the shape that is nearest to the other months, once scaled to their total."""
    predicted = np.empty(len(measured))
    for held in (folds == fold for fold in np.unique(folds)):
        scaled = [shape * measured[~held].sum() / shape[~held].sum() for shape in shapes if np.isfinite(shape).all()]
        predicted[held] = min(scaled, key=lambda each: np.sum((each - measured)[~held] ** 2))[held]
    return predicted


def main() -> None:
    months = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).resample("MS").mean()
    measured, shapes = 24 * months["N2O"].to_numpy(), simulate_months(months)
    candidates = {
        "no season": [np.ones(len(measured))],
        "asmg1": [shapes[1.0, 1.0]],
        "nitrite oxidisers weak in the cold": list(shapes.values()),
    }
    for length in (1, 3):
        print(f"With {length} month(s) held out at a time, the root mean square error in kg N/d and in the logarithm:")
        for name, own in candidates.items():
            predicted = predict(measured, own, np.arange(len(measured)) // length)
            errors = [np.sqrt(np.mean(each**2)) for each in (predicted - measured, np.log(predicted / measured))]
            print(f"  {name}: {errors[0]:.2f}, {errors[1]:.2f}; by month {predicted.round(2)}")


if __name__ == "__main__":
    main()
