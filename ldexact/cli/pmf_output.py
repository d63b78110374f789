"""The formats of ``ldexact pmf``, for one m or several.

Text, LaTeX and Markdown are for people, and have a column for each m. CSV and JSON are for
programs, and have a row for each m and r, which is the layout that ``ldexact verify`` reads. With
one m they have no column m. Every value is a proven decimal by the time it arrives here.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from mpmath import mpf

from ldexact.common.errors import LimitError
from ldexact.common.exact_numbers import decimal_text
from ldexact.common.progress import track
from ldexact.files.writing import markdown_text
from ldexact.laws.label import Label
from ldexact.symbolic.printing import exact_text, literal_latex

_LATEX_EVENTS = {"pmf": "R = r", "cdf": r"R \le r", "sf": "R > r"}
_TEXT_EVENTS = {"pmf": "R = r", "cdf": "R <= r", "sf": "R > r"}

# Widths in points, in LaTeX's article class.
_DIGIT = 5
_COLUMN_GAP = 12
_MARGINS = 120
_NARROWEST_PAGE = 597  # A4
_WIDEST_PAGE = 14_400  # the limit of PDF


@dataclass(frozen=True)
class ProbabilityColumn:
    """The probabilities at one m. `written` is m as the user wrote it, so that 0.5 stays 0.5."""

    m: sympy.Expr
    written: str
    values: Sequence[mpf]


@dataclass(frozen=True)
class ProbabilityGrid:
    """A model's "pmf", "cdf" or "sf" at some counts, with a column for each m."""

    label: Label
    kind: str
    digits: int
    counts: Sequence[int]
    columns: Sequence[ProbabilityColumn]

    @property
    def has_several_m(self) -> bool:
        return len(self.columns) > 1

    @property
    def name(self) -> str:
        """What CSV and JSON call the values."""
        return "p" if self.kind == "pmf" else self.kind

    @property
    def title(self) -> str:
        """The line that names the model, each m and the digits."""
        listed = ", ".join(exact_text(column.m) for column in self.columns)
        return f"model: {self.label.title}; m = {listed}; {self.digits} proven digits"

    def pairs(self, column: ProbabilityColumn) -> Iterator[tuple[int, str]]:
        """Yield each count, with its value in one column as a decimal."""
        pairs = track(zip(self.counts, column.values, strict=True), "writing", len(self.counts))
        return ((r, decimal_text(value, self.digits)) for r, value in pairs)

    def rows(self) -> Iterator[list[str]]:
        """Yield each count as text, followed by its decimal at each m."""
        rows = zip(self.counts, *(column.values for column in self.columns), strict=True)
        for r, *values in track(rows, "writing", len(self.counts)):
            yield [str(r), *(decimal_text(value, self.digits) for value in values)]


def _text(grid: ProbabilityGrid) -> Iterator[str]:
    width = len(str(max(grid.counts)))
    if not grid.has_several_m:
        yield f"# {grid.title}\n{'r':>{width}}  {grid.name}\n"
        yield from (f"{r:>{width}}  {p}\n" for r, p in grid.pairs(grid.columns[0]))
        return
    rows = [["r", *(f"m={column.written}" for column in grid.columns)], *grid.rows()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    yield f"# {grid.title}\n# Pr({_TEXT_EVENTS[grid.kind]})\n"
    for r, *cells in rows:
        yield "  ".join([r.rjust(width), *map(str.ljust, cells, widths[1:])]).rstrip() + "\n"


def _csv(grid: ProbabilityGrid) -> Iterator[str]:
    yield f"{'m,' * grid.has_several_m}r,{grid.name}\n"
    for column in grid.columns:
        start = f"{column.written}," * grid.has_several_m
        yield from (f"{start}{r},{p}\n" for r, p in grid.pairs(column))


def _json(grid: ProbabilityGrid) -> Iterator[str]:
    """Yield one JSON object, with a line for each row."""
    listed = [exact_text(column.m) for column in grid.columns]
    head = {
        "model": grid.label.description,
        "m": listed if grid.has_several_m else listed[0],
        "digits": grid.digits,
    }
    yield json.dumps(head).removesuffix("}") + ', "rows": ['
    separator, name = "", grid.name
    for m, column in zip(listed, grid.columns, strict=True):
        start = f'"m": "{m}", ' * grid.has_several_m
        for r, p in grid.pairs(column):
            yield f'{separator}\n  {{{start}"r": {r}, "{name}": "{p}"}}'
            separator = ","
    yield "\n]}\n"


def _markdown(grid: ProbabilityGrid) -> Iterator[str]:
    yield f"{_caption(grid, markdown_text(grid.label.title))}\n\n"
    yield f"| $r$ | {' | '.join(f'$m = {_latex_number(c.written)}$' for c in grid.columns)} |\n"
    yield f"|--:|{':--|' * len(grid.columns)}\n"
    yield from (f"| {' | '.join(row)} |\n" for row in grid.rows())


def _latex(grid: ProbabilityGrid) -> Iterator[str]:
    """Yield a document for pdflatex, with as many pages as the table needs, and as wide."""
    rows = list(grid.rows())
    heads = ["r", *(f"m = {column.written}" for column in grid.columns)]
    # An exponent takes about four digits more room as a power of 10.
    width = _MARGINS + sum(
        _COLUMN_GAP + _DIGIT * max(len(cell) + 4 * ("e" in cell) for cell in cells)
        for cells in zip(heads, *rows, strict=True)
    )
    if width > _WIDEST_PAGE:
        raise LimitError(
            f"a table in LaTeX may be about {_WIDEST_PAGE // _DIGIT:,} characters wide, and this"
            f" one has {width // _DIGIT:,}: lower --digits, or give fewer values of --m",
            options=["--digits", "--m"],
        )

    def line(cells: list[str]) -> str:
        return " & ".join(f"${_latex_number(cell)}$" for cell in cells) + " \\\\\n"

    page = f"paperwidth={max(width, _NARROWEST_PAGE)}pt, paperheight=297mm, margin=2cm"
    title = " ".join(map(literal_latex, grid.label.title.split()))
    yield (
        f"\\documentclass{{article}}\n\\usepackage{{longtable}}\n\\usepackage[{page}]{{geometry}}\n"
        f"\\begin{{document}}\n\\begingroup\n\\raggedright\n{_caption(grid, title)}\n\n"
        f"\\begin{{longtable}}{{r{'l' * len(grid.columns)}}}\n"
        f"\\hline\n{line(heads)}\\hline\n\\endhead\n\\hline\n\\endfoot\n"
    )
    yield from map(line, rows)
    yield "\\end{longtable}\n\\endgroup\n\\end{document}\n"


def _caption(grid: ProbabilityGrid, title: str) -> str:
    """Return the line above a table in LaTeX or Markdown. `title` is the model's, escaped."""
    unit = "digit" if grid.digits == 1 else "digits"
    return rf"Model: {title}. $\Pr({_LATEX_EVENTS[grid.kind]})$ to {grid.digits} proven {unit}."


def _latex_number(text: str) -> str:
    """Write any exponent of a decimal as a power of 10."""
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \times 10^{{{exponent.removeprefix('+')}}}" if exponent else mantissa


WRITERS: dict[str, Callable[[ProbabilityGrid], Iterator[str]]] = {
    "text": _text,
    "latex": _latex,
    "markdown": _markdown,
    "csv": _csv,
    "json": _json,
}
