"""The manual's tables of keys are written from the fields. Run this file with Python to write them anew."""

import re
from pathlib import Path

import pytest

from outfall.base.wording import given, unit_words
from outfall.study.bundled import bundled, names
from outfall.study.keys import FIELDS, PLANT_KEYS, SIDE_KEYS
from outfall.study.values import GROUPS

DOCS = Path(__file__).parents[2] / "docs"
HEADER = "| Key | Unit | Default | Role | Meaning | Refused where |\n| --- | --- | --- | --- | --- | --- |\n"
REACTORS = ("two-stage", "sbr", "nitritation-denitritation")


def default(key, documents):
    """The field's, or each of the bundled documents' where they differ."""
    field, name = FIELDS.get(key), key.rpartition(".")[2]
    own = None if field is None or field.is_required() else field.default
    values = [document["values"].get(name, own) for document in documents]
    if key in GROUPS or name.startswith("formation_") or all(value is None for value in values):
        return ""
    texts = [str(value).lower() if isinstance(value, bool) else given(value).replace(",", "") for value in values]
    return texts[0] if len(set(texts)) == 1 else "; ".join(texts) if key != name else "the template's"


def table(keys, prefix, documents):
    rows = []
    for key, each in keys.items():
        unit = unit_words(each.unit) + ", %" * each.of_flow
        label = each.label if each.label.startswith("pH") else each.label[0].upper() + each.label[1:]
        text = ". ".join(filter(None, [label, each.note, "May be `null`" * each.nullable]))
        idle = "; or ".join(idle.reason for idle in each.idle)
        rows.append(f"| `{key}` | {unit} | {default(prefix + key, documents)} | {each.role} | {text} | {idle} |\n")
    return HEADER + "".join(rows).replace("|  |", "| |").replace("|  |", "| |")


TABLES = {
    "plants.md": table(PLANT_KEYS, "", [bundled("templates", name) for name in names("templates")]),
    "side-stream.md": table(SIDE_KEYS, "side_stream.", [bundled("side-streams", name) for name in REACTORS]),
}


def rewritten(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    text, count = re.subn(re.escape(HEADER) + r"(\|.*\n)*", lambda _: TABLES[page], text)
    assert count == 1
    return text


@pytest.mark.parametrize("page", TABLES)
def test_the_table_is_that_of_the_fields(page):
    assert (DOCS / page).read_text(encoding="utf-8") == rewritten(page), f"run `python {__file__}`"


if __name__ == "__main__":
    for page in TABLES:
        (DOCS / page).write_text(rewritten(page), encoding="utf-8")
