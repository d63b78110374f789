"""Cut the range of an integral into stretches on which its integrand is analytic.

The range is first cut where a `Piecewise`, `Heaviside`, `Abs`, `Min` or `Max` changes its case.
An interval whose ends are regular is mapped onto 0 <= s <= 1. An end a that is not is moved to
infinity by t = a + c exp(-s), which turns a power of t - a into an exponential of s. See "Singular
ends" in docs/derivations/integrals.md.
"""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import acb, arb, arb_series

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, ProofError, brief
from ldexact.kernels.quadrature import Panel, maxima_on_ellipse
from ldexact.symbolic.integrals.convergence import converges_from, converges_on, diverges_from
from ldexact.symbolic.integrals.normal_form import SeriesForm, as_one_fraction, normal_form
from ldexact.symbolic.integrals.scalars import (
    complex_function,
    real_ball,
    s,
    tail_bound,
    with_decay_outside,
)
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.symbols import x

MAX_PANELS = 4000  # in one integral
MAX_TAIL_START = 1 << 24  # enough for the singularity u^(-1 + 1/10,000) at 400 digits
NARROWEST = Fraction(1, 1 << 80)  # a panel that is still not analytic at this width is given up

_TAIL_STARTS = tuple(1 << j for j in range(0, MAX_TAIL_START.bit_length(), 2))
_CHECK_BITS = 256  # well beyond the bits of NARROWEST
_WITH_CASES = (sympy.Heaviside, sympy.Abs, sympy.sign, sympy.Min, sympy.Max)
_ENTIRE = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.erf)


class DefiniteIntegral(NamedTuple):
    """The integral of `integrand` over lower < `variable` < upper. Only the integrand holds x."""

    integrand: sympy.Expr
    variable: sympy.Symbol
    lower: sympy.Expr
    upper: sympy.Expr

    def of(self, integrand: sympy.Expr) -> "DefiniteIntegral":
        """Return the integral of another function over the same range."""
        return self._replace(integrand=integrand)

    def symbols(self) -> list[sympy.Symbol]:
        """Return the user's parameters."""
        found = sympy.Tuple(*self).free_symbols - {x, self.variable}
        return sorted(found, key=sympy.default_sort_key)


@dataclass(frozen=True)
class Stretch:
    """The integral of `form` over 0 < s < 1, or over s > 0 if it is `unbounded`.

    The user's `variable` has the value `position` at s. Both serve messages only.
    """

    form: SeriesForm
    unbounded: bool
    variable: sympy.Symbol
    position: sympy.Expr

    @cached_property
    def scalars(self) -> list[sympy.Expr]:
        """The distinct scalars of the form."""
        return list(dict.fromkeys(self.form.all_scalars()))

    @cached_property
    def _evaluated(self) -> list[sympy.Expr]:
        """The same scalars, as they are best evaluated."""
        return list(map(with_decay_outside, self.scalars)) if self.unbounded else self.scalars

    def series(self, point: arb) -> arb_series:
        """Return the integrand at a real s."""
        values = (real_ball(c, point) for c in self._evaluated)
        return self.form.series(dict(zip(self.scalars, values, strict=True)))

    def maxima(self, panel: Panel, arcs: int) -> list[arb] | None:
        """Return bounds on the scalars in a panel's ellipse, if they are shown analytic there."""
        functions = [complex_function(c) for c in self._evaluated]

        def values(z: acb) -> list[acb]:
            return [function(z) for function in functions]

        return maxima_on_ellipse(values, panel, arcs)

    def majorant(self, maxima: list[arb]) -> arb_series:
        """Return bounds on the integrand's coefficients, from those on the scalars."""
        return self.form.series(dict(zip(self.scalars, maxima, strict=True)), majorant=True)

    def tail(self, start: int) -> arb_series | None:
        """Return bounds on the coefficients of the integral over s > start, if any are found.

        If each monomial in the scalars decays at a rate of at least r > 0, its integral is at most
        its bound at `start`, divided by r.
        """
        rates, balls = zip(*(tail_bound(c, start) for c in self.scalars), strict=True)
        rate = self.form.decay_rate(dict(zip(self.scalars, rates, strict=True)))
        if rate is sympy.oo:  # every term is 0
            return arb_series([])
        if rate is None or sign_of(rate) != 1 or not all(ball.is_finite() for ball in balls):
            return None
        at_start = (b * to_ball(-r * start).exp() for r, b in zip(rates, balls, strict=True))
        return self.majorant([value.abs_upper() for value in at_start]) / to_ball(rate)

    def place(self, point: Fraction) -> str:
        """Return the value of the user's variable at s = point, as "t = 0.5"."""
        value = real_ball(self.position, from_rational(point))
        return f"{self.variable.name} = {round(float(value), 15) + 0:.6g}"

    def not_analytic(self, panel: Panel) -> ProofError:
        return ProofError(
            f"the integrand of an Integral is not shown to be real and analytic near"
            f" {self.place(panel.middle)}. If it has an integrable singularity there, split the"
            " Integral at that point"
        )

    def not_integrable(self) -> ProofError:
        end = sympy.limit(self.position, s, sympy.oo)
        return ProofError(
            f"an Integral is not shown to converge at {self.variable.name} = {brief(end)}: for all"
            " |x| <= 1, its integrand must be real and visibly bounded by "
            + (
                "a falling exponential. Any other integrand needs a finite range"
                if end.is_infinite
                else "a power above -1 of the distance to that end. If it is so only because"
                " terms cancel, write it without them"
            )
        )


