"""Faults in what a study says, each with the keys that lead to it, and in words that a user can act on."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from outfall.catalogue.quantities import AVERAGES

Keys = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

# What people write, and the key that they mean.
_MEANT = {
    **dict.fromkeys(("do", "setpoint", "set_point", "dissolved_oxygen"), "do_setpoint"),
    **dict.fromkeys(("srt", "mcrt"), "sludge_age"),
    **dict.fromkeys(("volume", "tanks", "reactors"), "volumes"),
    **dict.fromkeys(("pe", "p.e.", "population", "load"), "load_pe"),
    **{"ras": "return_sludge", "was": "wastage", "q": "flow", "t": "temperature"},
    **{"file": "path", "data": "influent", "capacity": "capacity_pe", "process": "template"},
    **{alias: name for name, quantity in AVERAGES.items() for alias in quantity.aliases},
}
_PHOSPHORUS = {"phosphorus", "p_removal", "precipitation", "ferric", "alum"}
_PROCESSES = {"trickling_filter", "biofilter", "mbr", "sbr"}


class Fault(NamedTuple):
    """`structural` faults, such as unknown keys, stop the study. Others hold back the plant that they are in."""

    keys: Keys
    message: str
    structural: bool = False


class Invalid(Exception):
    """Faults that have no line yet. Whoever knows the file turns them into an OutfallError."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return " ".join(f"`{dotted(f.keys)}`: {f.message}" if f.keys else f.message for f in self.faults)


class Faults(list[Fault]):
    """Collects faults, so that all of a file's are reported together."""

    @contextmanager
    def under(self, *keys: str | int) -> Iterator[None]:
        try:
            yield
        except Invalid as invalid:
            self.extend(fault._replace(keys=(*keys, *fault.keys)) for fault in invalid.faults)

    def raise_any(self) -> None:
        if self:
            raise Invalid(*self)


@contextmanager
def located(*keys: str | int) -> Iterator[None]:
    """Faults that are raised within are those of these keys."""
    faults = Faults()
    with faults.under(*keys):
        yield
    faults.raise_any()


def invalid(message: str, *keys: str | int, structural: bool = False) -> Invalid:
    return Invalid(Fault(keys, message, structural))


def dotted(keys: Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")


def shown(value: Any) -> str:
    text = "empty" if value is None else str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    by_lower = {name.lower(): name for name in known}
    plain = word.strip().lower()[:100]
    if _MEANT.get(plain) in by_lower:
        return _MEANT[plain]
    close = difflib.get_close_matches(plain, by_lower, n=1, cutoff=cutoff)
    return by_lower[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if word.lower() in _PHOSPHORUS:
        return "Total phosphorus is `tp`. A plant removes it by `metal_dose`, `tp_target` or `model: asm2d`."
    if word.lower() in _PROCESSES:
        return f"Name the plant's process as its template: `template: {word}`."
    if close := nearest(word, names):
        return f"Did you mean `{close}`?"
    if word.isdigit():
        return "If a number before it has a comma, write it as 1.5 or 20000."
    return f"Choose from: {', '.join(names)}."


def mapping(given: Any, known: Iterable[str] | None = None, elsewhere: Mapping[str, str] | None = None) -> dict:
    """`given`, checked to be a mapping with none but the `known` keys. `elsewhere` says where other keys belong."""
    if not isinstance(given, dict):
        raise invalid(f"expected keys with values, as in `key: value`, but found {shown(given)}.", structural=True)
    names = list(given if known is None else known)
    Faults(
        Fault((key,), (elsewhere or {}).get(key) or f"unknown key. {suggestion(key, names)}", structural=True)
        for key in given.keys() - set(names)
    ).raise_any()
    return given


def validated(model: type[Model], given: Any) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise explain(error, model) from None


def explain(error: ValidationError, model: type[BaseModel] | None = None) -> Invalid:
    faults: dict[Keys, Fault] = {}
    for item in error.errors():
        keys = tuple(key for key in item["loc"] if not (isinstance(key, str) and "[" in key))
        if item["type"] == "extra_forbidden":
            fault = Fault(keys, f"unknown key. {suggestion(str(keys[-1]), _fields_at(model, keys[:-1]))}", True)
        elif item["type"] == "missing":
            fault = Fault(keys, "this key is needed.")
        elif item["type"] == "value_error":
            cause = item.get("ctx", {}).get("error")
            nested = explain(cause) if isinstance(cause, ValidationError) else None
            fault = Fault(keys, str(nested or cause).rstrip(".?") + ("?" if str(cause).endswith("?") else "."))
        elif item["type"] in ("model_type", "dict_type"):
            fault = Fault(keys, f"expected keys with values, but found {shown(item['input'])}.")
        elif item["type"] == "too_short" and item["input"]:
            continue  # a list with a bad item, which has its own fault
        else:
            should = item["msg"].replace("Input should", "it should").replace("a valid tuple", "a list, as in [1, 2]")
            fault = Fault(keys, f"{shown(item['input'])} cannot be used: {should.split(', unable')[0]}.")
        faults.setdefault(keys, fault)
    return Invalid(*faults.values())


def _fields_at(model: type[BaseModel] | None, keys: Keys) -> list[str]:
    for key in keys:
        if model and key in model.model_fields:
            model = _model_in(model.model_fields[str(key)].annotation)
    return list(model.model_fields) if model else []


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
