"""What a run has to say about its inputs and cases."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """One rule's complaint about one plant. An error cost the plant its run, or the `count` cases concerned.

    `count` is the number of rows or cases at fault, and `set_aside` the number of rows left out because of it.
    """

    plant_id: str
    stage: str
    rule: str
    severity: Severity
    message: str
    count: int = 1
    set_aside: int = 0
