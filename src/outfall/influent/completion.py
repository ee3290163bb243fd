"""Accepted readings to a complete influent, with a record of all that had to be filled or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from outfall.base.arrays import Array
from outfall.base.errors import OutfallError
from outfall.biology.asm2d import ASM2D
from outfall.biology.model import BOD_UNTREATED, GRAMS_PER_MOL_N, TSS_PER_COD
from outfall.biology.water import TP_PER_COD
from outfall.influent.filling import diluted, fill_gaps
from outfall.influent.fractions import Columns, Composition, composites
from outfall.influent.generator import MAX_DAYS, Generator, days_from_averages
from outfall.influent.options import InfluentOptions
from outfall.influent.provenance import Span, Value
from outfall.influent.recipe import Influent, Samples
from outfall.plant.case import ASM1_STATES

BOD5_PER_PE = 60.0  # g/d: Directive 91/271/EEC, Article 2
FLOW_PER_PE = 0.2  # m3/d, rain and infiltration included: BSM2 takes 20,648 m3/d from 100,000 p.e.
TKN_PER_COD = {False: 0.095, True: 0.13}  # raw: 11 g N to 60 g BOD5 (ATV-DVWK-A 131); settled: less half the solids
TEMPERATURE = 15.0  # degC, as in BSM1
ALKALINITY, ALKALINITY_TKN = 7.0, 50.0  # mol/m3 as in BSM2; raised in proportion where TKN is above that many g/m3
REJECT_ORGANIC_N, REJECT_TEMPERATURE = 0.03, 30.0  # g N/g COD, as in BSM2's reject water; degC
REJECT_TP_PER_COD = 0.15  # some 100 g P/m3; assumed

_PHOSPHORUS = ("tp", "po4")
_PHOSPHATE_MISSED = 0.2
_UNDILUTED = ("flow", "temperature", "alkalinity")
_SET_BY = {"tss": "readily_degradable", "bod5": "particulate_inert"}  # the fraction that a measurement decides
_NOTABLE = 0.02  # a simulated mean this far from the measured one is reported


@dataclass
class Account:
    """What was given, assumed and filled, and what the user should be told."""

    values: dict[str, Value] = field(default_factory=dict)
    filled: list[Span] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def give(self, name: str, how: str = "") -> None:
        self.values[name] = Value(name, None, "given", how)

    def assume(self, name: str, why: str) -> None:
        self.values[name] = Value(name, None, "assumed", why)


def has_states(names: Mapping[str, object]) -> bool:
    """Whether these columns are the states of ASM1 or ASM2d, and not lab quantities."""
    return "X_S" in names and any(name in names for name in ("S_S", "S_F", "S_A"))


def complete(
    day: Array, readings: Columns, options: InfluentOptions, composition: Composition, start: datetime | None = None
) -> tuple[Influent, Account]:
    """`readings` are NaN where nothing was measured. Raises OutfallError if they cannot make an influent."""
    account = Account()
    readings = _keep_usable(day, readings, options)
    account.values |= {name: Value(name, None, "given") for name in (*readings, *options.averages)}
    if len(day) > 1:
        flow = {"flow": np.full(len(day), options.flow)} if options.flow else {}
        readings = _split_total_n(readings | flow, account, options.nox)
        columns, per_day, account.filled = fill_gaps(day, readings, options.fill)
        columns = _with_averages(columns, options, account)
    else:
        averages = {name: np.array([value]) for name, value in options.averages.items()}
        columns, per_day = _split_total_n(readings | averages, account), 0
    if options.reject_water:
        columns = _as_reject_water(columns, account)
    if has_states(columns):
        columns = _all_states(columns, options, account)
    else:
        columns = _all_lab_quantities(columns, options, composition, account)
    if "temperature" not in columns:
        columns["temperature"] = np.full(len(columns["flow"]), TEMPERATURE)
        account.assume("temperature", f"not measured: {TEMPERATURE:g} degC")
    samples, generator, label = _in_time(columns, per_day, options, account)
    influent = Influent(
        samples,
        label,
        start if len(day) > 1 else None,
        options.shares(composition.has_minerals),
        generator,
        composition,
        from_january=per_day == 0,
        tp_per_cod=REJECT_TP_PER_COD if options.reject_water else TP_PER_COD[options.settled],
    )
    _account_for_phosphorus(account, influent)
    _close(account, influent, options)
    return influent, account


def _keep_usable(day: Array, readings: Columns, options: InfluentOptions) -> Columns:
    replaced = set(options.averages) | ({"tkn", "tn"} if options.tkn or options.tn else set())
    usable = {name: v for name, v in readings.items() if name not in replaced and np.isfinite(v).any()}
    for name, values in usable.items():
        if np.nanmin(values) < 0:
            raise OutfallError(f"`{name}` is negative ({np.nanmin(values):g}). Mend the reading or leave it empty.")
    if not options.flow and not np.nansum(usable.get("flow", 0.0)) > 0:
        raise OutfallError(
            "there is no influent flow. Name its column, as in `columns: {flow: {name: Q, unit: m3/d}}`, "
            "or give its average, as in `flow: 20000`."
        )
    if day[-1] > MAX_DAYS:
        raise OutfallError(
            f"the record spans {day[-1]:,.0f} days, over the limit of {MAX_DAYS:,}. "
            "Look for a mistyped year, or keep the last part with `window_days`."
        )
    return usable


def _split_total_n(readings: Columns, account: Account, mean_nox: float | None = None) -> Columns:
    """The readings with total N turned into TKN and oxidised N. `mean_nox` is known from elsewhere."""
    if "tn" not in readings:
        return readings
    result = dict(readings)
    tn = result.pop("tn")
    tkn = result.get("tkn", np.full(len(tn), np.nan))
    if "nox" not in result and (tn > tkn).any() and mean_nox is None:
        result["nox"] = np.maximum(tn - tkn, 0)
        account.give("nox", "total N less TKN")
    nox = np.nan_to_num(result["nox"], nan=float(np.nanmean(result["nox"]))) if "nox" in result else mean_nox or 0.0
    if "tkn" not in result:
        has_nox = "nox" in result or mean_nox is not None
        account.give("tkn", "total N less oxidised N" if has_nox else "total N, with no oxidised N in it")
    return result | {"tkn": np.where(np.isnan(tkn), np.maximum(tn - nox, 0), tkn)}


def _with_averages(columns: Columns, options: InfluentOptions, account: Account) -> Columns:
    """Add the study's averages to a record. A concentration stands for a constant load, which rain dilutes."""
    averages = {name: np.array([value]) for name, value in options.averages.items()}
    in_file = "nox" in columns and not options.tkn
    mean_nox = float(np.average(columns["nox"], weights=columns["flow"])) if in_file else None
    for name, (value,) in _split_total_n(averages, account, mean_nox).items():
        constant = name in _UNDILUTED or options.fill == "concentration"
        columns[name] = np.full(len(columns["flow"]), value) if constant else _constant_load(value, columns["flow"])
    return columns


