"""Upper bounds on Pr(R <= r) that need none of the probabilities below r.

A search for a quantile uses them to skip small counts, and to refuse before it has worked its way
to the largest count. See "Upper bounds on the cdf" in docs/derivations/series.md.
"""

import math
from collections.abc import Sequence

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.common.progress import track
from ldexact.laws.law import Law

# The numbers of values of G to try in turn. More give a smaller bound, and each costs a sum.
_TRIALS = (1, 3, 12, 48)


def has_too_many_clones(law: Law, r: int, m: sympy.Expr, p: sympy.Expr) -> bool:
    """Return whether Pr(R <= r) < p follows from R >= K, the number of clones with a colony."""
    if not law.has_clones or m == 0:
        return False
    with working_precision(bits := 64 + r.bit_length()):
        u = accurate_ball(m) * law.clones.alpha_ball(bits)
        return bool(law.number.log_at_most_bound(r, u)[0] < accurate_ball(p).log())


def is_shown_below_by_G(law: Law, r: int, m: sympy.Expr, p: sympy.Expr, lost_bits: int) -> bool:
    """Return whether values of G prove Pr(R <= r) < p. `lost_bits` is about -log2(1 - p).

    As a rule they do if the quantile at p is above about 3 r.
    """
    x = 1 - sympy.Rational(7, 10 * r)  # x^r is about 1/2
    values: list[arb] = []
    with working_precision(bits := 48 + lost_bits + 2 * _TRIALS[-1]):  # `bound_from_G` cancels
        level, y = accurate_ball(p), accurate_ball(x) ** r
        try:
            for trials in _TRIALS:
                for i in track(range(len(values) + 1, trials + 1), "values of G"):
                    if (value := law.G_ball(x**i, m, bits)) is None:
                        return False
                    values.append(value)
                if bound_from_G(values, y) < level:
                    return True
                if not 1 - values[0] > (1 - level) * (1 - y):  # by Markov's inequality, it is false
                    break
        except LdexactError:  # a limit on the sums for G, which the series may not meet
            pass
    return False


def bound_from_G(values: Sequence[arb], y: arb) -> arb:
    """Return an upper bound on Pr(R <= r), from G(x), ..., G(x^n) and y = x^r, for 0 < x < 1.

    Let N count the successes in n trials that each succeed with the probability x^R. For R <= r
    that is at least y. So for each t from 1 to n,

        Pr(R <= r) <= Pr(N >= t) / Pr(Binomial(n, y) >= t),

    and this returns the least of those bounds. With n = 1 it is Chernoff's.
    """
    n, powers = len(values), [y ** (i + 1) for i in range(len(values))]

    def at_least(t: int, moments: Sequence[arb]) -> arb:
        """Return Pr(N >= t), by inclusion and exclusion."""
        return sum(
            (-1) ** (i - t) * math.comb(i - 1, t - 1) * math.comb(n, i) * moments[i - 1]
            for i in range(t, n + 1)
        )

    bounds = (at_least(t, values) / at_least(t, powers) for t in range(1, n + 1))
    return min((bound.upper() for bound in bounds if bound.is_finite()), default=arb(1))
