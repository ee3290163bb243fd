"""What a run hands back. Importing this loads no Prefect."""

from dataclasses import dataclass, field

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding


@dataclass(frozen=True)
class RunSummary:
    """What a run did. Each case counts once: as `computed` now, `reused` from an earlier run, or `failed`.

    `store` is None if nothing was published. `held_back` gives the reason for each plant that has no result at all.
    `evidence` and `permit_today` are by plant, as in the store. `data_docs` is their first page, if the study asks.
    """

    study: str
    store: str | None
    report: str | None
    computed: int
    reused: int
    failed: int
    held_back: dict[str, str]
    findings: tuple[Finding, ...] = field(repr=False)
    evidence: dict[str, str] = field(default_factory=dict, repr=False)
    permit_today: dict[str, str] = field(default_factory=dict, repr=False)
    data_docs: str | None = field(default=None, repr=False)


class NothingPublishedError(OutfallError):
    """No case of the study has a result. The run before it is still the latest."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        reasons = [f"\n{plant}: {reason}" for plant, reason in self.summary.held_back.items()]
        more = f"\n... and {len(reasons) - 20} more plants." if len(reasons) > 20 else ""
        return "Nothing was published, as no plant has a result." + "".join(reasons[:20]) + more
