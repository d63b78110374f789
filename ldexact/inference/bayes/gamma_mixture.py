"""The integrals of m^(s-1) L(m) in closed form: with no censoring, a mixture of Gamma laws."""

import math

import sympy
from flint import arb, arb_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.rows import row_route


class GammaMixture:
    """With s = `power`. Needs a Poisson K, and s plus the order of L at 0 to be positive."""

    def __init__(self, curve: Curve, power: sympy.Expr) -> None:
        coefficients, s = _polynomial(curve).coeffs(), accurate_ball(power)
        order = next(k for k, f in enumerate(coefficients) if not f.is_zero())
        self._rate = curve.rate
        self._parts: list[tuple[arb, arb]] = []  # (shape, weight)
        integral = (s + order).gamma() / self._rate ** (s + order)
        for k, f in enumerate(coefficients[order:], order):
            self._parts.append((s + k, f * integral))
            integral *= (s + k) / self._rate
        self.total = sum(weight for _, weight in self._parts)

    def moments(self) -> list[arb]:
        """The mean and variance of M, and those of log M."""
        first = self._parts[0][0]
        centre, spread = first.digamma() - self._rate.log(), arb(2).zeta(first)
        sums = [arb(0)] * 4
        for shape, weight in self._parts:
            mean = shape / self._rate
            means = (mean, mean * (shape + 1) / self._rate, centre, centre * centre + spread)
            sums = [total + weight * value for total, value in zip(sums, means, strict=True)]
            centre, spread = centre + 1 / shape, spread - 1 / (shape * shape)
        mean, square, log, log_square = (total / self.total for total in sums)
        return [mean, square - mean * mean, log, log_square - log * log]

    def below(self, t: arb) -> arb:
        """The integral up to m = exp(t). Going down in shape, the incomplete Gamma only adds."""
        z = self._rate * t.exp()
        last = self._parts[-1][0]
        chance = z.gamma_lower(last, regularized=1)
        term = (last * z.log() - z - (last + 1).lgamma()).exp()
        total = arb(0)
        for shape, weight in reversed(self._parts):
            total += weight * chance
            term *= shape / z
            chance += term
        return total


def _polynomial(curve: Curve) -> arb_poly:
    """L(m) exp(rate m)."""
    factors = []
    terms = 1 << max(outcome.r for outcome in curve.cultures.outcomes).bit_length()
    for law, size, alpha, times in curve.strata:
        rows = row_route(law, terms, curve.bits)
        rows.prepare(times)
        scaled = arb_poly([0, size * alpha])
        factors += [rows.polynomial(outcome)(scaled) ** n for outcome, n in times.items()]
    return math.prod(sorted(factors, key=arb_poly.degree), start=arb_poly([1]))
