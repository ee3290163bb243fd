"""The stages of scoring N2O risk on measured data."""

from collections.abc import Sequence

from outfall.base.findings import Finding
from outfall.data_contracts.risk import check_probes
from outfall.intake import Readings, Source, read
from outfall.measured import scada
from outfall.scores.settings import Risk
from outfall.tasks.stage import stage
from outfall.tasks.standalone import Published


@stage("read")
def read_export(source: Source, settings: Risk) -> Readings:
    return read(source, needs=scada.wanted(settings), location="tank")


@stage("check probes")
def check_export(
    readings: Readings, settings: Risk, anoxic: Sequence[int], max_gap_hours: float | None, suite: str | None
) -> tuple[list[scada.Sensor], list[Finding]]:
    return check_probes(readings, scada.find_probes(readings, settings, anoxic, max_gap_hours), suite)


@stage("score")
def score_export(
    readings: Readings, probes: Sequence[scada.Sensor], settings: Risk, findings: list[Finding]
) -> Published:
    results, daily = scada.score_probes(readings, probes, settings)
    return Published(results, {"daily": daily}, findings)
