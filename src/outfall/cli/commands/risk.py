"""`outfall risk FILE`: N2O risk from measured DO and nitrite."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.errors import OutfallError
from outfall.base.wording import number
from outfall.cli.commands._sources import DateOrderOption, ReadOption, advice_as_options, as_option, source_of
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, warn
from outfall.cli.running import attend

if TYPE_CHECKING:
    import xarray as xr

    from outfall.base.findings import Finding
    from outfall.intake import Source
    from outfall.scores.settings import Risk


def risk(
    file: Annotated[str, typer.Argument(help="An export with DO, and nitrite if there is any, in one or more tanks.")],
    anoxic: Annotated[
        list[int] | None, typer.Option(metavar="TANK", help="The number of a tank without air. Repeatable.")
    ] = None,
    max_gap: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="A longer step is a gap. Default: 1 hour or 3 median steps, if longer."),
    ] = None,
    rules: Annotated[str | None, typer.Option(metavar="FILE", help="A YAML file of rules to add or change.")] = None,
    suite: Annotated[str | None, typer.Option(metavar="FILE", help="Rules to add to the bundled contract.")] = None,
    date_order: DateOrderOption = None,
    read: ReadOption = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Also publish the results in this folder.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Score the risk of N2O production from a plant's own probes, and say what would lower it."""
    source, settings = source_of(file, date_order, read), _settings(rules)
    with advice_as_options():
        results, findings, store = _score(source, settings, tuple(anoxic or ()), max_gap, suite or None, out)
    warnings = [as_option(finding.message) for finding in sorted(findings, key=lambda each: each.gravity)]
    report = _report(results, settings) | {"warnings": warnings, "store": store}
    if as_json:
        print_json(report)
    else:
        _show(report)
    for warning in warnings:
        warn(warning)


def _settings(path: str | None) -> Risk:
    from outfall.scores.settings import Risk

    if path is None:
        return Risk()
    from outfall.study.document import Document
    from outfall.study.faults import Invalid, mapping, validated

    document = Document.read(path)
    # The file is a study's `risk` section, with its heading or without, or just the rules of one.
    heading = ("risk",) if isinstance(document.data, dict) and list(document.data) == ["risk"] else ()
    given = document.data["risk"] if heading else document.data
    whole = isinstance(given, dict) and bool(given.keys() & Risk.model_fields.keys())
    try:
        return validated(Risk, given if whole else {"rules": mapping(given)})
    except Invalid as error:
        faults = (fault._replace(keys=(*heading, *fault.keys[not whole :])) for fault in error.faults)
        raise OutfallError(document.describe(faults)) from None


def _score(
    source: Source, settings: Risk, anoxic: tuple[int, ...], max_gap: float | None, suite: str | None, out: str | None
) -> tuple[xr.Dataset, Sequence[Finding], str | None]:
    if not out:  # with nothing to publish, the seconds that a Prefect server takes to start are saved
        from outfall.data_contracts.risk import check_probes
        from outfall.intake import read
        from outfall.measured.scada import find_probes, score_probes, wanted

        readings = read(source, needs=wanted(settings), location="tank")
        probes, findings = check_probes(readings, find_probes(readings, settings, anoxic, max_gap), suite)
        return score_probes(readings, probes, settings)[0], findings, None

    from outfall.base.redaction import refuse_secrets

    refuse_secrets(source.path, "The file")  # a flow's arguments are recorded on the server
    source = source.resolved(os.getcwd())
    outcome = attend(
        "risk", source=source, out=out, settings=settings, anoxic=anoxic, max_gap_hours=max_gap, suite=suite
    )
    return outcome.results, outcome.findings, outcome.store


def _report(results: xr.Dataset, settings: Risk) -> dict[str, Any]:
    from outfall.scores.risk import advice

    tanks = {}
    for name in results["tank"].values:
        tank = results.sel(tank=name)
        leading = tank["n2o_risk_rule_by_tank"].item()
        rule = settings.active.get(leading)
        scored = tank["n2o_risk_mean_by_tank_rule"].dropna("rule")["rule"].values
        tanks[name] = {
            "aerated": bool(tank["tank_aerated"]),
            "mean_do": tank["tank_do"].item(),
            "scored_pct": tank["scored_pct_by_tank"].item(),
            **{key: tank[f"{key}_by_tank"].item() for key in ("n2o_risk_mean", "n2o_risk_high_pct")},
            "rule": leading,
            "pathway": rule.pathway if rule else "",
            "advice": advice(rule) if rule else "",
            "rules": {
                each: {
                    key: tank[f"{key}_by_tank_rule"].sel(rule=each).item()
                    for key in ("n2o_risk_mean", "n2o_risk_high_pct")
                }
                for each in scored
            },
        }
    return {
        **{key: results.attrs[key] for key in ("file", "start", "end")},
        **{str(name): variable.item() for name, variable in results.items() if not variable.dims},
        "rules_skipped": list(results.attrs["rules_skipped"]),
        "why_skipped": results.attrs["rules_skipped"],
        "tanks": tanks,
    }


def _show(report: dict[str, Any]) -> None:
    def scores(part: dict[str, Any]) -> tuple[str, str]:
        return number(part["n2o_risk_mean"]), number(part["n2o_risk_high_pct"])

    rows, notes = [], []
    for name, tank in report["tanks"].items():
        facts = (number(tank["mean_do"]), number(tank["scored_pct"]))
        rows.append((name, "aerated" if tank["aerated"] else "anoxic", *facts, "worst of its rules", *scores(tank)))
        rows += [("", "", "", "", f"  {rule}", *scores(part)) for rule, part in tank["rules"].items()]
        if tank["rule"]:
            notes.append(f"Tank {name}: {tank['rule']} leads, which points to {tank['pathway']}. {tank['advice']}.")
    rows.append(("plant", "", "", number(report["scored_pct"]), "", *scores(report)))
    notes += [f"Skipped {rule}: {why}." for rule, why in report["why_skipped"].items()]
    if report["rules_skipped"]:
        notes.append("A skipped rule could only add to a tank's risk.")
    if report["store"]:
        notes.append(f"Results: {report['store']}")
    span = "" if report["start"] is None else f", {report['start']} to {report['end']}"
    headers = ("tank", "zone", ">mean DO", ">scored %", "rule", ">mean risk", ">high risk %")
    show(f"N2O risk, from 0 to 1: {report['file']}{span}", headers, rows, notes)
