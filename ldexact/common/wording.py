"""Write names, lists and numbers as messages show them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ldexact.common.errors import brief


def quoted(name: str) -> str:
    """A name for a message: whole where it can be, since the user may have to type it."""
    return repr(name) if len(name) <= 70 else brief(name)


def some(items: Sequence[object], most: int = 12) -> str:
    """The first few items, for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def typed(text: str) -> str | None:
    """Return an argument quoted so that both cmd.exe and POSIX shells take it, or None if none
    suits both.

    Only double quotes work in both, and inside them one or the other still expands $, `, a
    backslash, a pair of % and a ! that is not part of !=.
    """
    if not text.isprintable() or re.search(r'["$`\\]|%.*%|!(?!=)', text):
        return None
    return text if re.fullmatch(r"\w(?:[\w.:/+=-]|!=)*", text) else f'"{text}"'


def number_text(value: Fraction) -> str:
    """A number exactly: as a short decimal if it is one, since a spreadsheet makes 1/20 a date."""
    if value.denominator == 1 and value < 10**15:
        return str(value)
    with suppress(OverflowError):
        if Fraction(text := repr(float(value))) == value:
            return text
    return brief(value) if value.denominator > 10**100 or value > 10**100 else str(value)
