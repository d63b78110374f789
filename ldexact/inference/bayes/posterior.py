"""The posterior of m under a prior m^a."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, overload

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import from_mpf, plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, target_bits
from ldexact.balls.roots import Sample, propose_root
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import is_many, nonnegative
from ldexact.common.locking import with_precision_lock
from ldexact.common.summary import Summary
from ldexact.inference.bayes.exact_moments import exact_moment
from ldexact.inference.bayes.gamma_mixture import GammaMixture
from ldexact.inference.bayes.integrand import decay_at_infinity
from ldexact.inference.bayes.prior import checked_prior, prior_name
from ldexact.inference.bayes.quadrature import Quadrature
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.estimate import checked_level

_CLOSED_FORM_TOTAL = 1000  # past this sum of counts, the whole polynomial costs more than panels

Integrals = GammaMixture | Quadrature


@dataclass(frozen=True, repr=False, kw_only=True)
class Posterior:
    """The law of M with density proportional to m^power L(m), with every number proven to `digits`.

    `mean` and `sd` are those of M, `mean_log` and `sd_log` those of its natural logarithm. With
    `cv` and few cultures, the first two can be infinite.

    >>> import ldexact as ld
    >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
    >>> post.mean, post.sd
    (mpf('2.5'), mpf('1.118'))
    """

    likelihood: Any
    power: sympy.Expr
    mean: mpf
    sd: mpf
    mean_log: mpf
    sd_log: mpf
    digits: int

    @property
    def exact_mean(self) -> sympy.Rational:
        """The mean as a fraction, where the polynomials are rational and no count is censored.

        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.exact_mean
        5/2
        """
        return exact_moment(self.likelihood.rep, self.power, 1)

    @property
    def exact_variance(self) -> sympy.Rational:
        """The variance as a fraction, on the same terms as `exact_mean`.

        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.exact_variance
        5/4
        """
        second = exact_moment(self.likelihood.rep, self.power, 2)
        return second - self.exact_mean**2

    @overload
    def pdf(self, m: Number) -> mpf: ...
    @overload
    def pdf(self, m: Numbers) -> list[mpf]: ...
    def pdf(self, m: Number | Numbers) -> mpf | list[mpf]:
        """The density at m, or at each of several.

        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.pdf(2)
        mpf('0.3907')
        """

        def density(curve: Curve, integrals: Integrals, value: sympy.Expr) -> arb:
            if value.is_zero:
                return _limit_at_zero(curve, self.power) / integrals.total
            prior = accurate_ball(value) ** accurate_ball(self.power)
            if curve.largest_m is not None and value >= curve.largest_m:
                certain = value == curve.largest_m and curve.cultures.unbounded
                return prior / integrals.total if certain else arb(0)
            return curve.at(curve.t(value)).log.exp() * prior / integrals.total

        return self._at_each(m, density, "the density")

    @overload
    def cdf(self, m: Number) -> mpf: ...
    @overload
    def cdf(self, m: Numbers) -> list[mpf]: ...
    def cdf(self, m: Number | Numbers) -> mpf | list[mpf]:
        """Pr(M <= m), or that for each of several.

        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.cdf([1, 2])
        [mpf('0.05265'), mpf('0.3712')]
        """

        def chance(curve: Curve, integrals: Integrals, value: sympy.Expr) -> arb:
            if value.is_zero:
                return arb(0)
            if curve.largest_m is not None and value >= curve.largest_m:
                return arb(1)
            return (integrals.below(curve.t(value)) / integrals.total).min(1)

        return self._at_each(m, chance, "the posterior cdf")

    @with_precision_lock
    def interval(self, level: Number = "0.95") -> tuple[mpf, mpf]:
        """The credible (lower, upper) at `level`, which leaves equal chances below and above it.

        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.interval(0.9)
        (mpf('0.9851'), mpf('4.577'))
        """
        tail = (1 - checked_level(level)) / 2

        def compute(curve: Curve, integrals: Integrals) -> list[arb]:
            return [self._quantile(curve, integrals, accurate_ball(p)) for p in (tail, 1 - tail)]

        lower, upper = _certified(self.likelihood, self.power, compute, self.digits, "the interval")
        return lower, upper

    @overload
    def quantile(self, p: Number) -> mpf: ...
    @overload
    def quantile(self, p: Numbers) -> list[mpf]: ...
    def quantile(self, p: Number | Numbers) -> mpf | list[mpf]:
        """The m with Pr(M <= m) = p, for a `p` from 0 to 1, or that for each of several.

        >>> import ldexact as ld
        >>> print(ld.Likelihood(ld.LeaCoulson(), [0]).posterior("flat").quantile(0.5))
        0.693147180559945
        """

        def inverse(curve: Curve, integrals: Integrals, chance: sympy.Expr) -> arb:
            if chance > 1:
                raise bad_argument("p", "from 0 to 1", chance)
            if chance == 1:
                return arb.pos_inf() if curve.largest_m is None else accurate_ball(curve.largest_m)
            return (
                arb(0) if chance == 0 else self._quantile(curve, integrals, accurate_ball(chance))
            )

        return self._at_each(p, inverse, "the quantile", "p")

    def to_dict(self) -> dict[str, float]:
        """The moments as floats, for a row of a DataFrame.

        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, 4]).posterior().to_dict()["mean"]
        2.5
        """
        return summarize_posterior(self).floats()

    @with_precision_lock
    def _at_each(
        self, m: Any, one: Callable[[Curve, Integrals, sympy.Expr], arb], what: str, name: str = "m"
    ) -> Any:
        values = [nonnegative(value, name) for value in (m if is_many(m) else [m])]

        def compute(curve: Curve, integrals: Integrals) -> list[arb]:
            return [one(curve, integrals, value) for value in values]

        found = _certified(self.likelihood, self.power, compute, self.digits, what)
        return found if is_many(m) else found[0]

    def _quantile(self, curve: Curve, integrals: Integrals, chance: arb) -> arb:
        target, s = chance * integrals.total, accurate_ball(self.power + 1)

        def excess(t: arb) -> tuple[arb, arb]:
            log_density = curve.at(t).log + s * t - (s + 1) * curve.logit_correction(t)
            return integrals.below(t) - target, log_density.exp()

        def past(direction: int) -> Sample:
            distance = direction * from_mpf(self.sd_log)
            for _ in range(64):
                distance *= 1.5
                t = (from_mpf(self.mean_log) + distance).mid()
                if direction * (integrals.below(t) - target) > 0:
                    return t, *excess(t)
            raise Imprecise

        radius = arb(2) ** -(target_bits(self.digits) + 3)
        t = propose_root(excess, past(-1), past(1), radius / 4)
        if not integrals.below(t - radius) < target < integrals.below(t + radius):
            raise Imprecise
        return curve.m(t + plus_or_minus(radius))

    def __repr__(self) -> str:
        shown = summarize_posterior(self).line()
        return f"<Posterior under the prior {prior_name(self.power)}: {shown}>"

    def _repr_html_(self) -> str:
        return summarize_posterior(self).html()


def summarize_posterior(post: Posterior) -> Summary:
    """How a posterior shows itself."""
    title = f"{post.likelihood.model.rep.label.title}; prior {prior_name(post.power)}"
    values = {name: getattr(post, name) for name in ("mean", "sd", "mean_log", "sd_log")}
    lines = [(name, f"{{{name}}}") for name in values]
    return Summary(f"Posterior under {title}", values, lines, post.digits)


def posterior(likelihood: Any, prior: object, digits: int) -> Posterior:
    """The posterior, for a user's `prior`."""
    power = checked_prior(prior)

    def compute(_: Curve, integrals: Integrals) -> list[arb]:
        mean, variance, log, log_variance = integrals.moments()
        sd = variance if variance == arb.pos_inf() else variance.sqrt()
        return [mean, sd, log, log_variance.sqrt()]

    mean, sd, mean_log, sd_log = _certified(likelihood, power, compute, digits, "the posterior")
    return Posterior(
        likelihood=likelihood,
        power=power,
        mean=mean,
        sd=sd,
        mean_log=mean_log,
        sd_log=sd_log,
        digits=digits,
    )


