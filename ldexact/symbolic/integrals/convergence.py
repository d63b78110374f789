"""Prove that the series of an integral converges at x = 1, to the integral of f(s, 1).

Write |f| for the sum of the moduli of the coefficients of f in x. If the integral of |f| over s is
finite, then Fubini's theorem allows the sum and the integral to be exchanged. That is needed: the
integral of x (1 - x) / (1 - x + u)^2 over 0 < u < 1 tends to 1 as x rises to 1, though its
integrand tends to 0. See "Convergence at x = 1" in docs/derivations/integrals.md.
"""

from collections.abc import Callable

import sympy
from flint import arb

from ldexact.balls.conversions import plus_or_minus
from ldexact.kernels.quadrature import Panel
from ldexact.symbolic.integrals.normal_form import SeriesForm, as_one_fraction
from ldexact.symbolic.integrals.scalars import real_ball, split_decay, tail_bound
from ldexact.symbolic.signs import is_zero, sign_of

# For a scalar, a ball that contains a positive multiple of each of its values on some set of s.
Signs = Callable[[sympy.Expr], arb]


class _NotShown(Exception):
    """A series is not shown to converge at x = 1."""


def converges_on(form: SeriesForm, panel: Panel) -> bool:
    """Return whether |f| is shown to be bounded on a panel."""
    centre, radius = panel.centre_and_radius()
    ball = centre + plus_or_minus(radius)

    def signs(scalar: sympy.Expr) -> arb:
        direct = real_ball(scalar, ball)
        if direct > 0 or direct < 0:
            return direct
        return real_ball(split_decay(scalar)[1], ball)

    try:
        norm_bound(form, signs)
    except _NotShown:
        return False
    return True


def _norm_from(form: SeriesForm, start: int) -> tuple[sympy.Expr, sympy.Expr, arb]:
    """Return a bound on |f| for s >= start, and its `tail_bound`; or else oo, 0 and NaN."""
    try:
        norm = norm_bound(form, lambda scalar: tail_bound(scalar, start)[1])
    except _NotShown:
        return sympy.oo, sympy.S.Zero, arb.nan()
    return norm, *tail_bound(norm, start)


def converges_from(form: SeriesForm, start: int) -> bool:
    """Return whether |f| is shown to decay exponentially on s >= start."""
    norm, rate, ball = _norm_from(form, start)
    return norm == 0 or (ball.is_finite() and sign_of(rate) == 1)


def diverges_from(form: SeriesForm, start: int) -> bool:
    """Return whether the integral over s >= start is shown to tend to +oo as x rises to 1.

    If f(s, 1) equals the bound on |f|, no coefficient is negative. By monotone convergence the
    limit is then the integral of f(s, 1), which is infinite if that does not decay.
    """
    norm, rate, ball = _norm_from(form, start)
    return ball > 0 and sign_of(rate) in (0, -1) and is_zero(norm - form.at(sympy.S.One))


def norm_bound(form: SeriesForm, signs: Signs) -> sympy.Expr:
    """Return a scalar that is at least |f| on the set that `signs` describes.

    Known signs take the place of moduli, so that 1 - |u - 1| becomes u, which balls show positive.
    """

    def modulus(scalar: sympy.Expr) -> sympy.Expr:
        ball = signs(scalar)
        if not ball.is_finite():
            raise _NotShown
        if ball > 0 or ball < 0:
            return scalar if ball > 0 else -scalar
        return sympy.Abs(scalar, evaluate=False) if scalar != 0 else scalar

    def parts(f: SeriesForm) -> tuple[sympy.Expr, sympy.Expr]:
        """Return bounds on the modulus of the constant term, and on |f - f(0)|."""
        if f.kind == "polynomial":
            constant, *others = map(modulus, f.scalars)
            return constant, sympy.Add(*others)
        constants, rests = zip(*map(parts, f.operands), strict=True)
        if f.kind == "sum":
            return sympy.Add(*constants), sympy.Add(*rests)
        if f.kind == "power":
            power = constants[0] ** f.scalars[0]
            return power, (constants[0] + rests[0]) ** f.scalars[0] - power
        if f.kind == "product":
            constant, rest = sympy.S.One, sympy.S.Zero
            for c, r in zip(constants, rests, strict=True):
                constant, rest = constant * c, constant * r + rest * (c + r)
            return constant, rest
        if f.kind == "exp":
            return sympy.S.One, sympy.exp(rests[0]) - 1
        gap = as_one_fraction(1 - rests[0])
        inside = signs(gap) > 0
        if f.kind == "binomial" and (inside or gap == 0) and signs(f.scalars[0]) > 0:
            return sympy.S.One, 2 ** (f.scalars[0] + 1)
        if not inside:
            raise _NotShown
        if f.kind == "log":
            return sympy.S.Zero, -sympy.log(gap)
        return sympy.S.One, gap ** -modulus(f.scalars[0]) - 1

    return sympy.Add(*parts(form))
