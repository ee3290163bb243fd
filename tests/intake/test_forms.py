"""One sample, saved in every form that users bring, must give the values of the clean file."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from outfall.intake import Source, read

DAYS = pd.date_range("2024-01-05", periods=30)
_RANDOM = np.random.default_rng(4)
TRUE = {
    "flow": _RANDOM.uniform(15_000, 25_000, 30).round(1),
    "cod": _RANDOM.integers(400, 1300, 30).astype(float),
    "nh4": _RANDOM.uniform(20, 50, 30).round(2),
    "temperature": _RANDOM.uniform(9, 15, 30).round(1),
}
HEADER = ["Date", "Flow (m³/d)", "COD (mg/L)", "NH4-N (mg/L)", "Temperature (°C)"]
NAMES, UNITS = ["Flow", "COD", "NH4-N", "Temperature"], ["m³/d", "mg/L", "mg/L", "°C"]


def body(date="%Y-%m-%d", number=str):
    columns = [[number(float(value)) for value in values] for values in TRUE.values()]
    return [
        [day.strftime(date) if date else day.to_pydatetime(), *row] for day, *row in zip(DAYS, *columns, strict=True)
    ]


def text(rows, delimiter=",", end="\n"):
    return end.join(delimiter.join(map(str, row)) for row in rows) + end


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.merge_cells(row) if isinstance(row, str) else sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("lab.csv", content)
    return buffer.getvalue()


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def long(header, row, tags=NAMES):
    return text([header, *(row(tag, r[0], r[i + 1], UNITS[i]) for r in body() for i, tag in enumerate(tags))])


def headed(*names):
    return text([names, *body()], ";")


CLEAN = text([HEADER, *body()])
FRAME = pd.DataFrame(body(None, float), columns=HEADER)
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "twice encoded": CLEAN.encode().decode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "bzip2 -1": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "tabs": text([HEADER, *body()], "\t"),
    "pipes": text([HEADER, *body()], " | "),
    "spaces": text([HEADER, *body()], " "),
    "aligned": text([[f"{cell:22}" for cell in row] for row in [HEADER, *body()]], ""),
    "quoted": text([[f'"{cell}"' for cell in row] for row in [HEADER, *body(number="{:,}".format)]]),
    "decimal commas": text([HEADER, *body("%d.%m.%Y", german)], ";"),
    "quoted decimal commas": text([[f'"{cell}"' for cell in row] for row in [HEADER, *body(number=german)]]),
    "swiss": text([HEADER, *body(number=lambda value: f"{value:,}".replace(",", "'"))], ";"),
    "french": text([HEADER, *body(number=lambda value: german(value).replace(".", "\u202f"))], ";"),
    "exponents": text([HEADER, *body(number="{:.8E}".format)]),
    "units in cells": text([["Date", *NAMES], *([r[0], *map("{} {}".format, r[1:], UNITS)] for r in body())]),
    "sep line": "sep=;\n" + text([HEADER, *body()], ";"),
    "trailing delimiter": text([[*row, ""] for row in [HEADER, *body()]]),
    "trailing delimiter in rows only": text([HEADER, *([*row, ""] for row in body())]),
    "index column": FRAME.to_csv(),
    "titles": "North works, monthly report\nPrinted:,2024-03-01\nPlant no,1234\n\n" + CLEAN,
    "title that is a date": "2024-03-01\n" + CLEAN,
    "comments": "# exported, with care, by the lab\n" + CLEAN + "# end\n",
    "unit row": text([["", *NAMES], ["", *UNITS], *body()]),
    "units above": text([["", *UNITS], ["Date", *NAMES], *body()]),
    "bracketed unit row": text([["Date", *NAMES], ["dd/mm/yyyy", *(f"[{u}]" for u in UNITS)], *body("%d/%m/%Y")]),
    "tag row": text([["Date", *NAMES], ["Tag", "FIT101", "AIT102", "AIT103", "TT104"], ["Unit", *UNITS], *body()]),
    "limits row": text([HEADER, ["Limit", 30000, 900, 60, 25], *body()]),
    "group row": text([["", "Influent", "", "", ""], HEADER, *body()]),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "totals": CLEAN + "Total,600000,25000,1000,360\nMean,20000,833,33,12\n",
    "repeated header": text([HEADER, *body()[:15], HEADER, *body()[15:]]),
    "reversed": text([HEADER, *body()[::-1]]),
    "repeated rows": text([HEADER, *body(), *body()[3:20]]),
    "date last": text([[*row[1:], row[0]] for row in [HEADER, *body()]]),
    **{
        f"dates {spelling}": text([HEADER, *body(spelling)], ";")
        for spelling in (
            *("%d/%m/%Y", "%m/%d/%y", "%d-%m-%y %H:%M", "%Y%m%d", "%d%m%Y", "%Y/%m/%d", "%d-%b-%y", "%B %d, %Y"),
            *("%a %d %b %Y", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+01:00", "D-%d/%m/%y"),
            *(
                "%Y%m%d%H%M",
                "%Y%m%dT%H%M%S",
                "%d%b%Y:%H:%M:%S",
                "%a %b %d %H:%M:%S %Y",
                "%d.%m.%Y %H.%M",
                "%H:%M %d/%m/%Y",
            ),
            *("%d.%m.%Y %H:%M Uhr", "%d/%m/%Y %Hh%M", "%Y-%m-%d %H:%M:%S.000", "%Y.%m.%d"),
        )
    },
    "dates in spanish": text([HEADER, *body("%d de %B de %Y")])
    .replace("January", "enero")
    .replace("February", "febrero"),
    "serials": text([HEADER, *([45296 + i, *row[1:]] for i, row in enumerate(body()))]),
    "unix": text(
        [["timestamp", *HEADER[1:]], *([int(day.timestamp()), *r[1:]] for day, r in zip(DAYS, body(), strict=True))]
    ),
    "date and time": text([["Datum", "Uhrzeit", *HEADER[1:]], *body("%d.%m.%Y,%H:%M")]),
    "date and hour": text([["Date", "Hour", *HEADER[1:]], *body("%Y-%m-%d,0")]),
    "date parts": text([["Jahr", "Monat", "Tag", *HEADER[1:]], *body("%Y,%m,%d")]),
    "named month": text([["Day", "Month", "Year", *HEADER[1:]], *body("%d,%B,%Y")]),
    "spanish date parts": text([["Año", "Mes", "Día", *HEADER[1:]], *body("%Y,%m,%d")]),
    "analysis date": text(
        [[*HEADER[:2], "Analysis date", *HEADER[2:]], *([*r[:2], "2024-03-01", *r[2:]] for r in body())]
    ),
    "time beside each value": text(
        [[c for h in HEADER[1:] for c in ("Time", h)], *([c for v in r[1:] for c in (r[0], v)] for r in body())]
    ),
    "long": long(["Tag", "Time", "Value"], lambda tag, day, value, unit: [tag, day, value], HEADER[1:]),
    "long with units": long(["Parameter", "Date", "Result", "Units"], lambda *row: row),
    "long with flags": long(["name", "ts", "val", "unit", "status"], lambda *row: [*row, "Good"])
    + "COD,2024-01-06,0,mg/L,Bad\n",
    "long in german": long(
        ["Messgröße", "Datum", "Wert", "Einheit"], lambda *row: row, ["Zufluss", "CSB", "NH4-N", "Temperatur"]
    ),
    "flag columns": text([[*HEADER[:3], "COD quality", *HEADER[3:]], *([*r[:3], "ok", *r[3:]] for r in body())]),
    "one plant named": text([["Plant", *HEADER], *(["North", *row] for row in body())]),
    "german": headed(
        "Datum", "Zulaufmenge [m³/d]", "CSB Zulauf [mg/l]", "NH4-N Zulauf [mg/l]", "Abwassertemperatur [°C]"
    ),
    "french headers": headed(
        "Date", "Débit entrée (m3/j)", "DCO (mg O2/L)", "N-NH4 (mg/L)", "Température de l'eau (°C)"
    ),
    "spanish": headed("Fecha", "Caudal de entrada (m3/día)", "DQO entrada", "Nitrógeno amoniacal", "Temperatura (ºC)"),
    "portuguese": headed(
        "Data", "Caudal do afluente (m3/dia)", "CQO afluente (mg/L)", "Azoto amoniacal", "Temperatura"
    ),
    "dutch": headed("Datum", "Debiet influent m3/dag", "CZV mg/l", "Ammonium mg N/l", "Temperatuur"),
    "snake case": headed("date", "flow_m3_d", "cod_mg_l", "nh4_n_mg_l", "temp_c"),
    "camel case": headed("SampleDate", "InfluentFlow [m3/d]", "InfluentCOD", "InfluentNH4N", "WaterTemp"),
    "parquet": FRAME.to_parquet(),
    "parquet with an index": FRAME.set_index("Date").rename_axis(None).tz_localize("Europe/Berlin").to_parquet(),
    "xlsx": workbook(lab=[HEADER, *body(None, float)]),
    "xlsx of text": workbook(lab=[HEADER, *body("%d.%m.%Y", german)]),
    "xlsx with notes": workbook(notes=[["Read me"], ["Sampled by", "the lab"]], lab=[HEADER, *body(None, float)]),
    "xlsx by month": workbook(feb=[HEADER, *body(None, float)[27:]], jan=[HEADER, *body(None, float)[:27]]),
    "xlsx merged": workbook(
        lab=[["Report"], [], [None, "Date", "Influent"], [None, None, *NAMES], [None, None, *UNITS]]
        + [[None, *row] for row in body(None, float)]
        + ["A1:F1", "B3:B5", "C3:F3"]
    ),
    "dates across": text(zip(HEADER, *body(), strict=True)),
    "dates across with units": workbook(
        lab=list(zip(["Parameter", *NAMES], ["Unit", *UNITS], *body(None, float), strict=True))
    ),
}


def check(readings, tolerance=1e-12):
    assert readings.rows == len(DAYS)
    for name, values in TRUE.items():
        np.testing.assert_allclose(readings[name].values, values, rtol=tolerance, err_msg=name)
        np.testing.assert_array_equal(readings[name].time, DAYS.to_numpy("datetime64[us]"))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(form, tmp_path):
    content = FORMS[form]
    (path := tmp_path / "lab.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    check(read(path))


@pytest.mark.parametrize(
    ("unit", "m3_d"),  # 1 US gallon is 3.785411784 L and 1 foot 0.3048 m, both by definition
    [("m3/h", 24), ("m³/s", 86400), ("MGD", 3785.411784), ("L/s", 86.4), ("ML/d", 1000), ("gpm", 5.45099296896),
     ("cfs", 0.3048**3 * 86400), ("1000 m3/d", 1000), ("m3", 1), ("MG", 3785.411784)],
)  # fmt: skip
@pytest.mark.parametrize("stated_in", ["file", "study"])
def test_one_plant_in_any_flow_unit_gives_one_answer(unit, m3_d, stated_in, tmp_path):
    frame = FRAME.assign(**{HEADER[1]: TRUE["flow"] / m3_d})
    frame.rename(columns={HEADER[1]: f"Q ({unit})" if stated_in == "file" else "Q"}).to_csv(
        tmp_path / "a.csv", index=False
    )
    check(read(Source(path=tmp_path / "a.csv", columns={"flow": {"unit": unit}} if stated_in == "study" else {})))


def test_loads_fahrenheit_and_ammonium_as_the_ion_are_converted(tmp_path):
    columns = {
        "COD load (lb/d)": TRUE["cod"] * TRUE["flow"] / 1000 / 0.45359237,
        "Ammonium (mg NH4/L)": TRUE["nh4"] * 18.04 / 14.007,
        "Temp (°F)": TRUE["temperature"] * 1.8 + 32,
    }
    FRAME[HEADER[:2]].assign(**columns).to_csv(tmp_path / "a.csv", index=False)
    check(read(tmp_path / "a.csv"), tolerance=1e-4)  # the molar mass above has four figures
