"""Text tables: finding the delimiter, and splitting rows of any length into cells."""

import csv
import io
import itertools
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outfall.base.errors import OutfallError
from outfall.base.text import decode
from outfall.intake.grid import HEAD_ROWS, Cells, Grid, check_size, trim
from outfall.intake.source import Source

_ROWS = pa.large_list(pa.string())
_BLOCK_CHARACTERS = 1 << 23  # splitting in blocks keeps the working copies small
_SPARE_COLUMNS = 100
_EMPTY_ROWS = re.compile(r'\n[,;|\t" \n]{4000,}')
_CELL_CHARACTERS = 1 << 17  # the csv module's own limit


def read_delimited(data: bytes, name: str, source: Source) -> Grid:
    text = decode(data, name, source.encoding)
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    text, skips = _without_empty_rows(_without_empty_columns(text))
    check_size(name, text.count("\n"), 0)
    if re.match(r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*[{\[]|%PDF)", text):
        raise OutfallError(f"{name}: this is a web page, XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    sample = [line for line in text[: 1 << 20].split("\n", HEAD_ROWS)[:HEAD_ROWS] if line.strip()]
    delimiter = source.delimiter or (declared[1] if declared else _find_delimiter(sample))
    if delimiter != " ":
        check_size(name, 0, max((line.count(delimiter) for line in sample), default=0), text.count(delimiter))
    blocks = [_split_at_spaces(text, sample)] if delimiter == " " else _split(text, delimiter, name)
    del text
    counts = np.concatenate([np.diff(block.offsets.to_numpy()).astype(np.int32) for block in blocks])
    height, width = len(counts), int(counts.max(initial=0))
    check_size(name, height, width)

    def column(j: int) -> Cells:
        return Cells(trim(pa.concat_arrays([_cells_at(block, j).cast(pa.large_string()) for block in blocks])))

    top = pa.concat_arrays([block.slice(0, HEAD_ROWS) for block in blocks[:HEAD_ROWS]]).slice(0, HEAD_ROWS)
    cells = [cell or "" for cell in trim(top.flatten()).to_pylist()]
    head = [cells[a:b] + [""] * (width - (b - a)) for a, b in itertools.pairwise(top.offsets.to_pylist())]
    return Grid(name, height, width, column, head, skips=skips, delimiter=delimiter, field_counts=counts)


def _without_empty_columns(text: str) -> str:
    """A spreadsheet fills every line with delimiters as far as the last cell that was ever touched."""
    lines = text[: 1 << 20].split("\n", HEAD_ROWS)[:-1]
    for mark in ",;\t":
        spare = min((len(line) - len(line.rstrip(mark)) for line in lines if mark in line), default=0)
        if spare > _SPARE_COLUMNS:
            return (text.removesuffix("\n") + "\n").replace(mark * spare + "\n", "\n")
    return text


def _without_empty_rows(text: str) -> tuple[str, tuple[tuple[int, int], ...]]:
    """Each long run of empty rows is cut to its last. Gives the position of that, and how many went before it."""
    pieces, skips, start, position = [], [], 0, 0
    for run in _EMPTY_ROWS.finditer(text):
        end = text.rfind("\n", run.start(), text.rfind("\n", *run.span()))
        if end > run.start():
            pieces.append(text[start : run.start()])
            position, start = position + pieces[-1].count("\n"), end
            skips.append((position + 1, text.count("\n", run.start(), end)))
    return "".join([*pieces, text[start:]]) if pieces else text, tuple(skips)


def _cells_at(block: pa.Array, j: int) -> pa.Array:
    offsets = block.offsets.to_numpy()
    absent = np.diff(offsets) <= j
    return block.values.take(pa.array(offsets[:-1] + j, mask=absent if absent.any() else None))


def _find_delimiter(lines: list[str]) -> str:
    """Commas also stand in numbers and titles, so any other delimiter that most lines hold comes first."""
    bare = [re.sub(r'"[^"]*"', "x", line) if '"' in line else line for line in lines if not line.startswith("#")]
    trimmed_lines = [line.strip("\t") if "," in line or ";" in line else line for line in bare]
    found = {}
    for mark in "\t;|,":
        counts = Counter(line.count(mark) for line in trimmed_lines)
        counts.pop(0, None)
        if counts and (counts.total() > len(bare) / 2 or (len(bare) < 20 and mark in bare[-1] and counts.total() > 1)):
            fields, agreeing = counts.most_common(1)[0]
            found[mark] = (agreeing, fields)
    for mark, (agreeing, fields) in found.items():
        if not any(other[0] > agreeing and other[1] > fields for other in found.values()):
            # In a file of one column, or one split at spaces, commas are in the numbers and not in the header.
            if mark == "," and "," not in bare[0] and all(re.search(r"\d\s+[-\d]\S*,\d+$", line) for line in bare[1:]):
                return " "
            return mark
    spaced = sum(bool(re.search(r"\d\s+[-+.\d]+(?![\d:])", line)) for line in bare)
    return " " if spaced >= len(bare) / 2 > 0 else ","


def _lines(text: str) -> pa.Array:
    return pc.split_pattern(pa.array([text], pa.large_string()), "\n").values


def _split_at_spaces(text: str, sample: list[str]) -> pa.Array:
    lines = pc.utf8_trim(pc.utf8_ltrim(_lines(text), "#% \t"), " \t")
    aligned = {len(re.split(r"\s{2,}", line.strip("#% \t"))) for line in sample}
    if len(aligned) == 1 and aligned != {1}:
        return pc.split_pattern_regex(lines, r"\s{2,}").cast(_ROWS)
    lines = pc.replace_substring_regex(lines, r" +([\[(])", "\u00a0\\1")  # a unit in brackets stays with its name
    return pc.ascii_split_whitespace(pc.replace_substring(lines, '"', "")).cast(_ROWS)


def _split(text: str, delimiter: str, name: str) -> list[pa.Array]:
    """The csv module takes the text up to the last quotation mark; Arrow splits the rest, many times faster."""
    blocks, start = [], 0
    if '"' in text:
        start = text.find("\n", text.rfind('"')) + 1 or len(text)
        blocks = _split_quoted(text[:start], delimiter, name)
    while start < len(text) or not blocks:
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        blocks.append(pc.split_pattern(_lines(text[start:end].removesuffix("\n")), delimiter).cast(_ROWS))
        start = end
    return blocks


def _split_quoted(text: str, delimiter: str, name: str) -> list[pa.Array]:
    # The extra line shows whether the last quotation mark was closed: if not, it ends up inside a cell.
    stream = io.TextIOWrapper(io.BytesIO(text.removesuffix("\n").encode() + b"\n\x1e"), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    pieces: list[pa.Array] = []
    rows: list[list[str]] = []
    count = line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _swallows_rows(row, delimiter):
                break
            if row == ["\x1e"]:
                return [*pieces, pa.array(rows, _ROWS)]
            count, line = count + 1, reader.line_num
            rows.append(row)
            if len(rows) == 20_000:
                pieces.append(pa.array(rows, _ROWS))
                rows = []
    except csv.Error:
        pass
    raise OutfallError(
        f'{name}, row {count + 1}: a quotation mark (") is not closed, or a cell is over {_CELL_CHARACTERS:,} '
        "characters long. Close or remove the mark."
    )


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really rows of data behind a stray quotation mark."""
    looks_like_data = re.compile(rf"\n[-\d/.: T]{{6,}}{re.escape(delimiter)}[-\d.,]*{re.escape(delimiter)}")
    return any(cell.endswith("\x1e") or looks_like_data.search(cell) for cell in row)
