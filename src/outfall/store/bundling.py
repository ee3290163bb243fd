"""The groups that repeat the root's scores at one setting keep their lesser scores in one array, to save files."""

import json
import re

import numpy as np
import xarray as xr

BUNDLED_GROUPS = ("present", "latest")
_BUNDLE, _LABEL = "other_scores", "other_score"
_DIMS = ("plant", "scenario")
# What a fleet is compared and added up by stays a variable of its own.
_MAIN = re.compile(
    r"(cost|co2e|permit)\w*|effluent_[a-z0-9]+|(aeration_)?energy|eqi(_p)?|oci|delta_h|influent_flow|evaluated_days"
    r"|n2o_(emission|risk_mean|risk_high_pct)|mlss_mean|sludge_disposal|air_flow|bulking_risk|metal_used"
)


def bundle_scores(group: xr.Dataset) -> xr.Dataset:
    """One that is the same throughout needs no file, and stays too."""
    lesser = {
        str(name): each
        for name, each in group.items()
        if each.dims == _DIMS and each.dtype == float and not _MAIN.fullmatch(str(name)) and len(np.unique(each)) > 1
    }
    if not lesser:
        return group
    attributes = {
        "units": "various",
        "long_name": "The scores that are no variables of this group, each with the units of the root's",
        "source": "As in the root",
        "attributes": json.dumps({name: each.attrs for name, each in lesser.items()}, default=lambda a: a.tolist()),
    }
    values = np.stack([each.values for each in lesser.values()], axis=-1)
    bundle = xr.DataArray(values, {_LABEL: np.array([*lesser], object)}, (*_DIMS, _LABEL), attrs=attributes)
    return group.drop_vars(lesser).assign({_BUNDLE: bundle})


def unbundle_scores(group: xr.Dataset) -> xr.Dataset:
    """The group as it was before `bundle_scores`. Any other comes back as it is."""
    if _BUNDLE not in group:
        return group
    attributes, values = json.loads(group[_BUNDLE].attrs["attributes"]), group[_BUNDLE].values
    lesser = {name: (_DIMS, values[..., at].copy(), own) for at, (name, own) in enumerate(attributes.items())}
    return group.drop_dims(_LABEL).assign(lesser)
