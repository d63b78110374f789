"""A number that is a sympy expression gives its right value, or a refusal with the true cause."""

import mpmath
import pytest
import sympy
from sympy import LambertW, Rational, exp

import ldexact as ld
from tests.support import agree

ONE = sympy.sin(1) ** 2 + sympy.cos(1) ** 2  # sympy cannot tell
USES = [
    lambda value: ld.Poisson().pmf(1, value),
    lambda value: ld.LeaCoulson(fitness=value).pmf(1, 1),
    lambda value: ld.Haldane(plating=value / 10).pmf(1, 1),
]


@pytest.mark.parametrize(
    ("m", "expected"),
    [
        # The two roots of m exp(-m) = 1/5.
        (-LambertW(Rational(-1, 5), -1), lambda: mpmath.findroot(lambda m: 5 * m - mpmath.e**m, 3)),
        (-LambertW(Rational(-1, 5)), lambda: mpmath.findroot(lambda m: 5 * m - mpmath.e**m, 0)),
        (sympy.log(8, 3, evaluate=False), lambda: mpmath.log(8, 3)),
        (sympy.polygamma(1, Rational(1, 7)), lambda: mpmath.zeta(2, mpmath.mpf(1) / 7)),
    ],
)
def test_the_value_of_m(m, expected):
    with mpmath.workdps(50):
        assert agree(-ld.Poisson().logpmf(0, m, 30), expected(), 30)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("value", [abs(LambertW(2, 1)), sympy.acot(2)])
def test_a_number_with_no_ball_is_refused(use, value):
    with pytest.raises(ld.ProofError, match="no proven bound"):
        use(value)


def test_a_complex_value_is_not_taken_for_its_real_part():
    with pytest.raises(ld.ProofError, match="no proven bound"):
        ld.Poisson().pmf(1, abs(sympy.polygamma(Rational(1, 2), Rational(-1, 3))))


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "value",
    [
        sympy.besselj(0, 1),
        ONE - 1,
        sympy.Function("f")(1),
        sympy.Piecewise((1, ONE > 1), (2, True)),
        sympy.ImmutableMatrix([1]),
    ],
)
def test_an_undecided_rule_is_not_called_broken(use, value):
    with pytest.raises(ld.InputError, match=r"could not show|finite real number"):
        use(value)


@pytest.mark.parametrize("m", ["1e" + "9" * 40, exp(-(10**9)), exp(exp(exp(10)))])
def test_any_form_of_a_huge_exponent_is_past_the_limit(m):
    with pytest.raises(ld.LimitError, match="exponent within"):
        ld.LeaCoulson().pmf(1, m)


def test_a_model_on_the_lower_branch():
    def H(x, lambertw):
        return (lambertw(-1 / (4 - x), -1) - lambertw(-1 / (4 + 0 * x), -1)) / 10 + x / 2

    with mpmath.workdps(40):
        slope = mpmath.diff(lambda x: H(x, mpmath.lambertw), 0)
        expected = (slope * mpmath.exp(-H(mpmath.mpf(1), mpmath.lambertw))).real
    assert agree(ld.Custom(H(ld.x, LambertW)).pmf(1, 1), expected, 15)
