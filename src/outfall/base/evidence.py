"""What a plant's numbers rest on."""

from enum import StrEnum


class Evidence(StrEnum):
    """A plant has the last of these that holds."""

    TEMPLATE = "template"  # sized for a load
    DESCRIBED = "described"  # its tanks and present setting are given
    ANCHORED = "anchored"  # its effluent is measured, even if its tanks are assumed
    CALIBRATED = "calibrated"  # a fit, then anchored

    @property
    def is_measured(self) -> bool:
        return self in (Evidence.ANCHORED, Evidence.CALIBRATED)
