"""What a simulation reports: point values every 15 minutes over the evaluated window, or one steady state.

The dataset has the coordinate `time` (days from the start of the influent record; the window's end is left out, so
that a plain mean is a time mean) and the coordinate `tank` (from 1), with `volume` (m3) and `aerated` along it.
A variable that the biology cannot give is absent. Its attributes are:

- `model`, and `steady` (1 for a steady state, else 0);
- `solids_stored` (kg SS/d) and `nitrogen_stored` (kg N/d): the growth of the plant's inventory over the window;
- `nitrogen_settler_drift` (kg N/d): what the settler model loses, or makes if negative, by giving all its solids the
  make-up of its present feed. It is zero at steady state, and is a term of the nitrogen balance like an outflow.
"""

SAMPLES_PER_DAY = 96

_WATER = {
    "flow": ("m3/d", "flow"),
    "cod": ("g/m3", "total COD"),
    "bod5": ("g/m3", "BOD5"),
    "tss": ("g/m3", "suspended solids"),
    "nh4": ("g/m3", "ammonium N"),
    "sbn": ("g/m3", "soluble organic N"),
    "pbn": ("g/m3", "particulate organic N, that in biomass and inerts included"),
    "no3": ("g/m3", "nitrate N; under asm1, all oxidised N"),
}

# name: (unit, meaning). TKN is nh4 + sbn + pbn; NOx is no3 + no2 + no + n2o.
PLANT_SERIES = {
    **{f"influent_{name}": (unit, f"raw influent {meaning}") for name, (unit, meaning) in _WATER.items()},
    **{f"effluent_{name}": (unit, f"outfall {meaning}, bypass included") for name, (unit, meaning) in _WATER.items()},
    "effluent_no2": ("g/m3", "outfall nitrite N (asmg1)"),
    "effluent_no": ("g/m3", "outfall dissolved nitric oxide N (asmg1)"),
    "effluent_n2o": ("g/m3", "outfall dissolved nitrous oxide N (asmg1)"),
    "effluent_alkalinity": ("mol/m3", "outfall alkalinity"),
    "temperature": ("degC", "water temperature in the last tank"),
    "bypass_flow": ("m3/d", "water that reaches the outfall without passing the tanks"),
    "mlss": ("g/m3", "suspended solids in the tanks, mean by volume"),
    "solids_lost": ("kg/d", "suspended solids in the waste activated sludge and the settler's overflow"),
    "wastage_flow": ("m3/d", "waste activated sludge"),
    "primary_sludge_flow": ("m3/d", "primary sludge; 0 without a primary clarifier"),
    "thickened_sludge_flow": ("m3/d", "thickened sludge; 0 without dewatering"),
    "reject_flow": ("m3/d", "reject water from dewatering; 0 without dewatering"),
    "sludge_flow": ("m3/d", "sludge that leaves the plant"),
    "sludge_solids": ("kg/d", "suspended solids in that sludge"),
    "sludge_nitrogen": ("kg/d", "total N in that sludge"),
    "n2_formed": ("kg/d", "N turned into N2, in the tanks and at the digester's inlet"),
    "no_stripped": ("kg/d", "N stripped from the tanks as nitric oxide (asmg1)"),
    "nitrified": ("kg/d", "ammonium N oxidised"),
    "organics_oxidised": ("kg/d", "COD that heterotrophs oxidise, with oxygen or with oxidised N"),
    "nitrifier_growth": ("kg/d", "biomass COD that nitrifiers build from CO2"),
    "methane": ("kg/d", "CH4 in the biogas (with a digester)"),
    "biogas_co2": ("kg/d", "CO2 in the biogas (with a digester)"),
    "digester_heating": ("kWh/d", "heat to bring the digester's feed to 35 degC (with a digester)"),
    "digester_ph": ("1", "pH in the digester (with a digester)"),
}

TANK_SERIES = {
    "tank_do": ("g/m3", "dissolved oxygen"),
    "tank_kla": ("1/d", "oxygen transfer coefficient at 15 degC"),
    "tank_nh4": ("g/m3", "ammonium N"),
    "tank_no3": ("g/m3", "nitrate N; under asm1, all oxidised N"),
    "tank_no2": ("g/m3", "nitrite N (asmg1)"),
    "tank_n2o_stripped": ("kg/d", "N stripped as nitrous oxide (asmg1)"),
}

# With a side stream. These are means over each 15 minutes, and so is every series of a side stream that stands alone.
# Its N2, nitrification and sludge are in the plant's series too; its N2O, air and carbon are not. More attributes are
# `side_stream_volume` (m3), `side_stream_nitrogen_stored` (kg N/d) and `side_stream_lowest` (concentration, g/m3).
SIDE_STREAM_SERIES = {
    "side_stream_n2o_aob": ("kg/d", "N2O-N formed by ammonia oxidisers"),
    "side_stream_n2o_heterotrophs_formed": ("kg/d", "N2O-N formed by heterotrophs"),
    "side_stream_n2o_heterotrophs_removed": ("kg/d", "N2O-N reduced to N2 by heterotrophs"),
    "side_stream_n2o_emitted": ("kg/d", "N2O-N that reaches the air"),
    "side_stream_n2o_discharged": ("kg/d", "N2O-N dissolved in the treated water"),
    "side_stream_nitrogen_fed": ("kg/d", "total N in the reject water"),
    "side_stream_nitrogen_discharged": ("kg/d", "total N in the treated water"),
    "side_stream_n2_formed": ("kg/d", "N turned into N2"),
    "side_stream_sludge_nitrogen": ("kg/d", "N in the surplus sludge"),
    "side_stream_carbon": ("kg/d", "COD dosed"),
    "side_stream_aeration": ("m3/d", "volume times KLa at 15 degC"),
    "side_stream_stirred": ("m3", "volume that mixers keep in motion"),
    "side_stream_pumped": ("m3/d", "feed and recycle"),
}
