"""Units as people write them, and their conversion to m3/d, g/m3, degC, kg/d and kWh/d."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

_US_GALLON_M3 = 3.785411784e-3
_POUND_KG = 0.45359237
_FOOT_M = 0.3048
_HORSEPOWER_KW = 0.745699872


def _spelt(*groups: tuple[str, float]) -> dict[str, float]:
    return {word: size for words, size in groups for word in words.split()}


_DAYS = _spelt(
    ("d day days dag dagen tag tage j jour jours dia dias 24h etmaal 日 天 doba dobe dygn giorno", 1.0),
    ("h hr hrs hour hours std stunde stunden uur u heure heures hora horas 时 小时", 1 / 24),
    ("min mins minute minutes minuten minuto minutos", 1 / 1440),
    ("s sec secs second seconds sek seg", 1 / 86400),
    ("wk week", 7.0),
    ("a y yr year jahr jaar an ano", 365.25),
)
_M3 = _spelt(
    ("m3 nm3 cbm cum kl 立方米 方", 1.0),
    ("l lt ltr liter litre liters litres litro litros dm3 升", 1e-3),
    ("megalitre megalitres megaliter megaliters dam3", 1e3),
    ("gal gallon gallons usgal", _US_GALLON_M3),
    ("kgal", 1e3 * _US_GALLON_M3),
    ("mgal", 1e6 * _US_GALLON_M3),
    ("ft3 cf", _FOOT_M**3),
)
_KG = _spelt(
    ("ug mcg", 1e-9), ("mg 毫克", 1e-6), ("g", 1e-3), ("kg 千克 公斤", 1.0), ("t tonne tonnes 吨", 1e3),
    ("lb lbs pound pounds #", _POUND_KG),
)  # fmt: skip
_KWH = _spelt(("wh", 1e-3), ("kwh 千瓦时", 1.0), ("mwh", 1e3), ("mj", 1 / 3.6), ("gj", 1e3 / 3.6))
_MOL = _spelt(("mol eq", 1.0), ("mmol meq mval", 1e-3), ("kmol", 1e3))
_SCALES = _spelt(
    ("thousand thousands tsd tausend tys tis ezer milliers miles duizend 千 000 000s", 1e3),
    ("万", 1e4),
    ("million millions mio mln millones", 1e6),
)
# 10^4, 10⁴ and 104 are one after normalising; 1e4; 10,000; or a word.
_SCALE = (
    rf"[x×*]? ?(?:(?:10 ?e?|1e\+?0?)(?P<power>[2-6])|1(?P<zeros>(?:0*[,. ']?000)+)|'?(?P<word>{'|'.join(_SCALES)}))"
)
_SCALED = re.compile(rf"{_SCALE}[. x×*·_]*(?P<unit>[^\d ].*)")
_SHORT = {
    **{"mgd": "mgal/d", "gpm": "gal/min", "gpd": "gal/d", "gph": "gal/h", "cfs": "ft3/s", "cfm": "ft3/min"},
    **{"scfm": "ft3/min", "mld": "megalitre/d", "lps": "l/s", "lpm": "l/min", "cms": "m3/s", "cmd": "m3/d"},
    **{"cmh": "m3/h", "cumecs": "m3/s", "ppm": "mg/l", "ppb": "ug/l", "mgl": "mg/l", "ppd": "lb/d"},
    **{"kw": "kwh/h", "mw": "mwh/h", "m3d": "m3/d", "m3h": "m3/h", "m3s": "m3/s", "gm3": "g/m3", "kgd": "kg/d"},
}
# Spellings that are clear only once it is known what is measured: of a flow, MG is millions of gallons.
_BY_TARGET = {
    "m3/d": _spelt(("mg/d mg/day", 1e6 * _US_GALLON_M3)),
    "m3": _spelt(("mg", 1e6 * _US_GALLON_M3), ("ml", 1e3)),
    "m2": _spelt(("m2", 1.0), ("ft2 sqft", _FOOT_M**2)),
    "m": _spelt(("m", 1.0), ("ft", _FOOT_M)),
    "1/d": _spelt(("1/d /d", 1.0), ("1/h /h", 24.0)),
    "kg/kWh": _spelt(("kg/kwh kgo2/kwh", 1.0), ("lb/hp/h lb/hp-h", _POUND_KG / _HORSEPOWER_KW)),
    "K": _spelt(("k degc °c", 1.0)),  # a difference of temperatures
    "ppm": _spelt(("ppm ppmv", 1.0), ("ppb ppbv", 1e-3), ("% vol%", 1e4)),  # of a gas, by volume
    "p.e.": _spelt(("pe p.e.", 1.0)),
}
_TEMPERATURES = {
    **dict.fromkeys(("c", "degc", "oc", "celsius", "degcelsius", "gradc", "centigrade"), (1.0, 0.0)),
    **dict.fromkeys(("f", "degf", "of", "fahrenheit", "degfahrenheit"), (5 / 9, -160 / 9)),
    **dict.fromkeys(("k", "kelvin"), (1.0, -273.15)),
}
# Mass of the element over mass of the compound, for results that are reported "as NO3" and the like.
_AS_ELEMENT = {
    "nh4": 14.007 / 18.039,
    "nh3": 14.007 / 17.031,
    "no3": 14.007 / 62.004,
    "no2": 14.007 / 46.005,
    "n2o": 28.014 / 44.013,
    "po4": 30.974 / 94.971,
}
_AMOUNTS_AND_RATES = ("m3", "m3/d", "kg", "kg/d", "kWh", "kWh/d")
_GRAMS_PER_EQUIVALENT = {"caco3": 50.04, "hco3": 61.02}
_BASIS = r"(?:(?:nh4|nh3|no3|no2|nox|n2o|po4)-?[np]|[np]-(?:nh4|nh3|no3|no2|po4)|nh4|nh3|no3|no2|n2o|po4|caco3|hco3"
_BASIS += r"|o2|cod|bod5?|csb|dco|dqo|czv|tss|vss|ss|ts|tr|ds|ms|mes|n|p|o|-cod)"


@dataclass(frozen=True)
class Measure:
    """`value * factor + offset` is in the unit `kind`. `basis` is what the mass is counted as, if that was said."""

    kind: str
    factor: float = 1.0
    offset: float = 0.0
    basis: str = ""


@lru_cache(maxsize=4096)
def parse_unit(written: str) -> Measure | None:
    """The unit that a text names, or None.

    >>> parse_unit("m³/h")
    Measure(kind='m3/d', factor=24.0, offset=0.0, basis='')
    """
    written = written.replace("Â", "")  # left over where UTF-8 was once opened as Windows-1252
    text = unicodedata.normalize("NFKD", written.replace("º", "°").replace("˚", "°")).strip()
    text = "".join(c for c in text.replace("μ", "u").replace("−", "-") if not unicodedata.combining(c)).lower()
    text = re.sub(r"[()\[\]{}]", " ", text.replace("^", "").replace("**", "")).strip()
    text = re.sub(r"^(?:in|en|em) ", "", re.sub(r"cubic met(?:er|re)s?", "m3", text)).replace("million gallons", "mgal")
    text = re.sub(r"^#(?=[a-z])|(?<=kw)[·. ](?=h)", "", text)  # a simulator's comment mark; kW·h
    if (scaled := _SCALED.fullmatch(text)) and (unit := parse_unit(scaled["unit"])):
        zeros = (scaled["zeros"] or "").count("0")
        scale = _SCALES[scaled["word"]] if scaled["word"] else 10.0 ** int(scaled["power"] or zeros)
        return replace(unit, factor=unit.factor * scale) if unit.kind in _AMOUNTS_AND_RATES else None
    if text in ("ppmv", "ppbv"):
        return Measure("ppm")
    if text in ("-", "1", "ph", "su", "s.u.", "ph units"):
        return Measure("1")
    if text in ("%", "percent", "pct") or text.startswith("%"):
        return Measure("%")
    squeezed = re.sub(r"[\s._]", "", re.sub(r"°|degrees?", "deg", text))
    if squeezed in _TEMPERATURES:
        return Measure("degC", *_TEMPERATURES[squeezed])
    basis = ""
    if after := re.fullmatch(rf"(.+?[/_ ].+?|ppm)[ _-]+(?:(?:as|als|en|como|de) )?({_BASIS})", text):
        text, basis = after[1], after[2]
    text = _SHORT.get(re.sub(r"[\s.]", "", text), text)
    text = re.sub(r"[ .·*]\s*(?:(m)-3|([a-z]+)-1)$", lambda m: "/" + ("m3" if m[1] else m[2]), text)
    text = re.sub(r"[ _](?:per|pro|par|por)[ _]", "/", text)
    if "/" not in text:
        text = re.sub(r"[\s_]+(?=[^\s_]+$)", "/", text)
    top, _, bottom = re.sub(r"[\s_.]", "", text).partition("/")
    if bottom and (inside := re.fullmatch(rf"(ug|mg|g|kg|t|lbs?|mol|mmol)-?({_BASIS})", top)):
        top, basis = inside[1], inside[2]
    return _ratio(top, bottom, basis)


def _ratio(top: str, bottom: str, basis: str) -> Measure | None:
    if not bottom:
        tables = (("d", _DAYS), ("m3", _M3), ("kWh", _KWH), ("kg", _KG))
        return next((Measure(kind, table[top], basis=basis) for kind, table in tables if top in table), None)
    if bottom in _DAYS:
        # No works measures its sewage in millilitres, so ml/d and ML/d are both megalitres.
        volumes = {**_M3, "ml": 1e3}
        rates = (("m3/d", volumes), ("kg/d", _KG), ("kWh/d", _KWH))
        return next((Measure(k, table[top] / _DAYS[bottom], basis=basis) for k, table in rates if top in table), None)
    if bottom in _M3:
        if top in _KG:
            return Measure("g/m3", float(f"{1e3 * _KG[top] / _M3[bottom]:.12g}"), basis=basis)
        if top in _MOL:
            return Measure("mol/m3", _MOL[top] / _M3[bottom], basis=basis)
        if top == "ml":
            return Measure("other")
    volumes = {**_M3, "mg": _M3["mgal"], "ml": 1e3, "t": 1.0, "吨": 1.0}  # a tonne of water is a cubic metre
    if top in _KWH and bottom in volumes:
        return Measure("kWh/m3", _KWH[top] / volumes[bottom])
    return None


def conversion(written: str, target: str, substance: str = "") -> Measure | None:
    """How to turn a value in the unit `written` into `target`; None if it cannot be done.

    The result's kind is `target`, or one that needs more of the table: a load (`kg/d`) needs the flow to become a
    concentration, as does `kWh/m3` to become a rate, and an amount (`m3`, `kWh`, `kg`) needs the time step.
    """
    plain = unicodedata.normalize("NFKD", written).lower().replace(" ", "")
    for kind in (target, "m3") if target == "m3/d" else (target,):
        if factor := _BY_TARGET.get(kind, {}).get(plain):
            return Measure(kind, factor)
    unit = parse_unit(written)
    if unit is None or unit.kind == "ppm":
        return None
    if substance == "flow" and unit.kind in ("kg", "kg/d") and re.search(r"吨|(?<![a-z])t(?![a-z])", plain):
        return Measure(unit.kind.replace("kg", "m3"), unit.factor / 1e3)  # tonnes of water
    if (target, unit.kind) == ("kWh/d", "kWh/m3"):
        return unit
    if target == "mol/m3" and unit.kind == "g/m3":
        grams = _GRAMS_PER_EQUIVALENT.get(unit.basis)
        return Measure(target, unit.factor / grams) if grams else None
    is_load = unit.kind == "kg/d" or (unit.kind == "kg" and unit.factor >= _POUND_KG)
    if unit.kind not in (target, target.removesuffix("/d")) and not (is_load and target == "g/m3"):
        return None
    if unit.basis in _AS_ELEMENT and substance not in ("cod", "bod5", "tss"):
        return Measure(unit.kind, unit.factor * _AS_ELEMENT[unit.basis], basis=unit.basis)
    return unit


def examples(target: str) -> str:
    """Some units that convert to `target`, for messages."""
    return {
        "m3/d": "m3/d, m3/h, m3/s, L/s, ML/d or MGD",
        "g/m3": "mg/L, g/L, ug/L or, for a load, kg/d",
        "degC": "degC, degF or K",
        "mol/m3": "mol/m3, meq/L or mg CaCO3/L",
        "kg/d": "kg/d, kg/h, t/d or lb/d",
        "kWh/d": "kWh/d, MWh/d or kW",
        "d": "d, h, min or s",
        "m3": "m3, ML, MG or ft3",
    }.get(target) or ", ".join(_BY_TARGET.get(target, [target]))
