import mpmath
import pytest
import sympy
from sympy import Rational, oo

import ldexact as ld
from tests.support import agree

m = ld.m
w = sympy.Symbol("w", positive=True)
k = sympy.Symbol("k", integer=True, positive=True)


def summed_cumulants(model, last):
    """The first four at m = 1/2, from the probabilities up to `last`."""
    p = model.pmf(range(last + 1), "1/2", 30)
    with mpmath.workdps(30):
        mean = mpmath.fsum(r * p_r for r, p_r in enumerate(p))
        c2, c3, c4 = (
            mpmath.fsum((r - mean) ** n * p_r for r, p_r in enumerate(p)) for n in (2, 3, 4)
        )
        return [mean, c2, c3, c4 - 3 * c2**2]


@pytest.mark.parametrize(
    "model",
    [
        ld.Poisson(plating="0.3"),
        ld.LeaCoulson(fitness="1/20"),
        ld.LeaCoulson(fitness="0.045", plating="0.3", death="0.1"),
        ld.Haldane(fitness="1/15"),
        ld.Haldane(fitness="0.07", plating="0.3", death="0.1"),
        ld.Haldane(generations=4),
        ld.Haldane(generations=3, cv="0.7", background="0.3"),
        ld.LeaCoulson(fitness="1/20", cv="1.5"),
        ld.Haldane(generations=5, fitness="1/2", plating="0.5", death="0.2"),
        ld.Haldane(generations=3, fitness="1.25", death="0.2"),
    ],
    ids=str,
)
def test_cumulants_are_those_of_the_probabilities(model):
    for n, expected in enumerate(summed_cumulants(model, 600), 1):
        assert agree(model.cumulant(n).subs(m, Rational(1, 2)).evalf(20), expected, 12)
    assert (model.mean, model.variance) == (model.cumulant(1), model.cumulant(2))


def test_known_moments():
    assert ld.Poisson(plating=w).cumulant(7) == w * m
    assert ld.Haldane(fitness="1/2").mean == 3 * m / 2
    assert ld.Haldane(generations=10_000).mean == 5000 * m  # each generation adds m/2
    assert ld.LeaCoulson(fitness="1/2").mean == 2 * m


@pytest.mark.parametrize("family", [ld.LeaCoulson, ld.Haldane])
@pytest.mark.parametrize("death", [0, "0.1"])
def test_the_nth_cumulant_diverges_from_fitness_one_over_n(family, death):
    for n in (1, 2, 3):
        assert family(fitness=Rational(1, n), death=death).cumulant(n) is oo
        assert family(fitness=Rational(1, n + 1), death=death).cumulant(n).subs(m, 1).is_finite
    assert family(plating=w, death=death).mean is oo


@pytest.mark.parametrize(
    "model", [ld.LeaCoulson(fitness="0.3"), ld.Haldane(fitness="0.3"), ld.Haldane(generations=9)]
)
@pytest.mark.parametrize("name", ["plating", "death", "fitness"])
@pytest.mark.parametrize("value", ["1/5", "1/3", "2/5"])
def test_a_symbol_may_get_its_value_later(model, name, value):
    for n in (1, 3):
        late = model.replace(**{name: w}).cumulant(n).subs({w: Rational(value), m: 2})
        early = model.replace(**{name: value}).cumulant(n).subs(m, 2)
        assert float(late) == pytest.approx(float(early), rel=1e-13)


def test_bad_orders():
    with pytest.raises(ld.InputError, match="n must be a whole number, at least 1"):
        ld.Poisson().cumulant(0)
    with pytest.raises(ld.LimitError, match="at most 30"):
        ld.Poisson().cumulant(31)


@pytest.mark.parametrize(
    "model",
    [
        ld.Poisson(plating="0.3"),
        ld.LeaCoulson(),
        ld.LeaCoulson(fitness="1/3"),
        ld.LeaCoulson(fitness="0.7"),
        ld.LeaCoulson(plating="0.1"),
        ld.LeaCoulson(fitness="0.7", death="0.49"),
        ld.Haldane(),
        ld.Haldane(fitness="0.7", generations=3),
        ld.Haldane(plating="0.3"),
        ld.Haldane(death="0.1"),
        ld.Haldane(plating="0.5", death="0.1", generations=3),
    ],
    ids=str,
)
def test_h_of_a_symbol(model):
    general = model.h(k)
    for index in (1, 2, 3, 4, 8, 20):
        expected = model.pmf(index, "1e-60", 30) * 10**60  # m h_k, to first order in m
        assert float(general.subs(k, index)) == pytest.approx(float(expected), rel=1e-14)
    j = sympy.Symbol("j", integer=True, nonnegative=True)
    assert model.h(j).subs(j, 0) == 0


def test_h_of_a_symbol_is_the_known_formula():
    assert ld.LeaCoulson().h(k) == 1 / (k * (k + 1))
    assert ld.LeaCoulson().h(2 * k + 1) == 1 / ((2 * k + 1) * (2 * k + 2))
    assert sympy.summation(ld.LeaCoulson().h(k), (k, 1, oo)) == 1
    for bad in (ld.x, -k, sympy.Symbol("j", integer=False)):
        with pytest.raises(ld.InputError, match="k must be"):
            ld.LeaCoulson().h(bad)
