"""The law in which the clones' sizes are independent of each other and of their number."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb, arb_poly

from ldexact.balls.conversions import padded
from ldexact.balls.evaluate import accurate_ball
from ldexact.kernels.series.exponential import exp_series
from ldexact.kernels.series.negative_power import geometric_series, logarithm, negative_power_series
from ldexact.laws import polynomials
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import Law
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.lambdifying import WideProduct

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts

_FLOAT_DEGREE = 40  # past it, m^r or its coefficient may leave the range of floats


class CompoundLaw(Law):
    """G = exp(background (x - 1)) times Pr(K = 0) at the mean m (alpha - H)."""

    @property
    def G(self) -> sympy.Expr:
        m, clones = symbols.m, self.clones
        mutants = self.number.exact_zero_probability(clones.safe_alpha * m - m * clones.H)
        return mutants * sympy.exp(self.background * (symbols.x - 1))

    def probability(self, r: int, method: str | None) -> sympy.Expr:
        product = self._probability(r, method)
        return WideProduct.of(product) if r > _FLOAT_DEGREE else product

    def _probability(self, r: int, method: str | None) -> sympy.Expr:
        m, d = symbols.m, self.number.dispersion
        q = polynomials.polynomial(replace(self, number=CloneNumber()), r, method)
        u = self.clones.safe_alpha * m
        if self.number.is_poisson:
            return q.as_expr() * self.number.exact_zero_probability(u)
        # A Gamma law's mean of m^k exp(-alpha m) takes the place of that product.
        terms, rising = [], sympy.S.One
        for k, coefficient in enumerate(reversed(q.all_coeffs())):
            terms.append(coefficient * rising * m**k / (1 + d * u) ** k)
            rising *= 1 + k * d
        return sympy.Add(*terms) * self.number.exact_zero_probability(u)

    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        h, u = self.clones.h_balls(n, bits), m * self.clones.alpha_ball(bits)
        d, b = self.number.ball(), accurate_ball(self.background)
        rate = m / (1 + d * u)
        if not self.number.is_poisson:
            q = negative_power_series(h, d * rate, 1 / d, b, self.clones.smooth)
        elif self.background == 0 or n == 0:
            q = exp_series(h, m, self.clones.smooth)
        else:
            q = exp_series([h[0], h[1] + b / m, *h[2:]], m, self.clones.smooth)
        at_zero = (self.number.log_zero_probability(u) - b).exp()
        found = [[at_zero * value for value in q]]
        if order:
            marked = arb_poly(h) * rate  # marking one of the K clones multiplies G by this
            if not self.number.is_poisson:
                marked = (marked * geometric_series(h, d * rate)).truncate(n + 1)
            for j in range(order):
                found.append(padded(arb_poly(found[-1]) * marked * (1 + j * d), n + 1))
        return found

    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        h, u = self.clones.h_balls(n, bits), m * self.clones.alpha_ball(bits)
        d, b = self.number.ball(), accurate_ball(self.background)
        if self.number.is_poisson:
            terms = padded(arb_poly(h) * m + arb_poly([0, b]), n + 1)
        else:
            terms = logarithm(h, d * m / (1 + d * u), 1 / d, b)
        return [self.number.log_zero_probability(u) - b, *terms[1:]]

    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        import numpy as np

        from ldexact.kernels import sampling

        means = self.number.sample_means(m, cultures, rng)
        counts = self.clones.sample(means, rng) if means.any() else np.zeros(cultures)
        if background := float(self.background):
            counts = counts + sampling.poisson(rng, np.full(cultures, background))
        return counts

    @cached_property
    def large_count_kernel(self) -> LargeCountKernel | None:
        kernel = self.clones.large_count_kernel()
        if self.is_plain:
            return kernel
        if isinstance(kernel, ContourKernel):
            return ContourKernel(kernel.psi, self.number.dispersion, self.background)
        return None