def smooth_intervals(integral: DefiniteIntegral) -> list[DefiniteIntegral]:
    """Return integrals with no cases in their integrands, which add up to the given one."""
    f, t, lower, upper = integral
    if f.has(sympy.DiracDelta, sympy.SingularityFunction):  # at an end, sympy would make it 0
        raise ProofError(
            "an integrand must be a function: in place of a DiracDelta, add its term to H"
            " outside the Integral, and in place of a SingularityFunction write a Piecewise"
        )
    real = sympy.Dummy(t.name, real=True)
    f = f.xreplace({t: real}).replace(
        lambda e: isinstance(e, _WITH_CASES) and e.has(real) and not e.has(x),
        lambda e: e.rewrite(sympy.Piecewise),
    )
    conditions = [c for c in f.atoms(sympy.core.relational.Relational) if c.has(real)]
    if not conditions:
        return [integral]
    if _order(lower, upper) < 0:
        return smooth_intervals(DefiniteIntegral(-integral.integrand, t, upper, lower))
    cuts = [lower, upper]
    for condition in conditions:
        difference = condition.lhs - condition.rhs
        if difference.has(x) or (root := _only_root(difference, real)) is None:
            raise ProofError(
                f"the cases of an integrand must change at stated values of {t.name}, as in"
                f" {t.name} < 2; got {brief(condition.xreplace({real: t}))}"
            )
        sides = [_order(cut, root) for cut in cuts]
        if 0 not in sides and sides[0] > 0 > sides[-1]:
            cuts.insert(sides.count(1), root)
    found = []
    for a, b in pairwise(cuts):
        inside = b - 1 if a.is_infinite else a + 1 if b.is_infinite else (a + b) / 2
        case = f.xreplace({c: c.xreplace({real: inside}) for c in conditions})
        if case.has(sympy.nan):
            raise InputError(f"an integrand has no case for {t.name} = {brief(inside)}")
        found.append(DefiniteIntegral(case.xreplace({real: t}), t, a, b))
    return found


def _only_root(f: sympy.Expr, t: sympy.Symbol) -> sympy.Expr | None:
    """Return the real zero of a + b t or of a + b exp(c t); -oo if it has none; or else None.

    The form is read as it is written. A constant derivative would not do: atan(tan(t)) has one.
    """
    a, varying = f.as_independent(t, as_Add=True)
    b, factor = varying.as_independent(t, as_Add=False)
    base, exponent = factor.as_base_exp()
    linear = f if base.has(t) else exponent * sympy.log(base)
    c, at_zero = linear.diff(t), linear.xreplace({t: sympy.S.Zero})
    if not (linear.is_polynomial(t) and c.is_number and c.is_nonzero):
        return None
    if base.has(t):
        return -at_zero / c
    if not (a.is_number and b.is_number and at_zero.is_real):
        return None
    return (sympy.log(-a / b) - at_zero) / c if _order(a / b, sympy.S.Zero) > 0 else -sympy.oo


def _order(a: sympy.Expr, b: sympy.Expr) -> int:
    """Return the sign of b - a."""
    if (side := 0 if a == b else sign_of(b - a)) is None:
        raise ProofError(f"an Integral needs to know which of {brief(a)} and {brief(b)} is larger")
    return side


@lru_cache(maxsize=256)
def stretches(integral: DefiniteIntegral) -> list[Stretch]:
    """Return stretches that add up to an integral."""
    if symbols := integral.symbols():
        raise ProofError(f"{brief(symbols[0])} has no value, so no digits can be given")
    with working_precision(_CHECK_BITS):
        return [part for smooth in smooth_intervals(integral) for part in _stretches(smooth)]


