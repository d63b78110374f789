"""Tables as text, Markdown, CSV and JSON. A writer yields its output a row at a time."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator

from ldexact.arithmetic.printing import exact_text
from ldexact.errors import InputError, bad_argument
from ldexact.files.writing import csv_text
from ldexact.tables import latex
from ldexact.tables.content import Coefficient, Heading, Row
from ldexact.tables.terms import caption, joined, terms

JSON_FORMAT = "ldexact-table"
JSON_VERSION = 1

_CLONE_SUM = (
    "# CloneSum(k, z, t, q, n) sums (1 - q) q^g C_g^(k)(z)/k! over 0 <= g < n (all g without n),"
    " where C_0(z) = z, C_(g+1)(z) = t + (1 - t) C_g(z)^2 and ^(k) is the kth derivative\n"
)

Writer = Callable[[Heading, Iterable[Row]], Iterator[str]]


def writer(form: str, heading: Heading) -> Writer:
    """The writer for a format, if it can hold the table."""
    if not isinstance(form, str) or form.lower() not in WRITERS:
        raise bad_argument("format", "one of " + ", ".join(WRITERS), form)
    if form.lower() in ("csv", "json") and not heading.rational:
        raise InputError(
            f"{form.upper()} holds only numbers, and these exact coefficients are not rational:"
            " ask for decimals (digits=, --digits), or write text or LaTeX"
        )
    return WRITERS[form.lower()]


def _plain(value: Coefficient) -> str:
    if isinstance(value, tuple):
        return str(value[0]) if value[1] == 1 else f"{value[0]!s}/{value[1]!s}"
    return value if isinstance(value, str) else exact_text(value)


def _text_term(coefficient: Coefficient, k: int) -> str:
    if k == 0:
        return _plain(coefficient)
    power = "m" if k == 1 else f"m^{k}"
    if isinstance(coefficient, str):
        return f"{coefficient}*{power}"
    if isinstance(coefficient, tuple):
        top, bottom = coefficient
        scaled = power if top == 1 else f"{top!s}*{power}"
        return scaled if bottom == 1 else f"{scaled}/{bottom!s}"
    text = _plain(coefficient).replace("**", "^")
    return f"{text}*{power}" if coefficient.is_Atom else f"({text})*{power}"


def _text(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    alpha = _plain(heading.alpha).replace("**", "^")
    yield f"# {caption(heading)}\n# Pr(R = r) = q_r(m) exp(-alpha m), alpha = {alpha}\n"
    if "CloneSum(" in alpha:  # a row has one only if alpha does
        yield _CLONE_SUM
    for r, row in enumerate(rows):
        yield f"q_{r} = {joined(terms(row, _text_term))}\n"


def _markdown(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    title = re.sub(r"[\\`*_\[\]<>|$&~#!@:]", lambda mark: f"&#{ord(mark[0])};", heading.title)
    formulas = "".join(f"${line}$\n\n" for line in (latex.law(heading), *heading.legend))
    yield f"{caption(heading, title)}\n\n{formulas}| $r$ | $q_r(m)$ |\n|--:|:--|\n"
    for r, row in enumerate(rows):
        polynomial = joined(terms(row, latex.term)).replace("|", r"\vert ")
        yield f"| {r} | ${polynomial}$ |\n"


def _csv(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    about = io.StringIO()
    csv.writer(about, lineterminator="\n").writerow(
        map(csv_text, [_plain(heading.alpha), heading.title])
    )
    yield "r,power,coefficient,alpha,model\n"
    for r, row in enumerate(rows):
        end = ",\n" if r else about.getvalue()
        yield "".join([f"{r},{k},{_plain(c)},{end}" for k, c in enumerate(row)])


def _json(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    about = {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        "model": heading.description,
        "alpha": _plain(heading.alpha),
        "max_r": heading.max_r,
        **({} if heading.digits is None else {"digits": heading.digits}),
    }
    yield json.dumps(about).removesuffix("}") + ', "rows": ['
    for r, row in enumerate(rows):  # numbers need no escapes, and json.dumps would look for them
        yield f'{"," if r else ""}\n{{"r": {r}, "coefficients": ["'
        yield '", "'.join(map(_plain, row))  # by itself: a long row is costly to copy
        yield '"]}'
    yield "\n]}\n"


WRITERS: dict[str, Writer] = {
    "text": _text,
    "latex": latex.document,
    "markdown": _markdown,
    "csv": _csv,
    "json": _json,
}
