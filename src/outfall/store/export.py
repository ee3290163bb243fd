"""Part of a run as one file for other tools: CSV, Parquet, Excel or NetCDF."""

import fnmatch
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import storage_error
from outfall.store import export_formats
from outfall.store.board import tabulate_board
from outfall.store.folder import ResultsFolder
from outfall.store.guard import writable_file
from outfall.store.reading import find_run, open_results
from outfall.store.selection import refuse_unknown, select, select_rules

_RUN = {"units": "1", "long_name": "The run's id, which is its time in UTC"}


def export_results(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    run: str | int | None = None,
    group: str | None = None,
    plants: Sequence[str] = (),
    scenarios: Sequence[str] = (),
    variables: Sequence[str] = (),
    history: bool = False,
    long: bool = False,
    format: str | None = None,
) -> str:
    """Write a run, found as in `open_results`, to the path or URL `out`, whose ending gives the format.

    A table has a row a case and a column a variable; with `long`, a row a value, beside its unit. `variables` may hold
    patterns such as `cost_*`. `history` takes them from every run of the folder. Returns where the file is.
    """
    place, name = writable_file(out, "export", export_formats.is_export, ResultsFolder.around(folder).inputs())
    ending = (format or PurePosixPath(name).suffix).lstrip(".").lower()
    if (write := export_formats.WRITERS.get(ending)) is None:
        raise OutfallError(
            f"Cannot write {redact(str(out))} as {ending!r}.\n  The formats are csv, parquet, xlsx and nc."
        )
    if long and write is export_formats.write_netcdf:
        raise OutfallError("NetCDF holds arrays, not a long table.\n  Leave out --long, or write csv, parquet or xlsx.")
    url = find_run(folder, run)
    root = open_results(url)
    results = root if group is None else open_results(url, group=group)
    names = _matching(_several(variables), results)
    plants, scenarios = _several(plants), _several(scenarios)
    if history:
        if not names:
            raise OutfallError("A history needs its variables named.\n  Add, for example, --variable cost.")
        results = open_results(url, group=group, history=names)
    results = _label_plants(results, url, root, names, history)
    if plants and group == "contracts":
        results = select_rules(results, open_results(url, group="findings"), root, plants)
    results = select(results, root, plants, scenarios)
    has_board = group == "monthly" and not history and write is export_formats.write_workbook
    board = tabulate_board(results) if has_board else None
    if names:  # the status says why a row is blank, and the plant whose row it is
        results = results[[*(each for each in ("status", "plant_id") if each in results and each not in names), *names]]
    case = [str(dim) for dim in root["status"].dims] if "status" in root else []
    table = export_formats.Selection(results, ["run", *case, "time", "month", "quantile"], bool(names), long, board)
    with tempfile.TemporaryDirectory(prefix="outfall-") as scratch:
        try:
            write(table, draft := Path(scratch, "export"))
        except OSError as error:
            raise storage_error("write", out, error) from error
        place.write(name, draft, unlocked=True)
    return f"{place.url}/{name}"


def _label_plants(results: xr.Dataset, url: str, root: xr.Dataset, names: list[str], history: bool) -> xr.Dataset:
    """Each row says which run, plant and setting it is of, so that the exports of many runs can be appended."""
    has_verdict = "permit_met" in (names or results)
    settings = [f"present_{key}" for key in root["status"].dims[2:]] if "status" in root else []
    wanted = ("plant_name", "evidence", *["permit_today"] * has_verdict, "present_setting", *settings)
    labels = [name for name in wanted if name in root and name not in names]
    if not history:
        results = results.assign_coords(run=xr.Variable((), root.attrs["run_id"], _RUN))
    if "plant" in results.dims and labels:
        if history:
            root = open_results(url, history=labels)
            blanks = {name: "" for name in labels if root[name].dtype == object}
            root = root.reset_coords(drop=True).reindex(plant=results["plant"], fill_value=blanks)
        return results.assign_coords({name: root[name].variable for name in labels})
    if "plant_id" in results and "plant" in root.dims:
        tags = [str(name) for name, each in root.coords.items() if each.dims == ("plant",) and name != "plant"]
        rows = root.indexes["plant"].get_indexer(results["plant_id"].values)  # -1 for the study as a whole
        for name in (*labels, *tags):
            values = np.append(root[name].values, "" if root[name].dtype.kind in "OTU" else np.nan)
            results = results.assign_coords({name: (results["plant_id"].dims, values[rows], root[name].attrs)})
    return results


def _several(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _matching(patterns: list[str], results: xr.Dataset) -> list[str]:
    known, names = [str(name) for name in results.data_vars], []
    for pattern in (part.strip() for each in patterns for part in each.split(",")):
        if not (found := fnmatch.filter(known, pattern)):
            refuse_unknown("variable", [pattern], known)
        names += found
    return list(dict.fromkeys(names))
