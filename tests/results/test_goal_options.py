import json

from anchored import write_anchored
from typer.testing import CliRunner

from outfall.cli import build_app


def test_the_options_of_a_goal_reach_the_advice(tmp_path):
    sweep = {"do_setpoint": [1.0, 2.0], "sludge_age": [10.0, 15.0]}
    present = {"do_setpoint": 2, "sludge_age": 15}
    write_anchored(tmp_path, ["a"], sweep, present, cost=[[1, 2], [3, 4]], co2e=[[4, 3], [1, 2]])

    def recommend(*options):
        return CliRunner().invoke(build_app(), ["recommend", str(tmp_path), "--json", *options])

    def setting(*options):
        return tuple(json.loads(recommend(*options).stdout)["plants"][0]["setting"].values())

    assert setting() == (1, 10)
    assert setting("--objective", "CO2e") == setting("--carbon-price", "10000") == (2, 10)
    assert setting("--fix", "sludge_age = 15", "--fix", "do_setpoint=1") == (1, 15)
    assert recommend("--fix", "15").exit_code == 2
