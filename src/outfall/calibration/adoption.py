"""A plant's cases with its fit in place."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.lazy import Lazy
from outfall.calibration.factors import OTHER_ENERGY, keys_of, shift_case
from outfall.calibration.fitfile import Fit
from outfall.influent.provenance import Value
from outfall.plant.design import Plant
from outfall.plant.periods import list_decided
from outfall.scores.settings import ScoreSettings
from outfall.scores.site_energy import FittedSiteEnergy, rest_of_site
from outfall.study import CaseSpec, InfluentRecord, Prepared, Site, Study, prepare
from outfall.study.faults import suggestion
from outfall.study.keys import Role, is_idle, meaning
from outfall.study.resolving import drop_habits, read_value
from outfall.study.values import PlantValues
from outfall.study.variation import Change

_NOT_TOLD = "moved by the fit, but the data cannot tell it"


@dataclass(frozen=True)
class Adopted:
    """`fit` is None for a plant that keeps its template, and `why_not` then says why.

    `site` has the fit's sizes and site energy, and `changed` names what the study has set anew since the fit.
    """

    prepared: Prepared
    site: Site
    why_not: str
    fit: Fit | None = None
    changed: frozenset[str] = frozenset()

    @property
    def status(self) -> str:
        """As a store keeps it."""
        return "calibrated" if self.fit else f"template: {self.why_not}"


def as_it_stands(study: Study) -> Study:
    """The study with no scenario and no sweep."""
    return replace(study, changes={"base": Change()}, sweep={})


def selected(study: Study, ids: Collection[str] | None) -> Study:
    """The study as it stands, with only these plants; with none named, all."""
    known = [site.id for site in study.plants]
    if unknown := [name for name in ids or () if name not in known]:
        raise OutfallError(f"The study has no plant {unknown[0]!r}. {suggestion(unknown[0], known[:50])}")
    return replace(as_it_stands(study), plants=tuple(site for site in study.plants if not ids or site.id in ids))


def basis_of(site: Site, prepared: Prepared) -> dict[str, Any]:
    """What a fit takes for granted, as plain data."""
    measured = [v.key for v in prepared.values if v.key.count(".") == 1 and v.origin == "given" and "influent" in v.key]
    basis = {
        **{"template": site.template, "size": "auto" if site.auto else "template", "solids": prepared.plant.solids},
        **({"carbon_dose": 0.0} if "carbon_dose" in drop_habits(site.template, site.given, site.auto) else {}),
        **site.given.document(),
        **({"design_flow": site.given_design_flow, "capacity_pe": site.capacity_pe} if site.auto else {}),
        **site.influent.model_dump(include={"settled", "fractions"}, exclude_unset=True),
        "influent": sorted(key.removeprefix("influent.") for key in measured),
    }
    return json.loads(json.dumps(basis))


def with_values(site: Site, values: Mapping[str, Any]) -> Site:
    """The site with a fit's values, wherever the study has none of its own."""
    return replace(site, given=site.given.over(PlantValues.check(values)))


def list_decisions(study: Study, case: CaseSpec) -> set[str]:
    """The keys that the case's scenario and its point of the sweep set."""
    return {*study.change(case.scenario).values, *case.point}


def _beyond_the_fit(study: Study, case: CaseSpec, site: Site, own: Plant) -> set[str]:
    """Rates that were fitted in one set of parameters say nothing about another."""
    own_set = site.given.get("parameter_set", own.model)
    chosen = (study.change(case.scenario).values | case.point).get("parameter_set", own_set)
    if case.plant is None or (case.plant.model == own.model and chosen == own_set):
        return list_decisions(study, case)
    return list_decisions(study, case) | {f"parameters.{symbol}" for symbol in case.plant.parameters}


def _migrate_format_1(fit: Fit) -> Fit:
    """It was made on the benchmark's solids and air, and its sizes and N2O factors hold for no others."""
    note = "Its fit knows no mineral solids and no true oxygen saturation. Calibrate it again to have them."
    values = fit.values | {"solids": "benchmark", "oxygen_saturation": "benchmark"}
    return fit.model_copy(update={"values": values, "notes": [*fit.notes, note]})


