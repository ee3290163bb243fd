"""The tutorial, done as it is written."""

import re
import shlex
from pathlib import Path

from fleets import _threads
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.recommend import recommend_settings


def test_the_tutorial_leads_from_a_csv_to_the_recommendation_that_it_states(tmp_path, monkeypatch):
    text = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    printed = {}
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if kind != "sh":
            Path({"csv": "north.csv", "yaml": "study.yaml"}[kind]).write_text(block, encoding="utf-8")
        for line in block.splitlines() if kind == "sh" else ():
            cluster = ["--scheduler", _threads().scheduler_address] if line.startswith("outfall run") else []
            done = CliRunner().invoke(build_app(), shlex.split(line)[1:] + cluster, catch_exceptions=False)
            assert done.exit_code == 0, done.output
            printed[line] = done.stdout
    stated = re.search(r"For the record above that is (\S+ g/m³)", text)[1]
    (advice,) = recommend_settings("results").plants
    assert (advice.evidence, advice.action) == ("anchored", "change") and advice.cost_saving > 0
    assert f"{advice.setting['do_setpoint']:g} g/m³" == stated
    assert re.search(rf"north .*2.5 g/m³ +{stated}", printed["outfall recommend results"])
    assert "Go back if" in printed["outfall recommend results"]
    assert Path("results/report.html").is_file()
