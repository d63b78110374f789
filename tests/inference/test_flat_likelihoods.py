"""Likelihoods that are flat near m = 0 or over many decades, and ranges far out in a tail."""

import mpmath
import pytest

import ldexact as ld
from tests.support import agree


def at_most(r, m):
    return mpmath.gammainc(r + 1, m, regularized=True)


@pytest.mark.parametrize("high", [1, 10, 300])
def test_a_range_from_zero_has_its_maximum_at_zero(high):
    fit = ld.Likelihood(ld.Poisson(), [f"0-{high}"]).maximize()
    assert (fit.m, fit.lower, fit.log_likelihood) == (0, 0, 0)
    with mpmath.workdps(30):
        drop = mpmath.erfinv(mpmath.mpf("0.95")) ** 2
        upper = mpmath.findroot(lambda m: mpmath.log(at_most(high, m)) + drop, 1.1 * high + 2)
        assert agree(fit.upper, upper, 15)


def test_a_low_level_is_crossed_where_the_likelihood_has_hardly_fallen():
    fit = ld.Likelihood(ld.Poisson(), ["0-3"]).maximize("1e-20")
    with mpmath.workdps(80):
        lost = -mpmath.log(at_most(3, fit.upper))
        assert abs(lost / mpmath.erfinv(mpmath.mpf("1e-20")) ** 2 - 1) < 1e-15


def test_a_posterior_needs_no_proven_peak():
    # The background is the mean count, so the derivative at m = 0 is exactly 0.
    post = ld.Likelihood(ld.Poisson(background=1000), [1000, 1000]).posterior("flat")
    with mpmath.workdps(30):
        mean = mpmath.gammainc(2002, 2000) / mpmath.gammainc(2001, 2000) / 2 - 1000
        assert agree(post.mean, mean, 15)


@pytest.mark.parametrize("low", [0, 5])
def test_a_wide_range_far_below_the_mean(low):
    found = ld.Likelihood(ld.Poisson(), [f"{low}-30000"]).log(10**5)
    with mpmath.workdps(30):
        terms = (mpmath.mpf(10**5) ** r / mpmath.factorial(r) for r in range(29900, 30001))
        assert agree(found, mpmath.log(mpmath.fsum(terms)) - 10**5, 15)


def test_a_range_that_holds_every_count_is_refused_as_such():
    like = ld.Likelihood(ld.Haldane(generations=3, founders=1), ["0-7"])
    with pytest.raises(ld.InputError, match="certain, whatever m is"):
        like.maximize()


def test_a_jackpot_far_above_the_others_under_a_large_cv():
    like = ld.Likelihood(ld.LeaCoulson(cv=1), [0, 5, 10**12])
    fit = like.maximize()
    assert abs(like.log(fit.m) - fit.log_likelihood) < 1e-12
    for limit in (fit.lower, fit.upper):
        assert abs(fit.log_likelihood - like.log(limit) - mpmath.erfinv(0.95) ** 2) < 1e-12


def test_a_limit_past_the_range_of_floats_is_refused_at_once():
    with pytest.raises(ld.LimitError, match="above 1e300"):
        ld.Likelihood(ld.LeaCoulson(cv=100), [0, 1, 3, 20, 700]).maximize()


def test_cv_and_a_background_that_leave_no_slope_at_zero():
    """L = exp(-1) (1 + 2m) / (1 + m)^2, which falls from m = 0 as 1 - m^2 does."""
    fit = ld.Likelihood(ld.Poisson(cv=1, background=1), [1]).maximize()
    assert (fit.m, fit.lower, fit.log_likelihood) == (0, 0, -1)
    with mpmath.workdps(30):
        share = mpmath.exp(-(mpmath.erfinv(mpmath.mpf("0.95")) ** 2))
        assert agree(fit.upper, 1 / (1 - mpmath.sqrt(1 - share)) - 1, 15)


def test_a_plating_that_puts_m_past_the_range_of_floats_is_refused():
    with pytest.raises(ld.LimitError, match="above 1e300"):
        ld.Likelihood(ld.LeaCoulson(plating="1e-400"), [1, 0, 2]).maximize()


def test_a_plateau_is_refused_with_its_cause():
    """L = Pr(1 <= R <= 200) is within 1e-15 of 1 from m = 35 to m = 100."""
    with pytest.raises(ld.LimitError, match="over a wide range of m"):
        ld.Likelihood(ld.Poisson(), ["1-200"]).maximize()
