import re

import pytest
from pydantic import ValidationError

from outfall.scores.tariff import Tariff


@pytest.mark.parametrize(
    ("currency", "key", "written", "price"),
    [
        ("EUR", "electricity", "150 EUR/MWh", 0.15),
        ("EUR", "electricity", "€0.15 / kWh", 0.15),
        ("GBP", "electricity", "24.5 p/kWh", 0.245),
        ("HUF", "electricity", 80, 80),
        ("EUR", "heat", "10 €/GJ", 0.036),
        ("EUR", "sludge", "0.25 EUR/kg DS", 250),
        ("USD", "sludge", "$300 per dry tonne", 300),
        ("EUR", "carbon", "350 EUR/t COD", 0.35),
        ("EUR", "discharge", {"tn": "4000 EUR/t N", "cod": 0.001}, {"tn": 4, "cod": 0.001}),
    ],
)
def test_a_price_takes_its_unit(currency, key, written, price):
    assert getattr(Tariff(**{key: written, "currency": currency}), key) == pytest.approx(price)


@pytest.mark.parametrize(
    ("key", "slip", "price"), [("electricity", 150, 0.15), ("sludge", 0.25, 250), ("carbon", 350, 0.35)]
)
def test_a_price_that_is_out_by_a_thousand_is_refused_with_the_line_that_mends_it(key, slip, price):
    with pytest.raises(ValidationError, match="implausible") as error:
        Tariff(**{key: slip})
    assert getattr(Tariff(**{key: re.search("write `(.+?)`", str(error.value))[1]}), key) == price


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"electricity": "150 USD/MWh"}, "currency: USD"),
        ({"electricity": "150 EUR/t"}, "not per 't'"),
        ({"electricity": "1,500 EUR/MWh"}, "not a price"),
        ({"sludge": "250 EUR/ton"}, "not per 'ton'"),
        ({"currency": "HUF", "electricity": 80_000}, "implausible"),
        ({"discharge": {"tn": 4000}}, "implausible"),
    ],
)
def test_a_price_in_doubt_is_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        Tariff(**given)
