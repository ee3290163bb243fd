"""When a run tries a fit again."""

import numpy as np
import pandas as pd
import pytest

from outfall.calibration.fitfile import Fit, FitFolder
from outfall.calibration.fitting import digest_inputs


@pytest.mark.parametrize(
    ("refused", "days", "level", "keys", "again"),
    [
        (True, 51, 2.0, {}, False),
        (True, 60, 2.0, {}, True),
        (True, 50, 3.0, {}, True),
        (True, 50, 2.0, {"settler_area": 2000}, True),
        (False, 50, 2.0, {}, False),
        (False, 51, 2.0, {}, True),
    ],
)
def test_a_refused_fit_waits_for_data_that_could_turn_its_verdict(works, refused, days, level, keys, again):
    def attempt(days, level, **keys):
        works.write("samples.csv", pd.DataFrame({"effluent NH4-N": np.full(days, level)}, works.dates[:days]))
        study, site, record = works.load(**keys)
        return site, digest_inputs(study, site, record)

    folder, (site, first) = FitFolder(str(works.folder / "fits")), attempt(50, 2.0)
    folder.write(site, Fit(plant=site.id, adopted=False, verdict="no better"))
    folder.mark_tried(site, first, refused)
    assert folder.was_tried(*attempt(days, level, **keys)) != again
