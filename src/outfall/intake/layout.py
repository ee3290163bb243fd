"""Finding the table in a sheet: titles, header rows, unit rows, merged headers, and the rows of data."""

import re
from collections import Counter

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.units import parse_unit
from outfall.intake.dates import cell_kind
from outfall.intake.grid import Grid, quote, quote_list, to_one_line, transpose
from outfall.intake.labels import Label, is_unit, looks_like_unit, place_of, split_unit
from outfall.intake.numbers import (
    parse_number,
)
from outfall.intake.source import Source
from outfall.intake.table import Column, NoTableError, Table
from outfall.intake.vocabulary import squeeze, vocabulary

_SAMPLE = 60  # rows that are looked at to tell what a column holds


def _kind(cell: str) -> str:
    if not cell:
        return "empty"
    if cell.replace(".", "", 1).isdecimal():
        return "number"
    return cell_kind(cell) or ("number" if parse_number(cell) and not is_unit(cell) else "text")


def _column_kinds(rows: list[list[str]], width: int) -> list[str]:
    """A column of numbers may be mostly `Bad`, and a column of dates may end in `Total`."""
    kinds = []
    for j in range(width):
        seen = Counter(_kind(row[j]) for row in rows)
        seen.pop("empty", None)
        text = seen.pop("text", 0)
        kind, count = seen.most_common(1)[0] if seen else ("text" if text else "empty", 1)
        kinds.append(kind if kind == "number" or count >= text / 3 else "text")
    return kinds


