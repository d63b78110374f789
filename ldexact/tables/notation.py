"""What the functions in a table's definitions mean, in plain text."""

import re

from ldexact.tables.content import Heading
from ldexact.tables.terms import alpha_text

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


def notes(heading: Heading) -> list[str]:
    """A line for each function that a reader may not know.

    A sympy class of ours may explain itself in an attribute `notation`. For one that does not,
    the law's legend stands in.
    """
    if heading.notes is not None:
        return list(heading.notes)
    parts = (part for c in heading.constants for part in c.value.find(_has_notation))
    meanings = {"CloneSum": _CLONE_SUM, **(_SYMPY if heading.constants else {})}
    meanings |= sorted({(type(part).__name__, part.notation) for part in parts})
    text = " ".join([alpha_text(heading), *heading.constants.definitions.values()])
    used = set(re.findall(r"(\w+)\(", text))
    lines = [line for name, line in meanings.items() if name in used]
    if any(name[0].isupper() for name in used - meanings.keys() - _SYMPY.keys()):
        lines += [f"In LaTeX: {line}" for line in heading.legend]
    return lines


def _has_notation(part: object) -> bool:
    return hasattr(part, "notation")
