"""`model.at(m)`: floats in and out."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import ldexact as ld

INF = math.inf


def test_each_value_is_within_an_ulp_down_to_underflow():
    found = ld.Poisson().at(2).pmf(np.arange(220))
    assert found.dtype == np.float64
    assert 0 < found[200] < 2e-308
    assert found[-1] == 0
    with mpmath.workdps(40):
        for r, value in enumerate(found.tolist()):
            assert abs(mpmath.exp(-2) * 2**r / math.factorial(r) - value) < math.ulp(value)
    assert ld.Poisson().at(1e30).pmf(0) == 0


@pytest.mark.parametrize("given", [list, np.array, lambda values: map(np.float32, values)])
def test_counts_that_cannot_occur(given):
    law, r = ld.Poisson(cv=1).at(1), [-INF, -2, -0.5, 0, 1.5, 2, INF]  # a geometric law
    assert law.pmf(given(r)).tolist() == [0, 0, 0, 0.5, 0, 0.125, 0]
    assert law.cdf(given(r)).tolist() == [0, 0, 0, 0.5, 0.75, 0.875, 1]
    assert law.sf(given(r)).tolist() == [1, 1, 1, 0.5, 0.25, 0.125, 0]
    assert np.isinf(law.logpmf(given(r))).tolist() == [1, 1, 1, 0, 1, 0, 1]


def test_shapes():
    law = pickle.loads(pickle.dumps(ld.Poisson().at([1, "5/2"])))
    assert repr(law) == "Poisson().at([1, 5/2])"
    expected = np.exp([-1, -2.5]) * np.array([[1, 1], [1, 2.5]])
    assert law.pmf([[0], [1]]) == pytest.approx(expected, rel=1e-15)
    assert law.mean().tolist() == law.var().tolist() == [1, 2.5]
    assert law.cdf(np.empty((0, 2))).shape == law.ppf(np.empty((0, 2))).shape == (0, 2)
    assert type(ld.Poisson().at(1).pmf(Fraction(4, 2))) is np.float64
    with pytest.raises(ld.InputError, match="broadcast"):
        law.pmf([0, 1, 2])


def test_a_large_count_is_not_rounded():
    at, before = ld.Haldane().at(2).logpmf(np.array([2**55, 2**55 - 1]))
    assert at > before + 100


def test_ppf():
    law, r = ld.LeaCoulson().at(2), np.arange(60)
    assert law.ppf(law.cdf(r)).tolist() == r.tolist()
    assert law.ppf([0, 1]).tolist() == [-1, INF]
    assert ld.Haldane(generations=3, founders=1).at(1).ppf(1) == 7


def test_moments():
    assert ld.LeaCoulson().at([0, 2]).mean().tolist() == [0, INF]
    assert ld.Haldane(generations=3, founders=1).at(8).var() == 0
    assert ld.Custom(ld.x**2, background=1).at(3).var() == 13


def test_rvs():
    model = ld.LeaCoulson()
    assert model.at(2).rvs(50, 7).tolist() == ld.simulate(model, 2, 50, seed=7)
    assert model.at(2).rvs().shape == ()
    assert model.at(2).rvs(0).shape == (0,)
    counts = ld.Poisson().at([0, 100]).rvs((400, 2), np.random.RandomState(1))
    assert counts.mean(axis=0) == pytest.approx([0, 100], abs=2)
    with pytest.raises(ld.LimitError):
        model.at(2).rvs((10**6, 10**6))


@pytest.mark.parametrize("bad", [math.nan, None, "many", True, [[1], [1, 2]]])
def test_bad_input(bad):
    law = ld.Poisson().at(2)
    for call in (law.pmf, law.cdf, law.ppf, ld.Poisson().at):
        with pytest.raises(ld.InputError):
            call(bad)
