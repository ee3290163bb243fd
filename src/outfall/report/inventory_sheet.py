"""An inventory as an Excel workbook."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import xlsxwriter

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import storage_error
from outfall.report.inventory import Inventory
from outfall.store.export_formats import is_export, write_sheet
from outfall.store.guard import writable_file


def write_inventory(inventory: Inventory, out: str | os.PathLike[str], inputs: Iterable[str] = ()) -> str:
    """To a path or URL, which is none of the study's `inputs`. Returns where the file is."""
    place, name = writable_file(out, "inventory", is_export, inputs)
    if not name.lower().endswith(".xlsx"):
        raise OutfallError(f"Cannot write {redact(str(out))}.\n  Give a name that ends in .xlsx, or use --json.")
    about = (f"Run {inventory.run}, scenario {inventory.scenario}. Tonnes of CO2e a year.", *inventory.notes)
    sheets = {
        "inventory": [vars(each) for each in inventory.entries],
        "totals": [vars(each) for each in (*inventory.plants, inventory.fleet)],
        "notes": [{"note": each} for each in about],
    }
    with tempfile.TemporaryDirectory(prefix="outfall-") as scratch:
        try:
            with xlsxwriter.Workbook(draft := Path(scratch, "inventory"), {"in_memory": True}) as book:
                for title, rows in sheets.items():
                    columns = {key: pa.array([row[key] for row in rows], from_pandas=True) for key in rows[0]}
                    write_sheet(book, title, [pa.table(columns)])
        except OSError as error:
            raise storage_error("write", out, error) from error
        place.write(name, draft, unlocked=True)
    return f"{place.url}/{name}"
