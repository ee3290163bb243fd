"""Mitigation measures, each set against the scenario without it, and ranked for each plant."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from outfall.catalogue import registry

LEAST_CUT = 0.5  # %: a reactor is run in only until it is about this close to its repeating state
MOST_REMOVAL_LOST = 5.0  # points of nitrogen removal: a reactor that stops working emits little, and is no answer


def ranked(results: xr.Dataset, baselines: Mapping[str, str]) -> xr.Dataset:
    """`results` with the `mitigation_` variables. `baselines` gives, for each scenario that is a measure, the one that
    it is set against. Measures with the same baseline are ranked together, at each point of a sweep."""
    if not baselines or "n2o_emission" not in results:
        return results
    scenarios = results["scenario"].values.tolist()
    against = np.array([scenarios.index(baselines.get(name, name)) for name in scenarios])
    is_measure = xr.DataArray(against != np.arange(len(scenarios)), dims="scenario")

    def before(now: xr.DataArray) -> xr.DataArray:
        treated = results["side_stream_reactor"] != ""
        return now.copy(data=now.values.take(against, now.get_axis_num("scenario"))).where(is_measure & treated)

    n2o, removal = results["n2o_emission"] + results["n2o_discharged"], results["side_stream_nitrogen_removal"]
    cut = 100 * (before(n2o) - n2o) / before(n2o)
    helps = cut.where((cut >= LEAST_CUT) & (removal >= before(removal) - MOST_REMOVAL_LOST))
    rivals = xr.DataArray(against[:, np.newaxis] == against, dims=("scenario", "rival"))
    better = ((helps.drop_vars("scenario").rename(scenario="rival") > helps) & rivals).sum("rival")
    measured = results["n2o_emission_measured"]
    n2o_is_fixed = (before(measured) == measured) & (before(results["co2e_n2o"]) == results["co2e_n2o"]) & (cut != 0)
    variables = {
        "mitigation_baseline": xr.DataArray(
            np.array([baselines.get(n, "") for n in scenarios], object), dims="scenario"
        )
        .broadcast_like(cut)
        .copy(),
        "mitigation_rank": (1.0 + better).where(helps.notnull()),
        "mitigation_n2o_cut": cut,
        "mitigation_co2e_cut": (before(results["co2e"]) - results["co2e"]).where(~n2o_is_fixed),
        "mitigation_effluent_tn_change": results["effluent_tn"] - before(results["effluent_tn"]),
    }
    return results.assign(
        {name: (n2o.dims, v.transpose(*n2o.dims).values, registry.attributes(name)) for name, v in variables.items()}
    )
