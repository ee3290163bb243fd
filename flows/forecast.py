"""The energy and sludge forecast for every plant of a study, beside its simulation where the study asks for that."""

from dataclasses import replace

from outfall.runtime.cluster import Cluster
from outfall.runtime.record import name_run
from outfall.study import load_study
from outfall.tasks.cases import CaseTable
from outfall.tasks.forecast import add_simulations, check_forecasts, choose_simulations, forecast_plants, gather
from outfall.tasks.influent import check_plants, read_plants
from outfall.tasks.prepare import prepare_cases
from outfall.tasks.prune import prune_folder
from outfall.tasks.score import score_cases
from outfall.tasks.simulate import check_simulations, simulate_cases
from outfall.tasks.stage import Journal
from outfall.tasks.standalone import Published, publish, workspace

from prefect import flow  # isort: skip  (after `outfall.tasks`, which sets its switches)


@flow(name="outfall-forecast", persist_result=False)
def forecast_flow(
    study: str, out: str | None = None, simulate: bool = False, suite: str | None = None, renamed: bool = False
) -> Published:
    """Forecast a study's plants, and publish in the folder `out` if one is given.

    `simulate` does for every plant what `forecast: {simulate: true}` does for one. `suite` is the path of a contract
    whose rules are added to the bundled ones. `renamed` is as in `run_study`.
    """
    loaded = load_study(study)
    name_run(loaded.name)
    with workspace("forecast", out, loaded, renamed=renamed, inputs=[suite]) as writer:
        journal, cases = Journal(), CaseTable()
        plants = journal.enter(read_plants(loaded, writer.scratch))
        plants = journal.enter(check_plants(loaded, plants))
        forecasts = journal.enter(forecast_plants(loaded, plants))
        forecasts = journal.enter(check_forecasts(forecasts, suite, journal.findings))
        if beside := journal.enter(choose_simulations(loaded, forecasts, simulate)):
            chosen = [forecasts.plants[site.id] for site in beside.plants]
            plans, cases = journal.enter(prepare_cases(beside, chosen, measure=False))
            with Cluster(None, None, writer.scratch) as cluster:
                cases = journal.enter(simulate_cases(cases, writer.cache, cluster))
            cases = journal.enter(check_simulations(beside, cases))
            forecasts = add_simulations(
                forecasts, beside, journal.enter(score_cases(beside, plans, cases, writer.cache))
            )
        outcome = gather(loaded, forecasts, journal.findings)
        if out:
            outcome = publish("forecast", outcome, writer)
            journal.enter(prune_folder(loaded, cases.list_keys(), writer))
        return replace(outcome, findings=journal.findings)
