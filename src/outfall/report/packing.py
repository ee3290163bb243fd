"""Arrays and repeated text in a form that is small in the page and quick to read. data.js reads it back."""

import base64
from typing import Any

import numpy as np


def packed(values: np.ndarray) -> dict[str, Any]:
    """As 32-bit floats, which keep seven digits and NaN."""
    return {"type": "f4", "shape": values.shape, "data": _text(values.astype("<f4"))}


def scaled(values: np.ndarray, kind: str = "u2", top: float | None = None) -> dict[str, Any]:
    """Values from 0 to `top`, by default their highest, as whole numbers. The largest whole number stands for NaN."""
    known, missing = np.isfinite(values), np.iinfo(kind).max
    step = (top or float(values.max(initial=0, where=known)) or 1) / (missing - 1)
    whole = np.where(known, np.rint(np.clip(values / step, 0, missing - 1)), missing).astype(f"<{kind}")
    return {"type": kind, "shape": values.shape, "step": step, "data": _text(whole)}


class Phrases(dict[str, int]):
    """Each text once. `phrases(text)` is its place among the keys."""

    def __call__(self, text: str) -> int:
        return self.setdefault(text, len(self))


def _text(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()
