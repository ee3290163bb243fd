"""Between activated sludge (g/m3) and digester (kg COD/m3, kmol/m3): Nopens et al. (2009), Water Res. 43, 1913."""

from outfall.biology import adm1, minerals
from outfall.biology.adm1 import N_COMPOSITES, N_PROTEIN
from outfall.biology.model import BIOMASS, OXIDISED, Biology, cod_to_n2
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields, Value, maximum, minimum, total, where

DEGRADABLE_IN_DIGESTER = 0.68  # share of activated sludge biomass
DEGRADABLE_IN_TANKS = 0.79  # share of digester biomass
LIPIDS_IN_SUBSTRATE, LIPIDS_IN_BIOMASS = 0.7, 0.4  # shares of what is free of nitrogen
WATER_HEAT_CAPACITY = 4186 / 3600  # kWh/(m3 K)
_PLACED = ("S_I", "S_S", "X_I", "X_S", "X_P", "S_O", "S_NH", "S_ND", "X_ND", "S_ALK", *minerals.COMPONENTS)


def _check_placed(biology: Biology) -> None:
    """An element that the digester has no place for would vanish in silence."""
    placed = (*_PLACED, *biology.of_kind(*BIOMASS, *OXIDISED, "n2"))
    if lost := [each.name for each in biology.table if each.name not in placed]:
        raise ValueError(f"the digester's interface cannot place all that {', '.join(lost)} of {biology} holds")


def _draw(stocks: Fields, amount: Value, *names: str) -> Value:
    """Take `amount` from the named stocks, emptying each before the next. Returns what is still lacking."""
    for name in names:
        taken = minimum(stocks[name], amount)
        stocks[name] -= taken
        amount -= taken
    return amount


def to_digester(biology: Biology, *, sludge: Fields, digester: Fields, design: Fields, p: Fields) -> Outputs:
    """Conserves Kjeldahl nitrogen, and COD apart from what oxygen and oxidised nitrogen use up."""
    _check_placed(biology)
    oxidised = [each for each in biology.table if each.kind in OXIDISED]
    biomass_before = total(sludge[name] for name in biology.of_kind(*BIOMASS))
    c = Fields(sludge, biomass=biomass_before)

    demand = c.S_O + total(cod_to_n2(each) * c[each.name] for each in oxidised)
    _draw(c, demand, "S_S", "X_S", "biomass")
    c["S_NH"] += p.i_XB * (biomass_before - c.biomass)

    amino_acids = minimum(c.S_S, c.S_ND / N_PROTEIN)
    c["S_S"] -= amino_acids
    c["S_ND"] -= N_PROTEIN * amino_acids

    substrate_protein = minimum(c.X_S, c.X_ND / N_PROTEIN)
    substrate_rest = c.X_S - substrate_protein
    c["X_ND"] -= N_PROTEIN * substrate_protein

    c["X_ND"] += c.biomass * (p.i_XB - (1 - DEGRADABLE_IN_DIGESTER) * p.i_XP)
    biomass_protein = minimum(DEGRADABLE_IN_DIGESTER * c.biomass, c.X_ND / N_PROTEIN)
    biomass_rest = DEGRADABLE_IN_DIGESTER * c.biomass - biomass_protein
    c["X_ND"] -= N_PROTEIN * biomass_protein

    # Soluble inerts hold nitrogen only on the digester's side. Those for which there is none turn into sugars.
    without_nitrogen = _draw(c, p.i_XP * c.S_I, "S_ND", "X_ND", "S_NH") / p.i_XP

    h = adm1.hydrogen_ions(digester.pH)
    charge = biology.content("charge", sludge, p, biology.solubles) / 1000
    inorganic_nitrogen = (c.S_NH + c.S_ND + c.X_ND) / 14000
    # BSM2 has the sign opposite to electroneutrality. That matters little there, but sours a digester on thin sludge.
    strong_ions = where(design.benchmark_quirks, 0.0, charge, -charge) + adm1.K_WATER / h - h
    feed = {
        "s_su": (c.S_S + without_nitrogen) / 1000,
        "s_aa": amino_acids / 1000,
        "s_I": (c.S_I - without_nitrogen) / 1000,
        "x_pr": (substrate_protein + biomass_protein) / 1000,
        "x_li": (LIPIDS_IN_SUBSTRATE * substrate_rest + LIPIDS_IN_BIOMASS * biomass_rest) / 1000,
        "x_ch": ((1 - LIPIDS_IN_SUBSTRATE) * substrate_rest + (1 - LIPIDS_IN_BIOMASS) * biomass_rest) / 1000,
        "x_I": (c.X_I + c.X_P + (1 - DEGRADABLE_IN_DIGESTER) * c.biomass) / 1000,
        "s_IN": inorganic_nitrogen,
        "s_IC": (adm1.ammonium_share(h) * inorganic_nitrogen - charge) / adm1.bicarbonate_share(h),
        "s_cat": maximum(strong_ions, 0.0),
        "s_an": maximum(-strong_ions, 0.0),
        "Q": sludge.Q,
    }
    report = {
        "n2_formed": sludge.Q / 1000 * total(sludge[each.name] for each in oxidised),
        "digester_heating": WATER_HEAT_CAPACITY * sludge.Q * (adm1.TEMPERATURE - 273.15 - sludge.T),
    }
    return {"feed": feed, "report": report}


def from_digester(biology: Biology, *, digester: Fields, sludge: Fields, p: Fields) -> Outputs:
    """Conserves nitrogen. Dissolved hydrogen and methane are lost, and the temperature is that of the feed `sludge`.

    Phosphorus and minerals pass beside ADM1, and are not among its outputs.
    """
    d = digester
    biomass = 1000 * total(d[name] for name in adm1.DEGRADERS)
    nitrogen_freed = p.i_XB - (1 - DEGRADABLE_IN_TANKS) * p.i_XP - DEGRADABLE_IN_TANKS * N_COMPOSITES
    ammonium = 14000 * d.s_IN + 1000 * p.i_XP * d.s_I + nitrogen_freed * biomass
    digested = {name: 0.0 for name in biology.components if name not in minerals.COMPONENTS} | {
        "S_I": 1000 * d.s_I,
        "S_S": 1000 * (d.s_su + d.s_aa + d.s_fa + d.s_va + d.s_bu + d.s_pro + d.s_ac),
        "X_I": 1000 * d.x_I,
        "X_S": 1000 * (d.x_c + d.x_ch + d.x_pr + d.x_li) + DEGRADABLE_IN_TANKS * biomass,
        "X_P": (1 - DEGRADABLE_IN_TANKS) * biomass,
        "S_ND": 1000 * N_PROTEIN * d.s_aa,
        "X_ND": N_COMPOSITES * (DEGRADABLE_IN_TANKS * biomass + 1000 * d.x_c) + 1000 * N_PROTEIN * d.x_pr,
        "S_NH": ammonium,
        "S_ALK": ammonium / 14 - 1000 * adm1.weak_charge(d, adm1.hydrogen_ions(d.pH)),
        "T": sludge.T,
        "Q": sludge.Q,
    }
    return {"digested": digested}
