"""Single terms of a sequence."""

import mpmath
import pytest
from sympy import Rational, factorial, floor

import ldexact as ld
from ldexact.symbolic.sequences import integer_terms, term_at
from tests.laws.custom.support import k
from tests.models.user.test_custom import close


def test_sizes_are_exact():
    assert integer_terms(2 ** floor(k / 3), k)(3000) == 2**1000
    assert integer_terms(k / 2, k)(3) is None


@pytest.mark.parametrize("term", [2**-k, 1 / factorial(k), 3**2 ** floor(k / 10**10)], ids=str)
def test_a_term_that_would_fill_the_memory_is_refused(term):
    with pytest.raises(ld.LimitError, match="bits"):
        term_at(term, k, 10**12)


def test_a_high_root_stays_short():
    exponent = Rational("0.8333333333333334")
    with mpmath.workdps(40):
        expected = 12 ** mpmath.mpf("0.8333333333333334")
    assert close(term_at(k**exponent, k, 12).evalf(35), expected)
