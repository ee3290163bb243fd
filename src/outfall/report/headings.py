"""How the page shows a stored variable: under the catalogue's label, with money and CO2e for a year."""

from typing import NamedTuple

from outfall.base.wording import unit_words
from outfall.catalogue import registry
from outfall.store.run_view import DAYS_A_YEAR

_SHARES = {"permit_probability": ("% chance", 100), "n2o_risk_mean": ("0 to 1", 1)}
_SHARES |= dict.fromkeys(("n2o_risk_high_pct", "do_setpoint_held_pct"), ("% of time", 1))


class Heading(NamedTuple):
    """The stored value times `factor` is in `units`."""

    label: str
    units: str
    factor: float


def heading_of(name: str, currency: str) -> Heading:
    variable = registry.variables()[name]
    label = variable.label[:1].upper() + variable.label[1:]
    if variable.units == "currency/d":
        return Heading(label, f"{currency}/year", DAYS_A_YEAR)
    if variable.counted_as == "CO2e":
        return Heading(label, "t CO2e/year", DAYS_A_YEAR / 1000)
    units = variable.units.replace("/", f" {variable.counted_as}/") if variable.counted_as else variable.units
    return Heading(label, *_SHARES.get(name, (unit_words(units), 1)))