def lay_out(grid: Grid, source: Source, *, register: bool = False) -> Table:
    """In a `register` a row of data may be all words, so only a row with no label continues its header."""
    if grid.names is None and source.header_rows is None and not register:
        grid = _turn_upright(grid)
    head, width = grid.head, grid.width
    if grid.names is not None:
        header, first, titles = [grid.names], 0, []
    else:
        rows, first = (
            _find_header(grid, register) if source.header_rows is None else _given_header(grid, source.header_rows)
        )
        header = _spread(grid, rows)
        if grid.delimiter == " " and source.header_rows is None:
            header = [_align_words(grid, i, row, first) for i, row in zip(rows, header, strict=True)]
        titles = [" ".join(filter(None, row)) for row in head[: min(rows, default=0)] if any(row)]
    sample = [row for row in head[first:] if any(row)]
    kinds = _column_kinds(sample[:: max(1, len(sample) // _SAMPLE)], width)
    unit_rows = [i > 0 and _is_unit_row(row) for i, row in enumerate(header)]
    columns = [_column(j, [row[j] for row in header], unit_rows, kinds[j]) for j in range(width)]
    table = Table(grid, source, columns, np.arange(first, grid.height, dtype=np.int32), titles)
    if grid.field_counts is not None:
        _check_row_lengths(table, header, register)
    return table


def _turn_upright(grid: Grid) -> Grid:
    """Laboratories often report with the dates across and the quantities down. Such a table is turned."""
    dated = [[cell_kind(cell) == "date" for cell in row if cell] for row in grid.head[:30]]
    top = next((i for i, row in enumerate(dated) if sum(row) >= max(2, len(row) / 2)), None)
    if top is None or grid.height > len(grid.head) or sum(map(any, dated[top:])) > 3:
        return grid
    order = list(range(grid.width))
    if cell_kind(grid.head[top][0]) == "date":  # the names stand on the right
        order.sort(key=lambda j: cell_kind(grid.head[top][j]) == "date")
    names = [row[j] for row in grid.head[top + 1 :] for j in order[:2] if _kind(row[j]) == "text"]
    series_of_dates = sum(dated[top]) >= 4 and sum(map(any, dated[top:])) == 1 and names
    return transpose(grid, top, order) if series_of_dates or any(Label(name).measures for name in names) else grid


def _align_words(grid: Grid, position: int, row: list[str], first: int) -> list[str]:
    """Split at spaces, a line may have more words than the table has columns: a comment that ends in the names."""
    assert grid.field_counts is not None
    counts = grid.field_counts[first : first + _SAMPLE]
    words, width = [cell for cell in row if cell], int(counts.max(initial=0))
    if len(words) <= width or not width:
        return row
    names = words[-width:]
    if _names(names) < 0.75 * width or (
        _names(words[-width - 1 : -width]) and not Label(names[0]).shapes("time") and names[0] != "t"
    ):
        raise NoTableError(
            f"{grid.name}, row {position + 1}: it has {len(words)} words and the table has {width} columns, so it is "
            "no header. Write one word for each column, with its unit in brackets; or write `header_rows: []` and name "
            "the columns by place, as in `columns: {time: column A, flow: {name: column B, unit: m3/d}}`."
        )
    return names + [""] * (len(row) - width)


def _given_header(grid: Grid, numbers: tuple[int, ...]) -> tuple[list[int], int]:
    if numbers and max(numbers) > len(grid.head):
        raise NoTableError(
            f"{grid.name}: `header_rows` names row {max(numbers)}, past the first {len(grid.head)} rows."
        )
    return sorted({number - 1 for number in numbers}), max(numbers, default=0)


def _find_header(grid: Grid, register: bool) -> tuple[list[int], int]:
    """The header is the row with most text above columns of values; the rows next to it may belong to it."""
    head = grid.head
    filled = [i for i, row in enumerate(head) if any(row)]
    lower = filled[len(filled) // 2 :] if len(filled) > 2 else filled[1:]
    kinds = _column_kinds([head[i] for i in lower[:: max(1, len(lower) // _SAMPLE)]], grid.width)
    dated = [j for j, kind in enumerate(kinds) if kind == "date"]
    valued = [j for j, kind in enumerate(kinds) if kind in ("date", "clock", "number")]

    def is_data(i: int) -> bool:
        row = head[i]
        if any(cell_kind(row[j]) == "date" for j in dated):
            return True
        seen = Counter(_kind(row[j]) for j in valued)
        return seen["number"] + seen["date"] > seen["text"] or (seen["number"] > 0 and _names(row) == 0)

    anchor, best, run = None, (0.0, 0), 0
    for i in filled:
        if is_data(i):
            run += sum(map(bool, head[i])) > len(valued) / 2
            if anchor is not None and run >= 5 and best[0] > len(valued) / 2:
                break
            continue
        run = 0
        texts = sum(_kind(head[i][j]) == "text" for j in valued or range(grid.width))
        score = (texts * (0.5 if _is_unit_row(head[i]) else 1), _names(head[i]))
        if (score[0] > 1.4 * best[0] if register else score > best) and (i < filled[-1] or len(filled) == 1):
            anchor, best = i, score
    if anchor is None or (valued and sum(map(is_data, filled[: filled.index(anchor)])) > max(10, len(filled) / 2)):
        raise NoTableError(
            f"{grid.name}: no header was found. Add one, or write `header_rows: []` and name the columns by place, "
            "as in `columns: {time: column A, flow: {name: column B, unit: m3/d}}`."
        )
    below = [i for i in filled if i > anchor]
    if not below:
        raise NoTableError(f"{grid.name}: there is a header, and no rows of data below it.")
    first = next((i for i in below if is_data(i) or any(cell_kind(cell) for cell in head[i])), below[0])
    rows, label = [anchor], kinds.index("text") if "text" in kinds else 0  # the column that names a register's plants
    for i in (i for i in below if i < first):
        unlabelled = not register or not head[i][label] or _places_in(head[i]) > 1
        if _is_unit_row(head[i]) or (unlabelled and _continues_header(head[i], valued)):
            rows.append(i)
        elif register:
            break
    left = min(next(j for j, cell in enumerate(head[i]) if cell) for i in (anchor, first))
    for i in reversed([i for i in filled if i < anchor]):
        # The name of the first column may stand on top, as in a cell that is merged downwards.
        on_top = register and head[i][label] and not any(head[row][label] for row in rows)
        if not (on_top or _heads_groups(head[i], left, grid.width)) or (rows[0] - i > 1 and not _places_in(head[i])):
            break
        rows.insert(0, i)
    return rows, rows[-1] + 1


def _names(row: list[str]) -> int:
    """How many cells of a row are words that a header would hold."""
    labels = (Label(cell) for cell in row if cell and not cell[0].isdigit())
    return sum(
        bool(label.meanings("substances", "weak_substances", "structure", "flows"))
        or squeeze(label.name) in vocabulary().states
        for label in labels
    )


def _places_in(row: list[str]) -> int:
    return sum(place_of(cell) is not None for cell in row if cell)


def _continues_header(row: list[str], valued: list[int]) -> bool:
    """Text above values belongs to the header, unless its row is labelled as limits, minima or the like."""
    return any(_kind(row[j]) == "text" for j in valued) and not Label(row[0]).meanings("other")


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(looks_like_unit(cell) or cell == "-" for cell in cells)
    return units > 0 and units + sum(bool(parse_unit(cell)) or looks_like_unit(cell) for cell in cells) >= len(
        cells
    ) > 2 * _names([cell for cell in cells[1:] if parse_unit(cell) is None])


def _heads_groups(row: list[str], left: int, width: int) -> bool:
    """Whether a row above the names belongs to the header, unlike a title or a line such as `Plant: | North`."""
    used = [j for j, cell in enumerate(row) if cell]
    if used[-1] <= left or row[used[0]].endswith(":") or row[used[0]].startswith("#"):
        return False
    if any(_kind(row[j]) in ("date", "clock") for j in used):
        return False
    if _places_in(row[left + 1 :]) or _is_unit_row(row):
        return True
    if used[0] <= left:  # a sentence that was cut at its commas, or a key and its value
        return len(used) > 2 and (used != list(range(used[0], used[-1] + 1)) or used[-1] == width - 1)
    return len(used) > 1


def _spread(grid: Grid, rows: list[int]) -> list[list[str]]:
    """The header's rows, with each merged cell repeated over its columns. In text, blanks stand for merging."""
    header = [list(grid.head[i]) for i in rows]
    for (top, left), (_, right) in grid.merged:
        if top in rows and left < grid.width:
            row = header[rows.index(top)]
            row[left : right + 1] = [row[left]] * len(row[left : right + 1])
    for level, (i, row) in enumerate(zip(rows[:-1], header, strict=False)):
        if any(top == i and right > left for (top, left), (_, right) in grid.merged) or _is_unit_row(row):
            continue
        if level > 0 and not any(map(_places_in, header[level:])):
            continue
        for j in range(1, grid.width):
            lower = [other[j] for other in header[level + 1 :]]
            if not row[j] and any(lower) and not Label(row[j - 1]).shapes("time", "day"):
                row[j] = row[j - 1]
    return header


def _column(index: int, parts: list[str], unit_rows: list[bool], kind: str) -> Column:
    names, units, written = [], [], []
    for part, in_unit_row in zip(parts, unit_rows, strict=True):
        part = to_one_line(part)
        if not part or part in written or re.fullmatch(r"Unnamed: \d+(_level_\d+)?", part):
            continue
        written.append(part)
        is_its_unit = in_unit_row and kind != "date" and (parse_unit(part) or "/" in part)
        if is_its_unit or (len(parts) > 1 and looks_like_unit(part)):
            units.append(part.strip("[]"))
        elif not (in_unit_row and kind in ("date", "clock")):
            label = split_unit(part)
            names.append(label.name)
            units += [label.unit] if label.unit else []
    shown = [part for part in written if part.strip("[]") not in units] or written
    unit = next((unit for unit in reversed(units) if unit != "-"), None)
    return Column(index, Label(" ".join(names), unit), " | ".join(shown), kind)


def _check_row_lengths(table: Table, header: list[list[str]], register: bool) -> None:
    """A row with a cell too many or too few has its values under the wrong headers."""
    grid = table.grid
    assert grid.field_counts is not None
    if (bare := grid.field_counts[table.body] <= 1).any():
        table.drop(bare & ~table.cells(table.columns[0]).filled())
    counts = grid.field_counts[table.body]
    if not header or not len(counts):
        return
    named = max(j for row in header for j, cell in enumerate(row) if cell or j == 0) + 1
    declared = max(named, int(grid.field_counts[: table.body[0]][-len(header) :].max()))
    usual = int(np.bincount(counts).argmax())
    long = np.zeros(len(counts), bool)
    for column in table.columns[declared:]:
        long |= table.cells(column).filled()
    if usual >= declared and 0.9 < (counts == usual).mean() < 1:
        long |= (counts > usual) & (table.cells(table.columns[usual - 1]).filled() | (counts == usual + 1))
    if long.sum() > max(1, 0.05 * len(counts)) or long.all():
        row = int(table.rows[long][0])
        cells = quote_list([cell for cell in grid.head[row - 1] if cell], 12) if row <= len(grid.head) else "..."
        raise OutfallError(
            f"{grid.name}, row {row}: it has {counts[long][0]} cells ({cells}) and the header has {declared}. If a "
            f"number or a text holds {quote(grid.delimiter or '')}, put it in quotation marks; or complete the header."
        )
    short = counts < min(named, usual)
    rare = short.sum() <= 0.02 * len(counts) or (short.sum() == 1 and short[-1])
    if grid.delimiter != " " and (register or not rare):
        short[:] = False  # a writer that leaves out empty cells at the end of a row
    table.ragged = table.rows[long | np.append(short[:-1], False)].tolist()  # a short last row is still being written
    table.drop(long, "more cells than the header")
    table.drop(short[~long], "fewer cells than the other rows")
