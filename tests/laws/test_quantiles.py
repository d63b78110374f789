"""Quantiles, against closed forms and against the definition."""

from fractions import Fraction

import pytest
import sympy

import ldexact as ld
from ldexact.laws import quantiles

MODELS = [
    ld.LeaCoulson(cv=0.5, background=1),
    ld.Haldane(plating=0.5),
    ld.Haldane(generations=12, founders=3),
    ld.BellmanHarris(lifetimes={1: 1, 2: 3}),
    ld.Custom(ld.x**2),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_definition(model):
    chances = [0.01, 0.5, 0.9, 0.99]
    for p, r in zip(chances, model.quantile(chances, 2), strict=True):
        assert (model.cdf(r - 1, 2) if r else 0) < p <= model.cdf(r, 2)


@pytest.mark.parametrize(
    ("model", "m", "tail"),
    [
        (ld.LeaCoulson(), 2, 17),
        (ld.Haldane(), 2, 9),
        (ld.Poisson(), 2, 300),
        (ld.Poisson(), 1e5, 1),
    ],
)
def test_far_quantiles(model, m, tail):
    r = model.quantile(1 - Fraction(1, 10**tail), m)
    before, at = (Fraction(str(value)) for value in model.sf([r - 1, r], m, 50))
    assert type(r) is int
    assert before > Fraction(1, 10**tail) >= at


@pytest.mark.parametrize(
    ("model", "m", "p", "r"),
    [
        (ld.Haldane(generations=1, founders=2), "0.4", sympy.Rational(81, 100), 0),
        (ld.Haldane(generations=1, founders=601), 601, sympy.Rational(1, 2), 300),
        (ld.Poisson(cv=1), 2, 1 - sympy.Rational(2, 3) ** 4, 3),
        (ld.Poisson(), sympy.log(2), sympy.Rational(1, 2), 0),
        (ld.LeaCoulson(), 2, 2 * sympy.exp(-2), 1),
    ],
)
def test_a_cdf_that_equals_p(model, m, p, r):
    hair = sympy.Rational(1, 10**150)
    assert model.quantile([p - hair, p, p + hair], m) == [r, r, r + 1]


def test_the_ends():
    assert ld.Haldane(generations=3, founders=2).quantile([0, 1], 1) == [0, 14]
    assert ld.Haldane(generations=3, founders=2).quantile(0.1, 16) == 14
    assert ld.LeaCoulson().quantile([0, 0.5, 1], 0) == [0, 0, 0]
    assert ld.LeaCoulson(background=3).quantile(0.5, 0) == 3
    with pytest.raises(ld.InputError, match="no largest count"):
        ld.LeaCoulson().quantile(1, 2)
    with pytest.raises(ld.InputError, match="from 0 to 1"):
        ld.LeaCoulson().quantile(95, 2)
    with pytest.raises(ld.LimitError, match="largest count"):
        ld.LeaCoulson().quantile(1 - Fraction(1, 10**20), 2)


@pytest.mark.parametrize("m", [10**6, 10**9])
def test_a_median_at_a_large_m_takes_few_values_of_the_cdf(m, monkeypatch):
    asked, compute = [], quantiles.balls_at_exact_m
    monkeypatch.setattr(
        quantiles, "balls_at_exact_m", lambda *given: asked.extend(given[2]) or compute(*given)
    )
    r = ld.LeaCoulson().quantile(0.5, m)
    before, at = ld.LeaCoulson().cdf([r - 1, r], m)
    assert before < 0.5 <= at
    assert len(asked) < 20


@pytest.mark.parametrize(
    ("model", "p", "m"),
    [
        (ld.Haldane(cv=0.2), "0.99999999", 2),
        (ld.Haldane(background=1), 0.5, 10**6),
        (ld.Custom(ld.x**2), 0.01, 10**7),
        (ld.Bartlett(founders=100, inoculum="1e-6", fitness=0.7), 0.975, 10**5),
    ],
    ids=str,
)
def test_a_quantile_past_the_largest_count_is_refused_before_a_long_series(
    model, p, m, monkeypatch
):
    compute = quantiles.balls_at_exact_m

    def short_only(law, kind, counts, *others):
        assert max(counts) < 1000
        return compute(law, kind, counts, *others)

    monkeypatch.setattr(quantiles, "balls_at_exact_m", short_only)
    with pytest.raises(ld.LimitError, match="the largest count"):
        model.quantile(p, m)
