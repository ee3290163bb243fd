"""The energy and sludge forecast for every plant of a study, beside its simulation where the study asks for that."""

from __future__ import annotations

from outfall.base.storage import retrying
from outfall.study import load_study
from outfall.tasks.forecast import add_simulations, check_forecasts, forecast_plants, gather, simulated_study
from outfall.tasks.influent import check_plants, prepare_cases, read_plants
from outfall.tasks.publish import prune_folder
from outfall.tasks.score import score_cases
from outfall.tasks.simulate import check_simulations, simulate_cases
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
    loaded = retrying(lambda: load_study(study))
    with workspace("forecast", out, loaded, renamed=renamed, inputs=[suite]) as writer:
        fleet = check_plants(read_plants(loaded, writer.scratch))
        forecasts = check_forecasts(forecast_plants(fleet), suite)
        if beside := simulated_study(forecasts, simulate):
            runs = prepare_cases(check_plants(read_plants(beside, writer.scratch)))
            runs = check_simulations(simulate_cases(runs, writer.cache, writer.scratch, None, None))
            forecasts = add_simulations(forecasts, runs, score_cases(runs, writer.cache))
        outcome = gather(forecasts)
        if out:
            outcome = publish("forecast", outcome, writer)
            prune_folder(runs if beside else fleet, writer)
        return outcome
