"""What the formats for human readers share."""

from collections.abc import Callable, Sequence

from ldexact.tables.content import Coefficient, Heading, Row

_ZEROS = ((0, 1), "0")


def terms(row: Row, show: Callable[[Coefficient, int], str]) -> list[str]:
    """Each nonzero term of a polynomial as `show(coefficient, power)`, highest power first."""
    nonzero = (k for k, c in enumerate(row) if not (isinstance(c, tuple | str) and c in _ZEROS))
    return [show(row[k], k) for k in nonzero][::-1]


def joined(parts: Sequence[str]) -> str:
    """The sum of some terms."""
    return " + ".join(parts) or "0"


def caption(heading: Heading, title: str | None = None) -> str:
    """The line that names the model. A format passes the `title` if it has to be escaped."""
    unit = "digit" if heading.digits == 1 else "digits"
    kind = "Exact" if heading.digits is None else f"To {heading.digits} significant {unit}"
    return f"Model: {title or ' '.join(heading.title.split())}. {kind}."
