"""The law of a user's own generating function G, a formula in x and m.

Its probabilities are its Taylor coefficients at x = 0, from `symbolic.series`. So their digits are
proven whatever G is. That G is a law cannot be decided in general, and is the user's claim. This
module refuses a G that is seen not to be one, at each m that it is used at, since a formula such as
(1 - m + m x)^5 is a law for only some m. See "A user's G" in docs/derivations/stochastic-growth.md.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

import sympy
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, ProofError, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.laws.custom.checks import require_value
from ldexact.laws.custom.formula_part import FormulaPart
from ldexact.laws.custom.part import with_plating
from ldexact.laws.generating_function_law import MAX_SERIES_BITS, GeneratingFunctionLaw
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.forms.closed_form import held, safe, written_out
from ldexact.symbolic.series.expansion import ball_series, exact_series, value_at_zero
from ldexact.symbolic.series.structure import degree_bound, possible_powers
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.symbols import m, x
from ldexact.symbolic.work_limit import attempt

MAX_R = 100_000
MAX_EXACT_R = 1000

# This lets sympy decide limits, such as that of m log(1 - x).
_POSITIVE_M = sympy.Dummy("m", positive=True)
_TRIAL_M = tuple(map(sympy.Rational, (1, 2, "1/3", 10, "1/1000", "1/1000000", 100, 1000)))
_CHECKED_TERMS = 64  # or all those of a polynomial, up to `MAX_EXACT_R`
_CHECK_BITS = 512
_MOST_POLES = 200  # of a rational G, for them to be found
_SHORT_BITS = 10  # of an m that sympy can safely put in an exponent
# Points in (0, 1) at which G is checked. Seventeenths avoid the poles at simple fractions.
_POINTS = (
    *(sympy.Rational(j, 17) for j in (4, 8, 11, 14, 16)),
    *(1 - sympy.Rational(1, 17 * 8**j) for j in (1, 2, 3, 6, 10)),
)
_CHECKED_DERIVATIVES = 6  # at each point, the value included
_EXACT_ZEROS_FROM_BITS = 1024  # a ball that holds 0 at this precision may well stand for 0


@dataclass(frozen=True)
class UsersLaw(GeneratingFunctionLaw):
    """The law `unplated`, thinned by `plating`, plus a Poisson count of mean `added_background`."""

    cause = "is given by its generating function alone"

    unplated: sympy.Expr
    plating: sympy.Expr
    added_background: sympy.Expr

    def __post_init__(self) -> None:
        """Refuse a G with no series, or one that is seen to be no law at all trial m but one."""
        with suppress(LimitError):  # only the exact value is too long
            value_at_zero(self.unplated)  # this raises if there is no series
        if self.unplated.free_symbols - {x, m}:
            if (total := _total(self.unplated)) is not None:
                require_value(total, 1, "G(1)", "1, as probabilities add to 1")
            return
        faults = []
        for tried, trial in enumerate(_TRIAL_M, 1):
            try:
                _checked_at(self.unplated, trial)
            except InputError as error:
                faults.append(error)
            if tried - len(faults) == 2:
                return
        raise faults[0]

    @cached_property
    def G(self) -> sympy.Expr:
        return self._on_the_plate(self.unplated)

    def _on_the_plate(self, formula: sympy.Expr) -> sympy.Expr:
        return with_plating(formula, self.plating) * sympy.exp(self.added_background * (x - 1))

    def checked_m(self, value: object) -> sympy.Expr:
        exact = super().checked_m(value)
        _checked_at(self.unplated, exact)
        return exact

    def exact_probability(self, r: int) -> sympy.Expr:
        if r > MAX_EXACT_R:
            raise LimitError(
                f"r must be at most {MAX_EXACT_R:,} for an exact probability of your own G; got"
                f" {brief(r)}. pmf gives proven numbers"
            )
        coefficient = safe(exact_series(self.G, r + 1)[r])
        if coefficient.xreplace({m: _POSITIVE_M}).is_negative:
            raise _no_law(m, f"its coefficient of x^{r} is {brief(coefficient)}")
        return coefficient

    def pmf_balls(self, n: int, m: sympy.Expr) -> list[arb]:
        """Expand G at this m. A ball cannot show that a coefficient is 0, so algebra has to."""
        formula = self._on_the_plate(_checked_at(self.unplated, m))
        if n * ctx.prec > MAX_SERIES_BITS:
            raise LimitError(f"the series of {brief(formula)} cancels too heavily to reach x^{n:,}")
        possible = set(possible_powers(formula, 0, n))
        p = [c if r in possible else arb(0) for r, c in enumerate(_expanded(formula, n + 1))]
        doubtful = [
            r
            for r, c in enumerate(p[: MAX_EXACT_R + 1])
            if c.is_finite() and c.contains(0) and c.rad()
        ]
        if doubtful and ctx.prec >= _EXACT_ZEROS_FROM_BITS + 8 * n:
            exact = exact_series(formula, doubtful[-1] + 1)
            for r in doubtful:
                p[r] = arb(0) if is_zero(exact[r]) else p[r]
        _require_probabilities(p, m)
        return p

    def factorial_moment(self, n: int) -> sympy.Expr:
        found = FormulaPart(self.G.xreplace({m: _POSITIVE_M}), sympy.S.One).factorial_moment(n)
        if found is None:
            raise InputError(f"no exact form is known for the moments of {self}")
        return found.xreplace({_POSITIVE_M: m}) if found.is_finite is not False else sympy.oo

    @property
    def longest_series(self) -> int:
        return MAX_R

    def largest_count_at(self, m: sympy.Expr) -> int | None:
        formula = self._on_the_plate(_checked_at(self.unplated, m))
        degree = degree_bound(formula)
        if degree is None or degree > MAX_EXACT_R:
            return None if degree is None else _evident_degree(formula)
        return max(r for r, c in enumerate(exact_series(formula, degree + 1)) if not is_zero(c))

    def require_unbounded(self) -> None:
        """Refuse, since a polynomial need not be written as one: 2F1(-3, -4; 2; x) is not."""
        raise InputError(f"p must be below 1, as no largest count was found for {self}")

    def fixed_at(self, m: sympy.Expr) -> "UsersLaw":
        """Put m into G. A moment that is infinite at every other m may be finite at this one."""
        return replace(self, unplated=_checked_at(self.unplated, m))

    def advice(self) -> str:
        return "If G is exp(m (H(x) - H(1))), use Custom(H)"


def _expanded(formula: sympy.Expr, terms: int) -> list[arb]:
    """Return `ball_series`, or NaN where FLINT declines to divide by a ball that contains 0."""
    try:
        return ball_series(formula, terms)
    except InputError:
        raise
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * terms


def _evident_degree(polynomial: sympy.Expr) -> int | None:
    """Return the degree of a polynomial, unless leading terms cancel, without multiplying out."""

    def leading(part: sympy.Expr) -> arb:
        """Return the coefficient of x to the power `degree_bound(part)`."""
        if not part.has(x) or part == x:
            return to_ball(part, {x: arb(1)})
        if part.is_Pow:
            return leading(part.base) ** int(part.exp)
        if part.is_Mul:
            return math.prod(map(leading, part.args))
        degree = degree_bound(part)
        return sum(leading(term) for term in part.args if degree_bound(term) == degree)

    with working_precision(_CHECK_BITS):
        return degree_bound(polynomial) if leading(polynomial) > 0 else None


@lru_cache(maxsize=256)
def _total(formula: sympy.Expr) -> sympy.Expr | None:
    """Return the limit of G as x rises to 1, if it is found."""
    total = limit(formula.xreplace({m: _POSITIVE_M}), x, sympy.S.One)
    return None if total is None else total.xreplace({_POSITIVE_M: m})


@lru_cache(maxsize=256)
def _checked_at(formula: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    """Return G at one m, or refuse it if it is seen to be no law there.

    A law has no negative coefficient, so none of its derivatives is negative in (0, 1). With S for
    its terms up to x^n, it also has S(z) <= G(z) <= S(z) + (1 - S(1)) z^(n+1) there. That fails for
    a formula that leaves its series, as at a pole or at the corner of sqrt((1 - 2x)^2).
    """
    at_m = _at(formula, value)
    if at_m.has(sympy.nan, sympy.zoo):
        raise _no_law(value, "it has no value")
    cancelled = _in_lowest_terms(at_m)
    if cancelled is not None and degree_bound(cancelled) is not None:
        at_m = cancelled  # (1 - x^6) / (1 - x) is a polynomial
    terms = max(_CHECKED_TERMS, min((degree_bound(at_m) or 0) + 1, MAX_EXACT_R))
    with working_precision(_CHECK_BITS):
        if _total(formula) != 1:
            _check_total(at_m, value)
        try:
            p = _expanded(at_m, terms)
        except LimitError:  # a special function whose derivatives grow long
            p = _expanded(at_m, _CHECKED_DERIVATIVES)
        _require_probabilities(p, value)
        try:
            for point in _POINTS:
                _check_at_point(at_m, point, p, value)
        except ProofError as error:  # as for a step function, whose series says nothing of it
            raise InputError(f"G could not be checked for 0 < x < 1: {error}") from None
        if cancelled is not None:
            _check_poles(cancelled, value)
    return at_m


def _at(formula: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    """Return G at one m, as a limit if it is 0/0 there.

    Sympy would write out exp(m log(c)) or c^m, so beside such functions a long m is held.
    """
    if height_bits(value) > _SHORT_BITS and not formula.is_rational_function(m):
        return formula.xreplace({m: held(sympy.Mul(1, value, evaluate=False))})
    return written_out(held(formula).xreplace({m: value}))


def _in_lowest_terms(formula: sympy.Expr) -> sympy.Expr | None:
    """Return a short quotient of polynomials with no common factor, or None for anything else."""
    if degree_bound(formula) is not None or not formula.is_rational_function(x):
        return None
    if any(abs(power.exp) > MAX_EXACT_R for power in formula.atoms(sympy.Pow)):
        return None
    return attempt(sympy.cancel, formula)


def _check_poles(quotient: sympy.Expr, value: sympy.Expr) -> None:
    """Refuse a rational G that has a pole nearer to 0 than each of its real poles above 1.

    By Pringsheim's theorem, a series with no negative coefficient is singular at its radius of
    convergence. For a law that radius is at least 1, and 1 is no pole.
    """
    if not 0 < (degree_bound(sympy.denom(quotient)) or 0) <= _MOST_POLES:
        return
    above, below = (sympy.Poly(part, x).all_coeffs()[::-1] for part in sympy.fraction(quotient))
    if not all(c.is_Rational for c in above + below):  # a common factor may then be left
        return
    poles = [pole for pole, _ in fmpq_poly([fmpq(c.p, c.q) for c in below]).complex_roots()]
    radii = [pole.real for pole in poles if pole.imag.contains(0) and not pole.real < 1]
    for pole in poles:
        if all(abs(pole) < radius for radius in radii):
            size = abs(pole).str(6, radius=False)
            raise _no_law(value, f"it has a pole with |x| = {size}, and none as near above x = 1")


def _check_total(at_m: sympy.Expr, value: sympy.Expr) -> None:
    """Refuse unless G(1) is 1, or, where no limit is found, G is seen to come very near 1."""
    if (total := _total(at_m)) is not None and (side := sign_of(total - 1)) is not None:
        if side:
            raise _no_law(value, f"G(1) must be 1, but is {brief(total)}")
        return
    with suppress(ProofError), working_precision(4 * _CHECK_BITS):
        if abs(to_ball(at_m, {x: 1 - arb(2) ** -_CHECK_BITS}) - 1) < 2.0**-50:
            return
    raise InputError(f"G(1) must be 1, which could not be shown at m = {brief(value)}")


def _check_at_point(at_m: sympy.Expr, point: sympy.Expr, p: list[arb], value: sympy.Expr) -> None:
    """Check both conditions at one point. A forward difference is a mean of a derivative."""
    z, step = to_ball(point), to_ball((1 - point) / 16)
    differences = [to_ball(at_m, {x: z + j * step}) for j in range(_CHECKED_DERIVATIVES)]
    rest = differences[0] - arb_poly(p)(z)
    if rest < 0 or rest > (1 - sum(p)) * z ** len(p):
        raise _no_law(value, f"its value at x = {point} is not that of probabilities that add to 1")
    for order in range(1, _CHECKED_DERIVATIVES):
        differences = [b - a for a, b in pairwise(differences)]
        if differences[0] < 0:
            raise _no_law(value, f"its derivative of order {order} is negative near x = {point}")


def _require_probabilities(p: list[arb], value: sympy.Expr) -> None:
    """Refuse coefficients if one is negative, or if the first few add to more than 1."""
    for r, coefficient in enumerate(p):
        if coefficient < 0:
            raise _no_law(value, f"its coefficient of x^{r} is {coefficient.str(6, radius=False)}")
    for r, total in enumerate(accumulate(p)):
        if total > 1:
            raise _no_law(value, f"its coefficients up to x^{r} add to more than 1")


def _no_law(value: sympy.Expr, cause: str) -> InputError:
    where = "" if value == m else f" at m = {brief(value)}"
    return InputError(f"G is no probability generating function{where}: {cause}")
