"""The measured scores of a plant that cannot be simulated, such as a lagoon."""

from dataclasses import replace

import pandas as pd

from outfall.measured.plant import MeasuredPlant, measure_plant
from outfall.study import InfluentRecord, Site, Study, prepare


def measure_out_of_scope(study: Study, site: Site, record: InfluentRecord, accepted: pd.DataFrame) -> MeasuredPlant:
    """Its influent is completed as any plant's. The cases that come with that are dropped."""
    return measure_plant(site, record, prepare(study, replace(site, out_of_scope=None), record, accepted))
