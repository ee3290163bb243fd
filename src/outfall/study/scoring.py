"""The scoring sections of a study, a plant or a scenario: presets filled in, and each layer merged over the last."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from outfall.base.model import FROM_STUDY
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.terms import BSM2_PERMIT, NO_PERMIT
from outfall.scores.settings import ScoreSettings, Weights
from outfall.scores.tariff import EURO, PRICES, currency_code
from outfall.study.bundled import bundled
from outfall.study.faults import Faults, invalid, located, validated

SECTIONS = tuple(ScoreSettings.model_fields)
_PRESETS = {"permit": "permits", "tariff": "tariffs"}
_BENCHMARKS = ("bsm1", "bsm2", "bsm2-open-loop")
_CHANGED = " Changed in the study."


def sections(given: Mapping[str, Any]) -> dict[str, Any]:
    """The scoring sections among `given`, with `permit: NAME` and `permit: {preset: NAME, ...}` written out."""
    faults, result = Faults(), {key: given[key] for key in SECTIONS if key in given}
    for key in _PRESETS.keys() & result.keys():
        section = {"preset": result[key]} if isinstance(result[key], str) else result[key]
        if isinstance(section, dict) and "preset" in section:
            with faults.under(key):
                preset = bundled(_PRESETS[key], section["preset"])
                own = {name: value for name, value in section.items() if name != "preset"}
                result[key] = (_permit_of if key == "permit" else _tariff_of)(preset, own)
    faults.raise_any()
    return result


def _permit_of(preset: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A preset speaks for every pollutant, so nothing is left of a permit under it."""
    source = preset["source"] + (_CHANGED if own else "")
    return {**dict.fromkeys(POLLUTANTS), **preset["values"], "source": source, **own}


def _tariff_of(preset: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    published = {price: preset["source"] for price in PRICES if price in preset["values"]}
    return _merge_tariffs(preset["values"] | {"published": published}, own)


def merge_sections(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`over` adds to `under`, and wins where both speak."""
    result = deep_merged(under, over)
    for key, merge in (("permit", _merge_permits), ("tariff", _merge_tariffs), ("esea", _merge_esea)):
        if isinstance(under.get(key), dict) and isinstance(over.get(key), dict):
            with located(key):
                result[key] = merge(under[key], over[key])
    return result


def _merge_permits(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Pollutant by pollutant. A condition is replaced whole: an inherited `removal_pct` would excuse a new limit."""
    named = [name for name in POLLUTANTS if name in over]
    below, above = under.get("source", FROM_STUDY), over.get("source", FROM_STUDY)
    source = above
    if any(under.get(name) is not None for name in POLLUTANTS if name not in named) and isinstance(above, str):
        source = f"{below.rstrip('.')}. For {', '.join(named)}: {above}" if named else over.get("source", below)
    return {**under, **over} | ({"source": source} if below != above else {})


def _merge_tariffs(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Price by price, and never from one currency into another."""
    published = {price: source for price, source in under.get("published", {}).items() if price not in over}
    kept = {key: value for key, value in under.items() if key != "published"}
    was = currency_code(under.get("currency", EURO))
    if isinstance(new := over.get("currency"), str) and currency_code(new) != was:
        kept, published = {key: value for key, value in kept.items() if key not in published}, {}
        charges = over["discharge"] if isinstance(over.get("discharge"), dict) else {}
        left: list[str] = [price for price in PRICES if price in kept and price not in over]
        left += [f"discharge.{name}" for name in kept.get("discharge", {}) if name not in charges]
        if left:
            raise invalid(
                f"it has prices in {was} and {currency_code(new)}, as it inherits `{'`, `'.join(left)}` in {was}. "
                "Name the currency beside those prices, or give them again here.",
                "currency",
            )
    if isinstance(kept.get("source"), str) and over.keys() & set(PRICES):
        kept["source"] = kept["source"].removesuffix(_CHANGED) + _CHANGED
    return deep_merged(kept | ({"published": published} if published else {}), over)


def _merge_esea(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Single weights change a named set, and do not replace it."""
    if isinstance(under.get("weights"), str):
        under = {**under, "weights": validated(Weights, under["weights"]).model_dump()}
    return deep_merged(under, over)


def with_permit(given: Mapping[str, Any], template: str) -> dict[str, Any]:
    """BSM2's limits, which are the default of `ScoreSettings`, stand in for a permit only in the benchmarks."""
    return dict(given) if template in _BENCHMARKS else {"permit": {"source": NO_PERMIT.source}, **given}


def scenario_settings(plant: Mapping[str, Any], scenario: Mapping[str, Any]) -> ScoreSettings:
    """A scenario adds to the permit that the plant is judged by, even where that is the assumed one."""
    assumed = {"permit": BSM2_PERMIT.model_dump(exclude_defaults=True)} if "permit" in scenario else {}
    return settings_of(merge_sections({**assumed, **plant}, scenario))


def deep_merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(under)
    for key, value in over.items():
        # A factor is its value with that value's source, so it is replaced whole.
        parts = isinstance(value, dict) and isinstance(result.get(key), dict) and "value" not in value
        result[key] = deep_merged(result[key], value) if parts else value
    return result


def settings_of(written_out: Mapping[str, Any]) -> ScoreSettings:
    return _settings(json.dumps(written_out))


@lru_cache(maxsize=256)  # most plants of a fleet share one
def _settings(text: str) -> ScoreSettings:
    return validated(ScoreSettings, json.loads(text))
