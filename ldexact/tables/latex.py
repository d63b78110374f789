"""Tables as LaTeX: a complete document whose lines break, and a short form for notebooks.

A row can be far longer than a line, and so can one of its numbers. The functions named "breakable"
write what fits on a line in the usual way, and the rest in a form that TeX can break. Text that may
come from a user or a file always passes through `literal_latex` or `exact_latex`.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

import sympy

from ldexact.kernels.polynomials.rational_rows import ReducedFraction
from ldexact.symbolic.fields.constants import Constant
from ldexact.symbolic.fields.factored import Factored, Monomial, powers_in
from ldexact.symbolic.printing import exact_latex, literal_latex
from ldexact.tables.content import Coefficient, TableHeading, TableRow, TableRows
from ldexact.tables.heading_text import caption, constants_to_define, renamed_symbols
from ldexact.tables.row_text import TermSyntax, joined, signed, terms

_Printable: TypeAlias = ReducedFraction | sympy.Expr | str  # text is a decimal

_WIDTH = 72  # characters that are sure to fit on a line
_CHUNK = 10  # a long number may break after every so many digits
_BREAK = "\\allowbreak\n"  # the new line spares TeX's input buffer
_PARAGRAPH = 50_000  # characters; TeX holds a whole paragraph in a memory of fixed size

_PREVIEW_ROWS = 10  # the last r that a notebook shows
_PREVIEW_TERM = 400  # characters; a longer term, or the middle of a longer row, is shown as dots

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\begin{document}
\begingroup
\raggedright
\everymath{\displaystyle}
\setlength{\leftskip}{3em}
\setlength{\parskip}{6pt}
\setlength{\lineskiplimit}{4pt}
\setlength{\lineskip}{4pt}
"""
_OUTDENT = "\n\\hspace*{-3em}"  # starts a paragraph, whose later lines are indented


