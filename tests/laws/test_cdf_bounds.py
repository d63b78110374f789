"""The upper bounds on the cdf, against the cdf itself."""

import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.conversions import from_mpf
from ldexact.balls.precision import working_precision
from ldexact.laws.cdf_bounds import bound_from_G, has_too_many_clones, is_shown_below_by_G

MODELS = [
    ld.Haldane(cv="0.5", background=3, plating="0.5"),
    ld.Haldane(death="0.1", generations=9),
    ld.BellmanHarris(lifetimes={1: 1, 2: 3}),
    ld.Bartlett(founders=5, inoculum="1e-4", plating="0.5"),
    ld.Poisson(plating="0.3", cv=2, background=1),
]
TWO = sympy.Integer(2)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_G_is_the_sum_of_its_series(model):
    with working_precision(100):
        found = model.rep.G_ball(sympy.Rational(1, 4), TWO, 100)
        terms = model.pmf(range(45), 2, 25)
        assert abs(found - sum(from_mpf(p) / 4**r for r, p in enumerate(terms))) < 1e-24


@pytest.mark.parametrize("trials", [1, 2, 12, 48])
def test_the_bound_is_attained_by_a_constant_count(trials):
    """If R is always r, the cdf is 1. Without its denominator the bound would be below that."""
    with working_precision(200):
        y = (arb(9) / 10) ** 7
        assert 1 <= bound_from_G([y ** (i + 1) for i in range(trials)], y) < 1 + 1e-12


def test_the_bound_sees_a_rare_large_count():
    """R is 0, or else 400 with the probability 10^-6. Chernoff's bound at r = 100 is above 1."""
    with working_precision(200):
        x, rare = arb(993) / 1000, arb(10) ** -6
        values = [1 - rare + rare * x ** (400 * i) for i in range(1, 49)]
        assert bound_from_G(values[:1], x**100) > 1
        assert 1 - rare < bound_from_G(values, x**100) < 1 - 0.9 * rare


@pytest.mark.parametrize("model", [MODELS[0], MODELS[3]], ids=str)
def test_G_shows_only_what_is_true(model):
    at, later = (sympy.Rational(str(p)) for p in model.cdf([100, 400], 2))
    assert not is_shown_below_by_G(model.rep, 100, TWO, at - sympy.Rational(1, 10**12), 10)
    assert is_shown_below_by_G(model.rep, 100, TWO, later, 10)


@pytest.mark.parametrize("model", [ld.Poisson(plating="0.1"), ld.Poisson(plating="0.1", cv="0.1")])
def test_the_bound_from_the_number_of_clones(model):
    """Here R is K itself, which is the worst case."""
    m, at = sympy.Integer(1000), sympy.Rational(str(model.cdf(60, 1000)))
    assert not has_too_many_clones(model.rep, 60, m, at)
    assert has_too_many_clones(model.rep, 60, m, 30 * at)


def test_a_quantile_far_past_the_limit_is_refused_with_no_long_series(monkeypatch):
    monkeypatch.setattr("ldexact.laws.probabilities.MAX_SERIES_BITS", 10**6)  # another refusal
    with pytest.raises(ld.LimitError, match="is above 2,000,000"):
        ld.Poisson(cv=3).quantile("0.999", 10**7)
