"""What a plant's figures rest on: its values, what a scenario sets, its permit, and each price and factor."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from outfall.base.files import public_address
from outfall.base.wording import counted, given
from outfall.recommend.options import Options
from outfall.recommend.words import value_of
from outfall.report.packing import Phrases
from outfall.report.standing import describe_permit
from outfall.scores.charges import Charge
from outfall.scores.emission_factors import EmissionFactor, cite
from outfall.scores.tariff import PRICES
from outfall.store.run_view import RunView
from outfall.study.faults import Invalid
from outfall.study.keys import meaning

_MOST_ROWS = 60


def list_values(cases: RunView, phrases: Phrases) -> list[list[list[int]]]:
    """For each plant: key, value, origin and note. Prices are left to `describe_scoring`, as a scenario has its own."""
    if (inputs := cases.group("inputs")) is None:
        return [[] for _ in cases.plants]
    keys = inputs["key"].values.tolist()
    return [
        [
            [*map(phrases, (key, value_of(key, json.loads(value), meaning(key).unit), origin, note))]
            for key, value, origin, note in zip(keys, *row, strict=True)
            if origin and key.partition(".")[0] != "tariff"
        ]
        for row in zip(*(inputs[name].values.tolist() for name in ("value", "origin", "note")), strict=True)
    ]


def list_changes(scenario: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str, list[str]]]:
    """Each key that a scenario sets, its value, and the plant's own keys that give way to it."""
    for name, value in scenario.items():
        key = prefix + name
        if isinstance(value, dict):
            yield from list_changes(value, f"{key}.") if key != "tariff.published" else ()
        elif value is not None or not prefix:
            yield key, value_of(key, value, meaning(key).unit), [key, *meaning(key).displaces, *key.split(".")[:1]]


def describe_scoring(options: Options, records_origins: bool) -> dict[str, Any]:
    """The permit's conditions, and each price and factor: key, value, unit, origin and source.

    A run that did not record each price's origin cannot tell a preset's price from the user's own.
    """
    try:
        settings = options.scoring("permit", "tariff", "biogas", "greenhouse")
    except Invalid:  # the scenario does not apply to this plant
        return {"permit": {}, "factors": []}
    tariff, greenhouse, rows = settings.tariff, settings.greenhouse, []
    for price in PRICES:
        value, origin = f"{given(tariff.state(price))} {tariff.currency}", [*tariff.origin(price)]
        if not records_origins and price in tariff.model_fields_set:
            origin = ["not recorded", "run the study again to see it"]
        elif records_origins and not tariff.has_price(price):
            value, origin = "–", ["not given", "a cost that needs it is not known"]
        rows.append([f"tariff.{price}", value, type(tariff).model_fields[price].description, *origin])
    rows += [
        ["tariff.charges", *_describe_charge(each, tariff.currency), "given", ""]
        for each in tariff.charges[:_MOST_ROWS]
    ]
    if tariff.hourly_prices:
        rows.append(
            [
                "tariff.hourly_prices",
                "",
                "Market prices",
                "given",
                PurePath(public_address(tariff.hourly_prices.path)).name,
            ]
        )
    for name, charge in tariff.discharge.items():
        value = f"{given(charge)} {tariff.currency}"
        rows.append([f"tariff.discharge.{name}", value, "Per kg discharged", "given", ""])
    for section in ("biogas", "greenhouse"):
        part = getattr(settings, section)
        for name, stated in part:
            shown, source = stated, ""
            if isinstance(stated, EmissionFactor):
                shown, source = stated.value, cite(stated)
            elif name == "gwp":
                gwp = greenhouse.potentials
                report = f"{stated}: " if isinstance(stated, str) else ""
                shown, source = f"{report}N2O {gwp.n2o:g}, CH4 {gwp.ch4:g}", cite(gwp)
            elif name == "electricity_by_time":
                shown = counted(len(stated), "row") if stated else None
            if shown is not None:
                origin = ["given" if name in part.model_fields_set else "assumed", source]
                rows.append([f"{section}.{name}", given(shown), type(part).model_fields[name].description, *origin])
    return {"permit": describe_permit(settings.permit), "factors": rows}


def _describe_charge(row: Charge, currency: str) -> tuple[str, str]:
    per = {"energy": "kWh", "demand": "kW of the month's peak", "customer": "month"}[row.type]
    times = [
        f"{name} {given(value)}"
        for name, value in row.model_dump(exclude={"type", "price"}, exclude_defaults=True).items()
    ]
    return f"{given(row.price)} {currency}", "; ".join([f"Per {per}", *times])
