"""Prices as bills write them, such as `150 EUR/MWh` or `15 ct/kWh`, and those that no bill could hold."""

import re
from typing import Any

EURO = "EUR"

_AMOUNTS = {  # by the amount that a price is kept for: how many of those another amount is
    "kWh": {"kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6, "therm": 29.3071, "mmbtu": 293.071},
    "kg": {"g": 1e-3, "kg": 1.0, "t": 1e3, "tonne": 1e3, "lb": 0.45359237, "shortton": 907.18474},
    "mol": {"mol": 1.0, "kmol": 1e3},
}
_AMOUNTS["t"] = {name: size / 1e3 for name, size in _AMOUNTS["kg"].items()}
_COUNTED_AS = r"^(?:dry|metric)|(?:cod|bod5?|tss|drysolids|ds|ts|dm|n|p|fe|al|metal|el|th)$"
_HUNDREDTHS = ("c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "rp", "öre", "øre", "ore", "gr")
_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "MXN", "CLP", "COP"),
    "£": ("GBP",),
    "¥": ("CNY", "JPY"),
    "kr": ("DKK", "NOK", "SEK", "ISK"),
    "zł": ("PLN",),
}
# Roughly how many make a euro. They tell only whether a price is out by orders of magnitude, and convert nothing.
_TO_THE_EURO = {
    **dict.fromkeys(("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "BGN", "$", "£"), 1.0),
    **dict.fromkeys(("PLN", "RON", "ILS", "MYR", "AED", "SAR", "BRL", "PEN"), 4.0),
    **dict.fromkeys(("CNY", "RMB", "DKK", "NOK", "SEK", "HKD"), 8.0),
    **dict.fromkeys(("CZK", "MXN", "ZAR", "THB", "TWD", "TRY"), 25.0),
    **dict.fromkeys(("INR", "JPY", "ISK", "RSD", "PHP", "KES"), 100.0),
    **{"HUF": 400.0, "CLP": 1e3, "KRW": 1.5e3, "COP": 4e3, "IDR": 1.5e4, "VND": 2.5e4},
}
_DEAREST, _CHEAPEST = 80.0, 1 / 300  # of the usual price: cents typed for euros are 100 times it
_TOKEN = 1e-4  # a price below this share of the usual is no slip of a thousand, and stands for none
_WRITTEN = re.compile(r"(?P<before>[^\d\s.+-]*)\s*(?P<number>[-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(?P<after>[^\d/]*?)\s*")


def currency_code(given: str) -> str:
    """One spelling for a currency.

    >>> [currency_code(each) for each in ("€", "Euros", "EUR (€)", " huf", "kr", "kEUR")]
    ['EUR', 'EUR', 'EUR', 'HUF', 'kr', 'kEUR']
    """
    text = given.strip()
    if text and text.casefold().strip("€(). ") in ("", "eur", "euro", "euros", "euroa", "evro", "евро", "ευρώ"):
        return EURO
    return text.upper() if len(text) == 3 and text.isascii() else text


def convert_price(given: Any, per: str, currency: str) -> Any:
    """`given` in `currency` for one `per` (kWh, kg, t or mol). What is not text is left alone. Raises ValueError.

    >>> convert_price("150 EUR/MWh", "kWh", "EUR"), convert_price("$0.25 per kg DS", "t", "USD")
    (0.15, 250.0)
    """
    if not isinstance(given, str):
        return given
    money, _, amount = re.sub(r"\sper\s", "/", given.strip()).partition("/")
    if not (written := _WRITTEN.fullmatch(money)):
        raise ValueError(f"{given!r} is not a price. Write it as 1500 or 0.15, or as `0.15 {currency}/{per}`")
    price = float(written["number"]) * _size_of_money(written["before"] + written["after"], currency)
    plain, sizes = re.sub(r"[\s_.-]", "", amount.lower()) or per.lower(), _AMOUNTS[per]
    if not (size := sizes.get(plain) or sizes.get(re.sub(_COUNTED_AS, "", plain))):
        raise ValueError(f"this price is not per {amount.strip()!r}. Give it per one of {', '.join(sizes)}")
    return float(f"{price / size:.12g}")


def _size_of_money(written: str, currency: str) -> float:
    if not written or currency_code(written) == currency or currency in _SIGNS.get(written, ()):
        return 1.0
    if written.casefold() in _HUNDREDTHS:
        return 0.01
    code = _SIGNS.get(written, (currency_code(written),))[0]
    raise ValueError(f"this price is in {written}, and the tariff in {currency}. If all are, add `currency: {code}`")


def check_price(price: float, usual: float, per: str, currency: str) -> None:
    """Raises ValueError for a price that is out by orders of magnitude. `usual` is in euros; 0 stands for no price."""
    if not price or currency not in _TO_THE_EURO:
        return
    ratio = price / (usual * _TO_THE_EURO[currency])
    if _CHEAPEST <= ratio <= _DEAREST or ratio < _TOKEN:
        return
    too_dear = ratio > _DEAREST
    meant = ({"kWh": "MWh", "kg": "t", "mol": "kmol"} if too_dear else {"t": "kg"}).get(per)
    hint = f" If it is per {meant}, write `{price:g} {currency}/{meant}`" if meant else " Check its unit"
    cents = f"; if in cents, `{price:g} ct/{per}`" if too_dear and per == "kWh" else ""
    raise ValueError(f"{price:g} {currency} per {per} is implausible: about {price / ratio:g} is usual.{hint}{cents}")
