"""What was measured at each plant, what is expected of it, and the changes of setting found in its record."""

import math
from typing import Any

import numpy as np

from outfall.base.evidence import Evidence
from outfall.catalogue.quantities import POLLUTANTS
from outfall.report.headings import heading_of
from outfall.report.packing import packed
from outfall.report.views import View
from outfall.store.run_view import RunView

COMPARED = (
    *(f"effluent_{name}" for name in POLLUTANTS),
    *("energy", "aeration_energy", "mlss_mean", "sludge_disposal", "n2o_emission", "eqi", "delta_h", "cost", "co2e"),
)
EVIDENCE = {
    Evidence.TEMPLATE: "A usual plant, sized for its load. Its effluent is not measured.",
    Evidence.DESCRIBED: "Its tanks and present setting are given. Its effluent is not measured.",
    Evidence.ANCHORED: "Its level comes from its measured effluent, and its response from the model.",
    Evidence.CALIBRATED: "Its level comes from its measured effluent, and its response from a model fitted to it.",
}
_COUNTS = (*(f"samples_{name}" for name in COMPARED), *(f"time_over_limit_{name}" for name in POLLUTANTS))
_MOST_SAMPLES = 100_000  # 1 MB of the page
_CHANGES = (
    *("measured_change_pct", "scatter_low_pct", "scatter_high_pct"),
    *("expected_change_pct", "expected_low_pct", "expected_high_pct"),
)


def list_badges(cases: RunView) -> list[list[tuple[str, str]]]:
    """The tags that go with each plant's name, with their tones."""
    return [
        ([(evidence.value, "good" if evidence.is_measured else "")] if evidence else [])
        + [("generated samples", "warn")] * (generated == 1)
        for evidence, generated in zip(
            cases.evidence or [None] * len(cases.plants), cases.by_plant("measurements_generated"), strict=True
        )
    ]


def measured_data(views: list[View]) -> dict[str, Any] | None:
    """None for a run that was stored without any of it."""
    cases = views[0].cases
    if cases.evidence is None:
        return None
    factors = {name: heading_of(name, cases.currency).factor for name in COMPARED}
    levels = {name: np.multiply(cases.measured(name), factors.get(name, 1)) for name in (*COMPARED, *_COUNTS)}
    bands = {name: cases.expected(name) * factor for name, factor in factors.items()}
    counted = {name: np.full(cases.solved.shape, np.nan) for name in ("cost", "co2e")}
    for each in (each for view in views if not view.aim for each in view.fleet):
        for name, values in counted.items():
            values[each.plant, each.scenario] = getattr(each, name)
    counted["permit_probability"] = 100 * cases.expected("permit_probability")
    arrays = {"levels": levels, "bands": bands, "counted": counted}
    return {
        "names": COMPARED,
        "evidence": [EVIDENCE[each] if each else "" for each in cases.evidence],
        "trials": _list_trials(cases),
        "samples": _list_samples(cases),
    } | {
        kind: {name: packed(values) for name, values in own.items() if np.isfinite(values).any()}
        for kind, own in arrays.items()
    }


def _list_samples(cases: RunView) -> dict[int, dict[str, Any]]:
    """By the plant's place and the quantity. If they are too many for the page, it has the highest of every few."""
    found: dict[int, dict[str, Any]] = {}
    if (group := cases.group("samples")) is None:
        return found
    table = group.to_dataframe()
    every, places = math.ceil(len(table) / _MOST_SAMPLES), {plant: at for at, plant in enumerate(cases.plants)}
    for (plant, name), own in table.groupby(["plant_id", "sample_of"]):
        own = own.loc[own["sample_value"].groupby(np.arange(len(own)) // every).idxmax()] if every > 1 else own
        days = np.array(own["sample_date"].tolist(), "M8[D]").astype(float)
        series = {"days": packed(days), "values": packed(own["sample_value"].to_numpy()), "every": every}
        found.setdefault(places[str(plant)], {})[str(name)] = series
    return found


def _list_trials(cases: RunView) -> dict[int, list[dict[str, Any]]]:
    """By the plant's place: a row for each change of setting and each quantity that was measured across it."""
    found: dict[int, list[dict[str, Any]]] = {}
    if (group := cases.group("trials")) is None:
        return found
    texts = ("plant_id", "trial_date", "watched_label", "trial_verdict", "trial_agreement")
    table = group[[*texts, "do_before", "do_after", *_CHANGES]].to_dataframe(["trial", "watched"])
    for _, rows in table.groupby("trial"):
        watched = rows[rows["trial_verdict"] != ""]
        shown = watched if len(watched) else rows[:1].assign(watched_label="nothing measured")
        own = found.setdefault(cases.plants.index(rows["plant_id"].iloc[0]), [])
        own += shown.astype(object).where(shown.notna(), None).to_dict("records")
    return found
