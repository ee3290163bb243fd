"""An inventory as an Excel workbook."""

import os
from collections.abc import Iterable

from outfall.report.inventory import Inventory
from outfall.store.workbook import Rows, write_rows


def write_inventory(inventory: Inventory, out: str | os.PathLike[str], inputs: Iterable[str] = ()) -> str:
    """To a path or URL, which is none of the study's `inputs`. Returns where the file is."""
    about = (f"Run {inventory.run}, scenario {inventory.scenario}. Tonnes of CO2e a year.", *inventory.notes)
    sheets: dict[str, Rows] = {
        "inventory": [vars(each) for each in inventory.entries],
        "totals": [vars(each) for each in (*inventory.plants, inventory.fleet)],
        "notes": [{"note": each} for each in about],
    }
    return write_rows(sheets, "inventory", out, inputs)
