"""The base class of our sympy expressions, which are evaluated in ball arithmetic.

A subclass says what its value is in two ways: as a ball, for every numeric use, and as a formula in
sympy's own terms, for printing and for symbolic work. The base class connects these to sympy's
protocols, so no subclass has an `evalf` of its own, and no printer sees anything but the formula.
"""

from functools import lru_cache
from typing import Any, ClassVar

import mpmath
import sympy
from flint import acb, arb
from sympy.printing.precedence import PRECEDENCE, precedence

from ldexact.balls.evaluate import complex_ball, proven_float
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import expression, height_bits
from ldexact.symbolic.forms.callers import is_bracketing_text
from ldexact.symbolic.forms.inspection import InspectedAsFormula
from ldexact.symbolic.limits.hooks import SeriesAndLimits
from ldexact.symbolic.printing import printed_at_any_length


class Opaque(sympy.AtomicExpr):  # type: ignore[misc]
    """Opaque(content, *key) is an argument of a sympy expression that sympy cannot look into.

    Sympy rebuilds an expression from its arguments whenever it substitutes, expands or simplifies.
    What must survive that unchanged goes here: a formula that no Float may enter, a series whose
    written form its tail bound depends on, or a Python object such as a law of lifetimes.

    The key determines the content. It consists of strings, integers and sympy objects, and two
    atoms are equal if their keys are. An atom prints as its key.
    """

    __slots__ = ("content", "key")
    is_commutative = is_real = True  # so that it hinders no deduction about what contains it
    content: Any
    key: tuple[Any, ...]

    def __new__(cls, content: Any, *key: Any) -> "Opaque":
        self: Opaque = super().__new__(cls)
        self.content, self.key = content, key
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.content, *self.key

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.key

    @property
    def hidden_bits(self) -> int:
        """The length of the longest integer in a hidden formula, which `height_bits` asks for."""
        return height_bits(self.content) if isinstance(self.content, sympy.Basic) else 1

    def sort_key(self, order: Any = None) -> Any:
        """Sort a hidden formula as itself. Sympy sorts atoms by `str`, which a long one breaks."""
        if isinstance(self.content, sympy.Basic):
            return self.content.sort_key(order)
        return super().sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.key[0] if len(self.key) == 1 else self.key))

    _sympyrepr = _sympystr


