"""Posteriors, against closed forms and each method against the other."""

import math

import mpmath
import pytest
import sympy
from flint import arb, fmpq

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.bayes.distribution import leading_coefficient
from ldexact.inference.bayes.gamma_mixture import GammaMixture
from ldexact.inference.bayes.quadrature import Quadrature
from ldexact.inference.curve.curve import Curve
from tests.support import agree, encloses, overlaps


@pytest.mark.parametrize(
    ("model", "counts", "cells", "s"),
    [
        (ld.Haldane(), [256, 260], None, 1),
        (ld.Haldane(), [64], None, 0),
        (ld.Haldane(plating="0.1"), [0, 0, 7, 30], [1, 2, 3, 4], -1),
        (ld.LeaCoulson(), [1], None, -0.9375),
        (ld.LeaCoulson(), [0, 0], None, 0.5),
        (ld.LeaCoulson(fitness=2), [2] * 300, None, 12),
    ],
    ids=str,
)
@pytest.mark.parametrize("bits", [44, 100])
def test_quadrature_against_the_closed_form(model, counts, cells, s, bits):
    cultures = ld.Likelihood(model, counts, cells).rep
    results = []
    for method, precision in ((Quadrature, bits), (GammaMixture, 200)):
        with working_precision(precision):
            found = method(Curve(cultures, precision), sympy.Rational(s))
            below = [found.below(arb(t)) for t in (-6, -0.5, 0.75, 0.7509765625, 4, 9)]
            results.append([found.total, *below, *found.moments()])
    for ball, truth in zip(*results, strict=True):
        assert overlaps(ball, truth)
        assert ball.rel_accuracy_bits() > bits - 40


@pytest.mark.parametrize("model", [ld.LeaCoulson(), ld.Haldane()], ids=str)
@pytest.mark.parametrize("accept_any_width", [True, False])
def test_the_closed_form_from_rows_that_are_too_short(model, accept_any_width, monkeypatch):
    """Their balls hold the truth only through the terms left out. Complete rows then follow."""
    cultures = ld.Likelihood(model, [0, 9, 20]).rep
    with working_precision(100):
        curve = Curve(cultures, 100)
        monkeypatch.setattr(curve, "row_plan", lambda *_: (3, 1))
        if accept_any_width:
            monkeypatch.setattr(curve, "accurate_bits", -1000)
        mixture = GammaMixture(curve, sympy.S.One)
        assert overlaps(mixture.total, Quadrature(Curve(cultures, 44), sympy.S.One).total)
        assert (mixture.total.rel_accuracy_bits() < 60) == accept_any_width


@pytest.mark.parametrize("counts", [[3, 0, 5], [3000, 2900]], ids=["closed form", "quadrature"])
def test_a_poisson_posterior_is_a_gamma_law(counts):
    post = ld.Likelihood(ld.Poisson(), counts).posterior("m^0.5", digits=25)
    with mpmath.workdps(40):
        shape, rate = sum(counts) + mpmath.mpf("1.5"), len(counts)

        def cdf(m):
            return mpmath.gammainc(shape, 0, rate * m, regularized=True)

        assert agree(post.mean, shape / rate, 25)
        assert agree(post.sd, mpmath.sqrt(shape) / rate, 25)
        assert agree(post.mean_log, mpmath.digamma(shape) - mpmath.log(rate), 25)
        assert agree(post.sd_log, mpmath.sqrt(mpmath.psi(1, shape)), 25)
        for m in (counts[0], counts[0] / 4):
            density = (rate * m) ** shape * mpmath.exp(-rate * m) / m / mpmath.gamma(shape)
            assert agree(post.pdf(m), density, 25)
            assert agree(post.cdf(m), cdf(m), 25)
        lower, upper = post.interval("0.9")
        assert agree(cdf(lower), "0.05", 22)
        assert agree(cdf(upper), "0.95", 22)
    assert post.pdf([0]) == post.cdf([0]) == [0]


def test_a_censored_posterior_by_hand():
    # L = exp(-m) (1 - exp(-m)), so the flat posterior has the density 2 L and the mean 3/2.
    post = ld.Likelihood(ld.LeaCoulson(), [0, ">0"]).posterior("flat", digits=30)
    with mpmath.workdps(40):
        assert agree(post.mean, 1.5, 30)
        assert agree(post.sd, mpmath.sqrt(1.25), 30)
        assert agree(post.cdf(1), mpmath.expm1(-1) ** 2, 30)


