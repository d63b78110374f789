"""The posterior of m under a prior m^a."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from flint import arb
from mpmath import mpf

from ldexact.arithmetic import symbols
from ldexact.arithmetic.balls import from_mpf, plus_or_minus, up_to
from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.arithmetic.exact import expression, is_many, nonnegative, parse_rational, to_sympy
from ldexact.arithmetic.precision import Imprecise, target_bits
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import InputError, bad_argument
from ldexact.inference.curve import Curve, certified
from ldexact.inference.estimate import checked_level
from ldexact.inference.exact import exact_moment
from ldexact.inference.function import LikelihoodFunction
from ldexact.inference.gamma_mixture import GammaMixture
from ldexact.inference.quadrature import Quadrature
from ldexact.kernels.roots import newton
from ldexact.summary import Summary

MAX_POWER = 1000
_CLOSED_FORM_TOTAL = 2500  # past this sum of counts, the whole polynomial costs more than panels
_PRIOR = re.compile(r"(1/)?m(?:(?:\^|\*\*)(?:\((.+)\)|([^/]+)))?")

Integrals = GammaMixture | Quadrature


@dataclass(frozen=True, repr=False, kw_only=True)
class Posterior:
    """The law of M with density proportional to m^power L(m), with every number proven to `digits`.

    `mean` and `sd` are those of M, `mean_log` and `sd_log` those of its natural logarithm.
    """

    likelihood: LikelihoodFunction
    power: sympy.Expr
    mean: mpf
    sd: mpf
    mean_log: mpf
    sd_log: mpf
    digits: int

    @property
    def exact_mean(self) -> sympy.Rational:
        """The mean as a fraction, where the polynomials are rational and no count is censored."""
        return exact_moment(self.likelihood.model.rep, self.likelihood.rep, self.power, 1)

    @property
    def exact_variance(self) -> sympy.Rational:
        """The variance as a fraction, on the same terms as `exact_mean`."""
        second = exact_moment(self.likelihood.model.rep, self.likelihood.rep, self.power, 2)
        return second - self.exact_mean**2

    def pdf(self, m: object) -> mpf | list[mpf]:
        """The density at m, or at each of several."""

        def density(curve: Curve, integrals: Integrals, value: sympy.Expr) -> arb:
            if value.is_zero:
                return _limit_at_zero(curve, self.power) / integrals.total
            t = sharp_ball(value).log()
            return (curve.at(t).log + sharp_ball(self.power) * t).exp() / integrals.total

        return self._at_each(m, density, "the density")

    def cdf(self, m: object) -> mpf | list[mpf]:
        """Pr(M <= m), or that for each of several."""

        def chance(_: Curve, integrals: Integrals, value: sympy.Expr) -> arb:
            if value.is_zero:
                return arb(0)
            return (integrals.below(sharp_ball(value).log()) / integrals.total).min(1)

        return self._at_each(m, chance, "the posterior cdf")

    @in_turn
    def interval(self, level: object = "0.95") -> tuple[mpf, mpf]:
        """The credible interval that leaves equal chances below and above it."""
        tail = (1 - checked_level(level)) / 2

        def compute(curve: Curve, integrals: Integrals) -> list[arb]:
            return [self._quantile(curve, integrals, sharp_ball(p)) for p in (tail, 1 - tail)]

        lower, upper = _certified(self.likelihood, self.power, compute, self.digits, "the interval")
        return lower, upper

    @in_turn
    def _at_each(
        self, m: Any, one: Callable[[Curve, Integrals, sympy.Expr], arb], what: str
    ) -> Any:
        values = [nonnegative(value, "m") for value in (m if is_many(m) else [m])]

        def compute(curve: Curve, integrals: Integrals) -> list[arb]:
            return [one(curve, integrals, value) for value in values]

        found = _certified(self.likelihood, self.power, compute, self.digits, what)
        return found if is_many(m) else found[0]

    def _quantile(self, curve: Curve, integrals: Integrals, chance: arb) -> arb:
        target, s = chance * integrals.total, sharp_ball(self.power + 1)

        def excess(t: arb) -> tuple[arb, arb]:
            return integrals.below(t) - target, (curve.at(t).log + s * t).exp()

        def past(direction: int) -> arb:
            distance = direction * from_mpf(self.sd_log)
            for _ in range(64):
                distance *= 1.5
                t = (from_mpf(self.mean_log) + distance).mid()
                if direction * (integrals.below(t) - target) > 0:
                    return t
            raise Imprecise

        t = newton(excess, past(-1), past(1), rising=True)
        radius = arb(2) ** -(target_bits(self.digits) + 3)
        if not integrals.below(t - radius) < target < integrals.below(t + radius):
            raise Imprecise
        return (t + plus_or_minus(radius)).exp()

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


def posterior(likelihood: LikelihoodFunction, prior: object, digits: int) -> Posterior:
    """The posterior, for a user's `prior`."""
    power = checked_prior(prior)

    def compute(_: Curve, integrals: Integrals) -> list[arb]:
        mean, square, log, log_square = integrals.moments()
        return [mean, (square - mean * mean).sqrt(), log, (log_square - log * log).sqrt()]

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


