"""Limits, addresses and damaged files."""

import functools
import gzip
import http.server
import subprocess
import sys
import threading
import traceback

import fsspec
import openpyxl
import pandas as pd
import pytest

from outfall.base import files, storage
from outfall.base.errors import OutfallError
from outfall.base.findings import Finding, pick_gravest
from outfall.base.text import decode
from outfall.intake import Source, delimited, read
from outfall.intake.readings import NoteKind

TABLE = b"date,COD\n" + b"".join(b"2024-01-%02d,400\n" % day for day in range(1, 29))


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_FILE_BYTES", TABLE, "file is over the limit"),
        ("MAX_UNPACKED_BYTES", gzip.compress(TABLE), "unpacks to more than"),
        ("MAX_ROWS", TABLE, "rows are over the limit"),
        ("MAX_CELLS", TABLE, "cells are over the limit"),
        ("MAX_COLUMNS", b"a," * 30 + b"\n" + b"1," * 30, "columns are over the limit"),
        ("MAX_UNPACKED_BYTES", pd.DataFrame({"COD": range(30)}).to_parquet(), "unpacks to over"),
    ],
    ids=["size", "unpacked", "rows", "cells", "columns", "parquet"],
)
def test_limits(monkeypatch, tmp_path, limit, content, cause):
    monkeypatch.setattr(files, limit, 20)
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(OutfallError, match=cause):
        read(tmp_path / "a")


def test_rows_keep_their_numbers_across_blocks(monkeypatch, tmp_path):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 40)
    (tmp_path / "a").write_bytes(TABLE.replace(b"COD", b'"COD"'))
    assert read(tmp_path / "a")["cod"].rows.tolist() == list(range(2, 30))


def test_a_small_file_that_swells_is_refused_at_the_real_limit(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0" * 2**20) * 100)
    with pytest.raises(OutfallError, match="limit of 64 MiB"):
        read(tmp_path / "a.gz")


def test_a_stray_cell_in_a_far_corner_is_refused_before_loading(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(OutfallError, match="XFD1048576"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE)[:-9],
        b"PK\x03\x04 cut",
        b"PAR1 cut",
        b"\xd0\xcf\x11\xe0" + bytes(600),
        bytes(range(256)) * 9,
    ],
    ids=["gzip", "xlsx", "parquet", "xls", "binary"],
)
def test_damaged_files(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(OutfallError, match="damaged"):
        read(tmp_path / "a")


def test_missing_files_and_folders(tmp_path):
    (tmp_path / "north.csv").write_bytes(TABLE)
    with pytest.raises(OutfallError, match=r"no such file\. Did you mean north\.csv"):
        read(tmp_path / "nroth.csv")
    with pytest.raises(OutfallError, match="folder"):
        read(tmp_path)


def test_a_path_is_relative_to_a_folder_or_a_url():
    fsspec.filesystem("memory").pipe("/fleet/data/a.csv", TABLE)
    assert read(Source(path="../data/a.csv").resolved("memory://fleet/studies")).rows == 28


def test_a_web_address_is_read_and_its_secrets_are_never_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "RETRY_SECONDS", (0, 0, 0))
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            busy = "busy" in self.path or len(asked) == 1
            self.send_error(503) if busy else super().do_GET()

    (tmp_path / "a.csv").write_bytes(TABLE)
    secret = "hunter2"
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://ann:{secret}@127.0.0.1:{server.server_port}/{{}}.csv?token={secret}"
        summary = read(url.format("a")).summary()
        assert summary["rows"] == 28
        assert secret not in str(summary)
        for name in ("absent", "busy"):
            with pytest.raises(OutfallError, match=name) as error:
                read(url.format(name))
            assert secret not in "".join(traceback.format_exception(error.value))
        server.shutdown()


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("sftp://ann:p/w?d@host/a.csv", "sftp://host/a.csv"),
        ("https://host:8443/a@b.csv?sig=x@y", "https://host:8443/a@b.csv"),
        ("zip://a.csv::s3://key:secret@bucket/b.zip", "zip://a.csv::s3://bucket/b.zip"),
        ("data/what?.csv", "data/what?.csv"),
    ],
)
def test_an_address_is_shown_without_its_secrets(url, shown):
    assert files.public_address(url) == shown


def test_a_study_file_can_use_source_without_the_heavy_libraries():
    code = "import sys, outfall.intake.source, outfall.base.text; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(("encoding", "header"), [("cp850", "Q (m³/h)"), ("gb18030", "Q (立方米/h)")])
def test_another_code_page_is_asked_for_by_its_key(tmp_path, encoding, header):
    (tmp_path / "a").write_bytes(f"date,{header}\n2024-01-01,100\n2024-01-02,100\n".encode(encoding))
    with pytest.raises(OutfallError, match="`encoding`"):
        read(tmp_path / "a")
    source = Source(path=tmp_path / "a", encoding=encoding, columns={"flow": {"name": header, "unit": "m3/h"}})
    assert read(source)["flow"].values.tolist() == [2400, 2400]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_study_that_names_a_data_files_encoding_keeps_its_own(encoding):
    text = "name: Kläranlage Süd\ntariff: {currency: €}\ninfluent: {path: a.csv, encoding: cp1252}\n"
    assert decode(text.encode(encoding), "study.yaml") == text


def test_a_reading_that_is_lost_comes_before_the_other_notes(tmp_path):
    (tmp_path / "a").write_text("date,COD\n01.02.2024,400\n01.02.2024,400\n02.02.2024,oops\n03.02.2024,410\n")
    remarks = read(tmp_path / "a").remarks
    assert [note.kind for note in remarks] == [NoteKind.SET_ASIDE, NoteKind.DOUBT, NoteKind.AS_READ, NoteKind.AS_READ]
    findings = [Finding("a", "influent", note.kind, "warning", note.text) for note in reversed(remarks)]
    assert any("oops" in finding.message for finding in pick_gravest(findings[:1] * 30 + findings, 20))
