r"""Set formulas in LaTeX as an author would, and define the letters that a named sum brings in.

This changes only how a formula looks. A sum does not start with a minus sign, an exponential whose
exponent has fractions in it is written \exp(...), and no brackets stand round a whole formula.
Where the formula for H contains alpha, the two cancel in G.

A sum such as Haldane's is written with letters of its own, such as C_g. Its class gives the lines
that define them to `with_definitions`. Our printer collects those, to be set under the formula.
Sympy's printer returns only the formula, so there they are set under the sum, with a brace.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import sympy
from sympy.printing.latex import LatexPrinter

# For each printer that is at work: the lines that it has been given, and what its letters mean.
_lines: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()
_meanings: WeakKeyDictionary[Any, dict[str, list[Hashable]]] = WeakKeyDictionary()


def with_definitions(printer: Any, text: str, lines: Sequence[str]) -> str:
    """Return the LaTeX `text`, and see that the printer shows each of the `lines` once."""
    given = _lines.setdefault(printer, [])
    new = [line for line in lines if line not in given]
    given += new
    if isinstance(printer, AuthorsLatexPrinter) or not new:
        return text
    below = r" \\ ".join(new)
    return rf"\underbrace{{{text}}}_{{\substack{{{below}}}}}"


def letter(printer: Any, name: str, meaning: sympy.Basic) -> str:
    """Return a letter for a quantity that `meaning` determines.

    It gets a prime for each other meaning that the formula has given it, and one more if the user
    has a symbol of that name in `meaning`.
    """
    meanings = _meanings.setdefault(printer, {}).setdefault(name, [])
    if not meanings and any(symbol.name == name for symbol in meaning.free_symbols):
        meanings.append(None)
    if meaning not in meanings:
        meanings.append(meaning)
    primes = "'" * meanings.index(meaning)
    return f"{{{name}{primes}}}" if primes else name


def bound_variable(name: str, scope: sympy.Basic, **assumptions: bool) -> sympy.Symbol:
    """Return a variable of summation or integration, numbered if a symbol has that name."""
    taken = {symbol.name for symbol in scope.free_symbols}
    names = (name, *(f"{name}{i}" for i in range(len(taken))))
    return sympy.Symbol(next(n for n in names if n not in taken), **assumptions)


def taylor_latex(printer: Any, function: str, k: sympy.Expr, arguments: str) -> str:
    """Return the LaTeX for the kth derivative of a function, over k!."""
    if k == 0:
        return rf"{function}\left({arguments}\right)"
    order = printer.parenthesize(k, 100) if not k.is_Atom else printer._print(k)
    derivative = rf"{function}^{{({printer._print(k)})}}\left({arguments}\right)"
    return derivative if k == 1 else rf"\frac{{{derivative}}}{{{order}!}}"


def with_alpha_cancelled(expr: Any) -> Any:
    """Return an equal expression to print, with one formula in place of each c H(z) - c alpha.

    Sympy cannot cancel the two itself, since H is held. An H takes part through its method
    `minus_alpha`. The result is only for printing: its formula is not held.
    """
    if not isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.exp):
        return expr
    parts = tuple(map(with_alpha_cancelled, expr.args))
    if any(new is not old for new, old in zip(parts, expr.args, strict=True)):
        return expr.func(*parts, evaluate=expr.is_Add or expr.is_Mul)
    for term in expr.args if expr.is_Add else ():
        for H in sympy.Mul.make_args(term):
            if hasattr(H, "minus_alpha") and H.k == 0 and H.z != 1:
                c = sympy.Mul(*(factor for factor in sympy.Mul.make_args(term) if factor is not H))
                others = [_with_plain_logarithms(other) for other in expr.args if other is not term]
                rest = sympy.Add(*others, c * H.at(0, 1))
                cancels = rest == 0 or len(sympy.Add.make_args(rest)) < len(others)
                if cancels and (formula := H.minus_alpha()) is not None:
                    return rest + c * formula
    return expr


def _with_plain_logarithms(expr: sympy.Expr) -> sympy.Expr:
    """Undo the holding of a logarithm, which `Decay` does to one in a long alpha."""
    held = (p for p in sympy.Mul.make_args(expr) if hasattr(p, "formula") and p.is_number)
    return expr.xreplace({p: p.formula() for p in held if isinstance(p.formula(), sympy.log)})


def aligned(lines: Iterable[str]) -> str:
    """Return lines of mathematics, one under another, as a notebook displays them."""
    body = r" \\ ".join(f"&{line}" for line in lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


class AuthorsLatexPrinter(LatexPrinter):  # type: ignore[misc]
    """Sympy's printer, with the changes that the module's docstring lists."""

    def __init__(self, settings: dict[str, Any] | None = None) -> None:
        super().__init__(settings)
        self._enclosing: list[Any] = [None]  # what is being printed, the innermost last
        self._has_symbol_e = False

    @property
    def definitions(self) -> list[str]:
        """The lines that define the letters in all that was printed."""
        return _lines.get(self, [])

    @property
    def has_two_meanings(self) -> bool:
        """Whether a letter was needed for two things, so that one has a prime."""
        return any(len(set(m) - {None}) > 1 for m in _meanings.get(self, {}).values())

    def doprint(self, expr: Any) -> str:
        symbols = expr.free_symbols if isinstance(expr, sympy.Basic) else ()
        self._has_symbol_e |= any(symbol.name == "e" for symbol in symbols)
        return str(super().doprint(with_alpha_cancelled(expr)))

    def _print(self, expr: Any, **options: Any) -> Any:
        """Print a part, with no brackets of its own unless it is a factor or a base."""
        parent, expr = self._enclosing[-1], _innermost(expr)
        if hasattr(expr, "latex_sum") and not options and not _needs_brackets_in(parent):
            if (formula := expr.formula()) is None:
                if (text := self._sum_without_brackets(expr)) is not None:
                    return text
            elif not (isinstance(parent, sympy.Add) and _is_signed(formula)):
                return self._print(with_alpha_cancelled(formula))
        self._enclosing.append(expr)
        try:
            return super()._print(expr, **options)
        finally:
            self._enclosing.pop()

    def _sum_without_brackets(self, expr: Any) -> str | None:
        self._enclosing.append(None)
        text: str | None = expr.latex_sum(self)
        self._enclosing.pop()
        return text

    def _print_Mul(self, expr: sympy.Expr) -> str:
        """Put a factor in front of a sum or an integral of ours, and not round it."""
        factors = list(map(_innermost, sympy.Mul.make_args(expr)))
        sums = [f for f in factors if hasattr(f, "latex_sum") and f.formula() is None]
        text = self._sum_without_brackets(sums[0]) if len(sums) == 1 and len(factors) > 1 else None
        if text is None:
            return str(super()._print_Mul(expr))
        c = sympy.Mul(*(f for f in factors if f is not sums[0]))
        front = "-" if c == -1 else self._print(c)
        return rf"\left({front}\right) {text}" if c.is_Add else f"{front} {text}"

    def _print_hyper(self, expr: sympy.hyper, exp: str | None = None) -> str:
        """Write it on one line. The space parts the left subscript from what precedes."""
        upper, lower = (", ".join(map(self._print, side)) or "-" for side in (expr.ap, expr.bq))
        name = rf"\, {{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}"
        text = rf"{name}\left({upper}; {lower}; {self._print(expr.argument)}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _as_ordered_terms(self, expr: sympy.Add, order: str | None = None) -> list[sympy.Expr]:
        """Write 1 - e + e x, and not e x - e + 1. Powers of a root go up from the lowest."""
        terms = list(super()._as_ordered_terms(expr, order))
        if None not in (exponents := [_exponent_of_root(term) for term in terms]):
            return [term for _, term in sorted(zip(exponents, terms, strict=True), key=_first)]
        negative = [term.could_extract_minus_sign() for term in terms]
        if all(negative) or not any(negative):
            return terms
        if terms[-1].is_Rational and not negative[-1]:
            return terms[::-1]
        return [terms.pop(negative.index(False)), *terms]

    def _print_ExpBase(self, expr: sympy.exp, exp: str | None = None) -> str:
        exponent = self._print(expr.args[0])
        is_tall = expr.free_symbols and any(s in exponent for s in (r"\left", r"\sum"))
        if not (is_tall or self._has_symbol_e):
            return str(super()._print_ExpBase(expr, exp))
        text = rf"\exp\left({exponent}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Exp1(self, expr: sympy.Expr, exp: str | None = None) -> str:
        text = r"\exp(1)" if self._has_symbol_e else "e"
        return text if exp is None else f"{text}^{{{exp}}}"


def _innermost(expr: Any) -> Any:
    """Return the object of ours that another prints as, as Haldane's H does as a `CloneSum`."""
    while hasattr(expr, "latex_sum") and hasattr(formula := expr.formula(), "latex_sum"):
        expr = formula
    return expr


def _needs_brackets_in(parent: Any) -> bool:
    """Return whether a sum might need brackets as a part of `parent`."""
    return not (parent is None or isinstance(parent, sympy.Add | sympy.exp))


def _is_signed(formula: sympy.Expr) -> bool:
    return bool(formula.is_Add or formula.could_extract_minus_sign())


def _exponent_of_root(term: sympy.Expr) -> sympy.Rational | None:
    """Return the rational factor of n, if the term is a multiple of the nth power of a root."""
    base, exponent = term.as_coeff_Mul()[1].as_base_exp()
    return exponent.as_coeff_Mul()[0] if isinstance(base, sympy.CRootOf) else None


def _first(pair: tuple[Any, Any]) -> Any:
    return pair[0]
