"""The board's table: the group `monthly` as each month's totals, for the fleet and for each plant."""

import numpy as np
import pandas as pd
import xarray as xr

from outfall.catalogue.quantities import POLLUTANTS

FLEET = "All plants"


def tabulate_board(monthly: xr.Dataset) -> pd.DataFrame:
    """A row for the fleet and each of its plants in every month. A fleet's total is blank if a plant's is."""
    currency = monthly["cost"].attrs["units"].removesuffix("/d")
    totals = {
        "Sewage (m3)": ("flow", 1),
        "Electricity (MWh)": ("energy", 1e-3),
        f"Cost ({currency})": ("cost", 1),
        "CO2e (t)": ("co2e", 1e-3),
        "Sludge (t dry solids)": ("sludge_disposal", 1e-3),
    }
    discharged = {f"effluent_{name}_load": each.short for name, each in POLLUTANTS.items()}
    discharged = {name: label for name, label in discharged.items() if name in monthly}
    totals |= {f"{label} discharged (t)": (name, 1e-3) for name, label in discharged.items()}
    names = ["days", "filled_pct", "effluent_flow", *(name for name, _ in totals.values())]
    means = monthly[[name for name in names if name in monthly]].to_dataframe(["month", "plant"]).reset_index()
    means = means[means["days"].notna()].reindex(columns=list(dict.fromkeys([*means, *names])))

    plants = pd.DataFrame({"Month": means["month"].dt.strftime("%Y-%m"), "Plant": means["plant_name"], "Plants": 1})
    plants["Days"], plants["Filled days"] = means["days"], means["days"] * means["filled_pct"] / 100
    plants["Effluent (m3)"] = means["effluent_flow"] * means["days"]
    plants = plants.assign(**{title: means[name] * means["days"] * unit for title, (name, unit) in totals.items()})
    fleet = plants.drop(columns="Plant").groupby("Month").agg(lambda each: each.sum(skipna=False)).reset_index()
    table = pd.concat([fleet.assign(Plant=FLEET), plants])[plants.columns].sort_values("Month", kind="stable")
    for label in discharged.values():
        table[f"{label} (g/m3)"] = 1e6 * table[f"{label} discharged (t)"] / table["Effluent (m3)"].replace(0, np.nan)
    return table
