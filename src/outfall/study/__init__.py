"""The study file: plants, scenarios and set points, checked and resolved.

`load_study` reads the file. For each plant, `read_influent` gives the readings that the contract judges, and
`prepare` turns those that it accepted into cases.
"""

from outfall.study.cases import CaseSpec, Prepared, prepare
from outfall.study.loading import load_study
from outfall.study.model import Study
from outfall.study.record import InfluentRecord, read_influent
from outfall.study.site import Site
from outfall.study.templates import demo_study

__all__ = [
    "CaseSpec",
    "InfluentRecord",
    "Prepared",
    "Site",
    "Study",
    "demo_study",
    "load_study",
    "prepare",
    "read_influent",
]
