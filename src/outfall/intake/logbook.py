"""What is gathered beside the values while a table is read: notes, questions, and what was left out."""

from dataclasses import dataclass, field

from outfall.intake.grid import quote
from outfall.intake.readings import Limit, Note, NoteKind, Series, SetAside, Unreadable


@dataclass
class Logbook:
    notes: list[Note] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)
    suggested: dict[str, dict[str, str]] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)
    set_aside: list[SetAside] = field(default_factory=list)
    misdated: list[Series] = field(default_factory=list)
    unreadable: list[Unreadable] = field(default_factory=list)
    reported: list[Series] = field(default_factory=list)
    probes: list[Series] = field(default_factory=list)  # not used, and to be held against the lab's
    limits: list[Limit] = field(default_factory=list)

    def tell(self, text: str) -> None:
        self.notes.append(Note(NoteKind.AS_READ, text))

    def doubt(self, text: str) -> None:
        self.notes.append(Note(NoteKind.DOUBT, text))

    def ask(self, quantity: str, cause: str, name: str, *, unit: bool, advice: str = "", also: str = "") -> None:
        entry = f"{{name: {quote(name)}, unit: ...}}" if unit else quote(name)
        self.questions[quantity] = (
            f"{cause} Add `columns: {{{quantity}: {entry}{also}}}` to the study{advice}; "
            f"or `{quantity}: null` to leave it out."
        )
        self.suggested[quantity] = {"name": name, "unit": "?"} if unit else {"name": name}
