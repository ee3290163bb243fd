"""A register's words for a process choose the template."""

import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.measured.out_of_scope import measure_out_of_scope
from outfall.study import prepare, read_influent
from outfall.study.faults import Invalid
from outfall.study.processes import find_process

NAMES = {
    "a2o": ["A2O", "A²/O", "A/A/O", "A-A-O", "AAO", "A2/0", "Inverted AAO", "改良A2/O工艺", "厌氧-缺氧-好氧", "ＡＡＯ"],
    "pre-denitrification": ["AO", "A/O", "MLE", "Conventional activated sludge", "传统活性污泥法", "AB"],
    "ditch": ["OD", "Oxidation Ditch", "Carrousel OD ", "AAO+OD", "奥贝尔氧化沟", "A2O微曝氧化沟"],
    "sbr": ["SBR", "CASS", "CAST工艺", "Sequencing batch reactor", "序批式活性污泥法", "DAT-IAT"],
    "mbr": ["MBR", "AAO+MBR", "Membrane bioreactor", "膜生物反应器"],
    "step-feed": ["Step feed", "Multiple AO", "多级A/O", "多级AO工艺"],
    "bardenpho": ["5-stage Bardenpho", "AAOAO"],
    "uct": ["Modified UCT"],
    "extended-aeration": ["Extended aeration", "BIOLAK", "Extended aeration and polishing pond"],
    "bsm2": ["BSM2"],
    "lagoon": ["Lagoon", "Aerated lagoons", "Waste stabilisation pond", "Constructed wetland", "人工湿地", "氧化塘"],
    "biofilm": ["Trickling filter", "MBBR", "AAO+MBBR", "IFAS", "BAF", "曝气生物滤池", "生物接触氧化", "生物膜法"],
}


@pytest.mark.parametrize(("text", "expected"), [(text, name) for name, texts in NAMES.items() for text in texts])
def test_a_name_gives_its_template_or_is_out_of_scope(text, expected):
    template, out_of_scope = find_process(text)
    assert (template or out_of_scope.name) == expected


@pytest.mark.parametrize("text", ["sidestream-sbr", "bsm3", "UASB", "primary only", "Podlasie", 7, None])
def test_any_other_word_is_refused(text):
    with pytest.raises(Invalid, match="names no process"):
        find_process(text)


REGISTER = """
    id,process,flow,cod,tkn,effluent_cod,tertiary
    east,氧化沟,9000,420,40,30,1
    west,Other,9000,420,40,30,0
    pond,Lagoon,900,420,40,84,
    odd,UASB,900,420,40,84,
"""


def test_a_register_runs_with_its_layouts_and_a_lagoon_is_only_measured(load):
    study = load("plants: fleet.csv\ndefaults: {template: uct}", fleet=REGISTER)
    east, west, pond, odd = study.plants
    assert (east.template, west.template) == ("ditch", "uct")
    assert (east.nominal_plant().tertiary, west.nominal_plant().tertiary) == ("filter", "none")
    assert "row 5" in odd.fault
    record = read_influent(pond)
    with pytest.raises(OutfallError, match="out of scope: a lagoon"):
        prepare(study, pond, record)
    assert measure_out_of_scope(study, pond, record, record.table).values["effluent_cod"] == 84


def test_every_process_of_two_chinese_registers_is_known(shared):
    fleets = shared / "plant-data/fleets"
    sheets = pd.read_excel(fleets / "china_plants_zhou2024.xlsx", None, usecols=[7, 8], engine="openpyxl")
    for sheet in sheets.values():
        for group, name in sheet.dropna().drop_duplicates().itertuples(index=False):
            # The register's own grouping is the outside check. It files some hybrids under their activated sludge.
            assert find_process(name).out_of_scope or group != "Biofilm", name
    named = pd.read_csv(fleets / "china_fleet.csv")["Treatment process"].unique()
    assert {find_process(name).template for name in named} == {"a2o", "ditch", "sbr", "pre-denitrification", None}