def _certified(
    likelihood: Any,
    power: sympy.Expr,
    compute: Callable[[Curve, Integrals], list[arb]],
    digits: int,
    what: str,
) -> list[mpf]:
    def with_integrals(curve: Curve) -> list[arb]:
        return compute(curve, _integrals(curve, power))

    return certified(likelihood.rep, with_integrals, digits, what)


@lru_cache(maxsize=4)
def _integrals(curve: Curve, power: sympy.Expr) -> Integrals:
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
    total = sum(outcome.r for outcome in cultures.outcomes)
    if curve.number.is_poisson and not cultures.censored and total <= _CLOSED_FORM_TOTAL:
        return GammaMixture(curve, power + 1)
    return Quadrature(curve, power + 1)


def _limit_at_zero(curve: Curve, power: sympy.Expr) -> arb:
    """The limit of m^power L(m)."""
    order = curve.order()
    if power + order < 0:
        raise InputError(f"the density under the prior {prior_name(power)} is infinite at m = 0")
    if power + order > 0:
        return arb(0)
    # The first term has a share of at least 1 - (mean - order), by Markov's inequality. The rest of
    # each factor, and m / e^t, differ from 1 by less than the mean number of clones times these.
    point = curve.at(arb(-curve.bits) - curve.rate.log().mid())
    drift = plus_or_minus(
        2 * point.expected_clones * (1 + order * (2 + abs(curve.number.ball())))
    ).exp()
    return (point.log - order * point.t).exp() * drift * (1 - up_to(point.mean - order))
