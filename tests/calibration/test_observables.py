"""A fit and a run must see the same plant."""

import numpy as np
import pytest

from outfall.calibration.replay import observable
from outfall.engine.scoring import score_simulation
from outfall.measured.reading import measures
from outfall.plant.case import Case
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.study.bundled import names
from outfall.study.templates import plant_from_template

PLANTS = {name: (name, {}) for name in names("templates") if not name.startswith("side-stream")}
PLANTS["with a side stream"] = ("bsm2", {"side_stream": "nitritation-denitritation"})


@pytest.mark.parametrize(("template", "keys"), PLANTS.values(), ids=PLANTS)
def test_what_a_sample_is_set_beside_is_the_stored_value(template, keys):
    case = Case(plant_from_template(template, **keys), official.bsm2_constant_influent())
    series = simulate([case])[0].series
    stored = score_simulation(case, series)
    stored |= {"mlss": stored["mlss_mean"], "sludge_solids": stored["sludge_disposal"] - series.solids_stored}
    stored |= {"energy": stored["electricity_used"], "tank_nox": stored["tank_no3"] + stored["tank_no2"]}
    stored["effluent_no3"] = stored["effluent_nox"] - (series.effluent_no2 + series.effluent_no + series.effluent_n2o)
    for name in measures():
        assert observable(name, series).item() == pytest.approx(np.atleast_1d(stored[name])[-1], rel=1e-9), name
    if keys:
        assert stored["n2o_emission"] > 2 * stored["n2o_emission_by_tank"].sum()  # so leaving it out would show
