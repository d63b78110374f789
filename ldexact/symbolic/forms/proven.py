"""The base of every sympy object of ours: it evaluates by balls, and prints as a formula."""

from functools import lru_cache
from typing import Any

import mpmath
import sympy
from flint import acb, arb
from sympy.printing.precedence import PRECEDENCE, precedence

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.evaluate import proven_float
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.lambdifying import CallsBack

_SPARE_BITS = 1 << 16  # for cancellation; a value that needs more stays unevaluated


class Proven(CallsBack, sympy.Expr):  # type: ignore[misc]
    """A subclass gives `complex_enclosure` and `formula`.

    It gets `evalf`, `float`, `lambdify`, `to_ball`, the printers, `doit` and `simplify`.
    """

    is_commutative = True

    def complex_enclosure(self, bits: int) -> acb:
        """A ball at the working precision, `bits`. The arguments are numbers, and hold no Float."""
        raise NotImplementedError

    def formula(self) -> sympy.Expr | None:
        """The same value in sympy's own terms, if there are any."""
        return None

    # Evaluation.

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def exactly(self) -> sympy.Expr:
        """With each Float read as its shortest decimal."""
        floats = self.atoms(sympy.Float)
        return self.xreplace({f: expression(f, "a number") for f in floats})

    def rounded(self) -> sympy.Expr:
        """A Float if the arguments are numbers and one is a Float, as for sympy's own functions."""
        floats = self.atoms(sympy.Float)
        if not floats or self.free_symbols:
            return self
        value = self._eval_evalf(max(f._prec for f in floats))
        return self if value is None else value

    def enclosure(self, bits: int) -> arb:
        """For `to_ball`."""
        value = complex_ball(self.exactly())
        if not value.imag.contains(0):
            raise ProofError(f"{brief(self)} is not real")
        return value.real

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        exact = self.exactly()
        if isinstance(exact, Proven):
            return _evaluated(exact, prec)
        return exact.evalf(mpmath.libmp.prec_to_dps(prec))

    # Writing it out.

    def doit(self, **hints: Any) -> sympy.Expr:
        formula = self.formula()
        if formula is None:
            return super().doit(**hints)
        return formula.doit(**hints) if hints.get("deep", True) else formula

    def written_out(self) -> sympy.Expr:
        """For `arithmetic.exact.expression`: what a user gives us, we read as its formula."""
        formula = self.formula()
        return self if formula is None else expression(formula, "a formula")

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sympy.Expr | None:
        formula = None if rule == "tractable" else self.formula()  # that rule is `limit`'s own
        rewritten = None if formula is None else formula.rewrite(rule, **hints)
        return None if rewritten == formula else rewritten

    def for_limits(self, *args: Any, limitvar: Any = None, **hints: Any) -> sympy.Expr | None:
        """An `_eval_rewrite_as_tractable` for a class whose formula `limit` should work on."""
        return self.formula() if self.has(limitvar) else None

    def _eval_simplify(self, **options: Any) -> sympy.Expr:
        return self

    def normal(self) -> sympy.Expr:
        """`simplify` calls this on every part first, so it works on the formula.

        So does `limit`, with a Dummy for its variable, and it is wrong at the pole of a `hyper`.
        """
        return self if any(s.is_Dummy for s in self.free_symbols) else self.doit()

    # Printing. Sympy brackets only what it knows for a sum, so a held sum brackets itself.

    @property
    def precedence(self) -> int:
        formula = self.formula()
        return int(
            PRECEDENCE["Func"] if formula is None or _is_sum(formula) else precedence(formula)
        )

    def _needs_brackets(self, printer: Any) -> bool:
        return bool(printer._print_level > 1) and _is_sum(self.formula())

    def _sympystr(self, printer: Any) -> str:
        if (formula := self.formula()) is None:
            return str(printer._print_Basic(self))
        text = str(printer._print(formula))
        return f"({text})" if self._needs_brackets(printer) else text

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        formula = self.formula()
        text = str(printer._print_Basic(self) if formula is None else printer._print(formula))
        if exp is not None:
            return rf"\left({text}\right)^{{{exp}}}"
        return rf"\left({text}\right)" if self._needs_brackets(printer) else text

    def _pretty(self, printer: Any) -> Any:
        from sympy.printing.pretty.stringpict import prettyForm

        if (formula := self.formula()) is None:
            return printer._print(sympy.Function(type(self).__name__)(*self.args))
        picture = printer._print(formula)
        loose = printer._print_level > 1 and precedence(formula) <= PRECEDENCE["Mul"]
        return prettyForm(*picture.parens()) if loose else picture


def _is_sum(formula: sympy.Expr | None) -> bool:
    """A product with a minus sign in front counts as one."""
    return formula is not None and bool(precedence(formula) <= PRECEDENCE["Add"])


@lru_cache(maxsize=4096)
def _evaluated(value: Proven, prec: int) -> sympy.Expr | None:
    """A polynomial asks for the same few values many times."""
    return proven_float(value.complex_enclosure, prec, _SPARE_BITS)
