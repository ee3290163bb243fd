"""A reactor for reject water, between a feed tank and a balancing tank. It is sized for its typical feed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from outfall.base.errors import OutfallError
from outfall.biology import beier
from outfall.biology.beier import BEIER
from outfall.biology.library import BIOLOGIES
from outfall.control import aeration, dosing, pumps
from outfall.control.timer import DAY, HOUR, Phase, Timer
from outfall.equipment.inlets import Sewer, Translator
from outfall.equipment.meters import Sampler
from outfall.equipment.stripping import surface_stripping
from outfall.equipment.tank import Tank
from outfall.equipment.vessel import Vessel
from outfall.plant.design import Plant
from outfall.plant.graph import INFLUENT, Graph, Link
from outfall.plant.side_stream import SideStream

OUTFALL = "side_effluent"
REJECT_PUMPING = 0.004  # kWh/m3, as in BSM2
SOLIDS_ESCAPING = 0.005  # of a tank's concentration, past its settler
EQUALISATION_DAYS, BALANCING_DAYS = 2.0, 0.25
BASIN_DAYS = 1 / 24  # of the mean flow: what stays in the feed tank and the balancing tank below their pumps
DECANTER_TURNS = 3.0  # it draws on what stands above the bottom level, and takes 95 % of that in its phase
MOST_CARBON = 8.0  # g COD per g NH4-N fed: some three times what denitritation takes
ANOXIC_STAGE_NOX = 5.0  # g N/m3
# g/m3 of everything in the feed. Organisms that were washed out can then come back, and no state fades to the tiny
# numbers at which a processor slows down many times over.
TRACE = 1e-6
# A working reactor's water and sludge. The run-in takes it from there to its own.
_SEED = {"S_NO2": 5.0, "S_NO3": 20.0, "X_AOB": 100.0, "X_NOB": 5.0, "X_BH": 300.0, "nob_awake": 0.5}
_SEED_LEFT = 0.15  # of the feed's ammonium and alkalinity
_SEED_ANAMMOX = 0.1  # g COD per g NH4-N fed in one anammox age


@dataclass(frozen=True)
class _Stage:
    """`share` is of the reactor's volume. `dose_setpoint` is 0 where no carbon is dosed."""

    share: float
    ph: float
    aerated: bool = False
    keeps_anammox: bool = False
    dose_setpoint: float = 0.0
    dose_on_nitrate: bool = False


def _stages(design: SideStream) -> list[_Stage]:
    first = _Stage(1 - design.second_share, design.ph, aerated=True)
    second = _Stage(design.second_share, design.second_ph)
    stages = {
        "sbr": [replace(first, share=1.0, keeps_anammox=True)],
        "two-stage": [first, replace(second, keeps_anammox=True)],
        "nitritation-denitritation": [first, replace(second, dose_setpoint=design.nitrite_setpoint)],
    }[design.reactor]
    if design.anoxic_stage:
        stages.append(
            _Stage(design.anoxic_stage, design.anoxic_ph, dose_setpoint=ANOXIC_STAGE_NOX, dose_on_nitrate=True)
        )
    return stages


def _phase(minutes: float, air: bool = False, mixing: bool = True, feed: bool = True, decant: bool = False) -> Phase:
    return Phase(round(60 * minutes), {"air": air, "mixing": mixing, "feeding": feed, "decanting": decant})


def cycle(design: SideStream) -> Timer:
    """Air on and off, or an SBR's five phases with the second in its pulses."""
    on, off = design.aerated_minutes, design.unaerated_minutes
    if design.reactor != "sbr":
        return Timer([_phase(on, air=True), _phase(off)] if round(60 * off) else [_phase(DAY / 60, air=True)])
    phases, left = [_phase(design.fill_minutes)], round(60 * design.react_minutes)
    while left:
        for minutes, air in ((on, True), (off, False)) if round(60 * off) else ((left / 60, True),):
            phases.append(_phase(min(minutes, left / 60), air, feed=design.equalised))
            left -= phases[-1].seconds
    phases.append(_phase(design.mix_minutes, feed=design.equalised))
    phases.append(_phase(design.settle_minutes, mixing=False, feed=False))
    return Timer([*phases, _phase(design.decant_minutes, mixing=False, feed=False, decant=True)])


