import json
import pickle
import re

import fsspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outfall.base.errors import OutfallError
from outfall.study import Site, load_study, read_influent
from outfall.study.bundled import names
from outfall.study.document import MAX_BYTES
from outfall.study.scoring import sections, settings_of
from outfall.study.templates import plant_from_template

PLANT = "plants:\n  - id: a\n    influent: {flow: 20000, cod: 500}\n"
BOMB = "a0: &a0 [1,1,1,1,1,1,1,1,1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))
DEEP_BY_ALIAS = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 30))
FIFTY = str([1 + n / 100 for n in range(50)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: this is not a study"),
        ("name: x", "there are none"),
        ("plants:\n  a: {template: bsm2}", "Start each plant with a dash, as in `- id: a`"),
        ("plants:\n  - template: bsm2", "line 2, plants[1]: this plant needs an `id`"),
        (PLANT + "swep: {}", "line 4, swep: unknown key. Did you mean `sweep`?"),
        (PLANT + "    setler_area: 3", "line 4, plants[1].setler_area: unknown key. Did you mean `settler_area`?"),
        (PLANT + "    SRT: 3", "Did you mean `sludge_age`?"),
        (PLANT + "    cod: 3", "this belongs under `influent:`"),
        (PLANT + "template: bsm2", "or under `defaults:`"),
        (PLANT + "    permit:\n      tn: {anual_mean: 8}", "line 5, plants[1].permit.tn.anual_mean: unknown key. Did"),
        (PLANT + "permit: {phosphorus: 1}", "is `tp`"),
        (PLANT + "permit: eu-2042-n8", "Did you mean `eu-2024-n8`?"),
        (PLANT + "defaults: {influent: {generate: {sed: 1}}}", "Did you mean `seed`?"),
        (PLANT + "    id: b", "line 4: `id` is already given on line 2"),
        (PLANT + PLANT.removeprefix("plants:\n"), "line 4, plants[2].id: 'a' is already the id"),
        (PLANT + "sweep: {do_setpoint: [1,5, 2,5]}", "may be one number or two"),
        (PLANT + "sweep: {do_setpoint: [1, 1.0]}", "listed twice"),
        (PLANT + "sweep: {do_setpoint: [1, 20]}", "line 4, sweep.do_setpoint: 20 cannot be used"),
        (PLANT + "sweep: {do_setpoint: []}", "give its values"),
        (PLANT + "sweep: {kla: [[1], [2]]}", "Make a scenario"),
        (PLANT + "sweep: {mlss: [3000], sludge_age: [9]}", "each decides the other"),
        (PLANT + "sweep: {parameters.K_FNAA: [1]}", "Did you mean `K_FNA`?"),
        (PLANT + "sweep: {sludge_age: [9]}\nscenarios: {x: {mlss: 3000}}", "the sweep sets `sludge_age`"),
        (PLANT + "scenarios: {x: {size: auto}}", "this belongs to a plant"),
        (PLANT + "scenarios: {x: {influent_scale: {bod5: 2}}}", "scale `cod`"),
        (PLANT + "scenarios: {x: {influent_scale: {cod: 140}}}", "140 cannot be used"),
        (PLANT + "scenarios: {x: {tariff: {currency: USD}}}", "prices in EUR and USD"),
        (PLANT + "schedule: {timezone: Mars/Olympus}", "not a time zone"),
        (PLANT + "notify: https://example.org/hook", "type/name"),
        (PLANT + "contracts: {influnt: mine.yaml}", "Did you mean `influent`?"),
        ("plants:\n\t- id: a", "line 2: this is not valid YAML (found character"),
        ('plants: "C:\\Users\\x.csv"', "Windows path"),
        (PLANT + "name: \x07", "line 4: a character here is not text"),
        (PLANT + "---\nname: b", "a second document"),
        (PLANT + "name: !!python/name:os.getcwd", "tags that start with `!` are not read"),
        ("a: &a [*a]", "has no finished `&a`"),
        pytest.param("a: " + "[" * 100_000, "limit of 20 levels", id="nested"),
        pytest.param(DEEP_BY_ALIAS, "limit of 20 levels", id="nested-by-alias"),
        pytest.param(BOMB, "over 2,000,000 values", id="aliases"),
        pytest.param("#" * (MAX_BYTES + 1), "over the limit of 16 MiB", id="size"),
        pytest.param(
            PLANT + f"sweep: {{do_setpoint: {FIFTY}, sludge_age: {FIFTY}, kla_max: {FIFTY}, settler_depth: {FIFTY}}}",
            "limit of 1,000,000 cases",
            id="cases",
        ),
    ],
)
def test_a_malformed_study_is_refused_with_line_and_mend(load, text, message):
    with pytest.raises(OutfallError, match=re.escape(message)):
        load(text)


def test_all_faults_are_reported_together(load):
    with pytest.raises(OutfallError) as caught:
        load(PLANT + "    templat: bsm2\nseries: hourly\nsenarios: {}")
    assert re.findall(r"line (\d+)", str(caught.value)) == ["4", "5", "6"]


