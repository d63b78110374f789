"""The number of clones against mpmath's sums."""

import mpmath
import pytest
import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.laws.clone_number import CloneNumber
from tests.support import overlaps


def chances(d, u, count):
    if not d:
        return [mpmath.exp(-u) * u**k / mpmath.factorial(k) for k in range(count)]
    share = d * u / (1 + d * u)
    return [
        mpmath.binomial(k + 1 / d - 1, k) * share**k * (1 - share) ** (1 / d) for k in range(count)
    ]


@pytest.mark.parametrize("d", ["0", "1e-12", "0.25", "9"])
@pytest.mark.parametrize("u", ["0.015625", "0.5"])
def test_tails_and_their_bounds(d, u):
    number = CloneNumber(sympy.Rational(d))
    with mpmath.workdps(50):
        p = chances(mpmath.mpf(d), mpmath.mpf(u), 400)
        for first in (1, 4, 70):
            sums = [sum(mpmath.ff(k, j) * p[k] for k in range(first, 400)) for j in range(3)]
            with working_precision(60):
                truth, found = [arb(total) for total in sums], number.at_least(first, arb(u))
                assert all(map(overlaps, found, truth))
                assert min(map(arb.rel_accuracy_bits, found)) > 35
                assert not any(total > number.at_least_bound(first, arb(u)) for total in truth)


@pytest.mark.parametrize("d", ["0", "0.25", "9"])
@pytest.mark.parametrize("k", [0, 5])
def test_chernoffs_bound_goes_on_falling(d, k):
    with working_precision(60):
        bound, fall = CloneNumber(sympy.Rational(d)).log_at_most_bound(k, arb(8))
    for u in (8, 9, 100):
        truth = mpmath.log(sum(chances(mpmath.mpf(d), mpmath.mpf(u), k + 1)))
        assert truth < float(bound) - float(fall) * mpmath.log(u / 8) + 1e-12