def _constant_load(mean: float, flow: Array) -> Array:
    shape = diluted(1.0, flow)
    return shape * (mean / np.average(shape, weights=flow))


def _as_reject_water(columns: Columns, account: Account) -> Columns:
    """What was not measured, as it is in the liquor of digested sludge, where it decides how far a reactor gets."""
    c = dict(columns)
    if not ("S_NH" in c or ("cod" in c and c.keys() & {"nh4", "tkn"})):
        raise OutfallError("reject water needs `cod`, and `nh4` or `tkn`. Name their columns, or give their averages.")
    if "cod" in c and "tkn" not in c:
        c["tkn"] = c["nh4"] + REJECT_ORGANIC_N * c["cod"]
        account.assume("tkn", f"not measured: ammonium plus {REJECT_ORGANIC_N} times COD")
    if "cod" in c and "nh4" not in c:
        c["nh4"] = np.maximum(c["tkn"] - REJECT_ORGANIC_N * c["cod"], 0.0)
        account.assume("nh4", f"not measured: TKN less {REJECT_ORGANIC_N} times COD")
    if not c.keys() & {"alkalinity", "S_ALK"}:
        c["alkalinity"] = c["S_NH" if "S_NH" in c else "nh4"] / GRAMS_PER_MOL_N
        account.assume("alkalinity", "not measured: a mol for each mol of ammonium. It limits the nitrogen removed")
    if "temperature" not in c:
        c["temperature"] = np.full(len(c["flow"]), REJECT_TEMPERATURE)
        account.assume("temperature", f"not measured: {REJECT_TEMPERATURE:g} degC")
    return c


