"""The law of K, the number of clones that leave a colony: Poisson, negative binomial or binomial.

These are the three laws of Panjer's (a, b, 0) class. With mean u and dispersion d, K has the
variance u (1 + d u), and

    Pr(K = k) = Pr(K = 0) odds^k (1 + d) ... (1 + (k - 1) d) / k!,    odds = u / (1 + d u).

It is Poisson for d = 0, negative binomial for d = cv^2 > 0, and binomial with -1/d trials for d <
0. The methods on balls run at the working precision, for u > 0. See "Tails of the number of clones"
in docs/derivations/series.md.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import log2_size, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.poisson import poisson_pmf, poisson_tails
from ldexact.symbolic.forms.decay import Decay

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Means

_SPARE_BITS = 16  # that a tail may lose


@dataclass(frozen=True)
class CloneNumber:
    """The laws of K with one dispersion d, for every mean u."""

    dispersion: sympy.Expr = sympy.S.Zero

    @cached_property
    def is_poisson(self) -> bool:
        """Whether the dispersion is 0."""
        return bool(self.dispersion == 0)

    def ball(self) -> arb:
        """Return d as a ball."""
        return arb(0) if self.is_poisson else accurate_ball(self.dispersion)

    def exact_zero_probability(self, u: sympy.Expr) -> sympy.Expr:
        """Return Pr(K = 0) exactly: exp(-u), or (1 + d u)^(-1/d).

        At u = m (alpha - H(x)), this is the generating function of the clones' total size.
        """
        return Decay(u, self.dispersion)

    def log_zero_probability(self, u: arb) -> arb:
        """Return log Pr(K = 0)."""
        if self.is_poisson:
            return -u
        d = self.ball()
        return -(d * u).log1p() / d

    def odds(self, u: arb) -> arb:
        """Return u / (1 + d u)."""
        return u if self.is_poisson else u / (1 + self.ball() * u)

    def weights(self, count: int) -> list[arb]:
        """Return Pr(K = k) / (Pr(K = 0) odds^k) for k < count. These do not depend on u."""
        d, weights = self.ball(), [arb(1)]
        for k in range(count - 1):
            weights.append(weights[-1] * (1 + k * d) / (k + 1))
        return weights

    def pmf(self, k: int, u: arb) -> arb:
        """Return Pr(K = k), for d >= 0."""
        if self.is_poisson:
            return poisson_pmf(k, u)
        with working_precision(ctx.prec + max(0, -log2_size(self.ball())) + k.bit_length() + 8):
            shape = 1 / self.ball()
            rising = (shape + k).lgamma() - shape.lgamma() - arb(k + 1).lgamma()
            return (rising + k * (u / (shape + u)).log() + self.log_zero_probability(u)).exp()

    def at_least(self, first: int, u: arb) -> list[arb]:
        """Return Pr(K >= first), E[K; K >= first] and E[K (K - 1); K >= first].

        It needs first >= 1 and d >= 0.
        """
        if self.is_poisson:
            return self._moments(poisson_tails(first - 1, u)[1], first, u)
        return self._moments(self._tail(first, u), first, u)

    def at_least_bound(self, first: int, u: arb) -> arb:
        """Return one upper bound on all three values of `at_least`, at little cost.

        Each is at most the sum of k^2 Pr(K = k) over k >= first. If the ratio of successive terms
        of that sum stays under some ratio < 1, the sum is at most its first term over 1 - ratio. In
        any case each is at most 1 + E K + E K (K - 1).
        """
        ratio = self._largest_ratio(first, u) * (first + 1) ** 2 / first**2
        everything = 1 + u * (1 + u * (1 + self.ball()))
        if not ratio < 1:
            return everything
        return (first**2 * self.pmf(first, u) / (1 - ratio)).min(everything)

    def log_at_most_bound(self, k: int, u: arb) -> tuple[arb, arb]:
        """Return an upper bound on log Pr(K <= k), and a lower bound on its rate of fall in log u.

        For u > k it is Chernoff's bound. Let K' have the same dispersion and the mean k. The ratio
        Pr(K = j) / Pr(K' = j) rises with j, so Pr(K <= k) <= Pr(K = k) / Pr(K' = k). The logarithm
        of that falls in log u at the rate (u - k) / (1 + d u), which only grows with u. For other u
        the bound is log 1, with rate 0.
        """
        if not u > k:
            return arb(0), arb(0)
        bound = self.log_zero_probability(u) - self.log_zero_probability(arb(k))
        if k:
            bound += k * (self.odds(u) / self.odds(arb(k))).log()
        return bound, self.odds(u) * (1 - k / u)

    def sample_means(self, m: float, cultures: int, rng: "Generator") -> "Means":
        """Return each culture's own m, given which its mutations are Poisson. It needs d >= 0."""
        import numpy as np

        d = float(self.dispersion)
        return m * d * rng.standard_gamma(1 / d, cultures) if d > 1e-40 else np.full(cultures, m)

    def _moments(self, tail: arb, first: int, u: arb) -> list[arb]:
        """Get both moments from the tail, by summing (k + 1) Pr(K = k + 1) = odds (1 + k d) Pr(K =
        k).
        """
        d = self.ball()
        boundary = first * self.pmf(first, u) * (1 + d * u)
        mean = u * tail + boundary
        return [tail, mean, u * (1 + d) * mean + (first - 1) * boundary]

    def _largest_ratio(self, k: int, u: arb) -> arb:
        """Return an upper bound on Pr(K = j + 1) / Pr(K = j) for all j >= k.

        That ratio is odds (1 + j d) / (j + 1), which moves monotonically toward odds d.
        """
        d = self.ball()
        return self.odds(u) * ((1 + k * d) / (k + 1)).max(d)

    def _tail(self, first: int, u: arb) -> arb:
        """Return Pr(K >= first): as 1 - Pr(K < first) unless that cancels, and otherwise term by
        term.

        The first omitted term T and all after it add to at most T / (1 - `_largest_ratio`).
        """
        d, odds = self.ball(), self.odds(u)
        term, below = self.log_zero_probability(u).exp(), arb(0)
        for k in range(first):
            below, term = below + term, term * odds * (1 + k * d) / (k + 1)
        if 1 - below > arb(2) ** -_SPARE_BITS or not self._largest_ratio(first, u) < 1:
            return 1 - below
        k, total, negligible = first, arb(0), term * arb(2) ** (_SPARE_BITS - ctx.prec)
        while term > negligible:
            total, term, k = total + term, term * odds * (1 + k * d) / (k + 1), k + 1
        return total + up_to(term / (1 - self._largest_ratio(k, u)))
