import pytest

from outfall.intake import Source


@pytest.fixture
def source(tmp_path):
    """A file with these rows, which " / " parts."""

    def write(text, name="a.csv", **options):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return Source(path=tmp_path / name, **options)

    return write
