"""Laws that are known by their generating function G alone, and what their families share.

In a compound Poisson law, m only scales the number of clones. Here it may enter G in any way, so
there is no alpha, H or h_k, and nothing is known of how a probability moves with m. What remains is
all that one value of m determines: probabilities, quantiles, moments and a likelihood's values.

Such a law takes m as an exact number, not as a ball. It can therefore raise its own precision where
a formula cancels. See docs/derivations/stochastic-growth.md.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import accumulate
from operator import mul, truediv
from typing import ClassVar

import sympy
from flint import arb
from sympy.functions.combinatorial.numbers import stirling

from ldexact.balls.precision import MAX_BITS, at_rising_precision, require_accuracy
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.kernels.series import negative_power
from ldexact.kernels.series.exponential import by_online_convolution, exp_series
from ldexact.laws.law import Law
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite
from ldexact.tuning import stochastic_growth as tuning
from ldexact.tuning.probabilities import exponential_methods

MAX_ORDER = 6  # of a cumulant: Bartlett's formula then has hundreds of terms
MAX_SERIES_BITS = 1 << 29  # terms times precision: each series on the way takes 64 MB

_GUARD_BITS = 64
_MOST_EXPANDED = 400  # operations in a cumulant that is multiplied out, if that shortens it


class GeneratingFunctionLaw(Law):
    """A family gives `G`, `exact_probability`, `pmf_balls`, `factorial_moment` and `advice`."""

    # Why the law has no clones, as the words that follow its name.
    cause: ClassVar[str]

    @abstractmethod
    def exact_probability(self, r: int) -> sympy.Expr:
        """Return Pr(R = r), in the symbol m."""

    @abstractmethod
    def pmf_balls(self, n: int, m: sympy.Expr) -> list[arb]:
        """Return balls that contain Pr(R = r) for r = 0..n, at the working precision."""

    @abstractmethod
    def factorial_moment(self, n: int) -> sympy.Expr:
        """Return the nth derivative of G at x = 1, for n >= 1. It may be oo."""

    @abstractmethod
    def advice(self) -> str:
        """Return the start of a sentence, which ends by naming a similar model that has clones."""

    @property
    def longest_series(self) -> int | None:
        """The largest n for `pmf_balls`, if that is below the limit for every law."""
        return None

    def probability(self, r: int, method: str | None) -> sympy.Expr:
        if method is not None:
            raise bad_argument("method", f"left out for {self}, which has one route", method)
        return self.exact_probability(r)

    def own_cumulant(self, n: int) -> sympy.Expr:
        return cumulant_from(self.factorial_moment, n)

    def without_clones(self) -> InputError:
        return InputError(
            f"{self} {self.cause}, so it has no alpha, H, h_k or polynomials q_r. Tables, fits,"
            " posteriors, the information, asymptotic forms, simulation and the float backends all"
            f" need those. {self.advice()}, which has them. Probabilities, quantiles, moments and a"
            " likelihood's values need none"
        )


def cumulant_from(factorial_moment: Callable[[int], sympy.Expr], n: int) -> sympy.Expr:
    """Return the nth cumulant of a count, which is finite just where its nth moment is.

    The factorial cumulants are the derivatives of log G at 1, and Stirling numbers of the second
    kind turn them into cumulants, as they turn factorial moments into moments.
    """
    if n > MAX_ORDER:
        raise LimitError(
            f"n must be at most {MAX_ORDER} for this model's cumulants; got {brief(n)}"
        )
    if (condition := finite_part(factorial_moment(n))[1]) is sympy.false:
        return sympy.oo
    terms = [finite_part(factorial_moment(j))[0] / sympy.factorial(j) for j in range(1, n + 1)]
    logarithm = composed(lambda f: sympy.log(1 + f), terms)
    weights = (stirling(n, j) * sympy.factorial(j) for j in range(n + 1))
    total = sympy.Add(*(w * c for w, c in zip(weights, logarithm, strict=True)))
    if sympy.count_ops(total) <= _MOST_EXPANDED:
        expanded = attempt_rewrite(partial(sympy.expand, power_exp=False, log=False), total)
        total = min(total, expanded, key=sympy.count_ops)
    return finite_where(condition, safe(total))


def composed(
    outer: Callable[[sympy.Expr], sympy.Expr], terms: Sequence[sympy.Expr]
) -> list[sympy.Expr]:
    """Return the coefficients up to x^n of outer(t_1 x + ... + t_n x^n), for terms t_1, ..., t_n.

    Symbols stand for the terms during the expansion, so that these are not multiplied out.
    """
    names = [_stand_in(k) for k in range(1, len(terms) + 1)]
    inner = sympy.Add(*(name * x**k for k, name in enumerate(names, 1)))
    values = dict(zip(names, terms, strict=True))
    return [c.xreplace(values) for c in exact_series(outer(inner), len(terms) + 1)]


@cache
def _stand_in(k: int) -> sympy.Dummy:
    return sympy.Dummy(f"t{k}")


def accurate_series(compute: Callable[[], list[arb]], goal: int, what: str, n: int) -> list[arb]:
    """Return `compute()` from the first precision at which each ball is good to `goal` bits.

    This is for a step that cancels, on the way to the count n of the law `what`. The balls are
    rounded to the caller's precision, so that the later steps do not pay for this one.
    """

    def attempt(bits: int) -> list[arb]:
        require_accuracy(found := compute(), goal)
        return found

    def failure(bits: int) -> str:
        return (
            f"the series of {what} cancels too heavily to reach r = {n:,}, even with {bits:,} bits"
            " of working precision: lower r"
        )

    most = min(MAX_BITS, MAX_SERIES_BITS // (n + 1))
    return [+ball for ball in at_rising_precision(attempt, goal + _GUARD_BITS, most, failure)]


def negative_powers(h: Sequence[arb], s: arb, q: arb, kappa: arb) -> list[arb]:
    """Return the series of (1 - H(x))^-s (1 - q x)^-kappa, for h = [0, h_1, ..., h_n] and s, q > 0.

    With no negative h_k, that is a compound negative binomial law plus a negative binomial count,
    up to a constant factor. The logarithms are added, and nothing is subtracted. With other h_k
    the balls are still true, but wider.

    Terms that fall like q^k make products of polynomials slow. So x may be replaced by x / t for
    an exact t near q, and the kth coefficient of the result multiplied by t^k.
    """
    tilt = q.mid()
    powers = list(accumulate([tilt] * (len(h) - 1), mul, initial=arb(1)))
    tilted = list(map(truediv, h, powers))
    if is_tilted := tuning.prefers_tilt(sum(tilted)):
        h, q = tilted, q / tilt
    logarithm, power = negative_power.logarithm(h, arb(1), s, arb(0)), kappa
    for k in range(1, len(h)):
        power *= q
        logarithm[k] += power / k
    if all(term >= 0 for term in logarithm):
        series = exp_series(logarithm, arb(1), exponential_methods(logarithm, arb(1), is_tilted))
    else:
        series = by_online_convolution(logarithm, arb(1))
    return list(map(mul, series, powers)) if is_tilted else series