def _all_states(columns: Columns, options: InfluentOptions, account: Account) -> Columns:
    if unused := [name for name in options.averages if name not in (*_UNDILUTED, *_PHOSPHORUS)]:
        raise OutfallError(f"the file has ASM1 states, so `{unused[0]}` would change nothing. Use `influent_scale`.")
    if options.fractions.model_fields_set - {"mineral", "volatile_acids"}:
        account.notes.append("`fractions` is not used: the file has ASM1 states.")
    if "S_NH" not in columns:
        raise OutfallError("the file has ASM1 states but no S_NH. Add that column, or name it under `columns`.")
    if "alkalinity" in columns:
        columns["S_ALK"] = columns.pop("alkalinity")
    if columns.keys() >= {"S_S", "S_F"}:
        raise OutfallError("the file has both ASM1's S_S and ASM2d's S_F. Keep the states of one model.")
    if "S_PO4" in columns and (rival := next((name for name in _PHOSPHORUS if name in options.averages), None)):
        raise OutfallError(f"the file has S_PO4, so `{rival}` would change nothing. Use `influent_scale`.")
    if "S_PO4" in columns:
        columns = {name: values for name, values in columns.items() if name not in _PHOSPHORUS}
    elif "po4" in columns and "tp" not in columns:
        columns["S_PO4"] = columns.pop("po4")
    of_asm2d = ("S_NO" if name == "S_NO3" else name for name in ASM2D.components if name != "S_N2")
    for name in ASM1_STATES if "S_S" in columns else of_asm2d:
        if name not in columns:
            columns[name] = np.full(len(columns["flow"]), ALKALINITY if name == "S_ALK" else 0.0)
            account.assume(name, f"not in the file: {columns[name][0]:g}")
    return columns


def _all_lab_quantities(lab: Columns, options: InfluentOptions, composition: Composition, account: Account) -> Columns:
    flow, fractions = lab["flow"], options.shares(composition.has_minerals)
    if "cod" not in lab and "bod5" not in lab:
        if not options.load_pe:
            raise OutfallError(
                "there is neither COD nor BOD5. Name a column, as in `columns: {cod: {name: COD, unit: mg/L}}`, "
                "or give an average, as in `cod: 500` or `load_pe: 100000`."
            )
        lab["bod5"] = _constant_load(options.load_pe * BOD5_PER_PE / flow.mean(), flow)
        account.give("bod5", f"{options.load_pe:,.0f} p.e. at {BOD5_PER_PE:g} g/d")
    if "cod" not in lab:
        ratio = 1 / (BOD_UNTREATED * fractions.degradable(composition.f_P))
        if "tss" in lab and lab["bod5"].any() and not composition.has_minerals:  # enough to hold the mean solids
            solid_share = 1 - fractions.soluble_inert - fractions.readily_degradable / 2
            ratio = max(ratio, float((lab["tss"] @ flow) / (lab["bod5"] @ flow)) / TSS_PER_COD / solid_share)
        lab["cod"] = ratio * lab["bod5"]
        account.assume("cod", f"not measured: {ratio:.2f} times BOD5")
    if "tkn" not in lab and "nh4" in lab:
        lab["tkn"] = lab["nh4"] / max(fractions.ammonium, 0.1)
        account.assume("tkn", f"not measured: ammonium is {fractions.ammonium:.0%} of it")
    elif "tkn" not in lab:
        lab["tkn"] = TKN_PER_COD[options.settled] * lab["cod"]
        account.assume("tkn", f"no nitrogen was measured: {TKN_PER_COD[options.settled]} times COD")
        if not options.load_pe:
            account.notes.append("No nitrogen was measured, so every nitrogen and N2O result rests on an assumed TKN.")
    if "nh4" not in lab and "ammonium" in options.fractions.model_fields_set:
        lab["nh4"] = fractions.ammonium * lab["tkn"]
        account.give("nh4", f"{fractions.ammonium:.0%} of TKN")
    if "alkalinity" not in lab:
        lab["alkalinity"] = ALKALINITY * np.maximum(1.0, lab["tkn"] / ALKALINITY_TKN)
        account.assume("alkalinity", "not measured; it limits no rate")
    for name, fraction in _SET_BY.items():
        if name in lab and fraction in options.fractions.model_fields_set:
            del lab[name]
            account.assume(name, f"from `fractions`, since `{fraction}` is given")
    return lab


