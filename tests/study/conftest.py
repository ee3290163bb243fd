import textwrap

import pytest

from outfall.study import load_study, prepare, read_influent


@pytest.fixture
def load(tmp_path):
    """Load a study from its text, with any other files beside it."""

    def load(text, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(textwrap.dedent(content).lstrip(), encoding="utf-8")
        (tmp_path / "study.yaml").write_text(textwrap.dedent(text), encoding="utf-8")
        return load_study(tmp_path / "study.yaml")

    return load


@pytest.fixture(scope="session")
def prepared():
    """Every plant of a study, prepared from all of its readings."""
    return lambda study: {site.id: prepare(study, site, read_influent(site)) for site in study.plants}


@pytest.fixture
def one(load, prepared):
    """Prepare one plant from its keys in flow style, and any further lines of the study."""

    def one(keys="", rest="", influent="{flow: 20648, cod: 590, tkn: 55}"):
        return prepared(load(f"plants: [{{id: a, influent: {influent}, {keys}}}]\n{rest}"))["a"]

    return one
