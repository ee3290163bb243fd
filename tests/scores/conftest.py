import numpy as np
import pytest
import xarray as xr

from outfall.biology.water import nox, tkn, total_nitrogen, water_at
from outfall.plant.case import Case
from outfall.study.templates import plant_from_template

# Round figures near BSM2's, chosen so that the nitrogen balance closes: 1100 = 242 + 200 + 650 + 1 + 5 + 2 kg/d.
LEVELS = {
    **{"influent_flow": 20000, "influent_cod": 600, "influent_bod5": 300, "influent_tss": 380},
    **{"influent_nh4": 24, "influent_sbn": 6, "influent_pbn": 25, "influent_no3": 0},
    **{"effluent_flow": 20000, "effluent_cod": 50, "effluent_bod5": 3, "effluent_tss": 15},
    **{"effluent_nh4": 2, "effluent_sbn": 0.6, "effluent_pbn": 1.4, "effluent_no3": 8},
    **{"effluent_no2": 0.08, "effluent_no": 0.01, "effluent_n2o": 0.01, "effluent_alkalinity": 4.5},
    **{"temperature": 15, "bypass_flow": 0, "mlss": 3500, "wastage_flow": 300, "solids_lost": 2400},
    **{"aeration_energy": 4000, "pumping_energy": 441.69, "mixing_energy": 768, "external_carbon": 800},
    **{"sludge_flow": 10, "sludge_solids": 2700, "sludge_nitrogen": 200, "n2_formed": 650, "no_stripped": 1},
    **{"nitrified": 800, "organics_oxidised": 4000, "nitrifier_growth": 200},
    **{"methane": 1000, "biogas_co2": 1500, "digester_heating": 4200, "digester_ph": 7.2},
    **{"influent_tp": 9, "influent_po4": 5.5, "effluent_tp": 5, "effluent_po4": 4.7, "mlvss": 3150},
    **{"sludge_phosphorus": 80, "phosphorus_lacking": 0},
    "n2o_emission": 5,
    "active_biomass": 25000,
    "do_setpoint_held": 1,
    "tank_do": [0, 0, 0.95, 2.0, 0.4],
    "tank_kla": [0, 0, 120, 120, 60],
    "tank_nh4": [8, 8, 4, 2, 1],
    "tank_no3": [4, 2, 5, 7, 8],
    "tank_no2": [0.35, 0.1, 0.1, 0.1, 0.1],
    "tank_n2o_stripped": [0, 0, 2, 2, 1],
}
OF_ASMG1 = (
    "effluent_no2",
    "effluent_no",
    "effluent_n2o",
    "no_stripped",
    "n2o_emission",
    "tank_no2",
    "tank_n2o_stripped",
)
OF_A_DIGESTER = ("methane", "biogas_co2", "digester_heating", "digester_ph")


@pytest.fixture(scope="session")
def made_up():
    """A case with a made-up series: constant at LEVELS, but for the variables given."""

    def build(samples=192, plant=None, **given):
        plant = plant_from_template("bsm2", **(plant or {}))
        variables = {}
        for name, level in (LEVELS | given).items():
            if (name in OF_ASMG1 and plant.model == "asm1") or (name in OF_A_DIGESTER and not plant.digester):
                continue
            dims, shape = (
                (("time", "tank"), (samples, len(plant.volumes))) if name.startswith("tank_") else ("time", samples)
            )
            variables[name] = (dims, np.broadcast_to(np.asarray(level, float), shape).copy())
        attrs = {"model": plant.model, "steady": int(samples == 1), "solids_stored": 10.0, "nitrogen_stored": 1.5}
        attrs["nitrogen_settler_drift"] = 0.5
        attrs |= {"phosphorus_stored": 0.0, "phosphorus_settler_drift": 0.0}
        tanks = {"volume": ("tank", list(plant.volumes)), "aerated": ("tank", list(plant.aerated))}
        series = xr.Dataset(variables, {"time": np.arange(samples) / 96, **tanks}, attrs)
        series["energy"] = series["aeration_energy"] + series["pumping_energy"] + series["mixing_energy"]
        effluent = water_at("effluent", series)
        series["effluent_tkn"], series["effluent_nox"] = tkn(effluent), nox(effluent)
        series["effluent_tn"] = total_nitrogen(effluent)
        series["influent_tn"] = total_nitrogen(water_at("influent", series))
        return Case(plant, xr.Dataset()), series

    return build
