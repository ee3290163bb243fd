"""Which prices a plant needs, where each comes from, and the one currency of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from outfall.influent.provenance import Value
from outfall.scores.settings import ScoreSettings
from outfall.scores.tariff import EURO, Price, currency_code
from outfall.study import scoring
from outfall.study.faults import Invalid, invalid
from outfall.study.keys import REACTOR
from outfall.study.model import Study
from outfall.study.site import Site
from outfall.study.variation import Change


def incurred_prices(
    site: Site, settings: ScoreSettings, change: Change, sweep: Mapping[str, Sequence[Any]]
) -> list[Price]:
    """The prices that can enter the plant's cost in a scenario, at its present setting or a swept one."""
    values = site.resolve().values | change.values

    def tried(key: str) -> list[Any]:
        return [values.get(key), *sweep.get(key, ())]

    main_line = values.get("main_line", True)
    digests = main_line and any(tried("digester"))
    doses = (main_line and any(tried("carbon_dose"))) or "nitritation-denitritation" in tried(REACTOR)
    applies: dict[Price, bool] = {
        "electricity": True,
        "electricity_export": digests and settings.biogas.electricity > 0,
        "heat": digests,
        "sludge": True,
        "carbon": doses,
        "metal": main_line and any((*tried("metal_dose"), *tried("tp_target"))),
    }
    return [price for price, holds in applies.items() if holds]


def list_origins(study: Study, site: Site) -> list[Value]:
    """Each price that the plant can incur, and the tariff as a whole, which is given only if each of them is."""
    tariff, values = site.settings.tariff, []
    changes = (Change(), *study.changes.values())
    incurred = (price for change in changes for price in incurred_prices(site, site.settings, change, study.varied))
    for price in dict.fromkeys(incurred):
        if tariff.has_price(price):
            values.append(Value(f"tariff.{price}", tariff.state(price), *tariff.origin(price)))
    all_given = all(value.origin == "given" for value in values)
    sources = dict.fromkeys(value.note for value in values)
    return [Value("tariff", "; ".join(sources), "given" if all_given else "assumed"), *values]


def find_currency(plants: Sequence[Site], changes: Mapping[str, Change]) -> str:
    own = {site.settings.tariff.currency for site in plants if not site.fault}
    others = (change.scoring.get("tariff", {}).get("currency") for change in changes.values())
    currencies = sorted(own | {currency_code(each) for each in others if each})
    if len(currencies) > 1:
        raise invalid(f"the study has prices in {' and '.join(currencies)}, which cannot be added. Use one.", "tariff")
    return currencies[0] if currencies else EURO


def demand_prices(study: Study) -> Study:
    """Hold back each plant that would need a default price, in euros, under another currency. If all do, refuse."""
    if study.currency == EURO:
        return study
    missing = {site.id: _missing_prices(study, site) for site in study.plants if not site.fault}

    def demand(prices: Sequence[Price]) -> Invalid:
        named = ", ".join(f"`{price}`" for price in dict.fromkeys(prices))
        return invalid(f"give {named} in {study.currency}, or 0 for none: the default prices are in {EURO}.", "tariff")

    if missing and all(missing.values()):
        raise demand([price for prices in missing.values() for price in prices])
    plants = (
        Site(site.id, site.name, site.place, f"{site.place}: {demand(prices)}", tags=site.tags)
        if (prices := missing.get(site.id))
        else site
        for site in study.plants
    )
    return replace(study, plants=tuple(plants))


def _missing_prices(study: Study, site: Site) -> list[Price]:
    missing = []
    for change in study.changes.values():
        try:
            settings = scoring.scenario_settings(site.scoring, change.scoring)
        except Invalid:  # the scenario fails for this plant, and says why
            continue
        incurred = incurred_prices(site, settings, change, study.varied)
        stated = {*settings.tariff.model_fields_set, *["electricity"] * settings.tariff.has_price("electricity")}
        missing += [price for price in incurred if price not in stated]
    return missing