def checked_prior(prior: object) -> sympy.Expr:
    """The a of a user's prior m^a: a name such as "1/m", the expression m**a, or a itself."""
    power = None
    if isinstance(prior, str):
        text = "".join(prior.lower().split())
        match = _PRIOR.fullmatch("m^0" if text == "flat" else text)
        written = parse_rational((match[2] or match[3] or "1") if match else text)
        if written is not None:
            power = to_sympy(-written if match and match[1] else written)
    elif isinstance(prior, sympy.Expr) and prior.has(symbols.m):
        base, exponent = prior.as_base_exp()
        power = expression(exponent, "prior") if base == symbols.m else None
    elif prior is not None:
        power = expression(prior, "prior")
    if power is None or power.free_symbols:
        raise bad_argument("prior", '"flat", "1/m", "1/m^2" or another power of m', prior)
    if abs(power) > MAX_POWER:
        raise bad_argument("prior", f"a power of m between -{MAX_POWER} and {MAX_POWER}", prior)
    return power


def prior_name(power: sympy.Expr) -> str:
    """A prior as `checked_prior` reads it."""
    return {0: "flat", -1: "1/m", -2: "1/m^2"}.get(power, f"m^({power})")


def _certified(
    likelihood: LikelihoodFunction,
    power: sympy.Expr,
    compute: Callable[[Curve, Integrals], list[arb]],
    digits: int,
    what: str,
) -> list[mpf]:
    def with_integrals(curve: Curve) -> list[arb]:
        return compute(curve, _integrals(curve, power))

    return certified(likelihood.model.rep, likelihood.rep, with_integrals, digits, what)


@lru_cache(maxsize=4)
def _integrals(curve: Curve, power: sympy.Expr) -> Integrals:
    cultures, name = curve.cultures, prior_name(power)
    if cultures.censored == len(cultures.outcomes):
        fault = "is improper at infinity" if power >= -1 else "has only the prior to bound m"
        raise InputError(
            f"the posterior under the prior {name} {fault}: every count is censored,"
            " so the likelihood tends to 1 as m grows"
        )
    if power + cultures.occupied <= -1:
        order = curve.order()
        if power + order <= -1:
            raise InputError(
                f"the posterior under the prior {name} is improper: near m = 0 the likelihood goes"
                f" as m^{order}, so the integral diverges; use a power of m above {-1 - order}"
            )
    cheap = not cultures.censored and cultures.total <= _CLOSED_FORM_TOTAL
    return (GammaMixture if cheap else Quadrature)(curve, sharp_ball(power + 1))


def _limit_at_zero(curve: Curve, power: sympy.Expr) -> arb:
    """The limit of m^power L(m)."""
    order = curve.order()
    if power + order < 0:
        raise InputError(f"the density under the prior {prior_name(power)} is infinite at m = 0")
    if power + order > 0:
        return arb(0)
    # The first term of F has a share of at least 1 - (mean - order), by Markov's inequality.
    point = curve.at(arb(-curve.bits))
    return (point.log + point.load - order * point.t).exp() * (1 - up_to(point.mean - order))
