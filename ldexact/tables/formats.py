"""Tables as text and Markdown, and the choice of a writer. A writer yields a row at a time."""

import re
from collections.abc import Callable, Iterable, Iterator

from ldexact.common.errors import bad_argument
from ldexact.symbolic.fields.factored import Factored
from ldexact.tables import latex, stored
from ldexact.tables.content import Coefficient, Heading, Row
from ldexact.tables.notation import notes
from ldexact.tables.terms import Style, alpha_text, caption, defined, joined, terms

Writer = Callable[[Heading, Iterable[Row]], Iterator[str]]

_TEXT = Style(str, str, times="*", raised="{}^{}")


def writer(form: str) -> Writer:
    """The writer for a format."""
    if not isinstance(form, str) or form.lower() not in WRITERS:
        raise bad_argument("format", "one of " + ", ".join(WRITERS), form)
    return WRITERS[form.lower()]


def _text_term(coefficient: Coefficient, k: int) -> str:
    if isinstance(coefficient, Factored):
        sign, above, below = _TEXT.parts(coefficient, k)
        divisor = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        return f"{sign}{'*'.join(above)}{divisor and '/'}{divisor}"
    if k == 0:
        return stored.number(coefficient)
    power = "m" if k == 1 else f"m^{k}"
    if isinstance(coefficient, str):
        return f"{coefficient}*{power}"
    top, bottom = coefficient
    scaled = power if top == 1 else f"{top!s}*{power}"
    return scaled if bottom == 1 else f"{scaled}/{bottom!s}"


def _text(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    formulas = [
        f"Pr(R = r) = q_r(m) exp(-alpha m), alpha = {alpha_text(heading)}",
        *(f"{constant.name} = {constant.definition}" for constant in defined(heading)),
    ]
    lines = [caption(heading), *(line.replace("**", "^") for line in formulas), *notes(heading)]
    yield "".join(f"# {line}\n" for line in lines)
    for r, row in enumerate(rows):
        yield f"q_{r} = {joined(terms(row, _text_term))}\n"


def _markdown(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    title = re.sub(r"[\\`*_\[\]<>|$&~#!@:]", lambda mark: f"&#{ord(mark[0])};", heading.title)
    formulas = "".join(f"${line}$\n\n" for line in latex.preface(heading))
    yield f"{caption(heading, title)}\n\n{formulas}| $r$ | $q_r(m)$ |\n|--:|:--|\n"
    for r, row in enumerate(rows):
        yield f"| {r} | ${joined(terms(row, latex.term))}$ |\n"


WRITERS: dict[str, Writer] = {
    "text": _text,
    "latex": latex.document,
    "markdown": _markdown,
    "csv": stored.as_csv,
    "json": stored.as_json,
}
