"""A header as its name and its unit, and the place that its words name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from outfall.base.units import parse_unit
from outfall.intake.vocabulary import Word, squeeze, words_of

EXTREMES = {"max", "maximum", "maximo", "maxima", "mx", "peak", "highest", "min", "minimum", "minimo", "minima", "mn"}
_RATES = ("m3/d", "g/m3", "kg/d", "kWh/d", "kWh/m3", "mol/m3", "ppm", "other")
_LIKE_A_UNIT = r"(?:(?i:[mµuk]?(?:g|mol|l)|m[3³]|lbs?|gal)[^\s/]{0,4}/\S+|"
_LIKE_A_UNIT += r"\S{1,9}/(?i:d|day|hr?|l|m[3³]|mo|month)|[mµu]mol|[mµ]M|gpl)"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("【"): "[", ord("】"): "]"}
_MULTIPLIER = re.compile(r"(?<![a-z])[x×*] ?10|(?<!\d)10 ?[\^²³⁴⁵⁶]|(?<![\w.])10?e\+?\d|/ ?1,?000", re.IGNORECASE)
_NARROWING = frozenset(
    [
        "soluble",
        "air",
        "airflow",
        "return",
        "waste",
        "sludge",
        "load",
        "max",
        "maximum",
        "min",
        "minimum",
        "peak",
        "limit",
        "permit",
        "design",
        "target",
        "setpoint",
        "removal",
        "removed",
        "efficiency",
        "percent",
        "ratio",
        "predicted",
        "simulated",
        "bypass",
        "overflow",
    ]
)
_EXPLANATION = re.compile(r"\(([^()]+)\)|\[([^\[\]]+)\]|(?: [-–=] |: )([^()\[\]]+)")


@dataclass(frozen=True)
class Label:
    name: str
    unit: str | None = None

    @property
    def words(self) -> tuple[Word, ...]:
        return words_of(_without_explanation(self.name))

    def meanings(self, *roles: str) -> set[str]:
        return {word.meaning for word in self.words if word.role in roles}

    @property
    def measures(self) -> bool:
        return bool(self.meanings("substances", "weak_substances", "flows"))

    @property
    def scaled(self) -> bool:
        """Whether a multiplier stands outside the unit, where it may be meant either way."""
        return "scaled" in self.meanings("modifiers") or bool(_MULTIPLIER.search(self.name))

    def shapes(self, *meanings: str) -> bool:
        """Whether this heads a column that gives the table its shape, such as `time` or `tag`."""
        return bool(self.meanings("structure") & set(meanings)) and not self.measures


@lru_cache(maxsize=8192)
def _without_explanation(name: str) -> str:
    """A name without the sentence that says what its substance is, unless that says where or of what it is measured.

    >>> _without_explanation("Inlet TKN (organic nitrogen and ammonia together)")
    'Inlet TKN '
    """
    for found in _EXPLANATION.finditer(name):
        words, rest = words_of(found[0]), name[: found.start()] + name[found.end() :]
        defines = any(word.role in ("substances", "weak_substances") for word in words) or "bedarf" in found[0].lower()
        narrows = any(
            (word.role in ("places", "weak_places") and word.meaning != "influent") or word.meaning in _NARROWING
            for word in words
        )
        named = any(word.role in ("substances", "flows") for word in words_of(rest))
        if len(found[0].split()) >= 3 and defines and named and not narrows:
            return rest + " influent" * (Word("places", "influent") in words)
    return name


def is_unit(text: str) -> bool:
    """Whether a cell alone is surely a unit. Single letters are not: T is a temperature, and A a line."""
    unit = parse_unit(text)
    if unit is None or re.match(r"[tT]\s*[\[(_]", text):  # t [d] is time, not tonnes a day
        return False
    return unit.kind in (*_RATES, "%", "m3", "kWh") or text[0] in "([°º" or text.lower().startswith("deg")


@lru_cache(maxsize=8192)
def split_unit(text: str) -> Label:
    """
    >>> split_unit("Q_in_m3_h")
    Label(name='Q_in', unit='m3_h')
    """
    text = " ".join(text[:300].translate(_FULL_WIDTH).split())
    if text in ("MG", "MGD", "MLD"):  # of a treatment plant, nothing but its flow is given in these
        return Label("flow", text)
    for bracket in reversed(list(re.finditer(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}", text))):
        inside = (bracket[1] or bracket[2] or bracket[3] or "").strip()
        rest = f"{text[: bracket.start()]} {text[bracket.end() :]}".strip()
        unit = parse_unit(inside)
        if unit and unit.kind == "d" and (amount := split_unit(rest)).unit and parse_unit(f"{amount.unit}/{inside}"):
            return Label(amount.name, f"{amount.unit}/{inside}")  # m3 (dag)
        if unit and (is_unit(inside) or _suits(unit.kind, rest) or inside == "-" or inside.lower() in ("mg", "ml")):
            return Label(" ".join(rest.split()), inside)
        if not unit and re.search(r"[\w³#]\s?/\s?[^\W\d]", inside) and not Label(rest).shapes("time"):
            before = split_unit(inside)  # (influent, mg/L); but a word that is not known may be a scale
            if before.unit and not (before.meanings("unknown", "code", "number") and _may_be_scaled(before, inside)):
                return Label(f"{rest} {before.name}", before.unit)
            return Label(rest, inside)  # a unit that is not known must not pass for none
    for gap in re.finditer(r"[\s_,:;]+|\s?[-/]\s|(?<=[\u3400-\u9fff])/?(?=[A-Za-z℃\d万])", text):
        name, rest = text[: gap.start()], text[gap.end() :]
        unit = parse_unit(rest)
        if name and unit and (is_unit(rest) or _suits(unit.kind, name)):
            return Label(name, re.sub(r"^(in|en|em) ", "", rest, flags=re.IGNORECASE))
    if odd := re.search(rf"[\s_,]({_LIKE_A_UNIT})$", text):
        return Label(text[: odd.start()], odd[1])
    return Label(text)


def _may_be_scaled(label: Label, written: str) -> bool:
    unit = parse_unit(label.unit or "")
    return unit is not None and unit.kind != "degC" and not re.search(r"[,;]", written[len(label.name) :])


def looks_like_unit(text: str) -> bool:
    """Also true of units that are not known, which must not pass for no unit."""
    return is_unit(text) or bool(re.fullmatch(_LIKE_A_UNIT, text.strip("()[]")))


def _suits(kind: str, name: str) -> bool:
    """A one-letter unit counts only behind a name that it fits: Temp_F, t_d."""
    label = Label(name)
    if kind == "degC":
        return "temperature" in label.meanings("substances", "weak_substances")
    if kind == "kg":
        return bool(label.meanings("modifiers") & {"load", "sludge"}) or label.measures
    return kind == "d" and (name.lower() in ("t", "#t") or label.shapes("time", "day", "hour", "minute", "second"))


def place_of(text: str) -> str | None:
    """The one place that a title, a sheet's name or a sampling point names, if it does."""
    label = Label(text)
    places = label.meanings("places") or label.meanings("flows")
    if not places and all(word.role in ("weak_places", "fillers", "methods") for word in label.words):
        places = label.meanings("weak_places") if squeeze(text) not in ("raw", "rawdata", "final") else set()
    place = place_among(places)
    return place if place in ("influent", "effluent", "tank", "settled") else None


def place_among(places: set[str]) -> str | None:
    """Two place words name the water between them: the primaries' outlet is the tanks' inlet."""
    if not places:
        return None
    if {"influent", "effluent"} <= places:
        return "elsewhere"
    if "settled" in places:
        return "settled"
    if "primary" in places:
        return "settled" if "effluent" in places else "primary inlet" if "influent" in places else "elsewhere"
    if "influent" in places:
        return "settled" if places & {"tank", "secondary"} else "influent"
    return "tank" if "tank" in places else "effluent" if "effluent" in places else "elsewhere"
