"""The one description of a result, from which its text, HTML, JSON and CSV are all made.

An estimate, a comparison, a posterior and the verifier's report each build a `Summary`. So the
formats cannot disagree about what a result holds, and users' text is escaped in one place.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any, NamedTuple

from mpmath import mpf

from ldexact.common.display import html_table, text_table, visible
from ldexact.common.exact_numbers import decimal_text


class TitledTable(NamedTuple):
    """A table of text, with a title and a row of column names."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        """Return the table for a terminal."""
        return f"{visible(self.title)}\n{text_table([self.header, *self.rows])}"

    def html(self) -> str:
        """Return the table for a notebook."""
        return html_table(self.title, self.rows, self.header)


@dataclass(frozen=True)
class Summary:
    """The named values of a result, and the lines and tables that show them to a reader.

    Attributes
    ----------
    title
        The first line of the text, and the caption of the HTML.
    values
        What JSON and CSV hold, in order. An `mpf` is written with `digits` digits, also inside a
        list such as one of (lower, upper) pairs. Any other value is written as it is.
    lines
        Pairs of a label and a template, such as ("limits", "{lower} to {upper}"). Text that is
        already complete goes through `literal`.
    digits
        The significant digits to which each `mpf` is written.
    none_is_undefined
        If false, a value that is None does not apply, and is left out with every line that names
        it. If true, None is itself a result, and stays.
    tables
        What follows the lines in text and HTML. A table with no rows is left out.
    """

    title: str
    values: Mapping[str, Any]
    lines: Sequence[tuple[str, str]]
    digits: int = 15
    none_is_undefined: bool = False
    tables: Sequence[TitledTable] = ()

    def record(self) -> dict[str, Any]:
        """Return the values for JSON and CSV. Each `mpf` is a string, which no reader rounds."""
        return self._converted(lambda value: decimal_text(value, self.digits))

    def floats(self) -> dict[str, float]:
        """Return the values that are single real numbers as floats, with NaN for undefined ones."""
        values = self._converted(float).items()
        return {k: math.nan if v is None else v for k, v in values if isinstance(v, float | None)}

    def facts(self) -> list[tuple[str, str]]:
        """Return each line's label, and its template with the values filled in."""
        record, filled = self.record(), []
        for label, template in self.lines:
            names = {name for _, name, _, _ in Formatter().parse(template) if name}
            if names <= record.keys():
                filled.append(
                    (label, template.format_map({n: flat(record[n], ", ") for n in names}))
                )
        return filled

    def line(self) -> str:
        """Return all the lines as one, for a repr."""
        return "; ".join(map(" ".join, self.facts()))

    def text(self) -> str:
        """Return the title, the lines and the tables for a terminal."""
        top = f"{visible(self.title)}\n{text_table(self.facts())}"
        return "\n\n".join([top, *(table.text() for table in self.tables if table.rows)])

    def html(self) -> str:
        """Return the title, the lines and the tables for a notebook."""
        top = html_table(self.title, self.facts())
        return top + "".join(table.html() for table in self.tables if table.rows)

    def _converted(self, number: Callable[[mpf], Any]) -> dict[str, Any]:
        """Return the values that apply, with `number` applied to each `mpf`."""

        def convert(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return list(map(convert, value))
            return number(value) if isinstance(value, mpf) else value

        return {
            name: convert(value)
            for name, value in self.values.items()
            if self.none_is_undefined or value is not None
        }


def literal(text: str) -> str:
    """Return the template that shows `text` as it is, whatever braces it holds."""
    return text.replace("{", "{{").replace("}", "}}")


def flat(value: Any, separator: str) -> Any:
    """Return a value of a record as one cell: a list of pairs becomes 'a to b, c to d'."""
    return separator.join(map(" to ".join, value)) if isinstance(value, list) else value
