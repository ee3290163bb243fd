"""The scoring sections of a study, a plant or a scenario: presets filled in, and each layer merged over the last."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from outfall.indicators.settings import ScoreSettings
from outfall.study.faults import Faults, validated
from outfall.study.templates import bundled

SECTIONS = tuple(ScoreSettings.model_fields)
_PRESETS = {"permit": "permits", "tariff": "tariffs"}
_WHOLE = ("permit",)  # a permit is one document: parts of two make no third


def sections(given: Mapping[str, Any]) -> dict[str, Any]:
    """The scoring sections among `given`, with `permit: NAME` and `permit: {preset: NAME, ...}` written out."""
    faults, result = Faults(), {key: given[key] for key in SECTIONS if key in given}
    for key in _PRESETS.keys() & result.keys():
        section = {"preset": result[key]} if isinstance(result[key], str) else result[key]
        if isinstance(section, dict) and "preset" in section:
            with faults.under(key):
                preset = bundled(_PRESETS[key], section["preset"])
                own = {name: value for name, value in section.items() if name != "preset"}
                source = preset["source"] + (" Changed in the study." if own else "")
                result[key] = preset["values"] | {"source": source} | own
    faults.raise_any()
    return result


def layered(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    return deep_merged({key: value for key, value in under.items() if key not in _WHOLE or key not in over}, over)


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
