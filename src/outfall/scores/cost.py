"""The running cost of one case in money a day: the terms of the operating cost index, at a tariff's prices."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.scores.settings import Biogas
from outfall.scores.tariff import Price, Tariff

ASK_EXPORT_PRICE = (
    "Its biogas makes more electricity than the model uses, so the export price decides its cost and savings. "
    "Give `electricity_export` in the tariff: the same as `electricity` if the rest of the works uses the surplus."
)
_USES = ("aeration", "pumping", "mixing")


def charge(tariff: Tariff, price: Price, amount: Any) -> Any:
    """What `amount` costs. NaN if it needs a price that the tariff lacks."""
    return getattr(tariff, price) * amount if tariff.has_price(price) or not np.any(amount) else math.nan


def energy_balance(values: Mapping[str, Any], biogas: Biogas) -> dict[str, Any]:
    """kWh/d, of numbers or arrays."""
    return {
        "electricity_used": values["aeration_energy"] + values["pumping_energy"] + values["mixing_energy"],
        "electricity_generated": biogas.electricity * values["methane"],
        "heat_bought": np.maximum(values["heating_energy"] - biogas.heat * values["methane"], 0.0),
    }


def running_cost(values: Mapping[str, Any], tariff: Tariff, biogas: Biogas) -> dict[str, Any]:
    """Cost by source and in total, of numbers or arrays. Own electricity replaces bought, and the rest is sold."""
    energy = energy_balance(values, biogas)
    replaced = np.minimum(energy["electricity_generated"], energy["electricity_used"])
    sold = energy["electricity_generated"] - replaced
    charges = sum(price * values[f"effluent_{name}"] for name, price in tariff.discharge.items())
    costs = {
        "cost_aeration": charge(tariff, "electricity", values["aeration_energy"]),
        "cost_pumping": charge(tariff, "electricity", values["pumping_energy"]),
        "cost_mixing": charge(tariff, "electricity", values["mixing_energy"]),
        "cost_heat": charge(tariff, "heat", energy["heat_bought"]),
        "cost_sludge": charge(tariff, "sludge", values["sludge_disposal"]) / 1000,
        "cost_carbon": charge(tariff, "carbon", values["external_carbon"]),
        "cost_metal": charge(tariff, "metal", values.get("metal_used", 0.0)),
        "cost_discharge": charges * values["effluent_flow"] / 1000,
        "cost_biogas_credit": 0.0
        - charge(tariff, "electricity", replaced)
        - charge(tariff, "electricity_export", sold),
    }
    costs["cost_demand"] = 0.0
    if tariff.varies:  # the rates are those of `outfall.scores.meter`
        costs |= {f"cost_{use}": values["price_of_use"] * values[f"{use}_energy"] for use in _USES}
        costs["cost_demand"] = values["price_of_demand"] * energy["electricity_used"]
        costs["cost_biogas_credit"] = 0.0 - values["price_of_biogas"] * energy["electricity_generated"]
    return {"cost": sum(costs.values())} | costs | energy


def cost_notes(costs: Mapping[str, Any]) -> list[str]:
    if math.isnan(costs["cost_biogas_credit"]):
        return ["cost, cost_biogas_credit: NaN, as there is surplus power and tariff.electricity_export is not given"]
    return []
