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


class PermitToday(StrEnum):
    """Whether a plant keeps its permit as it runs today, and on whose word. The model has it only without samples."""

    BROKEN = "broken as measured"
    UNPROVEN = "not shown, as results cannot be read"
    UNCLEARED = "broken before its record changed"
    NOT_KNOWN = "not known from its samples"
    MET = "met as measured"
    PARTLY_MET = "met where measured"
    MODEL_BROKEN = "broken in the model"
    MODEL_MET = "met in the model"
    MODEL_PARTLY_MET = "met where the model can tell"

    @classmethod
    def of(cls, measured: float, is_partial: bool, simulated: float) -> "PermitToday | None":
        """`measured` and `simulated` are each a `permit_met`: 1, 0 or NaN.

        >>> [PermitToday.of(met, False, 1.0).name for met in (0.0, 1.0, float("nan"))]
        ['BROKEN', 'MET', 'MODEL_MET']
        """
        by_samples = {0.0: cls.BROKEN, 1.0: cls.PARTLY_MET if is_partial else cls.MET}
        return by_samples.get(measured) or {0.0: cls.MODEL_BROKEN, 1.0: cls.MODEL_MET}.get(simulated)
