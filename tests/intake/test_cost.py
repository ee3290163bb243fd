"""The work follows the filled cells, and a file of many plants is laid out once."""

import gzip
import zipfile

import pytest
import xlsxwriter

from outfall.base.errors import OutfallError
from outfall.intake import opened, read, split_plants

ROWS = [["Date", "COD"], ["2025-01-13", 400], ["2025-01-14", 500]]
TEXT = "".join(f"{date},{cod}\n" for date, cod in ROWS)


def workbook(path, cell, text):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write_string(cell, text)
    return path


def test_a_far_cell_of_a_workbook_is_named_or_ignored(tmp_path):
    with pytest.raises(OutfallError, match="reaches to cell Z1048576, and only 7 cells"):
        read(workbook(tmp_path / "a.xlsx", "Z1048576", " "))
    assert read(workbook(tmp_path / "b.xlsx", "XFD1", " "))["cod"].values.tolist() == [400, 500]


def test_a_far_cell_of_an_ods_file_is_named(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="19"/><table:table-cell office:value-type="string"/>'
    rows = f'<table:table-row table:number-rows-repeated="999999"/><table:table-row>{cell}</table:table-row>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", f'<table:table table:name="Lab">{rows}</table:table>')
    with pytest.raises(OutfallError, match="reaches to cell T1000000"):
        read(tmp_path / "a.ods")


def test_empty_rows_and_columns_of_a_text_are_dropped_and_rows_keep_their_numbers(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(
        gzip.compress((TEXT + ",\n" * 100_000 + "2025-01-15,600\n" + ",\n" * 9000).encode())
    )
    assert read(tmp_path / "a.csv.gz")["cod"].rows.tolist() == [2, 3, 100_004]
    (tmp_path / "b.csv").write_text(TEXT.replace("\n", "," * 16_000 + "\n"))
    assert read(tmp_path / "b.csv")["cod"].values.tolist() == [400, 500]


def test_many_plants_share_one_reading_until_the_file_changes(source, monkeypatch):
    loads, load = [], opened.load_grids
    monkeypatch.setattr(opened, "load_grids", lambda *given: loads.append(1) or load(*given))
    text = "Plant,Date,COD / A Inlet,2025-01-13,400 / A Outlet,2025-01-13,40 / B Inlet,2025-01-13,500"
    plants = split_plants(source(text))
    assert {name: read(each).table().iloc[0].tolist() for name, each in plants.items()} == {"A": [400, 40], "B": [500]}
    assert len(loads) == 1
    source(text.replace("500", "600"))
    assert read(plants["B"])["cod"].values.tolist() == [600]
