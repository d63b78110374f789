"""Fractional powers of fractions, against mpmath."""

import mpmath
import pytest
from sympy import Integer, Pow, Rational

from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.powers import power, power_as_written
from tests.support import agree


@pytest.mark.parametrize("raised", [power, power_as_written])
def test_a_high_root_stays_short(raised):
    found = raised(Rational(99, 50), Rational("0.8333333333333334"))
    with mpmath.workdps(40):
        assert agree(found.evalf(35), mpmath.mpf("1.98") ** mpmath.mpf("0.8333333333333334"), 30)
    assert height_bits(found) < 64


def test_a_long_fraction_gets_trial_division_alone():
    """Pollard's methods would split off the prime 40,009, and take seconds on a longer number."""
    cofactor = 40_009 * (2**521 - 1)
    found = power(Rational(12, cofactor), Rational(-1, 7))
    assert {factor.base for factor in found.atoms(Pow)} == {2, 3, cofactor}
    assert found**-7 == Rational(12, cofactor)


def test_only_a_users_low_root_stays_as_written():
    assert str(power_as_written(Integer(18), Rational(1, 3))) == "18**(1/3)"
    assert str(power(Integer(18), Rational(1, 3))) == "2**(1/3)*3**(2/3)"
