"""The part of a user's H that is a closed formula in x.

Its coefficients come from series arithmetic, and its value at x = 1 is a limit from the left.
The series converges to that value because the formula is analytic on [0, 1). See "Taylor series of
a formula" and "The series reaches H(1)" in docs/derivations/user-models.md.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import sympy
from flint import arb, ctx

from ldexact.balls.evaluate import accurate_ball, to_ball
from ldexact.balls.precision import Imprecise, at_rising_precision, working_precision
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.kernels.series.thinning import negligible_size, thin_series
from ldexact.laws.clone_law import MAX_EXACT_H
from ldexact.laws.custom.part import PartOfH, with_plating
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.sequences import summation_index
from ldexact.symbolic.series.expansion import NoSeries, ball_series, exact_series, value_at_zero
from ldexact.symbolic.series.general_term import general_term
from ldexact.symbolic.series.majorant import majorant
from ldexact.symbolic.series.singularities import singularity_inside, with_roots_cancelled
from ldexact.symbolic.series.structure import degree_bound
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.special_functions import hyper_coefficient
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.totals import total_if_known
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt
from ldexact.tuning.user_models import prefers_thinning, thinning_block

STATED_VALUE = sympy.Dummy("at_one")  # stands for a value that follows from a stated alpha
MAX_TAYLOR_BITS = 1 << 29  # terms times precision: each series on the way takes 64 MB

_GUARD_BITS = 48  # FLINT's inverse and exponential lose about twice the bits of the length
_MAX_CANCELLED_DEGREE = 2000  # past it, sympy takes long over a common factor
_STATE_ALPHA = ". If you know that it is the sum of its series up to x = 1, state H(1) as alpha="


@dataclass(frozen=True)
class FormulaPart(PartOfH):
    """The formula `unplated` under `plating`. `at_one` is its limit as x rises to 1."""

    unplated: sympy.Expr
    at_one: sympy.Expr
    plating: sympy.Expr = sympy.S.One

    @classmethod
    def of(cls, formula: sympy.Expr, name: str, has_alpha: bool | None = None) -> "FormulaPart":
        """Return the part, or refuse the argument `name` unless its series reaches a value at 1.

        `has_alpha` says whether the user has stated H(1), and is None where they cannot. If they
        have, a formula is refused only if it is shown to be singular. Where no limit is found,
        `at_one` is then `STATED_VALUE`, for the caller to replace.
        """
        formula = _with_a_series(_in_lowest_terms(formula, name))
        advice = "" if has_alpha is None else _STATE_ALPHA
        require_analytic(formula, name, None if has_alpha else advice)
        at_one = limit(formula, x, sympy.S.One)
        if at_one is None and has_alpha:
            return cls(formula, STATED_VALUE)
        if at_one is None:
            raise InputError(
                f"no finite value at x = 1 was found for {name} = {brief(formula)}{advice}"
            )
        if at_one.is_infinite or at_one.is_real is False:
            raise bad_argument(name, "finite and real at x = 1", formula)
        at_one = at_one.replace(lambda e: isinstance(e, sympy.hyper), _summed_if_at_one)
        return cls(formula, min(at_one, sympy.together(at_one), key=sympy.count_ops))

    def plated(self, plating: sympy.Expr) -> "FormulaPart":
        return replace(self, plating=plating)

    @cached_property
    def formula(self) -> sympy.Expr:
        """The formula after plating, which leaves its value at x = 1 as it is."""
        return with_plating(self.unplated, self.plating)

    def degree(self) -> int | None:
        return degree_bound(self.formula)

    def alpha(self) -> sympy.Expr:
        return self.at_one - value_at_zero(self.formula)

    def alpha_ball(self) -> arb:
        return to_ball(self.at_one) - ball_series(self.formula, 1)[0]

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        degree = self.degree()
        top = last if degree is None else min(last, degree)
        if top >= first and top > MAX_EXACT_H:
            raise LimitError(f"k must be at most {MAX_EXACT_H:,} for this model; got {top:,}")
        found = exact_series(self.formula, top + 1)[first:] if top >= first else []
        return found + [sympy.S.Zero] * (last + 1 - first - len(found))

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        return general_term(self.formula, k)

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the derivative, or at a branch point the sum of h_(k+n) (k + 1) ... (k + n)."""
        if not _may_branch_at_one(self.unplated):
            return derivative_at_one(self.unplated, n)
        k = summation_index(sympy.Symbol("k"), self.unplated.free_symbols)
        h = general_term(self.unplated, k + n)
        return None if h is None else total_if_known(h * sympy.rf(k + 1, n), k, None)

    def balls(self, n: int) -> list[arb]:
        return self._by_thinning(n) or _accurate_series(self.formula, n)

    def _by_thinning(self, n: int) -> list[arb] | None:
        """Return the coefficients by thinning those before plating, if that is preferred and works.

        See "Thinning a power series" in docs/derivations/user-models.md.
        """
        if self.plating == 1 or self.degree() is not None:
            return None
        formula = self.unplated
        special = formula.has(sympy.hyper, sympy.polylog)
        divides = any(p.base == x and p.exp.is_negative for p in formula.atoms(sympy.Pow))
        with working_precision(ctx.prec + 2 * _GUARD_BITS):  # the truncation error is absolute
            p = accurate_ball(self.plating)
            last = negligible_size(n, p)
            fits = last <= MAX_TAYLOR_BITS // ctx.prec
            if not (fits and prefers_thinning(n, last, float(p), special, divides)):
                return None
            series, bound = partial(_accurate_series, formula), partial(majorant, formula)
            return thin_series(series, bound, p, n, thinning_block(range(last + 1), n))

    def is_seen_to_fall(self) -> bool:
        """Return whether the formula is seen to fall on [0, 1], as no sum of h_k x^k does.

        That reveals a pole before x = 1. The points are j / 17, which avoid poles at simple
        fractions, and then approach 1 geometrically, to within 10^-10.
        """
        gaps = [sympy.Rational(j, 17) for j in range(16, 0, -1)]
        gaps += [sympy.Rational(1, 17 * 3**j) for j in range(1, 20)]
        with working_precision(128):
            values = [to_ball(self.formula, {x: to_ball(1 - gap)}) for gap in gaps]
            return any(a > b for a, b in pairwise([*values, to_ball(self.at_one)]))


