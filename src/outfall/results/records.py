"""What a run has to say about its inputs and cases."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from outfall.errors import OutfallError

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


@dataclass(frozen=True)
class RunSummary:
    """What a run did. Each case counts once: as `computed` now, `reused` from an earlier run, or `failed`.

    `store` is None if nothing was published. `held_back` gives the reason for each plant that has no result at all.
    """

    study: str
    store: str | None
    report: str | None
    computed: int
    reused: int
    failed: int
    held_back: dict[str, str]
    findings: tuple[Finding, ...] = field(repr=False)


class NothingPublishedError(OutfallError):
    """No case of the study has a result. The run before it is still the latest."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        reasons = [f"\n{plant}: {reason}" for plant, reason in self.summary.held_back.items()]
        more = f"\n... and {len(reasons) - 20} more plants." if len(reasons) > 20 else ""
        return "Nothing was published, as no plant has a result." + "".join(reasons[:20]) + more