def test_exact_moments():
    # L is (m/4 + m^2/8) exp(-2m), whose integrals with 1, m, m^2 are 3, 7/2, 6 over 32.
    post = ld.Likelihood(ld.Haldane(), [0, 2]).posterior("flat")
    assert (post.exact_mean, post.exact_variance) == (sympy.Rational(7, 6), sympy.Rational(23, 36))
    like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 40, 7], cells=[1, 2, 2, 5])
    post = like.posterior("m^(-3/2)", 40)
    assert agree(post.exact_mean.evalf(50), post.mean, 40)
    with pytest.raises(ld.InputError, match="not fractions"):
        _ = ld.Likelihood(ld.LeaCoulson(plating="0.5"), [1]).posterior().exact_mean


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (ld.Haldane(), [2001, 3]),
        (ld.Poisson(), [4999, 1]),
        (ld.LeaCoulson(background="1.5"), [9, 3]),
    ],
    ids=str,
)
def test_exact_moments_reach_their_stated_limit(model, counts):
    post = ld.Likelihood(model, counts).posterior("flat")
    assert agree(post.exact_mean.evalf(30), post.mean, 15)


def test_the_density_at_zero():
    assert agree(ld.Likelihood(ld.LeaCoulson(), [0, 0, 0]).posterior("flat").pdf(0), 3, 15)
    with pytest.raises(ld.InputError, match="infinite at m = 0"):
        ld.Likelihood(ld.LeaCoulson(), [0]).posterior(-0.5).pdf(0)


def test_ways_to_write_a_prior():
    like = ld.Likelihood(ld.Haldane(), [1, 5])
    forms = ["1/m^2", "1 / M**2", "m^-2", "m^(-2)", -2, "-2", ld.m**-2]
    assert {like.posterior(form).power for form in forms} == {-2}
    assert like.posterior("flat") == like.posterior(0)
    assert "1/m" in repr(like.posterior())
    for form in ("jeffreys", "m^2/3", 2 * ld.m, None, 10**6):
        with pytest.raises(ld.InputError, match="prior must be"):
            like.posterior(form)


@pytest.mark.parametrize(
    ("model", "counts", "prior"),
    [
        (ld.LeaCoulson(), [0, 0], "1/m"),
        (ld.LeaCoulson(plating="0.12"), [7628], "1/m^2"),
        (ld.Haldane(), [0, 64], "1/m^2"),
        (ld.Haldane(), [7], "m^-4"),
        (ld.Haldane(), [">5"], "flat"),
    ],
)
def test_an_improper_posterior_is_refused(model, counts, prior):
    with pytest.raises(ld.InputError, match="improper"):
        ld.Likelihood(model, counts).posterior(prior)


def test_a_count_that_needs_several_mutations_can_make_it_proper():
    # q_3 = m^2/8 + m^3/48, so under 1/m^2 the density is proportional to (6 + m) exp(-m).
    assert ld.Likelihood(ld.Haldane(), [3]).posterior("1/m^2").exact_mean == sympy.Rational(8, 7)


@pytest.mark.parametrize("last", [200, ">199"])
def test_a_strong_prior(last):
    # Near 0 the likelihood goes as m^203, though its first terms show nothing of that.
    like = ld.Likelihood(ld.Poisson(), [0, 1, 2, last])
    with pytest.raises(ld.InputError, match=r"m\^203"):
        like.posterior(-204)
    if last == 200:
        assert agree(like.posterior(-150).mean, 13.5, 15)
    # L = exp(-m) - exp(-2m), whose second term the prior m^1000 leaves no share.
    assert agree(ld.Likelihood(ld.LeaCoulson(), [0, ">0"]).posterior(1000).mean, 1001, 15)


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


@pytest.mark.parametrize(
    ("model", "counts", "coefficient"),
    [
        (ld.Poisson(), [0, 0], 1),  # only exp(-U) is in the way
        (ld.Poisson(cv=10), [5], 101 * 201 * 301 * 401 / fmpq(120)),
        (ld.LeaCoulson(fitness="0.01"), [2], fmpq(100, 101 * 102)),  # two clones soon take a share
    ],
)
def test_the_leading_coefficient_from_a_point_not_very_near_zero(model, counts, coefficient):
    with working_precision(64):
        found = leading_coefficient(Curve(ld.Likelihood(model, counts).rep, 64), arb(-10))
        assert encloses(found, arb(coefficient))
        assert found.rel_accuracy_bits() > 2
