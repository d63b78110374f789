"""A report's one description of itself, from which its text, HTML, JSON and titles are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ldexact.common.display import html_table, text_table, visible
from ldexact.verification.causes.claims import Diagnosis


@dataclass
class Description:
    """Each part is added once, with the words that a reader sees and the values that JSON holds."""

    headline: str
    record: dict[str, Any] = field(default_factory=dict)
    facts: list[tuple[str, str]] = field(default_factory=list)
    tables: list[tuple[str, Sequence[str], Sequence[Sequence[str]]]] = field(default_factory=list)

    def fact(self, label: str, text: str | None, **values: Any) -> None:
        """A line, unless there is no text for it."""
        self.record |= values
        if text:
            self.facts.append((label, text))

    def table(
        self, title: str, header: Sequence[str], rows: Sequence[Sequence[str]], **values: Any
    ) -> None:
        """A table, unless it has no rows."""
        self.record |= values
        if rows:
            self.tables.append((title, header, rows))

    def grounds(
        self, reasons: Sequence[str], diagnoses: Sequence[Diagnosis], notes: Sequence[str]
    ) -> None:
        """The lines that end every report. A reason that is the headline is not repeated."""
        self.facts += [("reason", text) for text in reasons if not self.headline.endswith(text)]
        self.facts += [("diagnosis", f"{kind}: {message}") for kind, message, _ in diagnoses]
        self.facts += [("note", note) for note in notes]
        causes = [{k: v for k, v in d._asdict().items() if v is not None} for d in diagnoses]
        self.record |= {"reasons": list(reasons), "diagnoses": causes, "notes": list(notes)}

    def text(self) -> str:
        """For a terminal."""
        tables = (f"{title}\n{text_table([top, *rows])}" for title, top, rows in self.tables)
        return "\n\n".join([f"{visible(self.headline)}\n{text_table(self.facts)}", *tables])

    def html(self) -> str:
        """For a notebook."""
        tables = (html_table(title, rows, top) for title, top, rows in self.tables)
        return html_table(self.headline, self.facts) + "".join(tables)