def document(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield a document for pdflatex, with a paragraph of mathematics for each row."""
    title = " ".join(_literal(word) for word in heading.title.split())
    yield f"{_PREAMBLE}{_OUTDENT}{caption(heading, title)}\n"
    yield from (f"{_OUTDENT}${line}$\n" for line in preface(heading, _breakable))
    for r, row in enumerate(rows):
        pieces, size = [f"{_OUTDENT}$q_{{{r}}}(m) = "], 0
        for i, part in enumerate(terms(row, _breakable_term) or ["0"]):
            if size > _PARAGRAPH:
                pieces.append("$\n\n${}")
                size = 0
            pieces.append(f"\n{signed(part)}" if i else part)
            size += len(part)
        yield "".join(pieces) + "$\n"
    yield "\n\\endgroup\n\\end{document}\n"


def preview(heading: TableHeading, source: TableRows) -> str:
    """Return the first rows of a table for a notebook, leaving out the middle of a long row."""
    last = min(heading.max_r, _PREVIEW_ROWS)
    lines = [f"&{line}" for line in (literal_latex(caption(heading)), *preface(heading))]
    for r, row in enumerate(source.between(0, last)):
        parts = terms(row, _short_term)
        if len(parts) > 3 and sum(map(len, parts)) > _PREVIEW_TERM:
            parts[2:-1] = [r"\cdots"]
        lines.append(f"q_{{{r}}}(m) &= {joined(parts)}")
    if last < heading.max_r:
        lines.append(rf"&\vdots \quad \text{{and so on, to }} r = {heading.max_r}")
    return r"$\displaystyle \begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$"


def preface(heading: TableHeading, show: Callable[[_Printable], str] | None = None) -> list[str]:
    """Return the formula for Pr(R = r), and a line for each constant and each notation.

    `show` writes a value. If it is given, long plain text is made breakable too.
    """
    shown, literal = (show, _breakable_literal) if show else (_value, literal_latex)

    named = heading.constants.as_named

    def definition(constant: Constant) -> str:
        if not constant.known:
            return f"{_monomial(constant.name)} = {literal(constant.definition)}"
        return f"{_monomial(constant.name)} = {shown(named(constant.value))}"

    if isinstance(heading.alpha, str):
        alpha = (shown if heading.digits else literal)(heading.alpha)
    else:
        alpha = shown(named(heading.alpha))
    has_e = any(constant.name == "e" for constant in heading.constants)
    factor = r"\exp(-\alpha m)" if has_e else r"e^{-\alpha m}"
    symbols = (
        rf"{_monomial(c.name)} \text{{ is the model's symbol }} {literal(c.definition)}"
        for c in renamed_symbols(heading)
    )
    law = rf"\Pr(R = r) = q_r(m) {factor}, \quad \alpha = {alpha}"
    return [law, *symbols, *map(definition, constants_to_define(heading)), *heading.legend]


def term(coefficient: Coefficient, k: int) -> str:
    """Write a coefficient times m^k, with no place for a line to break."""
    if isinstance(coefficient, Factored):
        sign, top, bottom = _UNBROKEN.parts(coefficient, k)
        return sign + (
            rf"\frac{{{_fraction_side(top)}}}{{{_fraction_side(bottom)}}}"
            if bottom
            else " ".join(top)
        )
    if k == 0:
        return _value(coefficient)
    if isinstance(coefficient, tuple):
        top, bottom = coefficient
        scaled = _power(k) if top == 1 else f"{top!s} {_power(k)}"
        return scaled if bottom == 1 else rf"\frac{{{scaled}}}{{{bottom!s}}}"
    return f"{_value(coefficient)} {_power(k)}"


def _fraction_side(factors: list[str]) -> str:
    """Write a numerator or denominator. A sum that stands alone there needs no parentheses."""
    alone = len(factors) == 1 and factors[0].endswith(")")
    return factors[0][1:-1] if alone else " ".join(factors)


@lru_cache(maxsize=1 << 16)
def _monomial(term: Monomial) -> str:
    names = ((exact_latex(sympy.Symbol(name)), e) for name, e in powers_in(term))
    return " ".join(name if e == 1 else f"{name}^{{{e}}}" for name, e in names)


def _power(k: int) -> str:
    return "m" if k == 1 else f"m^{{{k}}}"


def _value(value: _Printable) -> str:
    if isinstance(value, tuple):
        return str(value[0]) if value[1] == 1 else rf"\frac{{{value[0]!s}}}{{{value[1]!s}}}"
    return _decimal(value, str) if isinstance(value, str) else exact_latex(value)


def _decimal(text: str, show: Callable[[str], str]) -> str:
    """Write a decimal, with any exponent as a power of 10. `show` writes its digits."""
    mantissa, _, exponent = text.partition("e")
    return show(mantissa) + (rf" \times 10^{{{exponent.removeprefix('+')}}}" if exponent else "")


def _short_term(coefficient: Coefficient, k: int) -> str:
    text = term(coefficient, k)
    return text if len(text) <= _PREVIEW_TERM else r"(\cdots)" + (f" {_power(k)}" if k else "")


# TeX breaks a line only outside braces and \left...\right, so whatever is too long for one line
# is written flat: with plain parentheses, and a slash for a fraction.


def _breakable_term(coefficient: Coefficient, k: int) -> str:
    """Write a coefficient times m^k: as `term` does if that fits on a line, and otherwise flat."""
    if isinstance(coefficient, Factored):
        sign, top, bottom = _BREAKABLE.parts(coefficient, k)
        if all(_shown_width("".join(side)) <= _WIDTH * 3 // 4 for side in (top, bottom)):
            return term(coefficient, k)
        above, below = (_BREAKABLE.times.join(side) for side in (top, bottom))
        below = f"({below})" if len(bottom) > 1 else below
        return sign + above + (f" /{_BREAK}{below}" if bottom else "")
    if k == 0:
        return _breakable(coefficient)
    if isinstance(coefficient, str):
        return f"{_breakable(coefficient)} {_power(k)}"
    fits = max(part.num_digits() for part in coefficient) <= _WIDTH
    return term(coefficient, k) if fits else f"({_breakable(coefficient)}) {_power(k)}"


def _breakable(value: _Printable) -> str:
    """Write a value, taking a long expression apart until each part fits on a line."""
    if isinstance(value, str):
        return _decimal(value, _digits)
    if isinstance(value, tuple):
        top, bottom = (_digits(str(part)) for part in value)
        return top if bottom == "1" else f"{top} /{_BREAK}{bottom}"
    if _fits(value):
        return exact_latex(value)
    if value.is_Integer:
        return _digits(exact_latex(value))
    if value.is_Add:
        return "\n + ".join(map(_breakable, value.args)).replace("+ -", "-")
    if value.could_extract_minus_sign() and not (-value).is_Add:
        return f"- {_breakable(-value)}"
    top, bottom = sympy.fraction(value)
    if bottom != 1:
        return f"{_factor(top, bare=top.is_Mul)} /{_BREAK}{_factor(bottom)}"
    if value.is_Mul:
        return "\n \\cdot ".join(map(_factor, value.args))
    if value.is_Pow:
        return f"({_breakable(value.base)})^{{{exact_latex(value.exp)}}}"
    if isinstance(value, sympy.log):
        return rf"\log({_breakable(value.args[0])})"
    return exact_latex(value)


def _factor(value: sympy.Expr, bare: bool = False) -> str:
    """Write one factor of a flat product, in parentheses if it needs them and is not `bare`."""
    grouped = value.is_Add or value.is_Mul or (value.is_Rational and not value.is_Integer)
    return f"({_breakable(value)})" if grouped and not bare else _breakable(value)


def _fits(value: sympy.Expr) -> bool:
    sides = sympy.fraction(value)
    return all(len(side.args) < _WIDTH // 4 and _width(side) <= _WIDTH for side in sides)


def _width(value: sympy.Expr) -> int:
    return _shown_width(exact_latex(value))


def _shown_width(text: str) -> int:
    """Return a generous estimate of the printed width of some LaTeX, in digits."""
    if len(text) > 20 * _WIDTH:
        return len(text)
    shown = re.sub(r"\\(left|right|frac|allowbreak|(begin|end)\{\w+\})|[{}^_\n]", "", text)
    return len(re.sub(r"\\[a-zA-Z]+", "###", shown))


def _digits(text: str) -> str:
    """Return a number's digits, with places to break if they are more than a line."""
    return text if len(text) <= _WIDTH else _BREAK.join(_chunks(text))


def _literal(word: str) -> str:
    pieces = [word] if len(word) <= _WIDTH else _chunks(word)
    return _BREAK.join(map(literal_latex, pieces))


def _breakable_literal(text: str) -> str:
    words = [text] if len(text) <= _WIDTH // 2 else text.split()
    return f"\\ {_BREAK}".join(map(_literal, words))


def _chunks(text: str) -> list[str]:
    return [text[i : i + _CHUNK] for i in range(0, len(text), _CHUNK)]


_UNBROKEN = TermSyntax(str, _monomial, times=" ", raised="{}^{{{}}}")
_BREAKABLE = TermSyntax(
    lambda number: _digits(str(number)),
    _monomial,
    times=_BREAK,
    raised="{}^{{{}}}",
    before_sign="\n",
)
