"""Users' text as it may be shown, and small tables of it for terminals and notebooks."""

import re
import unicodedata
from collections.abc import Sequence
from html import escape

_PLAIN = bytes(range(0x20, 0x7F))
_LONG_WORD = re.compile(r"\S{60,}")
_NOT_PLAIN = re.compile(r"[^ -~]")
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian, Indic scripts and emoji
_LIKE_AN_ESCAPE = re.compile(r"\\(?=x[0-9a-f]{2}|u[0-9a-f]{4}|U[0-9a-f]{8})")


def visible(text: str, keep: str = "") -> str:
    r"""Text with an escape, such as \x1b or \u202e, for each character that acts or hides.

    The ASCII characters in `keep` stay. A second pass changes nothing, so every way out of the
    program can apply this.
    """
    if text.isascii() and not text.encode().translate(None, _PLAIN + keep.encode()):
        return text  # the quick test matters for a table of a gigabyte

    def shown(match: re.Match[str]) -> str:
        letter, at = match[0], match.start()
        if letter.isprintable() or letter in keep or unicodedata.category(letter) == "Zs":
            return letter
        if letter in _JOINERS and 0 < at < len(text) - 1 and _can_join(text[at - 1] + text[at + 1]):
            return letter
        return f"\\x{ord(letter):02x}" if letter.isascii() else ascii(letter)[1:-1]

    return _NOT_PLAIN.sub(shown, text)


def visible_name(name: str) -> str:
    """As `visible`, but a name that spells out an escape stays distinct. Apply it once."""
    return visible(_LIKE_AN_ESCAPE.sub(r"\\x5c", name))


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Rows in left-aligned columns."""
    cells = [list(map(visible, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def html_table(caption: str, rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """An HTML table, marked so that a notebook does not read dollar signs as mathematics."""

    def line(cells: Sequence[str], tag: str) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{_html(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>" if cells else ""

    body = line(header, "th") + "".join(line(row, "td") for row in rows)
    width = min(len(caption), 80)  # a caption wraps at its table's width
    return (
        f'<table class="tex2jax_ignore mathjax_ignore" style="min-width:{width}ch">'
        f'<caption style="text-align:left">{_html(caption)}</caption>{body}</table>'
    )


def _can_join(neighbours: str) -> bool:
    return neighbours.isprintable() and not any(map(str.isascii, neighbours))


def _html(text: str) -> str:
    """Escaped text. A long list with no spaces, such as of lifetimes, may break at its commas."""
    return _LONG_WORD.sub(lambda word: word[0].replace(",", ",<wbr>"), escape(visible(text)))
