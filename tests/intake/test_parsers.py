"""Properties of the number, date and header parsers."""

import datetime as dt
import string

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from outfall.base.errors import OutfallError
from outfall.intake import read
from outfall.intake.dates import DateError, cell_kind, parse_stamps
from outfall.intake.grid import Cells
from outfall.intake.headers import Context, guess
from outfall.intake.labels import split_unit
from outfall.intake.numbers import AmbiguousNumberError, parse_number, parse_numbers
from outfall.intake.source import unit_of

STYLES = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (",", "\u00a0"), (".", "'")]
DECIMALS = st.lists(
    st.tuples(st.integers(-(10**9), 10**9) | st.integers(0, 99_999), st.integers(0, 4)), min_size=1, max_size=6
)


def column(texts):
    return pa.array(texts, pa.large_string())


@settings(max_examples=300)
@given(DECIMALS, st.sampled_from(STYLES), st.booleans())
def test_numbers_are_read_right_or_refused(numbers, style, told):
    true = [digits / 10**places for digits, places in numbers]
    marks = str.maketrans({".": style[0], ",": style[1]})
    texts = [f"{value:,.{places}f}".translate(marks) for value, (_, places) in zip(true, numbers, strict=True)]
    try:
        result = parse_numbers(Cells(column(texts)), decimal=style[0] if told else None)
    except AmbiguousNumberError as error:
        assert not told
        assert error.text[-4] in ".,"
    else:
        assert result.values.tolist() == true


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([("", 0), ("<", -1), ("< ", -1), ("≥", 1)]))
def test_any_float_survives_with_its_limit_sign(value, sign):
    number = parse_number(f"{sign[0]}{value!r}")
    assert (number.point, number.side) == (value, sign[1])


@pytest.mark.parametrize(
    "text", ["1,2,3", "1.2.3", "12 34", "1234 567", "10-20", "1/2", "2024-01-01", "4 d", "1e", "0x10", "1_000", "-"]
)
def test_text_with_digits_is_no_number(text):
    assert parse_number(text) is None


SPELLINGS = [
    ("%Y-%m-%d %H:%M:%S", None), ("%d/%m/%Y %H:%M:%S", "dmy"), ("%m/%d/%Y %I:%M:%S %p", "mdy"),
    ("%d.%m.%y %H:%M:%S", "dmy"), ("%y-%m-%d %H:%M:%S", "ymd"), ("%d %B %Y, %H:%M:%S", None),
    ("%b %d %Y %H:%M:%S", None), ("%Y%m%dT%H%M%S", None), ("%d-%m-%y %H:%M:%S", "dmy"),
    ("%m-%d-%Y %H:%M:%S", "mdy"),
]  # fmt: skip


@settings(max_examples=300)
@given(
    st.datetimes(dt.datetime(1975, 1, 1), dt.datetime(2060, 1, 1)),
    st.integers(1, 60),
    st.integers(60, 86_400),
    st.sampled_from(SPELLINGS),
    st.booleans(),
)
def test_dates_are_read_right_or_refused(start, count, step, spelling, told):
    true = [start.replace(microsecond=0) + dt.timedelta(seconds=i * step) for i in range(count)]
    try:
        stamps = parse_stamps(column([time.strftime(spelling[0]) for time in true]), spelling[1] if told else None)
    except DateError as error:
        assert spelling[1] and not told
        assert "date_order" in str(error)
    else:
        assert stamps.time.tolist() == true


@pytest.mark.parametrize("text", ["2024-02-30", "31/04/2024", "2024-01-01 25:00", "2024-01-01 10:00 XYZ", "Total 2024"])
def test_impossible_dates_are_none(text):
    assert np.isnat(parse_stamps(column([text])).time).all()


WORDS = {
    "cod": ["COD", "CSB", "DCO", "DQO", "CQO", "CZV", "Chemical Oxygen Demand"],
    "bod5": ["BOD5", "BSB5", "DBO5", "CBO5", "BZV", "BOD"],
    "tss": ["TSS", "AFS", "MES", "SST", "Zwevende stof", "Sólidos suspendidos"],
    "tkn": ["TKN", "NTK", "Kjeldahl-N", "Azote Kjeldahl"],
    "tn": ["Total N", "Nges", "Azote total", "Nitrógeno total", "Ntot"],
    "nh4": ["NH4-N", "NH₄⁺-N", "N-NH4", "Ammonia", "Amónio"],
}
PLACES = {
    "": ["Influent", "Zulauf", "entrée", "entrada", "afluente", "in"],
    "effluent_": ["Effluent", "Ablauf", "sortie", "salida", "saída", "out"],
}


@settings(max_examples=300)
@given(
    st.data(),
    st.sampled_from(list(WORDS)),
    st.sampled_from(list(PLACES)),
    st.sampled_from([" ", "_", " - ", "."]),
    st.sampled_from([str, str.upper, str.lower]),
    st.sampled_from(["", " ({})", " [{}]", ", {}", " {}"]),
)
def test_headers_are_recognised_in_any_order_case_and_language(data, quantity, place, joint, case, unit):
    words = data.draw(
        st.permutations([data.draw(st.sampled_from(WORDS[quantity])), data.draw(st.sampled_from(PLACES[place]))])
    )
    label = split_unit(case(joint.join(words) + unit.format("mg/L")))
    assert guess(label, Context()).quantity == place + quantity
    assert label.unit == (case("mg/L") if unit else None)


@pytest.mark.parametrize(
    "header",
    ["RD-DQO-G", "COD/TKN", "BOD7", "COD removal", "Flow max", "Air temperature", "DO setpoint", "DO (%)",
     "Conductivity", "Digester temperature", "Sludge COD", "Organic nitrogen", "Bypass flow", "Tin",
     "RAS TSS", "CO2 off-gas flow (m3/h)"],
)  # fmt: skip
def test_lookalike_headers_are_left_alone(header):
    assert guess(split_unit(header), Context()).quantity is None


@settings(max_examples=300)
@given(st.text(max_size=30) | st.text(string.digits + " .,:-/+<eET()[]md", max_size=20))
@example("²")
def test_no_text_breaks_a_parser(text):
    parse_number(text)
    assert cell_kind(text) in ("", "date", "clock")
    quantity = guess(split_unit(text), Context()).quantity
    assert quantity is None or unit_of(quantity)


CELLS = [
    "date", "time", "t [d]", "Year", "Month", "Hour", "COD", "Q (m3)", "DO", "Tag", "Value", "Unit", "Plant",
    "Quality", "mg/L", "Inlet", "", "", "2024-01-01", "13/01/2024", "10:00", "1", "2024", "45296", "1.234",
    '"1,5"', "<3", "1e999", "Bad", '"',
]  # fmt: skip


@settings(max_examples=250)
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=4), min_size=1, max_size=5))
def test_any_table_is_read_or_refused_with_a_message(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(",".join, rows)))
    try:
        readings = read(path, needs=())
    except OutfallError as error:
        assert "any.csv" in str(error)
    else:
        for series in readings.series.values():
            assert np.isfinite(series.values).all()
            assert (series.time[1:] > series.time[:-1]).all()
