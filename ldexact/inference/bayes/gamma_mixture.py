"""The posterior in closed form, as a finite mixture of Gamma laws.

With a Poisson number of clones and no censored count, L(m) = exp(-rate m) (f_0 + f_1 m + ...) with
finitely many f_k >= 0. So m^(s-1) L(m) is a sum of Gamma densities, with the shapes s + k and the
weights f_k Gamma(s + k) / rate^(s + k). Every f_k is there, if only as a wide ball. See
"Closed form" in docs/derivations/posterior.md.
"""

import sympy
from flint import arb, arb_poly, fmpq

from ldexact.balls.evaluate import accurate_ball
from ldexact.common.exact_numbers import to_sympy
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.rows import row_route
from ldexact.inference.exact import as_fraction, rational_likelihood


class GammaMixture:
    """The integrals of m^(s-1) L(m), with s = `exponent`. `total` is the one over all m.

    It needs a Poisson number of clones, no censored count, and s + k > 0 wherever f_k > 0.
    """

    def __init__(self, curve: Curve, exponent: sympy.Expr) -> None:
        self._rate, s = curve.rate, accurate_ball(exponent)
        # A count of r has at most r visible clones, so rows of `complete` terms leave nothing out.
        # The shorter rows of a fit are tried first, as they are often accurate enough.
        complete = 1 << max(outcome.r for outcome in curve.cultures.outcomes).bit_length()
        for terms in (curve.row_plan(curve.strata[0].law, 0)[0], complete):
            self._components = _components(_polynomial(curve, terms), s, self._rate)
            self.total = sum((weight for _, weight in self._components), arb(0))
            if self.total.rel_accuracy_bits() > curve.accurate_bits + 12:
                break

    def moments(self) -> list[arb]:
        """Return the mean and variance of M, and those of log M.

        A Gamma law of shape c has E M = c / rate, E M^2 = c (c + 1) / rate^2,
        E log M = digamma(c) - log rate, and Var log M = trigamma(c), which is Hurwitz's zeta(2, c).
        The last two pass from c to c + 1 by their recurrences.
        """
        first = self._components[0][0]
        mean_log, trigamma = first.digamma() - self._rate.log(), arb(2).zeta(first)
        sums = [arb(0)] * 4
        for shape, weight in self._components:
            mean = shape / self._rate
            means = (
                mean,
                mean * (shape + 1) / self._rate,
                mean_log,
                mean_log * mean_log + trigamma,
            )
            sums = [total + weight * value for total, value in zip(sums, means, strict=True)]
            mean_log, trigamma = mean_log + 1 / shape, trigamma - 1 / (shape * shape)
        mean, square, log, log_square = (total / self.total for total in sums)
        return [mean, square - mean * mean, log, log_square - log * log]

    def below(self, t: arb) -> arb:
        """Return the integral up to m = exp(t).

        With z = rate m, the Gamma cdf has P(c - 1, z) = P(c, z) + z^(c - 1) exp(-z) / Gamma(c).
        Going down from the largest shape only adds positive terms, so nothing cancels.
        """
        z = self._rate * t.exp()
        last = self._components[-1][0]
        cdf = z.gamma_lower(last, regularized=1)
        term = (last * z.log() - z - (last + 1).lgamma()).exp()
        total = arb(0)
        for shape, weight in reversed(self._components):
            total += weight * cdf
            term *= shape / z
            cdf += term
        return total


def exact_moment(cultures: Cultures, power: sympy.Expr, j: int) -> sympy.Rational:
    """Return E M^j as a fraction, under the prior m^power. The posterior must be proper."""
    coefficients, rate = rational_likelihood(cultures)
    s, order = as_fraction(power + 1), next(k for k, f in enumerate(coefficients) if f)

    def integral(shift: int) -> fmpq:
        """Return the integral of m^(s - 1 + shift) L(m), up to a factor that is free of `shift`.

        The integrals of successive powers have the ratios (s + k) / rate: this is Horner's rule.
        """
        total = fmpq(0)
        for k in reversed(range(order, len(coefficients) + shift)):
            total *= (s + k) / rate
            total += coefficients[k - shift] if k >= shift else 0
        return total

    return to_sympy(integral(j) / integral(0))


def _components(polynomial: arb_poly, s: arb, rate: arb) -> list[tuple[arb, arb]]:
    """Return the shape and the weight of each Gamma law, from the first whose weight is not 0."""
    coefficients, components = polynomial.coeffs(), []
    order = next(k for k, f in enumerate(coefficients) if not f.is_zero())
    shape = s + order
    integral = shape.gamma() / rate**shape
    for f in coefficients[order:]:
        components.append((shape, f * integral))
        integral, shape = integral * shape / rate, shape + 1
    return components


def _polynomial(curve: Curve, terms: int) -> arb_poly:
    """Return L(m) exp(rate m), the product of the cultures' polynomials.

    A term that rows of this length leave out is there as a wider ball.
    """
    factors = []
    for law, size, alpha, times in curve.strata:
        rows = row_route(law, terms, curve.bits)
        rows.prepare(times)
        scaled = arb_poly([0, size * alpha])
        factors += [rows.polynomial(outcome)(scaled) ** n for outcome, n in times.items()]
    while len(factors) > 1:  # the shortest two first
        first, second, *others = sorted(factors, key=arb_poly.degree)
        factors = [first * second, *others]
    return factors[0]
