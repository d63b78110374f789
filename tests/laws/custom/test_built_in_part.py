"""Sums of built-in models' H: the count is then a sum of independent counts."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Rational, oo

import ldexact as ld
from ldexact import m, x
from tests.models.user.test_custom import close

w, p = sympy.symbols("w p")


@pytest.mark.parametrize("plating", [1, Rational(1, 2)])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda: ld.LeaCoulson(), lambda: ld.Poisson()),
        (lambda: ld.LeaCoulson(), lambda: ld.LeaCoulson(fitness=0.5)),
        (
            lambda: ld.LeaCoulson(fitness=0.8, death=0.01),
            lambda: ld.Haldane(death=0.1, plating=0.5),
        ),
        (lambda: ld.LeaCoulson(lag=1), lambda: ld.LeaCoulson(inoculum=0.01, fitness=0.8)),
        (lambda: ld.Haldane(generations=3), lambda: ld.Haldane(fitness=0.7)),
    ],
)
def test_two_subpopulations_are_a_convolution(first, second, plating):
    model = ld.Custom(0.7 * first().H + 0.3 * second().H, plating=plating)
    a, b = (
        part.replace(plating=part.plating * plating).pmf(range(10), share, digits=35)
        for part, share in ((first(), "1.4"), (second(), "0.6"))
    )
    with mpmath.workdps(40):
        assert close(model.pmf(9, 2, digits=30), mpmath.fdot(a, b[::-1]))
    assert model.G.subs(x, 1) == 1
    assert pickle.loads(pickle.dumps(model)) == model


def test_the_same_sum_written_out():
    H = (ld.LeaCoulson().H + ld.LeaCoulson(fitness=0.5).H) / 2
    assert close(ld.Custom(H.doit()).pmf(9, 2, digits=30), ld.Custom(H).pmf(9, 2, digits=30))


def test_a_built_in_H_inside_a_formula():
    """Each mutation leaves two independent clones, of sizes 1 and 2 or 2 and 1."""
    assert ld.Custom(ld.LeaCoulson().H ** 2).h(3) == 2 * Rational(1, 2) * Rational(1, 6)


def test_a_symbol_decides_whether_the_mean_is_finite():
    mean = ld.Custom(ld.LeaCoulson(fitness=w).H + x, plating=p).mean
    third = Rational(1, 3)
    assert mean.subs({w: Rational(1, 2), p: third}) == m
    assert mean.subs({w: 1, p: third}) == oo


def test_a_difference_is_checked():
    assert ld.Custom(ld.LeaCoulson().H - x / 2).pmf(1, 2) == 0
    with pytest.raises(ld.InputError, match="h_1"):
        ld.Custom(ld.LeaCoulson().H - x)
