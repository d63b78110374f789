"""The part of a user's H that is a formula in x."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import sympy
from flint import arb, ctx

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.kernels.series.thinning import out_of_reach, thin_series
from ldexact.laws.clone_law import MAX_EXACT_H
from ldexact.symbolic.reasoning import is_zero, limit
from ldexact.symbolic.sequences import summation_index
from ldexact.symbolic.series.expansion import ball_series, exact_series, value_at_zero
from ldexact.symbolic.series.general_term import general_term
from ldexact.symbolic.series.majorant import majorant
from ldexact.symbolic.sums.totals import total_if_known
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt

MAX_TAYLOR_BITS = 1 << 29  # terms times precision: each series on the way takes 64 MB

_GUARD = 48  # FLINT's inverse and exponential lose about twice the bits of the length
_CANCELLED_DEGREE = 2000  # past it, sympy takes long over a common factor


@dataclass(frozen=True)
class FormulaPart:
    """A formula before plating, and its value at x = 1. Its constant term plays no part."""

    unplated: sympy.Expr
    at_one: sympy.Expr
    plating: sympy.Expr = sympy.S.One

    @classmethod
    def of(cls, formula: sympy.Expr, name: str) -> "FormulaPart":
        """Refuse a formula that has no series, or that is seen to have none as far as 1."""
        formula = _in_lowest_terms(formula, name)
        value_at_zero(formula)
        at_one = limit(formula, x, sympy.S.One)
        if at_one is None:
            raise InputError(f"no finite value at x = 1 was found for {name} = {brief(formula)}")
        if at_one.is_infinite or at_one.is_real is False:
            raise bad_argument(name, "finite and real at x = 1", formula)
        return cls(formula, min(at_one, sympy.together(at_one), key=sympy.count_ops))

    def plated(self, plating: sympy.Expr) -> "FormulaPart":
        """The same when this fraction is plated."""
        return FormulaPart(self.unplated, self.at_one, plating)

    @cached_property
    def formula(self) -> sympy.Expr:
        """With the plating."""
        return with_plating(self.unplated, self.plating)

    def degree(self) -> int | None:
        """A bound on the degree, for a polynomial."""
        return _degree(self.formula)

    def alpha(self) -> sympy.Expr:
        """The sum of the coefficients past the constant."""
        return self.at_one - value_at_zero(self.formula)

    def alpha_ball(self) -> arb:
        """`alpha` at the working precision."""
        return to_ball(self.at_one) - ball_series(self.formula, 1)[0]

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        """The coefficients of x^first to x^last."""
        degree = self.degree()
        top = last if degree is None else min(last, degree)
        if top >= first and top > MAX_EXACT_H:
            raise LimitError(f"k must be at most {MAX_EXACT_H:,} for this model; got {top:,}")
        found = exact_series(self.formula, top + 1)[first:] if top >= first else []
        return found + [sympy.S.Zero] * (last + 1 - first - len(found))

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """The coefficient of x^k for a symbolic k, if it has a closed form."""
        return general_term(self.formula, k)

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """The nth derivative at x = 1 before plating, if it is known."""
        if not _may_branch(self.unplated):
            return derivative_at_one(self.unplated, n)
        k = summation_index(sympy.Symbol("k"), self.unplated.free_symbols)
        h = general_term(self.unplated, k + n)
        return None if h is None else total_if_known(h * sympy.rf(k + 1, n), k, None)

    def balls(self, n: int) -> list[arb]:
        """The coefficients up to x^n."""
        return self._thinned(n) or _ball_series(self.formula, n)

    def _thinned(self, n: int) -> list[arb] | None:
        """From the series at 0, where the one at 1 - plating would be slow or would cancel."""
        formula = self.unplated
        divides = any(p.base == x and p.exp.is_negative for p in formula.atoms(sympy.Pow))
        hard = formula.has(sympy.hyper, sympy.polylog) or (divides and 2 * self.plating > 1)
        if self.plating == 1 or not hard or self.degree() is not None:
            return None
        with working_precision(ctx.prec + 2 * _GUARD):
            p = to_ball(self.plating)
            if out_of_reach(n, p) > min(n * n // 16, MAX_TAYLOR_BITS // ctx.prec):
                return None
            return thin_series(partial(_ball_series, formula), partial(majorant, formula), p, n)

    def falls(self) -> bool:
        """Whether the formula is seen to fall on [0, 1], as no sum of positive terms does."""
        gaps = [sympy.Rational(j, 17) for j in range(16, 0, -1)]
        gaps += [sympy.Rational(1, 17 * 3**j) for j in range(1, 20)]
        with working_precision(128):
            values = [to_ball(self.formula, {x: to_ball(1 - gap)}) for gap in gaps]
            return any(a > b for a, b in pairwise([*values, to_ball(self.at_one)]))


def with_plating(expr: sympy.Expr, plating: sympy.Expr) -> sympy.Expr:
    """A generating function when each cell is kept with this chance."""
    return expr.xreplace({x: 1 - plating + plating * x})


def derivative_at_one(formula: sympy.Expr, n: int) -> sympy.Expr | None:
    """The nth derivative at x = 1, if it is known: from the series there, or else as a limit."""
    if _may_branch(formula):
        return None
    with suppress(InputError):
        return exact_series(formula.xreplace({x: 1 + x}), n + 1)[n] * sympy.factorial(n)
    derivative = attempt(lambda f: f.diff(x, n), formula)
    found = None if derivative is None else limit(derivative, x, sympy.S.One)
    if found is None or any(power.base == 0 for power in found.atoms(sympy.Pow)):
        return None  # a symbol decides whether 0^s is finite
    return found


def _may_branch(formula: sympy.Expr) -> bool:
    """Whether a hyper or a polylog may be at its branch point at x = 1, where sympy misjudges."""
    functions = (f for f in formula.atoms(sympy.hyper, sympy.polylog) if f.has(x))
    return not all((1 - f.args[-1].subs(x, 1)).is_positive for f in functions)


def _ball_series(formula: sympy.Expr, n: int) -> list[arb]:
    """The coefficients up to x^n. What the formula loses by cancellation is made up here."""
    bits = ctx.prec
    trial, most = bits + _GUARD, min(MAX_TAYLOR_BITS // (n + 1), 2 * bits + 64 * n)
    while True:
        with working_precision(trial):
            found = ball_series(formula, n + 1)
        if _narrow(found, bits) or trial >= most:
            break
        trial = min(2 * trial, most)
    if trial * (n + 2) > MAX_TAYLOR_BITS and not all(c.rad() < 2**-8 for c in found):
        raise LimitError(
            f"the series of {brief(formula)} cancels too heavily to reach x^{n:,}:"
            " lower r, or write H as a Sum"
        )
    return [+c for c in found]


def _narrow(coefficients: list[arb], bits: int) -> bool:
    """Whether the last coefficients, which lose the most, are accurate beside each other."""
    last = coefficients[1:][-32:]
    tolerance = sum((c.abs_lower() for c in last if c.is_finite()), arb(0)) * arb(2) ** -bits
    return all(c.rad() <= tolerance for c in last)


def _degree(formula: sympy.Expr) -> int | None:
    if x not in formula.free_symbols or formula == x:
        return int(formula == x)
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        inner = _degree(formula.base)
        return None if inner is None else inner * int(formula.exp)
    if formula.is_Add or formula.is_Mul:
        degrees = [d for d in map(_degree, formula.args) if d is not None]
        if len(degrees) == len(formula.args):
            return max(degrees) if formula.is_Add else sum(degrees)
    return None


def _in_lowest_terms(formula: sympy.Expr, name: str) -> sympy.Expr:
    """Cancel a rational function's common factor, and refuse a pole between 0 and 1."""
    if _degree(formula) is not None or not formula.is_rational_function(x):
        return formula
    top, bottom = formula.as_numer_denom()
    degrees = [_degree(top), _degree(bottom)]
    if any((math.inf if d is None else d) > _CANCELLED_DEGREE for d in degrees):
        return formula
    if sympy.gcd(top, bottom).has(x):
        formula = sympy.cancel(formula)
    poles = sympy.Poly(formula.as_numer_denom()[1], x)
    rational = poles.domain in (sympy.ZZ, sympy.QQ) and not is_zero(poles.eval(0))
    if rational and poles.sqf_part().intervals(inf=0, sup=1):
        raise bad_argument(name, "finite on 0 <= x <= 1, where its series must converge", formula)
    return formula
