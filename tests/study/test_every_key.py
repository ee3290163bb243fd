"""Every key is found from the fields, so a new one is covered unasked."""

from typing import Literal, get_args, get_origin

import numpy as np
import pytest

from outfall.influent.recipe import Scale
from outfall.plant import settling
from outfall.plant.design import Plant
from outfall.plant.measures import MEASURES as KNOWN_MEASURES
from outfall.plant.runner import simulate
from outfall.plant.side_stream import SideStream
from outfall.study import Study, prepare, read_influent
from outfall.study.bundled import names
from outfall.study.faults import Invalid
from outfall.study.keys import CONDITIONS, FIELDS, MEASURES, PLANT_KEYS, SIDE_KEYS, Role, meaning
from outfall.study.resolving import read_value
from outfall.study.values import GROUPS, PlantValues, check_value
from outfall.study.variation import Change

OF_METAL = ["metal", "metal_tank"]  # a plant that doses nothing may name them, for a sweep of the dose
MAIN = [key for key in (*PLANT_KEYS, *CONDITIONS) if key not in (*GROUPS, *OF_METAL)]
MAIN += ["parameters.b_H", *(f"influent_scale.{name}" for name in Scale.model_fields)]
SIDE = [f"side_stream.{key}" for key in (*SIDE_KEYS, "parameters.mu_AOB") if key != "parameters"]

SEWAGE = "{flow: 20648, cod: 590, tkn: 55, generate: {days: 7}}"
STEADY_SEWAGE = "{flow: 20648, cod: 590, tkn: 55}"
REJECT_WATER = "{flow: 55, cod: 700, nh4: 1000}"
WORKS = "template: bsm2, bypass_above: 22000, storage_pump: 200, wastage_timer: [1, 1.5], wastage_period: 1.5"
EXTRAS = "cover: true, anoxic_stage: 0.2, feed_hours: 12"
PLANTS = [
    ("evaluate_days: [0, 3]", SEWAGE, MAIN),
    ("evaluate_days: [0, 3], template: bsm1", SEWAGE, MAIN),
    (f"evaluate_days: [0, 3], {WORKS}", SEWAGE, MAIN),
    ("evaluate_days: [0, 3], metal_dose: 3000", SEWAGE, OF_METAL),
    (
        "evaluate_days: [0, 3], aerator: turbine, unaerated_minutes: 30",
        SEWAGE,
        ["standard_efficiency", "aerated_minutes"],
    ),
    ("template: ditch", STEADY_SEWAGE, ["propeller_power"]),
    ("template: mbr", STEADY_SEWAGE, ["scouring_air"]),
    ("template: sbr", STEADY_SEWAGE, [key for key in MAIN if key.startswith("batch_")]),
    ("template: side-stream-sbr, size: auto", REJECT_WATER, SIDE),
    ("template: side-stream-two-stage, side_stream: {feed_hours: 12}", REJECT_WATER, SIDE),
    (f"template: side-stream-nitritation-denitritation, side_stream: {{volume: 250, {EXTRAS}}}", REJECT_WATER, SIDE),
    ("template: bsm2, side_stream: sbr", "{flow: 20648, cod: 590, tkn: 55}", ["side_stream.temperature"]),
]
# Where the plant has no value to move from.
SEEDS = {
    **{"kla": (0, 0, 200, 100, 50), "do_offsets": (0, 0, 0.5, 0, 0), "kla_unaerated": 10, "bypass_above": 20_000},
    **{"metal_dose": 2000, "metal_tank": 3},
    **{"kla_min": 100, "least_air": 400_000, "unaerated_minutes": 30},
    **{"wastage": 300, "sludge_age": 12, "mlss": 3000, "primary_volume": 900, "side_stream.volume": 200},
}
ROUTINGS = {"feed_shares": [0.7, 0.3, 0, 0, 0], "return_to": 2, "recycles": [{"from": 4, "to": 1, "flow": "200 %"}]}


