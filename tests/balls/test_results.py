"""Results are mpfs that show what was asked for, and no digit that is not proven."""

import copy
import itertools
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.results import bounds, result


def poisson(r, m, digits):
    with mpmath.workdps(digits + 30):
        return mpmath.exp(-m) * mpmath.mpf(m) ** r / mpmath.factorial(r)


@pytest.mark.parametrize("digits", [3, 15, 50])
@pytest.mark.parametrize("later", [5, 15, 80])
def test_it_shows_the_digits_asked_for(digits, later):
    p, text = ld.Poisson().pmf(3, 2, digits), mpmath.nstr(poisson(3, 2, digits), digits)
    with mpmath.workdps(later):
        for same in (p, pickle.loads(pickle.dumps(p)), copy.deepcopy(p)):
            assert (str(same), f"{same}", repr(same)) == (text, text, f"mpf('{text}')")
            assert same == p


def test_it_is_still_an_mpf():
    p = ld.Poisson().pmf(3, 2, 40)
    plain = mpmath.mp.make_mpf(p._mpf_)
    assert isinstance(p, mpmath.mpf)
    assert {plain: 1}[p] == 1
    for operation in (lambda v: 1 - v, lambda v: v * v, lambda v: +v, mpmath.log, mpmath.mpf):
        assert repr(operation(p)) == repr(operation(plain))
    assert sympy.sympify(p) == sympy.sympify(plain)
    assert np.array([p], dtype=float)[0] == float(plain)


def test_formats_agree_with_those_of_floats():
    rng = random.Random(1)
    values = [0.0, 1.0, 0.125, 2.5, 1000.0, -0.0004, 9.9996, 99999.95, 1e-5, 1234567.0]
    values += [rng.uniform(-1, 1) * 10.0 ** rng.randint(-300, 8) for _ in range(10)]
    layouts = ["", "+", "14", "*<14", "^15", "+014", "013,", "_", "z", "x=+14"]
    kinds = [".3f", ".0f", "f", ".2e", ".0E", "g", ".4g", ".12G", ".1%"]
    for value, layout, kind in itertools.product(values, layouts, kinds):
        assert format(result(arb(value), 15), layout + kind) == format(value, layout + kind)


def test_formats_past_the_range_of_floats():
    p = ld.Poisson().pmf(1000, 2, 30)
    assert f"{p:.29e}" == mpmath.nstr(poisson(1000, 2, 30), 30, strip_zeros=False)
    assert f"{p:.3f}" == "0.000"
    assert f"{ld.Poisson().pmf(0, 10**30):.4e}" == mpmath.nstr(poisson(0, 10**30, 40), 5)
    assert f"{ld.Poisson().logpmf(1, 0):>6.2f}" == "  -inf"


def test_a_format_never_shows_an_unproven_digit():
    with pytest.raises(ld.InputError, match="digits=30"):
        format(ld.Poisson().pmf(3, 2), ".30f")
    assert f"{ld.Poisson().pmf(3, 2, 30):.30f}" == mpmath.nstr(poisson(3, 2, 30), 30) + "0"
    with pytest.raises(ValueError, match="format"):
        format(ld.Poisson().pmf(3, 2), "d")


@pytest.mark.parametrize(("r", "digits"), list(itertools.product([0, 3, 1000], [1, 15, 40])))
def test_shown_bounds_are_bounds(r, digits):
    pair = pickle.loads(pickle.dumps(ld.Poisson().pmf_bounds(r, 2, digits)))
    truth = Fraction(mpmath.nstr(poisson(r, 2, 70), 70))
    for show in (str, "{:.3e}".format, "{:.5f}".format):
        lower, upper = (Fraction(show(end)) for end in pair)
        assert lower < truth < upper
    assert Fraction(str(pair[1])) - Fraction(str(pair[0])) <= truth * 20 / 10**digits


def test_bounds_near_a_power_of_ten():
    assert list(map(str, bounds(arb(1), 5))) == ["1", "1"]
    assert list(map(str, bounds(arb(1, 1e-30), 5))) == ["0.99999", "1.0001"]


def test_every_kind_of_result_remembers_its_digits():
    like = ld.Likelihood(ld.Poisson(), [1, 0, 0])
    fit, post = like.maximize(digits=25), like.posterior(digits=25)
    fold = ld.compare(like, ld.Likelihood(ld.Poisson(), [1]), digits=25).fold
    assert {str(value) for value in (fit.m, post.mean, fold)} == {"0." + "3" * 25}
    assert str(like.classical(4)["p0"]) == "0.4055"
    assert str(like(1, 4)) == "0.04979"


@pytest.mark.parametrize(
    ("m", "digits", "shown"),
    [
        ("800.4", 3, "-800"),
        ("800.04", 4, "-800.0"),
        ("800.4", 1, "-8e+2"),
        ("800.4", 2, "-8.0e+2"),
        ("9.96", 2, "-10"),
        ("2.3", 1, "-2"),
        ("0.23", 1, "-0.2"),
        ("123456789012345.4", 15, "-123456789012345"),
    ],
)
def test_no_zero_is_added_past_the_proven_digits(m, digits, shown):
    """log Pr(R = 0) is -m."""
    assert str(ld.Poisson().logpmf(0, m, digits=digits)) == shown
