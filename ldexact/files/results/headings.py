"""Recognise what ldexact itself printed for a person or another program, by its heading."""

import re

from ldexact.common.errors import InputError
from ldexact.files.grids.source import SourceContent

_START = 1 << 14  # so many bytes or characters are searched for a heading

_TABLE_FORMULA = "Pr(R = r) = q_r(m)"
_TABLE_CAPTION = re.compile(r"Model: .*\. (Exact\.|To \d+ significant digit)", re.DOTALL)
_PMF_TEXT = re.compile(r"\s*# model: .*; m = ([^;\n]+); \d+ proven digit")
_PMF_TYPESET = re.compile(r"Model: .*\$\\Pr\(R .*\$ to \d+ proven digit", re.DOTALL)


def refuse_display_formats(source: SourceContent) -> None:
    """Raise InputError for output of `ldexact table` or `pmf` in a format that is not read back."""
    start = _start(source)
    if _TABLE_FORMULA in start and _TABLE_CAPTION.search(start):
        what, command = "a table of polynomials written as formulas", "table"
    elif _PMF_TYPESET.search(start):
        what, command = "a table of probabilities in LaTeX or Markdown", "pmf"
    elif "," in (m_in_heading(source) or "") and re.search(r"^r +m=", start, re.MULTILINE):
        what, command = "a table of probabilities with a column for each m", "pmf"
    else:
        return
    raise InputError(
        f"{source.name} is {what}, which verify does not read;"
        f" write it with `ldexact {command} --format json`"
    )


def m_in_heading(source: SourceContent) -> str | None:
    """Return the m that the text of `ldexact pmf` gives in its first line, or None."""
    match = _PMF_TEXT.match(_start(source))
    return match[1] if match else None


def _start(source: SourceContent) -> str:
    """Return the first ASCII characters, which without zero bytes are alike in UTF-8 and UTF-16."""
    start = source.content[:_START]
    return start if isinstance(start, str) else start.replace(b"\0", b"").decode("ascii", "ignore")
