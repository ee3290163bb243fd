"""Graphs that no layout makes, to show that the builder knows no layout."""

from dataclasses import replace

import numpy as np
import pytest

from outfall.equipment.sludge import Separator
from outfall.plant.builder import build
from outfall.plant.case import Case
from outfall.plant.graph import Link
from outfall.plant.integration import TOLERANCE, Integration
from outfall.plant.observe import observe
from outfall.plant.runner import prepare
from outfall.plant.settling import read_at_rest, settle
from outfall.reproduce import official
from outfall.solver.expression import Fields
from outfall.study.templates import plant_from_template


@pytest.fixture
def bsm1():
    return prepare(Case(plant_from_template("bsm1", model="asm1"), official.bsm1_constant_influent()), 1)[0]


def at_rest(start, links):
    run = Integration.start(replace(start.graph, links=links), start.typical, 1)
    settle([run], TOLERANCE)
    read_at_rest([run])
    series = observe(run.graph, run.readings, np.zeros(1), True)
    return Fields((name, series[name].values[0]) for name in series)


def test_step_feed_and_a_second_recycle_are_only_links(bsm1):
    links = [link for link in bsm1.graph.links if link[:2] != ("influent.admitted", "tank_1")]
    links += [Link("influent.admitted", "tank_1", 0.6), Link("influent.admitted", "tank_2", 0.4)]
    links.append(Link("tank_4", "tank_2", flow=10_000, pumping=0.01))
    plain, stepped = at_rest(bsm1, bsm1.graph.links), at_rest(bsm1, links)
    assert stepped.effluent_flow + stepped.sludge_flow == pytest.approx(18_446)
    leaving = stepped.effluent_flow * stepped.effluent_tn / 1000 + stepped.sludge_nitrogen + stepped.n2_formed
    assert leaving == pytest.approx(stepped.influent_flow * stepped.influent_tn / 1000, rel=1e-7)  # settled to 1e-9
    assert stepped.pumping_energy == pytest.approx(plain.pumping_energy + 100)
    assert stepped.tank_nh4[0] < plain.tank_nh4[0]


def test_a_loop_of_flows_that_nothing_breaks_is_refused(bsm1):
    bsm1.graph.units["loop"] = Separator(50_000)
    bsm1.graph.links += [Link("loop.liquor", "loop"), Link("loop.sludge", "disposal")]
    with pytest.raises(ValueError, match=r"loop .* depends on itself"):
        build(bsm1.graph, bsm1.typical, 1)
