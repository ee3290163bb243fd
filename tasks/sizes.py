"""Handing each plant the load that it was sized for in the last run."""

import contextlib
from dataclasses import replace

from outfall.base.errors import OutfallError
from outfall.store.reading import open_results
from outfall.study import Study
from outfall.study.basis import Basis


def recall_sizes(study: Study, folder: str) -> Study:
    """With no run in `folder`, or a damaged one, the study stays as it is."""
    held: dict[str, Basis | None] = {}
    if any(site.sources and (site.auto or site.influent.window_days) for site in study.plants):
        with contextlib.suppress(OutfallError, KeyError):
            stored = open_results(folder)["sized_for"].to_series()
            held = {str(plant): Basis.from_text(text) for plant, text in stored.items()}
    plants = tuple(replace(site, basis=held.get(site.id)) for site in study.plants)
    return replace(study, plants=plants) if held else study