def side_stream(plant: Plant, feed: Mapping[str, float], heated: bool = False) -> Graph:
    """The side stream by itself, with `feed` for its typical influent. If `heated`, it is at its own temperature."""
    design, biology = plant.side_stream, BIOLOGIES[plant.model]
    assert design is not None
    if odd := sorted(set(BEIER.parameters) ^ set(design.parameters)):
        raise OutfallError(f"the side stream's parameters do not fit: {', '.join(odd)} missing or unknown")
    if not feed["Q"] * feed["S_NH"] > 0:
        raise OutfallError("the side stream's feed has no ammonium")
    graph = Graph(biology, {name: plant.parameters[name] for name in biology.parameters})
    raw = {name: feed.get(name, 0.0) for name in (*BEIER.components, "T")}
    treated = raw | {name: _SEED_LEFT * raw[name] for name in ("S_NH", "S_ALK")} | {"S_S": 1.0}

    _add_feed_tank(graph, design, raw, feed["Q"])
    _add_tanks(graph, plant, treated | _SEED, feed, heated)
    basin, fill = BASIN_DAYS * feed["Q"], 1 + BALANCING_DAYS / BASIN_DAYS
    graph.units["side_outlet"] = Vessel(biology=BEIER, volume=basin, start=treated, fill=fill)
    graph.controllers["side_outlet.pump"] = pumps.level_pump("side_outlet", basin / BALANCING_DAYS)
    graph.units["side_influent"] = Sampler("influent", biology, graph.parameters, REJECT_PUMPING)
    graph.units[OUTFALL] = Sampler("effluent", biology, graph.parameters)
    graph.units |= {"side_inlet": Translator(biology, BEIER, TRACE), "side_return": Translator(BEIER, biology)}
    graph.side_stream = tuple(graph.units)
    graph.units[INFLUENT] = Sewer()

    vessels = ("side_feed", *graph.tanks, "side_outlet")
    graph.links += [Link(f"{INFLUENT}.raw", "side_influent"), Link(f"{INFLUENT}.raw", "side_inlet")]
    graph.links += [
        Link(*pair) for pair in zip(("side_inlet.outlet", *vessels), (*vessels, "side_return"), strict=True)
    ]
    graph.links.append(Link("side_return.outlet", OUTFALL))
    if design.reactor == "nitritation-denitritation":
        first, second, recycle = *graph.tanks[:2], design.recycle * feed["Q"]
        graph.links += [Link(first, second, flow=recycle), Link(second, first, flow=recycle, pumping=REJECT_PUMPING)]
    return graph


def _add_feed_tank(graph: Graph, design: SideStream, start: Mapping[str, float], flow: float) -> None:
    phases, batch = cycle(design), design.reactor == "sbr"
    hours = DAY if batch or design.equalised else round(design.feed_hours * HOUR)
    shift = Timer([Phase(hours, {"shift": 1.0}), Phase(DAY - hours, {"shift": 0.0})])
    graph.timers += [phases, shift]
    pause = phases.period if batch else max(DAY - hours, HOUR)
    holding_days = EQUALISATION_DAYS if design.equalised else pause / DAY  # the feed's mean wait
    volume = BASIN_DAYS * flow
    graph.units["side_feed"] = Vessel(biology=BEIER, volume=volume, start=start, fill=1 + holding_days / BASIN_DAYS)
    gain = volume / (phases.mean("feeding") * shift.mean("shift") * holding_days)
    graph.controllers["side_feed.pump"] = pumps.level_pump("side_feed", gain, "feeding", "shift")


def _add_tanks(graph: Graph, plant: Plant, start: Mapping[str, float], feed: Mapping[str, float], heated: bool) -> None:
    design, load = plant.side_stream, feed["Q"] * feed["S_NH"]
    assert design is not None
    keys = {"depth", "salinity", "stripping_factor", "oxygen_use", "cover_vent", "cover_leak"}
    settings = design.model_dump(include=keys)
    stripping = surface_stripping(**settings, covered=float(design.cover), head_share=design.headspace / design.depth)
    curves = {name: getattr(design, name) for name in beier.CURVES}
    parameters = design.parameters | {name: plant.parameters[name] for name in beier.COMPOSITION}
    stages = _stages(design)
    graph.tanks = tuple(f"side_tank_{number}" for number in range(1, len(stages) + 1))
    for name, stage in zip(graph.tanks, stages, strict=True):
        volume = stage.share * (design.volume or load / 1000 / design.loading)
        anammox_age = design.anammox_age if stage.keeps_anammox else design.sludge_age
        graph.units[name] = Tank(
            biology=BEIER,
            parameters=beier.constants(parameters, curves, stage.ph),
            volume=volume,
            start={**start, "X_AMX": _SEED_ANAMMOX * load / volume * anammox_age * stage.keeps_anammox},
            fill=1.0,
            solids_escaping=SOLIDS_ESCAPING,
            aerated=stage.aerated,
            aeration_efficiency=plant.aeration_efficiency,
            stripping=stripping,
            mixer="mixing",
            thermostat=design.temperature if heated else 0.0,
            sludge_ages=dict.fromkeys(BEIER.particulates, design.sludge_age) | {"X_AMX": anammox_age},
            cake_tss=plant.cake_tss,
            thermometer=name == graph.tanks[-1],
        )
        most = MOST_CARBON * load / volume if stage.dose_setpoint else 0.0
        graph.controllers[f"{name}.carbon"] = dosing.nitrite_dose(stage.dose_setpoint, most, stage.dose_on_nitrate)
        air = aeration.timed_do_loop("air", design.do_setpoint, design.kla_max, stage.aerated)
        graph.controllers[f"{name}.air"] = air
    if design.reactor == "sbr":
        batch = graph.tanks[0]
        gain = graph.tank(batch).volume * DECANTER_TURNS * DAY / round(60 * design.decant_minutes)
        graph.controllers[f"{batch}.pump"] = pumps.level_pump(batch, gain, "decanting")
