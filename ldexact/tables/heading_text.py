"""The parts of a table's heading that several formats print: its caption, alpha and definitions."""

import re

from ldexact.symbolic.fields.constants import Constant
from ldexact.tables.content import TableHeading

_SYMPY = {
    "hyper": "hyper(a, b, z) is the hypergeometric function pFq, with the upper parameters a and"
    " the lower parameters b",
    "Sum": "Sum(f, (g, a, b)) sums f over the whole numbers g from a to b, and oo is infinity",
    "CRootOf": "CRootOf(p, i) is the real root of the polynomial p with i real roots below it",
}
_CLONE_SUM = (
    "CloneSum(k, z, t, q, n) sums (1 - q) q^g C_g^(k)(z)/k! over 0 <= g < n (all g without n),"
    " where C_0(z) = z, C_(g+1)(z) = t + (1 - t) C_g(z)^2 and ^(k) is the kth derivative"
)


def caption(heading: TableHeading, title: str | None = None) -> str:
    """Return the line that names the model. A format passes `title` if it has to escape it."""
    unit = "digit" if heading.digits == 1 else "digits"
    kind = "Exact" if heading.digits is None else f"To {heading.digits} significant {unit}"
    return f"Model: {title or ' '.join(heading.title.split())}. {kind}."


def alpha_text(heading: TableHeading) -> str:
    """Return alpha as a file holds it."""
    return (
        heading.alpha if isinstance(heading.alpha, str) else heading.constants.text(heading.alpha)
    )


def constants_to_define(heading: TableHeading) -> list[Constant]:
    """Return the constants that need an equation: not alpha, and not symbols that have a note."""
    given, renamed = ("alpha", alpha_text(heading)), heading.constants.renamed.values()
    return [
        c
        for c in heading.constants
        if c.name not in (c.definition, *renamed) and (c.name, c.definition) != given
    ]


def renamed_symbols(heading: TableHeading) -> list[Constant]:
    """Return the user's symbols that the table's formulas call by another name."""
    return [c for c in heading.constants if c.name in heading.constants.renamed.values()]


def notes(heading: TableHeading) -> list[str]:
    """Return a line of plain text for each function in the definitions that a reader may not know.

    Each renamed symbol has a line too. A sympy class of ours may explain itself in an attribute
    `notation`. For one that does not, its definition in LaTeX is given instead. A table that was
    read keeps the notes of its file.
    """
    symbols = [
        f'{c.name} is the model\'s symbol "{c.definition}"' for c in renamed_symbols(heading)
    ]
    if heading.notes is not None:
        return [line for line in symbols if line not in heading.notes] + list(heading.notes)
    parts = (part for c in heading.constants for part in c.value.find(_has_notation))
    meanings = {"CloneSum": _CLONE_SUM, **(_SYMPY if heading.constants else {})}
    meanings |= sorted({(type(part).__name__, part.notation) for part in parts})
    text = " ".join([alpha_text(heading), *heading.constants.definitions.values()])
    used = set(re.findall(r"(\w+)\(", text))  # the names of the functions
    lines = symbols + [line for name, line in meanings.items() if name in used]
    if any(name[0].isupper() for name in used - meanings.keys() - _SYMPY.keys()):
        lines += [f"In LaTeX: {line}" for line in heading.legend]
    return lines


def _has_notation(part: object) -> bool:
    return hasattr(part, "notation")
