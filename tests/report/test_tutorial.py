"""The tutorial and the guide, done as they are written."""

import contextlib
import re
import shlex
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.recommend import recommend_settings

PAGES = {name: (Path(__file__).parents[2] / f"docs/{name}.md").read_text("utf-8") for name in ("tutorial", "guide")}


def follow(page):
    """What each command printed. The tutorial has a whole study, and the guide some keys of it."""
    printed, study = {}, Path("study.yaml")
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGES[page], re.DOTALL):
        if kind == "csv":
            Path("north.csv").write_text(block, encoding="utf-8")
        elif kind == "yaml":
            kept = yaml.safe_load(study.read_text("utf-8")) if page == "guide" else {}
            study.write_text(yaml.safe_dump(kept | yaml.safe_load(block)), encoding="utf-8")
        for line in block.splitlines() if kind == "sh" else ():
            done = CliRunner().invoke(build_app(), shlex.split(line)[1:], catch_exceptions=False)
            assert done.exit_code == 0, done.output
            printed[line] = done.stdout
    return printed


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("tutorial")):
        yield follow("tutorial")


def test_the_tutorial_leads_to_the_advice_that_it_states(printed):
    stated = re.search(r"For the record above that is (\S+ g/m³)", PAGES["tutorial"])[1]
    (advice,) = recommend_settings("results").plants
    assert (advice.evidence, advice.action) == ("anchored", "change") and advice.cost_saving > 0
    assert f"{advice.setting['do_setpoint']:g} g/m³" == stated
    assert re.search(rf"north .*2.5 g/m³ +{stated}", printed["outfall recommend results"])
    assert "Go back if" in printed["outfall recommend results"]


@pytest.mark.slow
def test_the_guide_goes_on_from_there(printed):
    printed = follow("guide")
    assert "annual mean" in printed["outfall compliance results"]
    assert "cost" in printed["outfall run study.yaml --out results --preview"]
    assert "(safest)" in printed["outfall plan results"]
    assert {each.name for each in Path().glob("*.xlsx")} == {"compliance.xlsx", "board.xlsx", "inventory.xlsx"}
    assert Path("results/report.html").is_file()


def test_the_guide_is_short():
    assert sum(len(text.split()) for text in PAGES.values()) <= 8000
