"""A posterior at one working precision: its density, cdf and quantiles, as balls.

The density of M is m^a L(m) / Z, where Z is the integral of the numerator. The integrals come from
gamma_mixture.py or quadrature.py, which have the same three members: `total`, `below` and
`moments`. j is the order of L at m = 0, so that L(m) / m^j has a positive limit there.
"""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from flint import arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.roots import enclose_root, first_with_sign, propose_root
from ldexact.common.errors import InputError
from ldexact.inference.bayes.gamma_mixture import GammaMixture
from ldexact.inference.bayes.integrand import decay_at_infinity
from ldexact.inference.bayes.prior import prior_name
from ldexact.inference.bayes.quadrature import Quadrature
from ldexact.inference.curve.curve import Curve
from ldexact.inference.exact import MAX_EXACT_TOTAL
from ldexact.tuning.posteriors import prefers_closed_form


class PosteriorDistribution:
    """The posterior under the prior m^power. Use it at the curve's working precision.

    Making one raises InputError if the posterior is improper.
    """

    def __init__(self, curve: Curve, power: sympy.Expr) -> None:
        _require_proper(curve, power)
        self._curve, self._power = curve, power
        total = sum(outcome.r for outcome in curve.cultures.outcomes)  # the polynomial's degree
        closed = curve.number.is_poisson and not curve.cultures.censored
        closed = closed and total <= MAX_EXACT_TOTAL and prefers_closed_form(total)
        self._integrals = GammaMixture(curve, power + 1) if closed else Quadrature(curve, power + 1)

    def moments(self) -> list[arb]:
        """Return the mean and standard deviation of M, which may be infinite, then of log M."""
        mean, variance, mean_log, log_variance = self._integrals.moments()
        sd = variance if variance == arb.pos_inf() else variance.sqrt()
        return [mean, sd, mean_log, log_variance.sqrt()]

    def pdf(self, m: sympy.Expr) -> arb:
        """Return the density at m >= 0. At an end of the range of m, that is its limit."""
        curve, total = self._curve, self._integrals.total
        if m.is_zero:
            return self._limit_at_zero() / total
        prior = accurate_ball(m) ** accurate_ball(self._power)
        if curve.largest_m is not None and m >= curve.largest_m:
            # At the largest m the count is the largest possible, so L is 1 or 0.
            return prior / total if m == curve.largest_m and curve.cultures.unbounded else arb(0)
        return curve.at(curve.t(m)).log.exp() * prior / total

    def cdf(self, m: sympy.Expr) -> arb:
        """Return Pr(M <= m), for m >= 0."""
        if m.is_zero:
            return arb(0)
        if self._curve.largest_m is not None and m >= self._curve.largest_m:
            return arb(1)
        return (self._integrals.below(self._curve.t(m)) / self._integrals.total).min(1)

    def quantile(self, p: sympy.Expr, mean_log: arb, sd_log: arb, radius: arb) -> arb:
        """Return the m with Pr(M <= m) = p, for 0 <= p <= 1, to the relative `radius`.

        The cdf rises strictly, so its values on both sides of a proposal prove the root.
        `mean_log` and `sd_log` only say where to look for a bracket.
        """
        curve, integrals = self._curve, self._integrals
        if p == 0:
            return arb(0)
        if p == 1:
            return arb.pos_inf() if curve.largest_m is None else accurate_ball(curve.largest_m)
        target, s = accurate_ball(p) * integrals.total, accurate_ball(self._power + 1)

        def excess(t: arb) -> arb:
            return integrals.below(t) - target

        def with_derivative(t: arb) -> tuple[arb, arb]:
            log_integrand = curve.at(t).log + s * t - (s + 1) * curve.logit_correction(t)
            return excess(t), log_integrand.exp()

        def outward(sign: int) -> Iterator[arb]:  # as far as 10^11 standard deviations
            return (mean_log + sign * sd_log * 1.5**k for k in range(1, 65))

        low, high = (first_with_sign(with_derivative, outward(sign), sign) for sign in (-1, 1))
        proposal = propose_root(with_derivative, low, high, radius / 4)
        return curve.m(enclose_root(excess, proposal, radius))

    def _limit_at_zero(self) -> arb:
        """Return the limit of m^power L(m) as m falls to 0."""
        curve, order = self._curve, self._curve.order()
        if self._power + order < 0:
            name = prior_name(self._power)
            raise InputError(f"the density under the prior {name} is infinite at m = 0")
        if self._power + order > 0:
            return arb(0)
        return leading_coefficient(curve, arb(-curve.bits) - curve.rate.log().mid())


# Kept so that a posterior's methods do not repeat its integrals. Curves are kept in the same way.
posterior_distribution = lru_cache(maxsize=4)(PosteriorDistribution)


def leading_coefficient(curve: Curve, t: arb) -> arb:
    """Return the limit of L(m) / m^j at m = 0, from the curve at a low t.

    Let U be the mean number of clones in all cultures at t, and d their dispersion. This needs
    U <= 1/4, and the relative radius is about U. The leading term's share of L is the probability,
    given the counts, that there are just j clones. By Markov's inequality that is at least
    1 - (E K - j). The term is the limit times e^(jt), to within a factor of
    exp(2 U (1 + j (2 + |d|))). See "The density at zero" in docs/derivations/posterior.md.
    """
    order, point = curve.order(), curve.at(t)
    log_factor = 2 * point.expected_clones * (1 + order * (2 + abs(curve.number.ball())))
    share = 1 - up_to(point.mean - order)
    return (point.log - order * point.t).exp() * plus_or_minus(log_factor).exp() * share


def _require_proper(curve: Curve, power: sympy.Expr) -> None:
    """Raise InputError unless the integral of m^power L(m) converges, and the counts bound m.

    It converges at 0 exactly if power + j > -1, and at infinity exactly if power + 1 is below the
    power of 1/m at which L falls. j is at least the number of cultures that must have had a
    mutation, which often settles the first without computing j.
    """
    cultures, name = curve.cultures, prior_name(power)
    if cultures.unbounded and curve.largest_m is None:
        fault = "is improper at infinity" if power >= -1 else "has only the prior to bound m"
        raise InputError(
            f"the posterior under the prior {name} {fault}: every count is censored,"
            " so the likelihood tends to 1 as m grows"
        )
    if power + cultures.mutated <= -1:
        order = curve.order()
        if power + order <= -1:
            raise InputError(
                f"the posterior under the prior {name} is improper: near m = 0 the likelihood goes"
                f" as m^{order}, so the integral diverges; use a power of m above {-1 - order}"
            )
    if not power + 1 < (decay := decay_at_infinity(curve)):
        raise InputError(
            f"the posterior under the prior {name} is improper: for large m the likelihood goes as"
            f" m^({-decay}), so the integral diverges; use a power of m below {decay - 1}"
        )