def test_a_bad_value_holds_back_its_plant_only(load):
    study = load(PLANT + "  - id: b\n    load_pe: 5000\n    volumes: [100, -2]")
    good, bad = study.plants
    assert read_influent(good).table["cod"].tolist() == [500]
    with pytest.raises(OutfallError, match=re.escape("line 6, plants[2].volumes[2]: -2 cannot be used")):
        read_influent(bad)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_line_ends_and_pasted_spaces(tmp_path, encoding):
    text = (
        "# Kläranlage\nplants:\n\xa0 - id: Süd\n    influent: {flow: 100 m³/h, cod: 500}\nsweep: {mlss: [3000, 4000]}"
    )
    (tmp_path / "s.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (site,) = load_study(tmp_path / "s.yaml").plants
    assert (site.id, site.influent.flow) == ("Süd", 2400)


def test_names_stay_as_written(load):
    ids = ["NO", "007", "1.10", "2024-01-01", "true", "12:30", "=1+1", "<script>alert(1)</script>", "../../x"]
    study = load("plants:\n" + "".join(f"  - id: {label}\n    load_pe: 500\n" for label in ids) + "scenarios: {2030: }")
    assert [site.id for site in study.plants] == ids
    assert study.scenarios == ("2030",)


@given(st.text(min_size=1, max_size=200) | st.sampled_from(["..", "/etc/x", "CON", "a\\..\\b", "C:", "."]))
def test_any_id_gives_a_safe_file_name_of_its_own(label):
    slug = Site(label, label).slug
    assert re.fullmatch(r"[a-z0-9][a-z0-9-]{13,52}", slug)
    assert slug != Site(label + "'", label).slug


def test_anchors_and_merge_keys(load):
    study = load("""
        plants:
          - &first {id: a, load_pe: 500, sludge_age: 12}
          - {<<: *first, id: b}
    """)
    assert [(site.id, site.given) for site in study.plants] == [("a", {"sludge_age": 12}), ("b", {"sludge_age": 12})]


def test_a_study_at_a_url_reads_its_files_from_there(prepared):
    store = fsspec.filesystem("memory")
    store.pipe("/study-at-url/s.yaml", b"plants: [{id: a, influent: data/a.csv}]\ncontracts: {influent: mine.yaml}")
    store.pipe("/study-at-url/data/a.csv", b"Flow (m3/d),COD (mg/L)\n1000,500\n")
    study = load_study("memory://study-at-url/s.yaml")
    assert prepared(study)["a"].influent.means()["flow"] == 1000
    assert study.operation.contracts == {"influent": "memory://study-at-url/mine.yaml"}


def test_the_resolved_study_has_no_secret_and_loads_again_as_the_same_cases(load, prepared):
    secret = load("plants: [{id: a, influent: 'sftp://ann:opensesame@localhost/a.csv?sig=abcd'}]").document()
    assert not re.search("opensesame|abcd", json.dumps(secret))
    study = load(PLANT + "    return_sludge: 80 %\npermit: eu-2024-n8\nsweep: {internal_recycle: [200 %, 300 %]}")
    first, again = (prepared(each)["a"].cases for each in (study, load(json.dumps(study.document()))))
    assert [(case.digest(), case.settings) for case in first] == [(case.digest(), case.settings) for case in again]
    assert pickle.loads(pickle.dumps(study)).sweep_units("internal_recycle") == "%"


def test_scoring_is_layered_study_then_plant_then_scenario(load, prepared):
    study = load("""
        permit: eu-2024-n10
        tariff: {electricity: 0.3, sludge: 100}
        greenhouse: {electricity: {value: 0.2, source: the grid, year: 2024}}
        plants:
          - {id: a, load_pe: 500}
          - {id: b, load_pe: 500, permit: {nh4: 2}, tariff: {sludge: 50}, greenhouse: {electricity: {value: 0.1}}}
        scenarios:
          base: {}
          dear: {tariff: {electricity: 0.6}, permit: {preset: eu-2024-n8, nh4: 1}}
    """)
    (a, _), (b, dear) = (plant.cases for plant in prepared(study).values())
    assert (a.settings.permit.tn.annual_mean, a.settings.permit.tn.removal_pct) == (10, 80)
    assert (b.settings.permit.tn, b.settings.permit.nh4.limit) == (a.settings.permit.tn, 2)
    assert b.settings.greenhouse.electricity.source != "the grid"
    assert (dear.settings.tariff.electricity, dear.settings.tariff.sludge) == (0.6, 50)
    assert (dear.settings.permit.tn.annual_mean, dear.settings.permit.nh4.limit) == (8, 1)
    assert dear.digest() == b.digest()


def test_every_bundled_preset_and_template_is_valid():
    for name in names("permits"):
        assert len(settings_of(sections({"permit": name})).permit.source) > 30
    for name in names("tariffs"):
        assert len(settings_of(sections({"tariff": name})).tariff.origin("electricity").source) > 30
    assert all(plant_from_template(name).aerated[-1] for name in names("templates"))
