"""N2O risk from a SCADA export: read, check, score, publish."""

from pathlib import Path

from outfall.intake import Source
from outfall.runtime.record import name_run
from outfall.scores.settings import Risk
from outfall.tasks.risk import check_export, read_export, score_export
from outfall.tasks.standalone import Published, publish, workspace

from prefect import flow  # isort: skip  (after `outfall.tasks`, which sets its switches)


@flow(name="outfall-risk", persist_result=False)
def risk_flow(
    source: Source,
    out: str,
    settings: Risk | None = None,
    anoxic: tuple[int, ...] = (),
    max_gap_hours: float | None = None,
    suite: str | None = None,
) -> Published:
    """Score the DO and nitrite in `source`, a path or a `Source`, and publish in the folder `out`.

    `anoxic` numbers the tanks without air. `suite` is the path of a contract whose rules are added to the bundled ones.
    """
    settings = settings or Risk()
    name_run(Path(source.path).stem)
    readings = read_export(source, settings)
    probes, findings = check_export(readings, settings, anoxic, max_gap_hours, suite)
    outcome = score_export(readings, probes, settings, findings)
    with workspace("risk", out, inputs=[source.path, suite]) as writer:
        return publish("risk", outcome, writer)
