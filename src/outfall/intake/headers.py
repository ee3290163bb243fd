"""Which quantity at which place a header names."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from outfall.base.units import parse_unit
from outfall.intake.labels import EXTREMES, Label, place_among
from outfall.intake.source import PER_TANK, UNITS
from outfall.intake.vocabulary import squeeze, vocabulary

# How firmly a header names the influent, best first.
NAMED, BARE, SETTLED, DOUBTFUL = range(4)


@dataclass(frozen=True)
class Context:
    """What the rest of a table says about a header that leaves things open."""

    place: str = "influent"
    states: bool = False  # a simulator's export, in which SS is a state and not suspended solids
    weather: int = 0  # how many columns are the weather's
    aerated: bool = False  # oxygen probes and no lab values: NH4 and NO3 are then the tank's
    suffixes: dict[str, set[str]] = field(default_factory=dict)  # -E is entrada and -S salida


def context_of(labels: list[Label], place: str | None, default: str) -> Context:
    states = {state.quantity for label in labels if (state := _state(label))}
    weather = sum(bool(label.meanings("weather")) for label in labels)
    measured = {_substance(label) for label in labels}
    letters = {word.meaning for label in labels if label.measures for word in label.words[-1:]}
    latin = any(re.search(r"(?i)(?<![a-z])(d[qbc]o|c[qb]o|caudal)", label.name) for label in labels)
    suffixes = {"e": {"influent"}, "s": {"effluent"}, "p": {"primary", "influent"}, "d": {"settled"}}
    return Context(
        place or default,
        states=len(states) >= 3,
        weather=weather,
        aerated=place is None and "do" in measured and not measured & {"cod", "bod5", "tkn", "tn"},
        suffixes=suffixes if latin and {"e", "s"} <= letters else {},
    )


@dataclass(frozen=True)
class Guess:
    """`quantity` is None if the column is not used, and `remark` then says why."""

    quantity: str | None
    remark: str = ""
    rank: int = BARE
    unknown: tuple[str, ...] = ()
    number: int | None = None
    total: bool = False
    load: bool = False
    scaled: bool = False
    extreme_of: str | None = None  # the quantity of which the column holds maxima or minima


def _substance(label: Label) -> str | None:
    found = label.meanings("substances") | ({"flow"} if label.meanings("flows") else set())
    if len(found) > 1 and label.meanings("flows"):  # "Inflow COD"
        found.discard("flow")
    found = found or label.meanings("weak_substances")
    if len(found) > 1 and not label.meanings("substances"):
        found.discard("do")
    return found.pop() if len(found) == 1 else "several" if found else None


def guess(label: Label, context: Context) -> Guess:
    """The quantity that a header names."""
    if context.states and (state := _state(label)):
        return state
    if context.states and re.search(r"(?i)(?<![a-z])s_?s(?![a-z])", label.name):
        return Guess(None, "a state, but not the influent's")
    if in_tank := re.fullmatch(r"(?i)S_?(O2?|NO2|NO3|NH4?|N2O)[_ .](?:tank|reactor|r)?[_ ]?(\d\d?)", label.name):
        name = {"o": "do", "o2": "do", "nh": "nh4"}.get(in_tank[1].lower(), in_tank[1].lower())
        return Guess(f"tank_{name}", rank=NAMED, number=int(in_tank[2]))
    unit = parse_unit(label.unit) if label.unit else None
    kind, modifiers, words = unit.kind if unit else None, label.meanings("modifiers"), list(label.words)
    places = label.meanings("places") or label.meanings("flows") or label.meanings("weak_places")
    if not label.meanings("places", "flows") and len(places) > 1:  # "Final COD in"
        places = {next(word.meaning for word in words if word.role == "weak_places")}
    if not places and len(words) > 1 and words[-1].meaning in context.suffixes:
        places = context.suffixes[words.pop().meaning]
    raw_codes = [word for word in words if word.meaning in vocabulary().raw_sewage_codes]
    if not places and raw_codes and _substance(label) in ("cod", "bod5", "nh4", "tkn", "tn"):
        places, words = {"influent"}, [word for word in words if word not in raw_codes]
    if "aeration" in modifiers:
        places = places | {"tank"} if label.meanings("places") else {"tank"}
    place, substance = place_among(places), _substance(label) or _from_unit(kind, modifiers, bool(places))
    if substance is None or substance == "several":
        return Guess(None, "not recognised")
    if kind == "kWh/m3" and substance != "energy":
        return Guess(None, f"{label.unit} is not a unit of {substance}")
    if other := label.meanings("other", "weather") - ({"specific"} if kind == "kWh/m3" else set()):
        extreme = _quantity(substance, place, modifiers, kind, context)[0] if other <= EXTREMES else None
        return Guess(None, f"not the plain measurement ({', '.join(sorted(other))})", extreme_of=extreme)
    if kind in ("%", "other") or (kind == "1" and substance != "ph" and label.unit != "-"):
        return Guess(None, f"{label.unit} is not a unit of {substance}")
    if substance == "vss" and unit is None:
        return Guess(None, "with no unit, this may be a share of the solids")
    unknown = tuple(word.meaning for word in words if word.role == "unknown" and word.meaning != "cv")
    if unknown and not unit and not label.meanings("substances", "flows") and substance in ("temperature", "tn"):
        return Guess(None, "not recognised")
    numbers = [int(word.meaning) for word in words if word.role == "number"]
    after_tank = [int(b.meaning) for a, b in pairwise(words) if a.meaning == "tank" and b.role == "number"]
    quantity, remark = _quantity(substance, place, modifiers, kind, context)
    rank = {"influent": NAMED, "effluent": NAMED, "tank": NAMED, "settled": SETTLED, "primary inlet": SETTLED}.get(
        place or "", BARE
    )
    if place == "primary inlet" or (place == "effluent" and "secondary" in places):
        rank = BARE
    one_of_several = substance == "flow" and numbers  # "Influent flow line 1"
    if unknown and (rank == BARE or one_of_several) and quantity not in PER_TANK:
        rank = DOUBTFUL
    number = next(iter(after_tank + numbers), None)
    if quantity == "tank_airflow" and "total" in modifiers and number is None:
        quantity = "air_flow"
    if quantity == "tank_airflow" and not label.meanings("places") and re.search(r"(?i)blower.?station", label.name):
        quantity, rank = "air_flow", BARE
    return Guess(quantity, remark, rank, unknown, number, "total" in modifiers, "load" in modifiers, label.scaled)


def _state(label: Label) -> Guess | None:
    """A state, also behind or before a word for the influent: S_NH_in, Influent.SNH."""
    plain = squeeze(label.name)
    if plain == "h2o":  # WEST's name for the flow
        return Guess("flow", rank=NAMED)
    for name in (plain, re.sub(r"^(influent|inf|in)|(influent|inf|in|0)$", "", plain)):
        if name in vocabulary().states:
            return Guess(vocabulary().states[name], rank=NAMED)
    return None


def _from_unit(kind: str | None, modifiers: set[str], placed: bool) -> str | None:
    """A header such as "Influent (m3/d)" names its quantity by its unit."""
    if "airflow" in modifiers or (
        kind in ("m3/d", "m3") and (placed or modifiers & {"return", "waste", "air", "water"})
    ):
        return "flow"
    if kind in ("kWh/d", "kWh", "kWh/m3"):
        return "energy"
    if kind == "degC" and (placed or "water" in modifiers):
        return "temperature"
    return "tss" if kind in ("kg/d", "kg") and "sludge" in modifiers else None


def _quantity(
    substance: str, place: str | None, modifiers: set[str], kind: str | None, context: Context
) -> tuple[str | None, str]:
    if substance == "n2o" and kind not in ("kg/d", "kg") and (kind == "ppm" or modifiers & {"offgas", "air"}):
        return ("tank_offgas_n2o", "") if "tank_offgas_n2o" in UNITS else (None, "gas, not water")
    if "offgas" in modifiers and substance != "n2o":
        return None, "gas, not water"
    if substance == "energy":
        if modifiers & {"aeration", "air"}:
            return "aeration_energy", ""
        return (
            (None, "the energy of one part") if place or modifiers & {"return", "waste", "sludge"} else ("energy", "")
        )
    if modifiers & {"air", "airflow"}:
        return ("tank_airflow", "") if substance == "flow" else (None, "air, not water")
    if modifiers & {"return", "waste", "sludge"}:
        if substance == "flow" and place in (None, "tank") and modifiers & {"return", "waste"}:
            return "return_flow" if "return" in modifiers else "wastage_flow", ""
        if (
            substance in ("tss", "mlss")
            and kind in ("kg/d", "kg")
            and not place
            and not modifiers & {"return", "waste"}
        ):
            return "sludge_solids", ""
        if not (substance in ("mlss", "mlvss") and modifiers == {"sludge"} and place == "tank"):
            return None, "sludge, not sewage"
    if "soluble" in modifiers and substance in ("cod", "bod5", "tkn", "tn", "tp", "tss"):
        if substance != "cod":
            return None, "a filtered sample"
        substance = "cod_soluble"
    if substance == "n2o":
        return "n2o_emission" if kind in ("kg/d", "kg") or "load" in modifiers else "tank_n2o", ""
    if substance == "temperature" and context.weather >= 2 and not place and "water" not in modifiers:
        return None, "taken for air temperature, since it stands among weather columns"
    if substance in ("do", "mlss", "mlvss"):
        named = f"tank_{substance}" if substance == "do" else substance
        return (
            (named, "")
            if (place or context.place) != "effluent" and place in (None, "tank")
            else (None, "not in a tank")
        )
    remark = ""
    if place is None:
        place = context.place
        if context.aerated and place != "tank" and f"tank_{substance}" in PER_TANK and substance != "temperature":
            place, remark = "tank", "taken as the tank's, since it stands beside oxygen probes"
        if place == "tank" and (substance == "temperature" or f"tank_{substance}" not in PER_TANK):
            place = "influent"
    if place == "settled":
        remark = "this is settled sewage, not raw"
    named = {"effluent": f"effluent_{substance}", "tank": f"tank_{substance}"}.get(place, substance)
    named = {"tank_tss": "mlss", "tank_vss": "mlvss"}.get(named, named)
    return (named, remark) if named in UNITS and place != "elsewhere" else (None, "measured elsewhere")