def adopt(study: Study, site: Site, record: InfluentRecord, table: pd.DataFrame | None, fit: Fit | None) -> Adopted:
    """`prepare`, with the fit if there is one that was adopted and still holds."""
    if fit is None or not fit.adopted:
        why = fit.verdict if fit else "it has no fit"
        return Adopted(prepare(study, site, record, table), site, why)
    if "solids" not in fit.basis:
        fit = _migrate_format_1(fit)
    plain = prepare(as_it_stands(study), site, record, table)
    changed = _list_changes(fit, site, plain)
    operated = {key for key in changed & site.given.keys() if _is_set_point(key, site)}
    if rebuilt := sorted(changed - operated - {other for key in operated for other in meaning(key).displaces}):
        why = f"`{'`, `'.join(rebuilt)}` changed since its fit"
        return Adopted(prepare(study, site, record, table), site, why)

    site = with_values(site, fit.values)
    sized, shifts = prepare(study, site, record, table), fit.shifts()
    own = sized.plant
    if shifts.get("aeration_efficiency"):  # it was fitted to a meter, and holds whatever value it started from
        shifts["aeration_efficiency"] = math.log(fit.factors["aeration_efficiency"].fitted / own.aeration_efficiency)
    base = shift_case(CaseSpec(site.id, "", {}, own, sized.influent, None, site.settings), shifts, own, changed)
    assert base.plant is not None
    flow, usual = base.influent.means()["flow"], site.settings.site_energy

    def metered(settings: ScoreSettings) -> ScoreSettings:
        """A scenario with a `site_energy` of its own moves the fitted rest by as much as it moves the usual one."""
        if (other := fit.factors.get(OTHER_ENERGY)) is None:
            return settings
        more = rest_of_site(settings.site_energy, flow) - rest_of_site(usual, flow)
        known = FittedSiteEnergy(**dict(settings.site_energy), rest=max(other.fitted + more, 1e-9), flow=flow)
        return settings.model_copy(update={"site_energy": known})

    def fitted(case: CaseSpec) -> CaseSpec:
        case = replace(case, settings=metered(case.settings))
        return shift_case(case, shifts, own, changed | _beyond_the_fit(study, case, site, own))

    prepared = replace(
        sized,
        plant=base.plant,
        influent=base.influent,
        cases=Lazy(len(sized.cases), lambda at: fitted(sized.cases[at])),
        unswept=[fitted(case) for case in sized.unswept],
        today=replace(base, evaluate_days=site.evaluate_days, settings=metered(sized.today.settings)),
        as_run=[fitted(case) for case in sized.as_run],
        values=_provenance(plain, base, fit, changed),
        present={key: _present(key, value, own, base.plant) for key, value in sized.present.items()},
    )
    return Adopted(prepared, replace(site, settings=metered(site.settings)), "", fit, frozenset(changed))


def _list_changes(fit: Fit, site: Site, plain: Prepared) -> set[str]:
    """The keys in which the study differs from the fit's basis. A capacity is compared where the fit records one."""
    basis = basis_of(site, plain)
    if "solids" not in fit.basis:  # nor did it read phosphorus
        basis["influent"] = [name for name in basis["influent"] if name not in ("tp", "po4")]
        if site.given.get("solids") != "mineral":
            del basis["solids"]
    keys = (basis.keys() - {"design_flow", "capacity_pe"}) | {key for key, was in fit.basis.items() if was != {}}
    return {key for key in keys if basis.get(key) != fit.basis.get(key) and not is_idle(key, plain.plant)}


def _is_set_point(key: str, site: Site) -> bool:
    """Whether it is one number, which an operator may change without making this another plant."""
    return meaning(key).role is Role.OPERATING and isinstance(site.given[key], int | float)


def _present(key: str, value: Any, before: Plant, after: Plant) -> Any:
    old, new = (sum(plant.volumes) if key == "volumes" else read_value(plant, key) for plant in (before, after))
    return value if old == new or value is None else value * new / old


def _provenance(plain: Prepared, base: CaseSpec, fit: Fit, changed: Collection[str]) -> list[Value]:
    assert base.plant is not None
    values, means = {value.key: value for value in plain.values}, base.influent.means()
    changed = {*changed, *list_decided(base.plant)}
    for key in fit.values.keys() & values.keys() - changed:
        values[key] = Value(key, getattr(base.plant, key), "assumed", "sized at the fit")
        if key == "do_setpoint":
            values[key] = values[key]._replace(origin="fitted", note="the mean of the measured DO")
    origins = {key: value.origin for key, value in values.items()}
    for name in fit.mixing:
        for key in (key for key in keys_of(name, base.plant.model) if key not in changed):
            group, _, member = key.rpartition(".")
            found = {
                "influent": means.get(member),
                "influent.fractions": getattr(base.influent.fractions, member, None),
            }
            if (value := found[group] if group in found else read_value(base.plant, key)) is not None:
                values[key] = Value(key, value, "fitted", fit.factors[name].status)
                if fit.factors[name].status == "unidentifiable":  # it is known no better than before
                    values[key] = Value(key, value, origins.get(key, "assumed"), _NOT_TOLD)
    return list(values.values())