def other_values(key, plant):
    """Values for a key that differ from the plant's, a small move first."""
    now, kind = read_value(plant, key), FIELDS[key].annotation if key in FIELDS else float
    if key in ("parameter_set", MEASURES):
        return [name for name in (KNOWN_MEASURES if key == MEASURES else names("parameters")) if name != plant.model]
    if get_origin(kind) is Literal:
        return [name for name in get_args(kind) if name != now]
    if kind is bool:
        return [not now]
    if key in ROUTINGS:
        return [ROUTINGS[key]]
    if key == "aerated":
        return [[now[0], not now[1], *now[2:]]]
    now = SEEDS.get(key, 1.0) if now is None or (key in SEEDS and not now) else now
    if isinstance(now, tuple):  # unevenly, as only the ratios may count
        slope = np.linspace(1.1, 1.3, np.size(now)).reshape(np.shape(now))
        return [(np.array(now) * slope).tolist(), (np.array(now) + 0.01).tolist()]
    return [now + 1, now - 1] if isinstance(now, int) and "tank" in key else [0.9 * now, 0.1 * now, now + 0.3, 100.0]


def results(cases):
    """The means of all that is simulated; None where it fails."""
    found = [each.series for each in simulate([case.build() for case in cases])]
    return [each and {name: float(values.mean()) for name, values in each.data_vars.items()} for each in found]


def trials(study: Study, key, plant):
    """The study's cases with that key moved, but for values that make no plant."""
    for value in other_values(key, plant):
        try:
            change = Change(PlantValues({key: check_value(key, value)}))
        except Invalid:
            continue
        varied = Study(**vars(study) | {"changes": {key: change}})
        yield prepare(varied, study.plants[0], read_influent(study.plants[0])).cases[0]


def test_every_key_moves_a_result_or_is_refused(load, prepared, monkeypatch):
    monkeypatch.setattr(settling, "RUN_IN", 100.0)  # a key shows its effect long before a reactor has run in
    moved_somewhere, silent = set(), []
    for keys, influent, tried in PLANTS:
        study = load(f"plants: [{{id: a, influent: {influent}, {keys}}}]")
        (base,) = prepared(study)["a"].cases
        (before,) = results([base])
        accepted = {key: (case for case in trials(study, key, base.plant) if not case.fault) for key in tried}
        unmoved = set()
        while cases := {key: case for key, some in accepted.items() if (case := next(some, None))}:
            for key, after in zip(cases, results(cases.values()), strict=True):
                # Far above rounding, which is all that a key without effect could change.
                if after and after != pytest.approx(before, rel=1e-7, abs=1e-9, nan_ok=True):
                    moved_somewhere.add(key)
                    unmoved.discard(key)
                    del accepted[key]
                else:
                    unmoved.add(key)
        silent += [(keys, key) for key in sorted(unmoved)]
    assert silent == []
    assert moved_somewhere == {*MAIN, *SIDE, *OF_METAL}


def test_every_field_declares_its_meaning():
    assert Plant.model_fields.keys() - PLANT_KEYS.keys() == {"main_line"}
    assert SideStream.model_fields.keys() <= SIDE_KEYS.keys()


@pytest.mark.parametrize(
    ("key", "role", "unit"),
    [
        ("do_setpoint", Role.OPERATING, "g/m3"),
        ("side_stream.volume", Role.BUILT, "m3"),
        ("influent_scale.cod", Role.CONDITION, "1"),
        ("side_stream.parameters.K_FNA_N2O", Role.MODEL, ""),
        ("unsettleable_share", Role.MODEL, "1"),
        ("influent_scale.colour", None, ""),
    ],
)
def test_only_what_is_operated_or_built_can_be_chosen(key, role, unit):
    assert (meaning(key).role, meaning(key).unit) == (role, unit)
    assert meaning(key).can_be_chosen == (key in ("do_setpoint", "side_stream.volume"))
