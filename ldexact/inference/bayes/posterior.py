"""The posterior that users hold, under a prior m^a.

Its methods check their arguments, have distribution.py compute balls, and raise the precision until
those prove the digits. It holds no balls itself, so it can be pickled.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, overload

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import from_mpf
from ldexact.balls.precision import target_bits
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import bad_argument
from ldexact.common.exact_numbers import nonnegative
from ldexact.common.locking import with_precision_lock
from ldexact.common.sequences import as_list, is_many
from ldexact.common.summary import Summary
from ldexact.inference.bayes.distribution import PosteriorDistribution, posterior_distribution
from ldexact.inference.bayes.gamma_mixture import exact_moment
from ldexact.inference.bayes.prior import checked_prior, prior_name
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.estimate import checked_level


@dataclass(frozen=True, repr=False, kw_only=True)
class Posterior:
    """The posterior law of M, the mean number of mutations, from `Likelihood.posterior`.

    Its density is proportional to m^power L(m).

    Attributes
    ----------
    mean, sd : mpf
        The mean and standard deviation of M. With `cv` and few cultures, they can be infinite.
    mean_log, sd_log : mpf
        Those of its natural logarithm.
    likelihood : Likelihood
        L.
    power : sympy number
        The power of m in the prior.
    digits : int
        The number of digits to which these numbers, and the results of the methods, are proven.

    Examples
    --------
    >>> import ldexact as ld
    >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
    >>> post.mean, post.sd
    (mpf('2.5'), mpf('1.118'))
    """

    likelihood: Any  # an ld.Likelihood, whose module imports this one
    power: sympy.Expr
    mean: mpf
    sd: mpf
    mean_log: mpf
    sd_log: mpf
    digits: int

    @property
    def exact_mean(self) -> sympy.Rational:
        """The mean as a fraction.

        The prior's power and the model's polynomials must be rational, and the counts must be
        uncensored and add to at most 5,000. Otherwise this raises InputError.

        Examples
        --------
        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.exact_mean
        5/2
        """
        return exact_moment(self.likelihood.rep, self.power, 1)

    @property
    def exact_variance(self) -> sympy.Rational:
        """The variance as a fraction, under the same conditions as `exact_mean`.

        Examples
        --------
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
        """Return the posterior density at m.

        Parameters
        ----------
        m : number or iterable of numbers
            A mean number of mutations, 0 or more.

        Returns
        -------
        mpf or list of mpf
            A list if `m` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.pdf(2)
        mpf('0.3907')
        """
        return self._at_each(m, PosteriorDistribution.pdf, "the density")

    @overload
    def cdf(self, m: Number) -> mpf: ...
    @overload
    def cdf(self, m: Numbers) -> list[mpf]: ...
    def cdf(self, m: Number | Numbers) -> mpf | list[mpf]:
        """Return Pr(M <= m).

        Parameters
        ----------
        m : number or iterable of numbers
            A mean number of mutations, 0 or more.

        Returns
        -------
        mpf or list of mpf
            A list if `m` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.cdf([1, 2])
        [mpf('0.05265'), mpf('0.3712')]
        """
        return self._at_each(m, PosteriorDistribution.cdf, "the posterior cdf")

    @with_precision_lock
    def interval(self, level: Number = "0.95") -> tuple[mpf, mpf]:
        """Return the equal-tailed credible interval.

        Parameters
        ----------
        level : number
            The probability inside it, between 0 and 1. Half of the rest lies on each side.

        Returns
        -------
        lower, upper : mpf

        Examples
        --------
        >>> import ldexact as ld
        >>> post = ld.Likelihood(ld.Poisson(), [1, 4]).posterior(digits=4)
        >>> post.interval(0.9)
        (mpf('0.9851'), mpf('4.577'))
        """
        tail = (1 - checked_level(level)) / 2

        def compute(distribution: PosteriorDistribution) -> list[arb]:
            return [self._quantile(distribution, p) for p in (tail, 1 - tail)]

        lower, upper = _proven(
            self.likelihood.rep, self.power, compute, self.digits, "the interval"
        )
        return lower, upper

    @overload
    def quantile(self, p: Number) -> mpf: ...
    @overload
    def quantile(self, p: Numbers) -> list[mpf]: ...
    def quantile(self, p: Number | Numbers) -> mpf | list[mpf]:
        """Return the m with Pr(M <= m) = p.

        Parameters
        ----------
        p : number or iterable of numbers
            A probability, from 0 to 1.

        Returns
        -------
        mpf or list of mpf
            A list if `p` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> print(ld.Likelihood(ld.LeaCoulson(), [0]).posterior("flat").quantile(0.5))
        0.693147180559945
        """
        return self._at_each(p, self._quantile, "the quantile", "p")

    def to_dict(self) -> dict[str, float]:
        """Return the moments as floats, for a row of a DataFrame.

        Returns
        -------
        dict
            The values of "mean", "sd", "mean_log" and "sd_log".

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, 4]).posterior().to_dict()["mean"]
        2.5
        """
        return summarize_posterior(self).floats()

    @with_precision_lock
    def _at_each(
        self,
        given: Any,
        function: Callable[[PosteriorDistribution, sympy.Expr], arb],
        what: str,
        name: str = "m",
    ) -> Any:
        """Return a function's proven value at the user's argument `name`, or a list for several."""
        values = [nonnegative(value, name) for value in as_list(given, name)]

        def compute(distribution: PosteriorDistribution) -> list[arb]:
            return [function(distribution, value) for value in values]

        found = _proven(self.likelihood.rep, self.power, compute, self.digits, what)
        return found if is_many(given) else found[0]

    def _quantile(self, distribution: PosteriorDistribution, p: sympy.Expr) -> arb:
        if p > 1:
            raise bad_argument("p", "from 0 to 1", p)
        radius = arb(2) ** -(target_bits(self.digits) + 3)  # an eighth of what the digits allow
        return distribution.quantile(p, from_mpf(self.mean_log), from_mpf(self.sd_log), radius)

    def __repr__(self) -> str:
        shown = summarize_posterior(self).line()
        return f"<Posterior under the prior {prior_name(self.power)}: {shown}>"

    def _repr_html_(self) -> str:
        return summarize_posterior(self).html()


