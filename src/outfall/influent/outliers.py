"""Influent readings that are off by a factor of ten, told from storms and scatter by the readings beside them.

A slipped decimal mark moves one cell. A storm or a discharge moves the other columns of its row too.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from outfall.base.arrays import Array
from outfall.influent.filling import SENSOR_STEP
from outfall.intake.readings import GAP_CODES

TENFOLD = 4.0  # a factor above this is nearer to ten than to one, with a margin; the influent contract has the same
_NEIGHBOURS = 11  # so up to 5 readings in a row are found, and a longer run is a change of level
_STORM = 1.5  # flows, solids and sensors swing this much further than the rest
_WHOLE_ROW = np.log(7.0)  # concentrations that move this far together have all slipped
_TRACE = 5.0  # g/m3; below it these quantities scatter by any factor
_TRACES = ("nox", "no3", "no2", "S_NO", "S_O", "X_BA", "X_P")
_UNDILUTED = ("flow", "temperature", *_TRACES)


def outlier_factors(day: Array, readings: pd.DataFrame) -> pd.DataFrame:
    """For each reading, by what factor it lies above or below all that would explain it; 1 if it is as expected.

    >>> table = pd.DataFrame({"flow": [9, 9, 27, 9, 9], "cod": [480, 480, 160, 4800, 480]})
    >>> outlier_factors(np.arange(5.0), table)["cod"].round(1).tolist()
    [1.0, 1.0, 1.0, 10.0, 1.0]
    """
    values = {name: readings[name].to_numpy(float) for name in readings}
    moves = pd.DataFrame({name: _log_ratio(name, each) for name, each in values.items()}, copy=False)
    concentrations = [name for name in values if name not in _UNDILUTED]
    factors = {}
    for name, each in values.items():
        factor = np.ones(len(each), "f4")
        known = np.flatnonzero(each > 0)
        rows = np.flatnonzero(moves[name].abs() > np.log(2))
        if len(rows):
            move, beside = moves[name].to_numpy()[rows], moves.iloc[rows]
            others = beside[[other for other in concentrations if other != name]].median(axis=1).to_numpy(float)
            causes = []
            if name in concentrations and name != "tss" and "flow" in values:  # in rain, it should have fallen too
                rain = np.nan_to_num(np.maximum(np.minimum(-others, beside["flow"].to_numpy()), 0))
                move = np.where(move > 0, move + rain, move)
            if name in concentrations:
                causes.append(np.where(np.abs(others) < _WHOLE_ROW, others, 0))
                causes += [-np.maximum(beside["flow"].to_numpy(), 0)] if "flow" in values else []  # rain dilutes
            if name == "flow":
                causes += [np.maximum(-others, 0), _shoulder(moves[name].to_numpy(), known, rows)]
            sensor = np.median(np.diff(day[known])) < SENSOR_STEP
            if sensor:
                causes += _swings(each, moves[name].to_numpy(), known, rows)
            explained = np.nan_to_num([np.zeros(len(rows)), *(np.sign(move) * cause for cause in causes)]).max(axis=0)
            slack = np.where(sensor | (move > 0) & (name in ("flow", "tss")), _STORM, 1.0)
            factor[rows] = np.exp(np.maximum(np.abs(move) - np.maximum(explained, np.log(slack)), 0))
        factors[name] = factor
    return pd.DataFrame(factors, copy=False)


def _log_ratio(name: str, values: Array) -> Array:
    """Of each positive reading to the median of those around it."""
    ratio, known = np.full(len(values), np.nan), values > 0
    if len(own := values[known]) >= 3:
        around = median_filter(own, _NEIGHBOURS, mode="mirror") if len(own) >= _NEIGHBOURS else np.median(own)
        if (coded := np.isin(own, GAP_CODES)).any() and not coded.all():  # a long run of them is no change of level
            around = np.where(coded, np.median(own[~coded]), around)
        trace = (name in _TRACES) & (np.maximum(own, around) < _TRACE)
        ratio[known] = np.where(trace, 0, np.log(own / around))
    return ratio


def _shoulder(moves: Array, known: np.ndarray, rows: np.ndarray) -> Array:
    """How high the flow is just before or after: a storm rises and ebbs, where a slipped mark leaps."""
    raised = np.pad(np.where(moves[known] < np.log(TENFOLD * _STORM), moves[known], 0), 1)
    at = np.searchsorted(known, rows)
    return np.maximum(np.maximum(raised[at], raised[at + 2]), 0)


def _swings(values: Array, moves: Array, known: np.ndarray, rows: np.ndarray) -> list[Array]:
    """How far up and down a sensor goes as a habit, as a flow does behind pumps that start and stop."""
    rare = min(max(_NEIGHBOURS, len(known) // 200), len(known) // 2)
    (fall, rise), (low, high) = (np.sort(each[known])[[rare, -1 - rare]] for each in (moves, values))
    around = values[rows] / np.exp(moves[rows])
    return [np.maximum(fall, np.minimum(np.log(low / around), 0)), np.clip(np.log(high / around), 0, rise)]