def require_analytic(formula: sympy.Expr, name: str, advice: str | None = "") -> None:
    """Refuse a formula that is singular in (0, 1), since its series then misses its value at 1.

    One that may be so is refused with `advice`, or is let through if that is None.
    """
    found = singularity_inside(formula)
    if found is not None and (found.is_shown or advice is not None):
        raise InputError(
            f"{name} must be analytic on 0 <= x < 1, for its series to converge to its value at 1,"
            f" but {found}{'' if found.is_shown else advice}"
        )


def _with_a_series(formula: sympy.Expr) -> sympy.Expr:
    """Return the formula, without its square roots if they hide that it is analytic.

    Raise `NoSeries` if it has no Taylor series at 0 either way.
    """
    cancelled = with_roots_cancelled(formula)
    with suppress(NoSeries):
        value_at_zero(formula)
        if cancelled == formula or singularity_inside(formula) is None:
            return formula
    with suppress(NoSeries):
        value_at_zero(cancelled)
        return cancelled
    value_at_zero(formula)  # this raises the error that names a part of the user's own formula
    return formula


def _summed_if_at_one(series: sympy.hyper) -> sympy.Expr:
    """Return a convergent pFq(1) on its circle of convergence as a sum, which has proven digits."""
    if series.argument != 1 or series.radius_of_convergence != 1:
        return series
    k = summation_index(sympy.Symbol("k"), series.free_symbols)
    return exact_total(Weights.of(k, None, hyper_coefficient(series.ap, series.bq, k)))


def derivative_at_one(formula: sympy.Expr, n: int) -> sympy.Expr | None:
    """Return the nth derivative at x = 1 if it is found: from the series there, or as a limit."""
    if _may_branch_at_one(formula):
        return None
    with suppress(InputError):  # there is no series at 1
        return exact_series(formula.xreplace({x: 1 + x}), n + 1)[n] * sympy.factorial(n)
    derivative = attempt(lambda f: f.diff(x, n), formula)
    found = None if derivative is None else limit(derivative, x, sympy.S.One)
    if found is None or any(power.base == 0 for power in found.atoms(sympy.Pow)):
        return None  # a symbol decides whether 0^s is finite
    return found


def _may_branch_at_one(formula: sympy.Expr) -> bool:
    """Return whether a hyper or a polylog may reach its branch point, where sympy is wrong."""
    functions = (f for f in formula.atoms(sympy.hyper, sympy.polylog) if f.has(x))
    return not all((1 - f.args[-1].subs(x, 1)).is_positive for f in functions)


def _accurate_series(formula: sympy.Expr, n: int) -> list[arb]:
    """Return balls for the coefficients up to x^n, making up what the formula loses by cancelling.

    The precision rises for this series alone, and the result is rounded, so that the costlier steps
    after it keep their own precision. The balls contain the coefficients at any precision. So those
    of the last attempt, which allows a loss of 64 bits a term, are returned even if they are wide.
    """
    bits = ctx.prec
    most = min(MAX_TAYLOR_BITS // (n + 1), 2 * bits + 64 * n)

    def failure(trial: int) -> str:
        return (
            f"the series of {brief(formula)} cancels too heavily to reach x^{n:,}:"
            " lower r, or write H as a Sum"
        )

    def expanded(trial: int) -> list[arb]:
        found = ball_series(formula, n + 1)
        if trial < most and not _is_accurate(found, bits):
            raise Imprecise
        # At the limit on memory, balls that say nothing will not improve on a later call.
        if trial * (n + 2) > MAX_TAYLOR_BITS and not all(c.rad() < 2**-8 for c in found):
            raise LimitError(failure(trial))
        return found

    return [+c for c in at_rising_precision(expanded, bits + _GUARD_BITS, most, failure)]


def _is_accurate(coefficients: list[arb], bits: int) -> bool:
    """Return whether the last coefficients have radii below 2^-bits of their total size.

    The last lose the most. 32 of them are taken together, since some may be 0.
    """
    last = coefficients[1:][-32:]
    tolerance = sum((c.abs_lower() for c in last if c.is_finite()), arb(0)) * arb(2) ** -bits
    return all(c.rad() <= tolerance for c in last)


def _in_lowest_terms(formula: sympy.Expr, name: str) -> sympy.Expr:
    """Cancel the common factor of a rational function, and refuse one with a pole in [0, 1]."""
    if degree_bound(formula) is not None or not formula.is_rational_function(x):
        return formula
    fraction = formula.as_numer_denom()
    if any(d is None or d > _MAX_CANCELLED_DEGREE for d in map(degree_bound, fraction)):
        return formula
    if sympy.gcd(*fraction).has(x):
        formula = sympy.cancel(formula)
    denominator = sympy.Poly(formula.as_numer_denom()[1], x)
    rational = denominator.domain in (sympy.ZZ, sympy.QQ) and not is_zero(denominator.eval(0))
    if rational and denominator.sqf_part().intervals(inf=0, sup=1):
        raise bad_argument(name, "finite on 0 <= x <= 1, where its series must converge", formula)
    return formula
