"""The official BSM2 through the whole pipeline: from its influent file, past the contracts, to the store."""

import pytest
import yaml
from fleets import run

from outfall import open_results


def test_the_official_file_gives_the_official_results(shared, tmp_path):
    common = {
        "model": "asm1",
        "influent": str(shared / "reference/bsm2/dyninfluent.csv.gz"),
        "evaluate_days": [245, 609],
    }
    steady = {"model": "asm1", "influent": str(shared / "reference/bsm2/constant_influent.csv")}
    plants = [
        {"id": "open", "template": "bsm2-open-loop", "kla": [0, 0, 120, 120, 60], **common},
        {"id": "closed", "template": "bsm2", **common},
        {"id": "steady", "template": "bsm2-open-loop", **steady},
    ]
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"name": "official", "plants": plants}))
    assert run(tmp_path / "study.yaml", tmp_path / "out").failed == 0

    results = open_results(tmp_path / "out").sel(scenario="base", plant=["open", "closed", "steady"])
    # The Task Group's Matlab results, with the tolerances that a correct implementation meets.
    assert results.eqi.values == pytest.approx([5661.36, 5577.98, 4843.92], rel=5e-4)
    assert results.oci.values == pytest.approx([9208.17, 9447.24, 9266.43], rel=5e-4)
    assert results.effluent_nh4.values == pytest.approx([1.6491, 0.47377, 0.15845], rel=3e-3)
    assert results.time_over_limit_nh4.values == pytest.approx([8.2704, 0.40923, 0], abs=0.05)
    assert results.n2o_emission.isnull().all()