def _stretches(integral: DefiniteIntegral) -> list[Stretch]:
    f, t, a, b = integral
    if (side := _order(a, b)) <= 0:
        return _stretches(DefiniteIntegral(-f, t, b, a)) if side else []

    def stretch(position: sympy.Expr, unbounded: bool) -> Stretch:
        derivative = position.diff(s)
        jacobian = derivative * _order(sympy.S.Zero, derivative.xreplace({s: sympy.S.Zero}))
        form = normal_form(jacobian * f.xreplace({t: position}))
        return Stretch(form, unbounded, t, position)

    if a.is_infinite and b.is_infinite:
        halves = integral._replace(upper=sympy.S.Zero), integral._replace(lower=sympy.S.Zero)
        return [part for half in halves for part in _stretches(half)]
    if a.is_infinite or b.is_infinite:
        end, step = (b, -1) if a.is_infinite else (a, 1)
        if _is_regular(stretch(end + step * s, False), 0):
            return [stretch(end + step * s, True)]
        return [stretch(end + step * distance, True) for distance in (sympy.exp(-s), 1 + s)]
    whole = stretch(a + (b - a) * s, False)
    regular = _is_regular(whole, 0), _is_regular(whole, 1)
    if all(regular):
        return [whole]
    distance = (b - a) * sympy.exp(-s) / (1 if any(regular) else 2)
    ends = zip((a + distance, b - distance), regular, strict=True)
    return [stretch(position, True) for position, is_regular in ends if not is_regular]


def _is_regular(stretch: Stretch, end: int) -> bool:
    """Return whether an end needs no change of variable. Either answer gives a true result."""
    near = Panel(end - 256 * NARROWEST, end + 256 * NARROWEST)
    return stretch.maxima(near, 1) is not None and converges_on(stretch.form, near)


@lru_cache(maxsize=256)
def require_convergence(integral: DefiniteIntegral) -> None:
    """Refuse an integral unless its series in x is shown to converge absolutely at x = 1."""
    with working_precision(_CHECK_BITS):
        for stretch in stretches(integral):
            _require_convergence(stretch)


def tends_to_infinity(integral: DefiniteIntegral) -> bool:
    """Return whether an integral is shown to tend to +oo as x rises to 1.

    That is so if the tail of some stretch does, and all that is left converges.
    """
    found = False
    with suppress(ProofError), working_precision(_CHECK_BITS):
        for stretch in stretches(integral):
            starts = _TAIL_STARTS if stretch.unbounded else ()
            if end := next((n for n in starts if diverges_from(stretch.form, n)), 0):
                _require_convergence_on(stretch, Panel(Fraction(0), Fraction(end)))
                found = True
            else:
                _require_convergence(stretch)
        return found
    return False


def _require_convergence(stretch: Stretch) -> None:
    ends = (n for n in _TAIL_STARTS if not stretch.unbounded or converges_from(stretch.form, n))
    end = next(ends, 0)
    # If the tail fails, a fault well before it is the better cause to give.
    _require_convergence_on(stretch, Panel(Fraction(0), Fraction(end or 16)))
    if not end:
        raise stretch.not_integrable()


def _require_convergence_on(stretch: Stretch, whole: Panel) -> None:
    pending = [whole]
    for _ in range(MAX_PANELS):
        panel = pending.pop()
        if not converges_on(stretch.form, panel):
            point = Panel(panel.middle, panel.middle)
            if panel.upper - panel.lower < NARROWEST or not converges_on(stretch.form, point):
                break
            pending += panel.halves()
        if not pending:
            return
    if stretch.maxima(Panel(panel.middle - NARROWEST, panel.middle + NARROWEST), 1) is None:
        raise stretch.not_analytic(panel)
    raise ProofError(
        "the series in x of an Integral's integrand must converge at x = 1, as a clone's"
        f" generating function does; that is not shown near {stretch.place(panel.middle)}, where"
        " a denominator or a base may be 0 for some |x| <= 1. If it is not, write it as a product"
        " of factors that are linear in x"
    )


def is_analytic_at_one(integral: DefiniteIntegral) -> bool:
    """Return whether a convergent integral, which may have symbols, is shown analytic at x = 1.

    It is if its range is finite, and each function of x in it is analytic in x and t together at
    x = 1 on the closed range. See "Moments" in docs/derivations/integrals.md.
    """
    f, t, a, b = integral
    w = sympy.Dummy(nonnegative=True)

    def has_no_zero(base: sympy.Expr) -> bool:
        value = as_one_fraction(base.xreplace({x: sympy.S.One}))
        if not value.has(t):
            return not is_zero(value)
        covers = [sympy.Dummy(real=True)], [(a + b * w) / (1 + w), b]
        return any(all(value.subs(t, v).is_zero is False for v in cover) for cover in covers)

    def functions(expr: sympy.Expr) -> list[sympy.Expr]:
        """Return the subexpressions other than sums, products and natural powers."""
        found = expr.atoms(sympy.Pow, sympy.Function)
        return [e for e in found if not (e.is_Pow and e.exp.is_Integer and e.exp > 0)]

    inner = (e for g in functions(f) if g.has(x) for e in functions(g) if e.has(x, t))
    return not (a.is_infinite or b.is_infinite) and all(
        has_no_zero(e.args[0]) if isinstance(e, sympy.Pow | sympy.log) else isinstance(e, _ENTIRE)
        for e in inner
    )
