"""The plain twin of the stepped kernels: Arb's quadrature of the definition, octave by octave."""

import math

from flint import acb, arb, ctx
from sympy import Rational, S

from ldexact.balls.evaluate import to_ball
from ldexact.laws.lea_coulson.stepped.mixture import SteppedMixture
from ldexact.laws.lea_coulson.stepped.weight import StepWeight


def mixture(rho, inoculum, lag, c):
    return SteppedMixture(StepWeight(*map(Rational, (rho, inoculum, lag))), Rational(c), S.One)


def integrate(law, function):
    """With no lower end, it stops where the rest is negligible, if `function` is bounded."""
    rho, inoculum, lag = map(to_ball, (law.weight.rho, law.weight.inoculum, law.weight.lag))
    least = inoculum.log() / rho if inoculum > 0 else -(ctx.prec + 80) * arb(2).log() / rho

    def integrand(s, _):
        return rho * (rho * s).exp() * function(s.exp())

    goal = arb(2) ** (14 - ctx.prec)
    total, height, octave = acb(0), arb(0), 0
    while (top := -octave * arb(2).log()) > least:
        height += (-lag).exp() * lag**octave / arb.fac_ui(octave)
        bottom = least.max(top - arb(2).log())
        size = abs(total).mid() + height * abs(integrand(acb(bottom), False)).mid() * (top - bottom)
        tolerance = (size / height * goal).mid()
        total += height * acb.integral(integrand, bottom, top, abs_tol=tolerance, rel_tol=goal)
        octave += 1
    return total


def psi(law, z):
    y = to_ball(law.c) * z
    return y * integrate(law, lambda u: 1 / (u + y * (1 - u)))


def derivative(law, z):
    c = to_ball(law.c)
    return integrate(law, lambda u: c * u / (u + c * z * (1 - u)) ** 2).real


def h(law, k):
    c = to_ball(law.c)

    def geometric(u):
        s = u + c * (1 - u)
        return c * u / (s * s) * math.prod([c * (1 - u) / s] * (k - 1))

    return integrate(law, geometric).real
