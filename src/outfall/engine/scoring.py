"""Step two of scoring: price and judge summaries, and gather them into a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.engine.figures import Value
from outfall.engine.power import rate_days
from outfall.engine.summary import Summary, summarise
from outfall.permits.judging import judge, permit_notes
from outfall.plant.case import Case
from outfall.scores.cost import cost_notes, energy_balance
from outfall.scores.daily import Days, average_days, count_n2o, price_days
from outfall.scores.entropy import COMPOUNDS
from outfall.scores.greenhouse import Reference, greenhouse_account, greenhouse_notes
from outfall.scores.settings import ScoreSettings
from outfall.scores.site_energy import site_energy

_PRICED = ("energy", "electricity_", "cost", "co2e")  # how the names of the priced series start


@dataclass(frozen=True)
class Scores:
    """One case's stored variables. `rules` labels their dimension `rule`.

    `days` has what was priced of each day, and `priced` what that came to.
    """

    values: Mapping[str, Value]
    rules: list[str]
    currency: str
    days: Days
    priced: Days


def score(summary: Summary, settings: ScoreSettings, reference: Reference | None = None) -> Scores:
    """`reference` is the plant as a measured N2O factor found it. By default that is this case."""
    values = summary.values
    totals = dict(values) | energy_balance(values, settings.biogas)
    totals |= site_energy(totals, settings.site_energy)
    rates, mean_rates = rate_days(summary.power, totals, summary.days, settings)
    totals |= mean_rates
    totals |= greenhouse_account(totals, settings.greenhouse, settings.biogas, reference or Reference.of(values))
    priced = price_days(totals, count_n2o(totals, summary.days | rates, settings), settings)
    totals |= zip(priced, average_days(np.array([*priced.values()]), summary.days).tolist(), strict=True)
    notes = [*summary.notes, *greenhouse_notes(values, settings.greenhouse), *permit_notes(settings.permit)]
    notes += cost_notes(totals)
    return Scores(
        totals | judge(values, summary.distributions, settings.permit) | {"score_notes": "\n".join(notes)},
        summary.rules,
        settings.tariff.currency,
        summary.days | rates,
        priced,
    )


def list_days(summary: Summary, scores: Scores) -> Days:
    """A case's stored series by day."""
    priced = {name: each for name, each in scores.priced.items() if name.startswith(_PRICED)}
    return summary.daily | priced | {"sludge_disposal": scores.days["sludge_disposal"]}


def score_simulation(case: Case, series: xr.Dataset, settings: ScoreSettings | None = None) -> dict[str, Any]:
    """Both steps at once, for one simulation."""
    settings = settings or ScoreSettings()
    return dict(score(summarise(case, series, settings), settings).values)


def stack(scores: Sequence[Scores]) -> xr.Dataset:
    """The cases along `case`. A tank or rule that a plant lacks is NaN or empty text."""
    currencies = sorted({case.currency for case in scores})
    if len(currencies) > 1:
        raise OutfallError(f"The tariffs are in {' and '.join(currencies)}. Give every plant's in one currency.")
    rules = list(dict.fromkeys(rule for case in scores for rule in case.rules))
    tanks = max(np.size(case.values["tank_do"]) for case in scores)
    coords = {"tank": np.arange(1, tanks + 1), "rule": np.array(rules, object), "compound": np.array(COMPOUNDS, object)}

    # Cases with the same tanks and rules are placed together, with one assignment a variable.
    layouts: dict[tuple[int, tuple[str, ...]], list[int]] = {}
    for index, case in enumerate(scores):
        layouts.setdefault((np.size(case.values["tank_do"]), tuple(case.rules)), []).append(index)
    variables = {}
    for name, example in scores[0].values.items():
        dims = registry.variables()[name].dims
        shape = (len(scores), *(len(coords[dim]) for dim in dims))
        data = np.full(shape, "", object) if np.asarray(example).dtype.kind == "U" else np.full(shape, np.nan)
        for (own_tanks, own_rules), members in layouts.items():
            places = {
                "tank": range(own_tanks),
                "rule": [rules.index(rule) for rule in own_rules],
                "compound": range(len(COMPOUNDS)),
            }
            given = np.array([scores[index].values[name] for index in members], data.dtype)
            data[np.ix_(members, *(places[dim] for dim in dims))] = given
        variables[name] = (("case", *dims), data)
    return registry.annotate(xr.Dataset(variables, coords), currency=currencies[0])
