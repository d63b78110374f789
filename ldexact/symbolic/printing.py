"""Print exact values as plain text and as LaTeX.

These printers differ from sympy's in two ways. They print integers of any length, through gmpy2,
where Python refuses one of over 4,300 digits. And the name of a user's symbol stays text: it cannot
put a command into LaTeX, or a control character into a terminal.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from gmpy2 import mpz
from sympy.printing.latex import greek_letters_set
from sympy.printing.str import StrPrinter

from ldexact.common.display import visible, visible_name
from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.typesetting import AuthorsLatexPrinter, aligned, with_alpha_cancelled

_PRINTABLE_BITS = 2000  # below 640 digits, the lowest limit on printing that Python can be given
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\})*")


def exact_text(value: object, names: Mapping[sympy.Symbol, str] | None = None) -> str:
    """Return an exact value as plain text. `names` gives other names to some of its symbols."""
    printer = _ExactTextPrinter(_settings(value))
    printer.names = names or {}
    return visible_name(str(printer.doprint(value)))


def exact_latex(value: object) -> str:
    """Return an exact value as LaTeX mathematics. `definitions` explains any letters it adds."""
    return str(_ExactLatexPrinter(_settings(value)).doprint(value))


def definitions(values: Sequence[sympy.Expr]) -> list[str]:
    """Return lines of LaTeX that define the letters in the `exact_latex` of each of some values.

    If the values use one letter for two things there are none, since either would mislead.
    """
    printer = _ExactLatexPrinter(_settings(sympy.Tuple(*values)))
    for value in values:
        if any(hasattr(part, "enclosure") for part in sympy.preorder_traversal(value)):
            printer.doprint(value)
    return [] if printer.has_two_meanings else printer.definitions


def for_notebook(formulas: Mapping[str, sympy.Expr], title: str = "", remark: str = "") -> str:
    """Return what a notebook displays: each formula after its key, and then any definitions.

    `title` and `remark` are lines of LaTeX that come first and last.
    """
    printer = _ExactLatexPrinter(_settings(sympy.Tuple(*formulas.values())))
    lines = [*filter(None, [title]), *(k + printer.doprint(v) for k, v in formulas.items())]
    if printer.definitions:
        first, *others = printer.definitions
        lines += [
            rf"\text{{where }} {first}",
            *(rf"\phantom{{\text{{where }}}} {o}" for o in others),
        ]
    lines += filter(None, [remark])
    return aligned(lines) if len(lines) > 1 else rf"$\displaystyle {lines[0]}$"


def is_long(integer: Any) -> bool:
    """Return whether Python may refuse to print an integer."""
    return bool(integer.bit_length() > _PRINTABLE_BITS)


def has_long_integer(value: object) -> bool:
    """Return whether a value is an expression with an integer that Python may refuse to print."""
    return isinstance(value, sympy.Basic) and height_bits(value) > _PRINTABLE_BITS


def printed_at_any_length(printer: Any, value: sympy.Basic) -> Any:
    """Return what a sympy printer makes of a value, even if Python refuses to print an integer.

    Text and LaTeX then come from the printers here. Any other printer is given symbols that are
    named by the digits. In a formula for people to read, an alpha inside H cancels one beside it.
    """
    if printer.printmethod in ("_sympystr", "_latex", "_pretty"):
        value = with_alpha_cancelled(value)
    try:
        return printer._print(value)
    except ValueError:
        if not has_long_integer(value):
            raise
    if printer.printmethod == StrPrinter.printmethod:
        return exact_text(value)
    if printer.printmethod == _ExactLatexPrinter.printmethod:
        return exact_latex(value)
    long = (number for number in value.atoms(sympy.Rational) if has_long_integer(number))
    return printer._print(value.xreplace({number: _in_symbols(number) for number in long}))


def _in_symbols(number: sympy.Rational) -> sympy.Expr:
    top, bottom = (1 if n == 1 else sympy.Symbol(str(mpz(n))) for n in (abs(number.p), number.q))
    return sympy.sign(number) * top / bottom


def literal_latex(text: str) -> str:
    """Return LaTeX that shows any text and does nothing else.

    A character beyond ASCII is shown as its code point.
    """
    plain = visible(" ".join(text.split())).encode("ascii", "backslashreplace").decode()
    shown = re.sub(r"[^A-Za-z0-9 .,:;()/+=*-]", lambda c: rf"\symbol{{{ord(c[0])}}}", plain)
    return rf"\texttt{{{shown}}}"


def _settings(value: object) -> dict[str, str]:
    """Leave terms unsorted if they hold a long integer, since sympy sorts them by `str`."""
    return {"order": "none"} if has_long_integer(value) else {}


def _safe_name(name: str) -> str | None:
    """Return a symbol's name in a form that sympy turns into harmless LaTeX, or None.

    A Greek letter is spelled out, which is how sympy recognises it.
    """
    if name.removeprefix("\\").lower() in greek_letters_set:
        return name.removeprefix("\\")
    if len(name) == 1 and (greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", _unicode(name))):
        return greek[1].lower().replace("lamda", "lambda")
    return name if _PLAIN_NAME.fullmatch(name) else None


def _unicode(letter: str) -> str:
    return unicodedata.name(letter, "")


class _ExactTextPrinter(StrPrinter):  # type: ignore[misc]
    names: Mapping[sympy.Symbol, str]
    keeps_names = True  # of our sums, which stored tables contain

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.names.get(symbol) or str(super()._print_Symbol(symbol))

    def _print_Dummy(self, symbol: sympy.Dummy) -> str:
        return self.names.get(symbol) or str(super()._print_Dummy(symbol))

    def _print_int(self, value: int) -> str:
        return str(mpz(value))

    def _print_Rational(self, value: sympy.Rational) -> str:
        return str(mpz(value.p)) if value.q == 1 else f"{mpz(value.p)}/{mpz(value.q)}"

    _print_Integer = _print_Rational


class _ExactLatexPrinter(AuthorsLatexPrinter):
    def _print_int(self, value: int) -> str:
        return str(mpz(value))

    def _print_Rational(self, value: sympy.Rational) -> str:
        if value.q == 1:
            return str(mpz(value.p))
        return rf"{'- ' if value.p < 0 else ''}\frac{{{mpz(abs(value.p))}}}{{{mpz(value.q)}}}"

    def _deal_with_super_sub(self, string: str, *args: Any, **kwargs: Any) -> str:
        """Print the name of a symbol or a function. Sympy's own method copies it unescaped."""
        if name := _safe_name(string):
            return str(super()._deal_with_super_sub(name, *args, **kwargs))
        return literal_latex(string)
