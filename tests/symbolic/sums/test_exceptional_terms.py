"""Terms whose limit at x = 1 is not the one for a general index."""

import pytest
import sympy
from sympy import Rational, Sum, hyper, oo

import ldexact as ld
from ldexact import x
from ldexact.symbolic.sums.exceptional_terms import exceptional_indices
from tests.laws.custom.support import k


def geometric(c):
    """Return a clone with the mean 1 + 1 / c, which is 0 instead if c = 0."""
    return c * x / (c + 1 - x)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (geometric(k + 1), []),
        (geometric((k - 5000) ** 2), [5000]),
        (geometric(2**k - 8), [3]),
        ((1 - x) / (k * (1 - x) + (1 - x) ** 2), [0]),
        (hyper([1, 1], [k + Rational(3, 2)], x), [0]),
    ],
    ids=str,
)
def test_the_indices_are_found(term, expected):
    assert exceptional_indices(term, k, None) == expected


@pytest.mark.parametrize("missing", [0, 5])
def test_a_term_that_is_zero_adds_nothing_to_alpha(missing):
    model = ld.Custom(Sum(geometric((k - missing) ** 2) / 2**k, (k, 0, oo)))
    assert float(model.alpha) == 2 - 2**-missing
    assert float(model.H.subs(x, 1)) == pytest.approx(2 - 2**-missing)


def test_a_term_that_is_zero_adds_nothing_to_the_mean():
    model = ld.Custom(Sum(k * geometric(k) / 2**k, (k, 0, oo)))
    expected = sum((n + 1) / 2**n for n in range(1, 80))
    assert float(model.mean.subs(ld.m, 1)) == pytest.approx(expected)


def test_a_schedule_needs_a_clone_in_every_step():
    with pytest.raises(ld.InputError, match="1 at x = 1 in every step"):
        ld.Schedule(index=k, fraction=sympy.S.Half**k, clone=geometric(k))
