"""A US discharge monitoring report: which of its rows are the influent's and the effluent's monthly figures."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.units import conversion
from outfall.catalogue.quantities import read_bundled
from outfall.intake.choose import Choice
from outfall.intake.grid import quote, quote_list
from outfall.intake.headers import NAMED, Context, Guess, guess
from outfall.intake.labels import Label
from outfall.intake.logbook import Logbook
from outfall.intake.months import one_date_a_month, to_months
from outfall.intake.report_limits import list_limits
from outfall.intake.shape import is_chosen, normalise, where_line
from outfall.intake.signals import Signal
from outfall.intake.source import UNITS, ColumnSpec
from outfall.intake.streams import Pick
from outfall.intake.table import Column, Table
from outfall.intake.timeline import Timeline, timeline_of
from outfall.intake.vocabulary import squeeze

_MINOR_OUTFALL = 0.05  # of the main outfall's water


def _key(text: str) -> str:
    """A spreadsheet drops the zeros of 00310."""
    return squeeze(normalise(text.strip("=\"'"))).lstrip("0")


@cache
def _layout() -> dict[str, dict[str, list[str]]]:
    data = read_bundled("outfall.intake", "reports.yaml")
    return {
        part: {name: [_key(each) for each in line.split(",")] for name, line in data[part].items()} for part in data
    }


def _look_up(part: str, text: str) -> tuple[str, int]:
    """What a cell means, and how far down its list it stands."""
    key = _key(text)
    return next(((name, keys.index(key)) for name, keys in _layout()[part].items() if key in keys), ("", 0))


@dataclass(frozen=True)
class Report:
    table: Table
    columns: dict[str, Column]  # by the roles of `reports.yaml`, and `value`, `unit`, `limit` and `limit_unit`
    line: Timeline

    def read(self, role: str, meaning: Any = str) -> np.ndarray:
        """For each row, the `meaning` of its cell."""
        if role not in self.columns:
            return np.array([meaning("")] * len(self.table.body), object)
        texts, which = self.table.cells(self.columns[role]).distinct()
        return np.array([meaning(text) for text in texts], object)[which]

    def numbers(self, role: str) -> np.ndarray:
        if (column := self.columns.get(role)) is None:
            return np.full(len(self.table.body), np.nan)
        table = self.table
        return table.numbers(table.cells(column), column.title, table.rows, table.source.missing_values).values


def find_report(table: Table) -> Report | None:
    """None for any other table, and where the study itself says which rows hold what."""
    by_name = {_key(column.written.split(" | ")[-1]): column for column in reversed(table.columns)}

    def first(keys: list[str]) -> Column | None:
        return next((by_name[key] for key in keys if key in by_name), None)

    columns = {role: column for role, keys in _layout()["columns"].items() if (column := first(keys))}
    for role, unit_role, part in (("value", "unit", "values"), ("limit", "limit_unit", "limits")):
        for name, units in _layout()[part].items():
            if (numbers := by_name.get(_key(name))) and (unit := first(units)):
                columns |= {role: numbers, unit_role: unit}
                break
    if not {"period", "statistic", "value"} <= columns.keys() or not columns.keys() & {"code", "parameter"}:
        return None
    if any(spec and spec.name for spec in table.source.columns.values()):
        return None
    if "location" in columns:
        if not any(_look_up("locations", text)[0] for text in table.texts(columns["location"])):
            return None
    elif "dmr" not in _key(columns["value"].written):
        return None
    try:
        line = timeline_of(table, columns["period"], {}, False)
    except OutfallError:  # the first day of each month is a date in either order
        source = table.source.model_copy(update={"date_order": table.source.date_order or "mdy"})
        line = timeline_of(replace(table, source=source), columns["period"], {}, False)
    if line.clock != "dates" or not one_date_a_month(line.time):
        return None
    to_months(line)
    return Report(table, columns, line)


def choose_reported(report: Report, found: Logbook) -> Choice:
    """Monthly means are the readings. The effluent's highest days and weeks, and its limits, are kept apart."""
    rows = _tabulate(report)
    rows = pd.concat([_one_outfall(report, own, found) for _, own in rows.groupby("place")] or [rows])
    found.limits += list_limits(rows)
    choice, name = Choice({}), report.table.grid.name
    given = rows[rows["value"].notna() & (rows["place"] != "removal")]
    for (place, substance, statistic), own in given.groupby(["place", "substance", "statistic"], sort=False):
        quantity = f"effluent_{substance}" if place == "effluent" else substance
        if statistic == "monthly_mean" and quantity in UNITS:
            choice.chosen[quantity] = _pick(report, own, quantity)
        if statistic in ("monthly_mean", "weekly_mean", "daily_max") and place == "effluent":
            for kind in sorted(set(own["kind"]) & ({"kg/d"} if statistic == "monthly_mean" else {"g/m3", "kg/d"})):
                choice.reported.append((_pick(report, own[own["kind"] == kind], quantity), statistic))
    if "flow" not in choice.chosen and "effluent_flow" in choice.chosen:
        signal, meaning = choice.chosen["effluent_flow"]
        choice.chosen["flow"] = signal, replace(meaning, quantity="flow")
        found.tell(f"{name}: no flow is reported for the influent, so that of the effluent stands for it")
    for place, substance in dict.fromkeys(zip(given["place"], given["substance"], strict=True)):
        if (f"effluent_{substance}" if place == "effluent" else substance) not in choice.chosen:
            found.doubt(f"{name}: the {place}'s {substance} has no monthly mean, and a maximum is not taken for one")
    choice.chosen = {q: pick for q, pick in choice.chosen.items() if report.table.source.columns.get(q, ColumnSpec())}
    used = np.zeros(len(report.table.body), bool)
    used[given.index] = True
    described = report.read("parameter" if "parameter" in report.columns else "code")
    found.unused |= dict.fromkeys(
        sorted(set(described[~used]) - set(described[used]) - {""}), "not modelled, or measured elsewhere"
    )
    return choice