def _in_time(
    columns: Columns, per_day: int, options: InfluentOptions, account: Account
) -> tuple[Samples, Generator | None, str]:
    asked = options.generate
    if per_day == 0 and asked is None:
        return Samples(columns, 0), None, "steady state at the average load"
    if per_day == 0 and asked:
        averages = {name: float(values[0]) for name, values in columns.items()}
        label = f"generated from averages, with daily and weekly cycles, season and rain (seed {asked.seed})"
        return Samples(days_from_averages(averages, asked), 1), asked, label
    used = {"seed", "daily_cycle"} if per_day == 1 else set()
    if asked and (idle := sorted(asked.model_fields_set - used)):
        account.notes.append(f"`generate` has {', '.join(idle)}, not used: the file's own record takes their place.")
    if per_day > 1:
        return Samples(columns, per_day), None, "given, with its own daily cycle"
    if asked is None and ("generate" in options.model_fields_set or options.reject_water):
        return Samples(columns, 1), None, "given daily values, each held all day"
    return Samples(columns, 1), asked or Generator(), "given daily values, with a generated daily cycle"


def _account_for_phosphorus(account: Account, influent: Influent) -> None:
    columns = influent.samples.columns
    if not influent.has_phosphorus:
        account.assume("tp", f"not measured: {influent.tp_per_cod} times COD")
        return
    if "tp" not in columns:
        account.give("tp", "phosphate, and what the organic matter holds")
        return
    means = influent.means()
    given = {name: float(np.average(columns[name], weights=columns["flow"])) for name in _PHOSPHORUS if name in columns}
    if means["tp"] > (1 + _NOTABLE) * given["tp"]:
        account.notes.append(
            f"tp averages {given['tp']:.3g} g/m3 but is simulated as {means['tp']:.3g}: the organic matter alone holds "
            "that much. Check its unit, or lower `parameters: {i_P_XS: ...}`."
        )
    elif abs(means["po4"] - given.get("po4", means["po4"])) > _PHOSPHATE_MISSED * given.get("po4", 0.0):
        account.notes.append(
            f"po4 averages {given['po4']:.3g} g/m3 but is simulated as {means['po4']:.3g}, which is total P less that "
            "of the organic matter. Check that it is given as P; `parameters: {i_P_XS: ...}` moves it."
        )


def _close(account: Account, influent: Influent, options: InfluentOptions) -> None:
    """Put the means into the account, and say where the model could not take a measurement as it was."""
    columns, means = influent.samples.columns, influent.means()
    flow, reached = columns["flow"], composites(influent.states(), influent.composition)
    if not (means["cod"] > 0 and means["tkn"] > 0):
        raise OutfallError("COD or nitrogen is zero throughout. Name the right column, or give an average.")
    if "cod" not in columns and "X_ISS" not in columns and influent.composition.has_minerals:
        account.assume("tss", f"the file has no X_ISS: {influent.fractions.mineral:.0%} of the solids are mineral")
    for name in ("bod5", "tss", "nh4"):
        if "cod" not in columns:
            break
        if name not in columns:
            account.values.setdefault(name, Value(name, None, "assumed", "not measured: from the fractions"))
        elif np.average(np.abs(reached[name] - columns[name]), weights=flow) > _NOTABLE * means[name]:
            missed = (
                f"averages {np.average(columns[name], weights=flow):.3g} g/m3 but is simulated as {means[name]:.3g}"
            )
            account.notes.append(f"{name} {missed}: the model cannot always meet it together with the other values.")
            if value := account.values.get(name):
                account.values[name] = value._replace(note="; ".join(filter(None, (value.note, f"it {missed}"))))
    account.values = {
        name: value._replace(
            key=f"influent.{name}", value=means[name] if name in means else float(np.average(columns[name], None, flow))
        )
        for name, value in account.values.items()
        if name in means or name in columns
    }
    for name, share in influent.fractions.model_dump().items():
        decided = {_SET_BY.get(measured) for measured in columns} | ({"ammonium"} if "nh4" in columns else set())
        counts = {"mineral": influent.composition.has_minerals, "volatile_acids": influent.composition.ferments}
        if "cod" in columns and name not in decided and counts.get(name, True):
            given = name in options.fractions.model_fields_set
            water = "reject water" if options.reject_water else f"{'settled' if options.settled else 'raw'} sewage"
            why = "" if given else f"usual for {water}"
            account.values[name] = Value(f"influent.fractions.{name}", share, "given" if given else "assumed", why)
    filled = sum(span.days for span in account.filled if span.quantity == "flow")
    if filled > 0.5 * influent.days > 0:
        account.notes.append(f"Flow is filled for {filled / influent.days:.0%} of the record, so most rain is missed.")
