"""The list of formats, and the writers for plain text and Markdown.

A writer takes a heading and the rows, and yields the text of the file piece by piece, so that no
more than a row need be in memory. To add a format, add its writer to `WRITERS`.
"""

from collections.abc import Callable, Iterable, Iterator

from ldexact.common.errors import bad_argument
from ldexact.files.writing import markdown_text
from ldexact.tables import latex, stored, system_files
from ldexact.tables.content import TableHeading, TableRow
from ldexact.tables.heading_text import alpha_text, caption, constants_to_define, notes
from ldexact.tables.row_text import TermSyntax, joined, terms

Writer = Callable[[TableHeading, Iterable[TableRow]], Iterator[str]]

_TEXT = TermSyntax(str, str, times="*", raised="{}^{}")


def writer(form: str) -> Writer:
    """Return the writer for a format's name, in upper or lower case."""
    if not isinstance(form, str) or form.lower() not in WRITERS:
        raise bad_argument("format", "one of " + ", ".join(WRITERS), form)
    return WRITERS[form.lower()]


def _text(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield the heading as comment lines, and then a line q_r = ... for each row."""
    formulas = [
        f"Pr(R = r) = q_r(m) exp(-alpha m), alpha = {alpha_text(heading)}",
        *(f"{constant.name} = {constant.definition}" for constant in constants_to_define(heading)),
    ]
    lines = [caption(heading), *(line.replace("**", "^") for line in formulas), *notes(heading)]
    yield "".join(f"# {line}\n" for line in lines)
    for r, row in enumerate(rows):
        yield f"q_{r} = {joined(terms(row, _TEXT.one_line))}\n"


def _markdown(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield the heading and a table of two columns, with the mathematics in LaTeX."""
    title = markdown_text(heading.title)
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
    "gp": system_files.as_gp,
    "mathematica": system_files.as_mathematica,
    "sage": system_files.as_sage,
}
