"""Exact values as text and LaTeX. Digits come from gmpy2, as Python stops at 4,300 of them."""

import re
import unicodedata
from typing import Any

import sympy
from gmpy2 import mpz
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from ldexact.common.display import visible, visible_name
from ldexact.common.exact_numbers import height_bits

_PRINTABLE_BITS = 2000  # Python prints this much under the lowest limit that it can be given
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+|_\{[A-Za-z0-9]+\})*")


def exact_text(value: object) -> str:
    """An exact value as plain text."""
    return visible_name(str(_Text(_settings(value)).doprint(value)))


def exact_latex(value: object) -> str:
    """An exact value as LaTeX mathematics."""
    return str(_Latex(_settings(value)).doprint(value))


def literal_latex(text: str) -> str:
    """Any text as LaTeX that shows it and does nothing else. Beyond ASCII, it shows code points."""
    plain = visible(" ".join(text.split())).encode("ascii", "backslashreplace").decode()
    shown = re.sub(r"[^A-Za-z0-9 .,:;()/+=*-]", lambda c: rf"\symbol{{{ord(c[0])}}}", plain)
    return rf"\texttt{{{shown}}}"


def _settings(value: object) -> dict[str, str]:
    """Sympy sorts terms by their str(), so those that hold a long number are left unsorted."""
    long = isinstance(value, sympy.Basic) and height_bits(value) > _PRINTABLE_BITS
    return {"order": "none"} if long else {}


def _safe_name(name: str) -> str | None:
    """A name that sympy turns into harmless LaTeX, with Greek letters spelled out; or None."""
    if name.removeprefix("\\").lower() in greek_letters_set:
        return name.removeprefix("\\")
    if len(name) == 1 and (greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", _unicode(name))):
        return greek[1].lower().replace("lamda", "lambda")
    return name if _PLAIN_NAME.fullmatch(name) else None


def _unicode(letter: str) -> str:
    return unicodedata.name(letter, "")


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_int(self, value: int) -> str:
        return str(mpz(value))

    def _print_Rational(self, value: sympy.Rational) -> str:
        return str(mpz(value.p)) if value.q == 1 else f"{mpz(value.p)}/{mpz(value.q)}"

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_int(self, value: int) -> str:
        return str(mpz(value))

    def _print_Rational(self, value: sympy.Rational) -> str:
        if value.q == 1:
            return str(mpz(value.p))
        return rf"{'- ' if value.p < 0 else ''}\frac{{{mpz(abs(value.p))}}}{{{mpz(value.q)}}}"

    def _print_hyper(self, value: sympy.hyper, exp: str | None = None) -> str:
        """With a gap in front: its left subscript would seem to belong to a number before it."""
        return r"\, " + str(super()._print_hyper(value, exp))

    def _deal_with_super_sub(self, string: str, *args: Any, **kwargs: Any) -> str:
        if name := _safe_name(string):
            return str(super()._deal_with_super_sub(name, *args, **kwargs))
        return literal_latex(string)
