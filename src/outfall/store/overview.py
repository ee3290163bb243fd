"""The short table that ends a run: a row a case, a few scores, and what they rest on."""

import itertools
import math
from typing import NamedTuple

from outfall.base.evidence import PermitToday
from outfall.base.status import State
from outfall.base.wording import NONE, listed, number, unit_words
from outfall.catalogue import registry
from outfall.store.run_view import MEDIAN, RunView

HEADLINE = ("effluent_nh4", "effluent_tn", "eqi", "delta_eq_new", "n2o_risk_mean", "co2e", "cost")
_MARK = "*"
_MARKED = f"{_MARK} Expected at the real plant, from its measurements. Other figures are the model's."


class Overview(NamedTuple):
    """`columns` has the heading and unit of each. `notes` are about the whole run, rows that are left out included."""

    columns: list[tuple[str, str]]
    rows: list[list[str]]
    notes: list[str]


def overview(run: RunView, limit: int) -> Overview:
    """The first `limit` rows, as text. A quantity that the plant measures shows as it is expected."""
    evidence = run.evidence or [None] * len(run.plants)
    scenario_column = ["scenario"] * (len(run.scenarios) > 1)
    rows, is_marked = [], False
    cases = itertools.product(range(len(run.plants)), range(len(run.scenarios)), range(run.unswept))
    for case in itertools.islice(cases, limit):
        plant, scenario, column = case
        rests_on = evidence[plant]
        is_measured = bool(rests_on and rests_on.is_measured)
        labels = [run.plants[plant], *(run.scenarios[scenario] for _ in scenario_column), *run.points[column].values()]
        known = [name for name in HEADLINE if is_measured and not math.isnan(run.measured(name)[plant])]
        medians = {name: run.expected(name)[case][MEDIAN] if name in known else math.nan for name in HEADLINE}
        figures = [number(run[name][case]) if math.isnan(x) else _MARK + number(x) for name, x in medians.items()]
        is_marked |= not all(map(math.isnan, medians.values()))
        rows.append([*map(str, labels), *figures, str(rests_on or NONE), _word_permit(run, case, is_measured)])
    dims = [(dim, "") for dim in ("plant", *scenario_column, *run.sweep)]
    scores = [(registry.variables()[name].label, unit_words(run.root[name].attrs["units"])) for name in HEADLINE]
    hidden = len(run.plants) * len(run.scenarios) * run.unswept - len(rows)
    notes = [f"... and {hidden} more cases."] * bool(hidden) + [_MARKED] * is_marked + _list_verdicts(run)
    return Overview([*dims, *scores, ("Evidence", ""), ("Permit", "")], rows, notes)


def _word_permit(run: RunView, case: tuple[int, int, int], is_measured: bool) -> str:
    if (status := run.status(*case)) and status.state is not State.OK:
        return (run.by_plant("permit_today")[case[0]] or NONE) if status.is_out_of_scope else status.state.value
    if run["is_today"][case] == 1:
        return run.by_plant("permit_today")[case[0]] or NONE
    if is_measured:
        chance = run.expected("permit_probability")[case]
        return NONE if math.isnan(chance) else f"{100 * chance:.0f} % likely met"
    return str(PermitToday.of(math.nan, False, run["permit_met"][case]) or NONE)


def _list_verdicts(run: RunView) -> list[str]:
    verdicts = list(zip(run.plants, run.by_plant("permit_today"), strict=True))
    by_verdict = {each: [plant for plant, own in verdicts if own == each] for each in PermitToday}
    notes = [f"Today's permit is {verdict}: {listed(plants)}." for verdict, plants in by_verdict.items() if plants]
    generated = list(itertools.compress(run.plants, (each == 1 for each in run.by_plant("measurements_generated"))))
    return notes + [f"Generated measurements, of no real plant: {listed(generated)}."] * bool(generated)
