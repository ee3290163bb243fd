"""What a run has to say about its inputs and cases."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

Severity = Literal["error", "warning"]


class Gravity(IntEnum):
    """What a finding means for the results, the gravest first."""

    NO_RESULT = 0
    BREACH = 1  # of the permit, in the plant's own measurements
    NOT_CURRENT = 2  # the results, or what was published of them, may not describe the plant as it is
    ASSUMED = 3
    SET_ASIDE = 4
    DOUBTFUL = 5
    AS_READ = 6  # how a file was read


_GRAVITY = {
    "permit": Gravity.BREACH,
    **dict.fromkeys(("anchor", "record-shrank", "flow-jumped", "setpoint", "mixed-settings"), Gravity.NOT_CURRENT),
    **dict.fromkeys(("stale-data", "drift", "present", "fit", "report", "notify", "prune"), Gravity.NOT_CURRENT),
    **dict.fromkeys(("study", "plant", "export-price"), Gravity.ASSUMED),
    "reading-set-aside": Gravity.SET_ASIDE,
    **dict.fromkeys(("reading", "cache", "artifacts", "new-fit"), Gravity.AS_READ),
}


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

    @property
    def gravity(self) -> Gravity:
        if self.severity == "error":
            return Gravity.NO_RESULT
        gravity = _GRAVITY.get(self.rule, Gravity.DOUBTFUL)
        return min(gravity, Gravity.SET_ASIDE) if self.set_aside else gravity


def pick_gravest(findings: Iterable[Finding], limit: int) -> list[Finding]:
    """The `limit` gravest, in that order, and the first of every other rule. Equally grave, the plants take turns."""
    turns: Counter[tuple[str, str]] = Counter()
    ranked: list[tuple[Gravity, int, int, Finding]] = []
    for finding in findings:
        turns[finding.plant_id, finding.rule] += 1
        ranked.append((finding.gravity, turns[finding.plant_id, finding.rule], len(ranked), finding))
    picked: list[Finding] = []
    kinds = set()
    for *_, finding in sorted(ranked):
        kind = (finding.stage, finding.rule, finding.severity)
        if len(picked) < limit or kind not in kinds:
            picked.append(finding)
        kinds.add(kind)
    return picked