class Proven(SeriesAndLimits, InspectedAsFormula, sympy.Expr):  # type: ignore[misc]
    """An expression whose numerical values have proven digits.

    A subclass defines `complex_enclosure`. It prints as the first of these that it defines:
    `formula`; `plain_sum` (in LaTeX, `latex_sum`); or else its name and arguments (in LaTeX,
    `latex_name`). It inherits `evalf`, `float`, `lambdify`, `to_ball`, `doit`, `rewrite` and
    `simplify`. A value that cannot be proven stays unevaluated under `evalf`.
    """

    is_commutative = True

    # The working precision that `evalf` may add to make up for cancellation, before it gives up.
    spare_bits: ClassVar[int] = 1 << 16
    # Whether a ball costs little enough to be computed just to see if a formula cancels.
    is_quick: ClassVar[bool] = True

    # What a subclass defines.

    def complex_enclosure(self, bits: int) -> acb:
        """Return a ball that contains the value, or raise ProofError.

        `bits` is the working precision, and a truncation error should be near 2^-bits. The
        arguments hold no symbol and no Float.
        """
        raise NotImplementedError

    def plain_sum(self) -> sympy.Expr | None:
        """Return the same value as a `Sum`, or None if sympy cannot write its terms.

        It is printed, and `rewrite(Sum)` gives it. `doit` does not, since sympy evaluates an
        infinite sum by guessing where to stop.
        """
        return None

    def latex_sum(self, printer: Any) -> str | None:
        """Return the value as a sum in LaTeX, without brackets, or None."""
        total = self.plain_sum()
        return None if total is None else str(printer._print(total))

    def latex_name(self, printer: Any) -> str:
        """Return the value as a named function in LaTeX."""
        return str(printer._print_Basic(self))

    # Evaluation.

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def without_floats(self) -> sympy.Expr:
        """Return the expression with each Float replaced by its shortest decimal, exactly."""
        floats = self.atoms(sympy.Float)
        return self.xreplace({f: expression(f, "a number") for f in floats})

    def evaluated_if_float(self) -> sympy.Expr:
        """Return a Float if the arguments are numbers and one is a Float, as `sympy.log` does."""
        floats = self.atoms(sympy.Float)
        if not floats or self.free_symbols:
            return self
        value = self._eval_evalf(max(f._prec for f in floats))
        return self if value is None else value

    def enclosure(self, bits: int) -> arb:
        """Return the real part as a ball, for `to_ball`. Refuse a value shown to be complex."""
        value = complex_ball(self.without_floats())
        if not value.imag.contains(0):
            raise ProofError(f"{brief(self)} is not real")
        return value.real

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        exact = self.without_floats()
        if isinstance(exact, Proven):
            return _to_float(exact, prec)
        return exact.evalf(mpmath.libmp.prec_to_dps(prec))

    # Conversion to sympy's own terms.

    def doit(self, **hints: Any) -> sympy.Expr:
        formula = self.formula()
        if formula is None:
            return super().doit(**hints)
        return formula.doit(**hints) if hints.get("deep", True) else formula

    def exact_form(self) -> sympy.Expr:
        """Return the formula, or the `Sum`, or else an undefined function with this one's name."""
        for form in self.formula(), self.plain_sum():
            if form is not None:
                return form
        arguments = (sympy.Symbol(str(a)) if isinstance(a, Opaque) else a for a in self.args)
        return sympy.Function(type(self).__name__)(*arguments)

    def formula_to_inspect(self) -> sympy.Expr | None:
        return self.formula()

    def written_out(self) -> sympy.Expr:
        """Return the formula, if there is one. `expression` reads a user's input through this."""
        formula = self.formula()
        return self if formula is None else expression(formula, "a formula")

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sympy.Expr | None:
        if rule in (sympy.Sum, "Sum") and (total := self.plain_sum()) is not None:
            return total
        if rule is sympy.exp and (formula := self.formula_to_solve()) is not None:
            return formula  # the last resort of `solve`, for an unknown inside a function
        formula = None if rule == "tractable" else self.formula()  # see `SeriesAndLimits`
        rewritten = None if formula is None else formula.rewrite(rule, **hints)
        return None if rewritten == formula else rewritten

    def _eval_simplify(self, **options: Any) -> sympy.Expr:
        return self

    # Printing. Sympy's printers put brackets only round what they know to be a sum, so an object
    # whose formula is a sum supplies its own, unless it is the whole of what is printed.

    @property
    def precedence(self) -> int:
        formula = self.formula()
        if formula is None or _is_sum(formula):
            return int(PRECEDENCE["Func"])
        if formula.is_Mul and is_bracketing_text():
            return int(PRECEDENCE["Add"])  # or else `str` would write -a / (b c) as -a/b*c
        return int(precedence(formula))

    def _sympystr(self, printer: Any) -> str:
        if (formula := self.formula()) is None:
            total = self.plain_sum()
            return str(printer._print_Basic(self) if total is None else printer._print(total))
        text = str(printed_at_any_length(printer, formula))
        return f"({text})" if printer._print_level > 1 and _is_sum(formula) else text

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if (formula := self.formula()) is not None:
            text = printed_at_any_length(printer, formula)
            brackets = printer._print_level > 1 and _is_sum(formula)
        elif (text := self.latex_sum(printer)) is not None:
            brackets = True
        else:
            text, brackets = self.latex_name(printer), False
        if exp is not None:
            return rf"\left({text}\right)^{{{exp}}}"
        return rf"\left({text}\right)" if brackets else str(text)

    def _pretty(self, printer: Any) -> Any:
        from sympy.printing.pretty.stringpict import prettyForm

        if (formula := self.formula()) is None:
            total = self.plain_sum()
            named = sympy.Function(type(self).__name__)
            return printer._print(named(*self.args) if total is None else total)
        picture = printed_at_any_length(printer, formula)
        brackets = printer._print_level > 1 and precedence(formula) <= PRECEDENCE["Mul"]
        return prettyForm(*picture.parens()) if brackets else picture


def _is_sum(formula: sympy.Expr) -> bool:
    """Return whether a formula binds as loosely as a sum, as a product with a minus sign does."""
    return bool(precedence(formula) <= PRECEDENCE["Add"])


@lru_cache(maxsize=4096)
def _to_float(value: Proven, prec: int) -> sympy.Expr | None:
    """Cached, since the terms of a polynomial hold the same few constants many times."""
    return proven_float(value.complex_enclosure, prec, value.spare_bits)
