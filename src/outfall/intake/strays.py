"""Times that cannot belong to their record: those in the future, and a few that lie far from all the others."""

from datetime import date, timedelta

import numpy as np

from outfall.base.ledger import note_calendar
from outfall.intake.dates import DAY

FUTURE = "the date is in the future. Correct it"
FAR = "the date is far from the rest of the record. Correct it, or add the readings around it"

_FEW, _FEW_SHARE = 10, 0.02  # more times than both are a period of their own
_GAP_DAYS = (7, 28)  # the least gap before a stray, for a short record and for a long one
_NEIGHBOURS = 10  # the steps that show how often readings were taken beside a gap


def find_strays(time: np.ndarray, today: date) -> dict[str, np.ndarray]:
    """By reason, which of the times are strays. A record that lies wholly in the future is a projection, and stays.

    >>> found = find_strays(np.array([0.0, 1, 2, 400, 4, 5]), date.today())
    >>> found[FAR].tolist()
    [False, False, False, True, False, False]
    """
    if not len(time):
        return {}
    if time.dtype.kind != "M":
        return {FAR: _far(time)}
    day = (time - time.min()) / DAY
    future = time >= np.datetime64(today + timedelta(days=2))  # the plant's clock may be a day ahead of ours
    if future.any():
        note_calendar()
    far = _far(day)
    if future[~far].all():
        return {FAR: far}
    far = np.zeros(len(time), bool)
    far[~future] = _far(day[~future])
    return {FUTURE: future, FAR: far}


def _far(day: np.ndarray) -> np.ndarray:
    ordered = np.unique(day)
    return (day > _last_of_record(ordered)) | (day < -_last_of_record(-ordered[::-1]))


def _last_of_record(day: np.ndarray) -> float:
    """The last of the rising days before a gap that is much longer than the few after it would take."""
    steps = np.diff(day)
    few = max(_FEW, _FEW_SHARE * len(day))
    for index in np.flatnonzero(steps > _GAP_DAYS[0]):
        beyond = len(steps) - index
        # Where the stretch before the gap is as short, readings are taken in campaigns.
        before = index - np.flatnonzero(steps[:index] > steps[index] / 2).max(initial=-1)
        if beyond <= min(few, before / 3):
            usual = np.median(steps[max(index - _NEIGHBOURS, 0) : index])
            if steps[index] > max(np.clip((day[index] - day[0]) / 2, *_GAP_DAYS), max(10, 5 * beyond) * usual):
                return float(day[index])
    return float(day[-1])
