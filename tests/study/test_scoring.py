"""What each layer of a study adds to the last, and which defaults may stand in for what it leaves out."""

import json

import pytest

from outfall.base.errors import OutfallError
from outfall.catalogue.quantities import POLLUTANTS

EU = {"bod5", "cod", "tss", "tn", "tp"}


def limited(permit):
    return {name for name in POLLUTANTS if getattr(permit, name)}


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ("{nh4: 2}", EU | {"nh4"}),
        ("{}", EU),
        ("{nh4: 2, tn: null}", EU - {"tn"} | {"nh4"}),
        ("eu-secondary", EU - {"tn", "tp"}),
        ("{preset: eu-secondary, nox: 9}", EU - {"tn", "tp"} | {"nox"}),
        ("none", set()),
    ],
)
@pytest.mark.parametrize("layer", ["plant", "defaults", "scenario"])
def test_a_permit_adds_to_the_one_under_it(load, prepared, layer, own, expected):
    keys = dict.fromkeys(("plant", "defaults", "scenario"), "") | {layer: f"permit: {own}"}
    study = load(f"""
        permit: eu-2024-n10
        defaults: {{{keys["defaults"]}}}
        plants: [{{id: a, load_pe: 500, {keys["plant"]}}}]
        scenarios: {{x: {{{keys["scenario"]}}}}}
    """)
    for each in (study, load(json.dumps(study.document()))):
        assert limited(prepared(each)["a"].cases[0].settings.permit) == expected


def test_a_registers_permit_replaces_or_inherits_the_studys(load):
    register = "id,load_pe,permit\na,500,eu-secondary\nb,500,\nc,500,none\n"
    study = load("permit: eu-2024-n10\ndefaults: {permit: {nh4: 2}}\nplants: register.csv", register=register)
    assert [limited(site.settings.permit) for site in study.plants] == [EU - {"tn", "tp"}, EU | {"nh4"}, set()]


def test_an_own_limit_is_neither_excused_by_the_directive_nor_credited_to_it(one):
    permit = one("permit: {tn: 6}", "permit: eu-2024-n10").cases[0].settings.permit
    assert (permit.tn.limit, permit.tn.removal_pct, permit.cod.daily_max) == (6, None, 125)
    assert permit.source.startswith("Directive") and permit.source.endswith("For tn: given in the study")


@pytest.mark.parametrize(("template", "assumed"), [("bsm2", {"nh4", "tn", "cod", "bod5", "tss"}), ("a2o", set())])
def test_only_a_benchmark_has_an_assumed_permit_and_a_scenario_adds_to_it(one, template, assumed):
    base, strict = one(f"template: {template}", "scenarios: {base: {}, strict: {permit: {nox: 1}}}").cases
    assert (limited(base.settings.permit), limited(strict.settings.permit)) == (assumed, assumed | {"nox"})


def test_a_short_form_is_added_to_like_its_long_form(load):
    (site,) = load("""
        esea: {weights: original}
        forecast: {aerator: turbine}
        plants: [{id: a, load_pe: 500, esea: {weights: {tss: 3}}, forecast: {aerator: {altitude: 600}}}]
    """).plants
    assert (site.settings.esea.weights.tss, site.settings.esea.weights.tkn) == (3, 20)
    assert (site.forecast.aerator.kind, site.forecast.aerator.altitude) == ("turbine", 600)


@pytest.mark.parametrize(
    ("keys", "rest", "asked"),
    [
        ("", "tariff: {currency: HUF, electricity: 80}", "`sludge`"),
        ("", "tariff: {preset: eu-2023, currency: HUF, sludge: 9}", "`electricity`"),
        ("tariff: {currency: HUF, sludge: 9}", "tariff: eu-2023", "`electricity`"),
        ("template: bsm2", "tariff: PRICES", "`electricity_export`, `heat`, `carbon`"),
        ("digester: true, biogas: {electricity: 0}", "tariff: PRICES", "`heat`"),
        ("", "tariff: PRICES\nsweep: {carbon_dose: [0, 1]}", "`carbon`"),
        ("", "tariff: PRICES\nscenarios: {base: , x: {digester: true}}", "`electricity_export`, `heat`"),
    ],
)
def test_another_currency_needs_each_price_that_the_plant_can_incur(one, keys, rest, asked):
    with pytest.raises(OutfallError, match=f"give {asked} in HUF"):
        one(keys, rest.replace("PRICES", "{currency: huf, electricity: 80, sludge: 90000}"))


def test_a_missing_price_holds_back_only_the_plant_that_needs_it(load):
    plain, digesting = load("""
        tariff: {currency: HUF, electricity: 80, sludge: 90000}
        plants: [{id: a, load_pe: 500}, {id: b, load_pe: 500, digester: true}]
    """).plants
    assert plain.fault is None and "`heat` in HUF" in digesting.fault


def test_a_plant_does_not_inherit_prices_into_another_currency(one):
    with pytest.raises(OutfallError, match=r"inherits `sludge`, `discharge\.tn` in EUR"):
        one("tariff: {currency: HUF, electricity: 80}", "tariff: {sludge: 250, discharge: {tn: 4}}")


@pytest.mark.parametrize("spelling", ["eur", "€", "Euro", "euros", "EUR (€)", " EUR "])
def test_the_euro_is_one_currency_however_it_is_spelt(load, spelling):
    study = load(f"""
        tariff: {{sludge: 100}}
        plants: [{{id: a, load_pe: 500, tariff: {{currency: "{spelling}"}}}}, {{id: b, load_pe: 500}}]
    """)
    assert study.currency == "EUR" and not any(site.fault for site in study.plants) and not study.notes


def test_each_price_has_its_own_origin(one):
    def origins(*given):
        return {each.key: each for each in one(*given).values if each.key.startswith("tariff")}

    assert {each.origin for each in origins("tariff: {currency: EUR}").values()} == {"assumed"}
    assert "Eurostat" in origins("", "tariff: eu-2023")["tariff.electricity"].note
    own = origins("tariff: {electricity: 0.9}", "tariff: eu-2023")
    assert "Eurostat" not in str(own)
    assert [own[key].origin for key in ("tariff", "tariff.electricity", "tariff.sludge")] == [
        "assumed",
        "given",
        "assumed",
    ]
    assert origins("tariff: {electricity: 0.9, sludge: 80}")["tariff"].origin == "given"
    assert "tariff.electricity_export" not in origins("digester: true, tariff: {electricity: 0.9}")


@pytest.mark.parametrize(
    ("keys", "dose", "timer"),
    [
        ("", 2, (1, 1.5)),
        ("size: auto", 0, (1,)),
        ("load_pe: 100000", 0, (1,)),
        ("volumes: 15000", 0, (1,)),
        ("settler_area: 2000", 0, (1,)),
        ("size: auto, carbon_dose: 1.5", 1.5, (1,)),
        ("wastage: 400", 2, (1,)),
        ("size: auto, wastage: 400, wastage_timer: [1, 2]", 0, (1, 2)),
    ],
)
def test_only_the_benchmark_has_the_benchmarks_habits(one, keys, dose, timer):
    plant = one(f"template: bsm2, {keys}").plant
    assert (plant.carbon_dose, plant.wastage_timer) == (dose, timer)
