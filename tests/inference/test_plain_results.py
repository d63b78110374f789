"""`to_dict`, and a posterior's quantiles."""

import math

import mpmath
import pytest

import ldexact as ld
from tests.support import agree


def test_an_estimate_as_floats():
    row = ld.Likelihood(ld.Poisson(), [0, 0], cells=10).maximize().to_dict()
    upper = 3.841458820694124 / 4  # log L is -2 m
    expected = dict.fromkeys(["m", "mle", "lower", "log_likelihood", "rate", "rate_lower"], 0)
    assert row == pytest.approx({**expected, "upper": upper, "rate_upper": upper / 10}, rel=1e-14)
    assert {type(value) for value in row.values()} == {float}
    assert "rate" not in ld.Likelihood(ld.Poisson(), [1]).maximize().to_dict()


def test_a_posterior_as_floats():
    row = ld.Likelihood(ld.Poisson(), [0]).posterior("flat").to_dict()
    expected = {"mean": 1, "sd": 1, "mean_log": -float(mpmath.euler), "sd_log": math.pi / 6**0.5}
    assert row == pytest.approx(expected, rel=1e-14)


def test_quantiles_of_an_exponential_posterior():
    post = ld.Likelihood(ld.LeaCoulson(), [0, 0]).posterior("flat", 25)
    probabilities = ["1e-40", "0.3", "0." + "9" * 30]
    with mpmath.workdps(90):
        for found, p in zip(post.quantile(probabilities), probabilities, strict=True):
            assert agree(found, -mpmath.log1p(-mpmath.mpf(p)) / 2, 25)
    assert post.quantile([0, 1]) == [0, mpmath.inf]


def test_a_quantile_by_quadrature_inverts_the_cdf():
    post = ld.Likelihood(ld.Haldane(cv="0.2"), [0, 3, ">9"]).posterior()
    assert agree(post.cdf(post.quantile("0.2")), "0.2", 15)


@pytest.mark.parametrize("p", [-1, "1.01", "half"])
def test_a_bad_probability(p):
    with pytest.raises(ld.InputError, match="p must be"):
        ld.Likelihood(ld.Poisson(), [1]).posterior().quantile(p)
