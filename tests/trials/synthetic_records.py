"""Synthetic records with a known truth. For the rates in docs/trials.md: `python FILE FIRST_SEED COUNT`."""

import sys
from collections import Counter

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from outfall.measured.changes import Change, find_changes, measure_effects

DAYS = np.arange(180)


def wander(rng, spread, memory):
    """First-order autoregression with that standard deviation."""
    noise = rng.normal(0, spread * np.sqrt(1 - memory**2), len(DAYS) + 100)
    return lfilter([1], [1, -memory], noise)[100:]


def logged(rng, values):
    """With 2 % of the days halved by a fault, 5 % missing, and one gap of up to ten days."""
    values = np.where(rng.random(len(DAYS)) < 0.02, values / 2, values)
    gap = rng.integers(len(DAYS))
    kept = (rng.random(len(DAYS)) > 0.05) & ~np.isin(DAYS, gap + np.arange(rng.integers(11)))
    return pd.Series(np.maximum(values, 0), DAYS)[kept]


def after(day):
    return np.clip(DAYS + 1 - day, 0, 1)


def held(rng):
    return 2 + wander(rng, rng.uniform(0.01, 0.12), rng.uniform(0, 0.6))


def floating(rng):
    season = rng.uniform(0, 0.8) * np.sin(2 * np.pi * (DAYS / 365 + rng.random()))
    return 2.5 + season + wander(rng, rng.uniform(0.2, 0.7), rng.uniform(0.5, 0.95))


def floating_for_a_month(rng):
    """As at the blowers' least air: DO is above the set point whenever the load is low."""
    start = rng.uniform(30, 120)
    excess = np.maximum(rng.uniform(0.2, 0.6) + wander(rng, rng.uniform(0.2, 0.5), 0.6), 0)
    return held(rng) + (after(start) - after(start + 30)) * excess


def air(rng):
    weekend = rng.uniform(0, 0.12) * (DAYS % 7 < 2)
    return 1000 * np.exp(wander(rng, rng.uniform(0.02, 0.06), rng.uniform(0.2, 0.8)) - weekend)


def count_outcomes(seeds):
    counts = Counter()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        for kind in (held, floating, floating_for_a_month):
            counts[kind.__name__] += bool(find_changes({"do": logged(rng, kind(rng))}))
        day = int(rng.integers(30, 150))
        for step in (0.3, 0.5, 1.0):
            record = logged(rng, held(rng) + rng.choice([-1, 1]) * step * after(day + rng.random()))
            found = find_changes({"do": record})
            counts[f"step {step}"] += len(found) == 1 and found[0].last - 1 <= day <= found[0].first + 1
        cascade = held(rng) + after(day) * (wander(rng, rng.uniform(0.1, 0.3), 0.6) - 0.8)
        counts["cascade"] += any(abs(each.first - day) <= 3 for each in find_changes({"do": logged(rng, cascade)}))
        apart = day + rng.choice([-1, 1]) * rng.integers(3, 13)
        for name, factor in {
            "no effect": 1.0,
            "10 % less": 1 - 0.1 * after(day),
            "20 % less": 1 - 0.2 * after(day),
            "25 % less on another day": 1 - 0.25 * after(apart),
        }.items():
            (effect,) = measure_effects(logged(rng, air(rng) * factor), [Change(day - 1, day)])
            counts[name, effect.verdict] += 1
    return counts


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for outcome, times in sorted(count_outcomes(range(first, first + count)).items(), key=str):
        print(f"{100 * times / count:5.1f} %", *([outcome] if isinstance(outcome, str) else outcome))