def _substance(description: str) -> str:
    meaning = guess(Label(description), Context())
    plain = not (meaning.unknown or Label(description).meanings("modifiers") - {"total", "water"})
    return meaning.quantity if plain and meaning.quantity in _layout()["parameters"] else ""


def _kind(unit: str, substance: str) -> tuple[str, float]:
    known = conversion(unit, UNITS[substance], substance) if unit else None
    return (known.kind, known.factor) if known else ("%" if unit == "%" else "", 1.0)


def _tabulate(report: Report) -> pd.DataFrame:
    """The rows of the modelled parameters at the influent and the effluent, by their position in the table."""
    place, place_rank = report.read(
        "location", lambda text: _look_up("locations", text or "1" * ("location" not in report.columns))
    ).T
    statistic, statistic_rank = report.read("statistic", lambda text: _look_up("statistics", text)).T
    code, code_rank = report.read("code", lambda text: _look_up("parameters", text)).T
    described = report.read("parameter", lambda text: _look_up("parameters", text)[0] or _substance(text))
    removal = [report.read(role, lambda text: _look_up("removals", text)[0]) for role in ("code", "parameter")]
    removed = np.where(removal[0] != "", *removal)
    rows = pd.DataFrame(
        {
            "month": report.line.time,
            "outfall": report.read("outfall"),
            "place": np.where(removed != "", "removal", np.where(place == "removal", "", place)),
            "substance": np.where(removed != "", removed, np.where(code != "", code, described)),
            "statistic": statistic,
            "rank": (
                10_000 * (place_rank * (place_rank > 5)) + 100 * np.where(code != "", code_rank, 99) + statistic_rank
            ).astype(int),
            "value": report.numbers("value"),
            "unit": report.read("unit"),
            "limit": np.where(
                report.read("limit_type", lambda text: _key(text)[:3] in ("", "enf")).astype(bool),
                report.numbers("limit"),
                np.nan,
            ),
            "limit_unit": report.read("limit_unit"),
        }
    )
    rows = rows[(rows["place"] != "") & (rows["substance"] != "") & rows["month"].notna()]
    kinds = [
        _kind(*pair)[0]
        for pair in zip(rows["unit"].mask(rows["unit"] == "", rows["limit_unit"]), rows["substance"], strict=True)
    ]
    limits = [_kind(*pair) for pair in zip(rows["limit_unit"], rows["substance"], strict=True)]
    return rows.assign(
        kind=kinds, limit_kind=[kind for kind, _ in limits], limit=rows["limit"] * [size for _, size in limits]
    )


def _one_outfall(report: Report, rows: pd.DataFrame, found: Logbook) -> pd.DataFrame:
    """The outfall with most readings, and any other in the months in which that has none."""
    read = rows[rows["value"].notna()]
    if rows["outfall"].nunique() < 2 or read.empty:
        return rows
    table, column, main = report.table, report.columns["outfall"], read["outfall"].value_counts().idxmax()
    taken = set(read["month"][read["outfall"] == main])
    beside = read[(read["outfall"] != main) & read["month"].isin(taken)]

    def water(own: pd.DataFrame) -> float:
        flows = own[(own["substance"] == "flow") & (own["statistic"] == "monthly_mean")]
        return float((flows["value"] * [_kind(unit, "flow")[1] for unit in flows["unit"]]).sum())

    if water(beside) > _MINOR_OUTFALL * water(read[read["outfall"] == main]) and not is_chosen(table, column):
        rivals = list(dict.fromkeys(beside["outfall"]))
        line = where_line(column, tuple(name for name in table.texts(column) if name not in rivals))
        raise OutfallError(
            f"{table.grid.name}, column {column.title}: {quote_list([main, *rivals])} report a flow for the same "
            f"months. Add {line} to the study, with the plant's own outfall; if it uses several at once, give its "
            "whole `flow` too."
        )
    if len(beside):
        others = quote_list(list(dict.fromkeys(beside["outfall"])))
        found.doubt(f"{table.grid.name}, column {column.title}: {quote(main)} is read, and {others} left out")
    takes_turns = read["outfall"][(read["substance"] == "flow") & ~read["outfall"].isin(beside["outfall"])]
    return rows[(rows["outfall"] == main) | rows["outfall"].isin(takes_turns) & ~rows["month"].isin(taken)]


def _pick(report: Report, rows: pd.DataFrame, quantity: str) -> Pick:
    """One row a month: a concentration before a load, the best-named, and of two such the higher."""
    kinds = set(rows["kind"])
    rows = rows[rows["kind"] == next((kind for kind in (UNITS[quantity], "kg/d") if kind in kinds), min(kinds))]
    rows = rows.sort_values(["rank", "value"], ascending=[True, False]).drop_duplicates("month").sort_index()
    table, columns, first = report.table, report.columns, rows.index[:1].to_numpy()
    roles = ("parameter" if "parameter" in columns else "code", "location", "statistic")
    title = " | ".join(table.cells(columns[role]).take(first).distinct()[0][0] for role in roles if role in columns)
    unit = next(filter(None, (*rows["unit"], *rows["limit_unit"])), None)
    flags = (columns["qualifier"],) if "qualifier" in columns else ()
    units = table.cells(columns["unit"]).distinct()
    signal = Signal(title, Label("", unit), columns["value"], report.line, rows.index.to_numpy(), None, units, flags)
    return signal, Guess(quantity, rank=NAMED)
