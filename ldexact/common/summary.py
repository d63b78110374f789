"""A result's one description of itself, from which every format is drawn."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any

from mpmath import mpf

from ldexact.common.display import html_table
from ldexact.common.exact_numbers import decimal_text


@dataclass(frozen=True)
class Summary:
    """Named values, and the lines that show them to a reader.

    A line is a label and a template such as "{lower} to {upper}". A value that is None is left out,
    with any line that shows it, unless `none_is_undefined`: then it is a result, and stays. A value
    may be a list of (lower, upper) pairs.
    """

    title: str
    values: Mapping[str, Any]
    lines: Sequence[tuple[str, str]]
    digits: int
    none_is_undefined: bool = False

    def record(self) -> dict[str, Any]:
        """For JSON and CSV: numbers are strings, so that no reader rounds them."""
        return self._converted(lambda value: decimal_text(value, self.digits))

    def floats(self) -> dict[str, float]:
        """For `to_dict`: the single numbers, with NaN for one that is undefined."""
        values = self._converted(float).items()
        return {k: math.nan if v is None else v for k, v in values if isinstance(v, float | None)}

    def facts(self) -> list[tuple[str, str]]:
        """The lines, filled in."""
        texts = {name: flat(value, ", ") for name, value in self.record().items()}
        return [
            (label, template.format_map(texts))
            for label, template in self.lines
            if all(name in texts for _, name, _, _ in Formatter().parse(template) if name)
        ]

    def line(self) -> str:
        """All of it on one line, for a repr."""
        return "; ".join(map(" ".join, self.facts()))

    def html(self) -> str:
        """For a notebook."""
        return html_table(self.title, self.facts())

    def _converted(self, number: Callable[[mpf], Any]) -> dict[str, Any]:
        def convert(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return list(map(convert, value))
            return number(value) if isinstance(value, mpf) else value

        kept = (
            item for item in self.values.items() if self.none_is_undefined or item[1] is not None
        )
        return {name: convert(value) for name, value in kept}


def flat(value: Any, separator: str) -> Any:
    """A value of a record for one cell: a list of pairs becomes 'a to b, c to d'."""
    return separator.join(map(" to ".join, value)) if isinstance(value, list) else value