def summarize_posterior(post: Posterior) -> Summary:
    """Return the description from which a posterior's text, HTML and records are made."""
    title = f"{post.likelihood.model.rep.label.title}; prior {prior_name(post.power)}"
    values = {name: getattr(post, name) for name in ("mean", "sd", "mean_log", "sd_log")}
    lines = [(name, f"{{{name}}}") for name in values]
    return Summary(f"Posterior under {title}", values, lines, post.digits)


def posterior(likelihood: Any, prior: object, digits: int) -> Posterior:
    """Return the posterior of an ld.Likelihood under a user's `prior`, with its moments proven."""
    power = checked_prior(prior)
    mean, sd, mean_log, sd_log = _proven(
        likelihood.rep, power, PosteriorDistribution.moments, digits, "the posterior"
    )
    return Posterior(
        likelihood=likelihood,
        power=power,
        mean=mean,
        sd=sd,
        mean_log=mean_log,
        sd_log=sd_log,
        digits=digits,
    )


def _proven(
    cultures: Cultures,
    power: sympy.Expr,
    compute: Callable[[PosteriorDistribution], list[arb]],
    digits: int,
    what: str,
) -> list[mpf]:
    """Call `compute` at rising precision, until each of its balls proves `digits`."""
    return certified(
        cultures, lambda c: compute(posterior_distribution(c, power)), digits, what, _kept_curve
    )


_kept_curve = lru_cache(maxsize=4)(Curve)  # a posterior's moments and quantiles share their points
