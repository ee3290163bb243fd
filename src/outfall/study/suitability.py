"""Whether a plant fits its influent: the load to size it for, and the signs of a value in the wrong unit."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from outfall.influent.completion import BOD5_PER_PE, has_states
from outfall.influent.fractions import composites
from outfall.influent.recipe import Influent
from outfall.plant.design import Plant
from outfall.plant.layouts.retention import MOST_EXCHANGED
from outfall.plant.layouts.sizing import Load
from outfall.study.faults import Fault, Faults
from outfall.study.keys import PLANT_KEYS, is_idle
from outfall.study.resolving import Resolved
from outfall.study.site import Site

_CREDIBLE_CAPACITY = (0.5, 5.0)  # times the load
_TEMPLATE_FITS = (0.6, 1.6)  # times the template's flow
_DESIGN_MLSS_HOLDS = (0.75, 1.25)  # times the template's
_RETENTION_HOURS = (2.0, 120.0)
_SURFACE_LOAD = (0.5, 100.0)  # m/d; beyond these a size or a flow is in doubt
_USUAL_LOADING = (0.05, 1.0)  # of a side stream with suspended sludge, kg N/(m3 d)
_SIZES = [key for key, each in PLANT_KEYS.items() if each.unit in ("m3", "m2", "m3/d")]


def measure_load(influent: Influent) -> Load:
    s = influent.states()
    flow, per_day = s["flow"], max(influent.samples.per_day, 1)
    daily = flow[: len(flow) // per_day * per_day].reshape(-1, per_day).mean(1) if len(flow) > per_day else flow
    return Load(
        flow=float(flow.mean()),
        wet_flow=float(np.percentile(daily, 99)),
        temperature=float(s["temperature"].mean()),
        cold=float(np.percentile(s["temperature"], 5)),
        degradable=float(np.average(s["S_S"] + s["X_S"] + s["X_BH"], weights=flow)),
        dissolved_degradable=float(np.average(s["S_S"], weights=flow)),
        inert_solids=float(np.average(s["X_I"] + s["X_P"], weights=flow)),
        tkn=float(np.average(composites(s, influent.composition)["tkn"], weights=flow)),
        minerals=float(np.average(s["X_ISS"], weights=flow)) * influent.composition.i_TSS_ISS if "X_ISS" in s else 0.0,
        tss_per_cod=influent.composition.i_TSS_X,
        tss_per_biomass=influent.composition.i_TSS_BM,
    )


def match_solids(site: Site, columns: Collection[str]) -> Site:
    """A model's states without minerals, under the benchmark's oxygen, are a benchmark study: it has those solids."""
    is_benchmark = site.given.get("oxygen_saturation") == "benchmark" and has_states(dict.fromkeys(columns))
    if not is_benchmark or "X_ISS" in columns or "solids" in site.given:
        return site
    return replace(site, given=site.given | {"solids": "benchmark"}, inherited=site.inherited | {"solids"})


def design_load(site: Site, influent: Influent, notes: list[str]) -> Load | None:
    """What `size: auto` designs for: the stated capacity, or else the present load."""
    if not site.auto:
        return None
    load = measure_load(influent)
    if site.given_design_flow:
        key, ratio = "design_flow", site.given_design_flow / load.flow
    elif site.capacity_pe:
        key, ratio = "capacity_pe", site.capacity_pe * BOD5_PER_PE / (load.flow * influent.means()["bod5"])
    else:
        return load
    if not _CREDIBLE_CAPACITY[0] <= ratio <= _CREDIBLE_CAPACITY[1]:
        notes.append(
            f"`{key}` is {ratio:.2g} times the present load, so it is doubted: the plant is sized for the load."
        )
        return load
    return replace(load, flow=ratio * load.flow, wet_flow=ratio * load.wet_flow, growth=ratio)


def list_doubts(site: Site, resolved: Resolved, plant: Plant, influent: Influent) -> list[str]:
    """Warnings about a plant that can be simulated. Raises Invalid for one that cannot be meant."""
    flow, built_for, notes = resolved.mean_flow, resolved.design.flow, []
    _refuse_mistakes(site, plant, influent, flow)
    if plant.side_stream and not plant.main_line:
        volume, load = plant.side_stream.volume, flow * influent.means()["nh4"] / 1000
        if volume and not _USUAL_LOADING[0] <= load / volume <= _USUAL_LOADING[1]:
            notes.append(
                f"The reactor's {volume:,.0f} m3 take {load / volume:.2g} kg N/(m3 d), where {_USUAL_LOADING[0]} to "
                f"{_USUAL_LOADING[1]} is usual. Give its own `volume`, or add `size: auto`."
            )
        return notes
    if resolved.mlss and plant.wastage is not None and resolved.sized & {"volumes", "settler_area"}:
        low, high = (resolved.design.mlss * ratio for ratio in _DESIGN_MLSS_HOLDS)
        if not low <= resolved.mlss <= high:
            notes.append(
                "With this `wastage` and return sludge, no size of plant holds the design MLSS of "
                f"{resolved.design.mlss:,.0f} g/m3: expect about {round(resolved.mlss, -2):,.0f}, and a settler and "
                "effluent to match. Check `wastage`, give `return_sludge`, or give `sludge_age` or `mlss` in its place."
            )
    kept = [key for key in _SIZES if key not in site.given and getattr(plant, key) and not is_idle(key, plant)]
    hours = 24 * sum(plant.volumes) / flow
    if not site.auto and kept and not _TEMPLATE_FITS[0] <= flow / built_for <= _TEMPLATE_FITS[1]:
        notes.append(
            f"The mean flow is {flow:,.0f} m3/d, but {', '.join(kept)} are those of {site.template}, "
            f"built for {built_for:,.0f}. Give the plant's own, or add `size: auto`."
        )
    elif not _RETENTION_HOURS[0] <= hours <= _RETENTION_HOURS[1]:
        notes.append(f"The tanks hold {hours:.3g} hours of flow, which is unusual. Check the units of both.")
    low, high = _SURFACE_LOAD
    if (
        "settler_area" in site.given
        and not is_idle("settler_area", plant)
        and not low <= flow / plant.settler_area <= high
    ):
        notes.append(
            f"The settlers take {flow / plant.settler_area:.3g} m3/d a m2, where 5 to 40 is usual. "
            "Check the units of `settler_area` and the flow."
        )
    found = flow * influent.means()["bod5"] / BOD5_PER_PE if site.influent.load_pe else 0.0
    if site.influent.load_pe and not 0.9 < found / site.influent.load_pe < 1.1:
        notes.append(
            f"`load_pe` is {site.influent.load_pe:,.0f}, but the influent's own values, which count, give {found:,.0f}."
        )
    if site.influent.settled and plant.digester:
        notes.append("The influent is settled, so sludge, biogas and reject water leave out the primary sludge.")
    return notes


def _refuse_mistakes(site: Site, plant: Plant, influent: Influent, flow: float) -> None:
    faults = Faults(Fault((), f"{fault}.") for fault in plant.find_flow_faults())
    pumped = [("return_sludge", plant.returned), ("internal_recycle", plant.internal_recycle)]
    for key, value in (*pumped, *(("recycles", each.get("flow", 0.0)) for each in plant.recycles or ())):
        if key in site.given and 0 < value < min(0.02 * flow, 1000):
            mend = "For a share of the influent flow, write it as in `150 %`."
            faults.append(Fault((key,), f"{value:g} m3/d is next to nothing beside {flow:,.0f} of influent. {mend}"))
    batch = flow * plant.batch_hours / 24 / len(plant.volumes)
    if plant.separation == "decanter" and batch > MOST_EXCHANGED * min(plant.volumes):
        cause = (
            f"a mean batch is {batch:,.0f} m3, and at most {100 * MOST_EXCHANGED:.0f} % of a reactor can be decanted"
        )
        faults.append(Fault(("volumes",), f"{cause}. Check them, or lower `batch_hours`."))
    if plant.main_line and (plant.wastage or 0) >= flow:
        mend = "Give the plant's own, or add `size: auto`."
        faults.append(Fault(("wastage",), f"{plant.wastage:g} m3/d is more than the influent's {flow:.3g}. {mend}"))
    if site.evaluate_days and influent.steady:
        faults.append(Fault(("evaluate_days",), "an influent of one row is a steady state, which has no days."))
    elif site.evaluate_days and site.evaluate_days[1] > influent.days + 1e-9:
        faults.append(Fault(("evaluate_days",), f"it runs past the record, which ends on day {influent.days:g}."))
    faults.raise_any()
