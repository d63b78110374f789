"""The value of a user's sum is proven, or the sum stays as it is."""

import mpmath
import pytest
import sympy
from sympy import I, Rational, Sum, exp, log, oo

import ldexact as ld
from ldexact import x
from ldexact.symbolic.sums.series_sum import SeriesSum
from tests.laws.custom.support import k


def H(weight):
    return ld.Custom(Sum(weight * x**k, (k, 1, oo))).H


@pytest.mark.parametrize("peak", [400, 3000])
@pytest.mark.parametrize("z", [1, I])
def test_a_late_peak_is_counted(peak, z):
    found = H(2**-k + exp(-((k - peak) ** 2))).subs(x, z).evalf()
    z = complex(z)
    expected = z / (2 - z) + sum(z**j * mpmath.exp(-(j**2)) for j in range(-9, 10))
    assert complex(found) == pytest.approx(complex(expected), rel=1e-14)


@pytest.mark.parametrize("z", [exp(I / 3), I, Rational(3, 10) + I / 5], ids=str)
def test_complex_points(z):
    w = complex(z)
    geometric = ld.Schedule(index=k, fraction=2**-k, clone=x / (2**k - (2**k - 1) * x))
    for formula, expected in [
        (H(1 / (k * (k + 1))), 1 + (1 - w) * mpmath.log(1 - w) / w),
        (H(k ** -Rational(5, 2)), mpmath.polylog(2.5, w)),
        (geometric.H, sum(w / (2**g - (2**g - 1) * w) / 2 ** (g + 1) for g in range(40))),
    ]:
        assert complex(formula.subs(x, z).evalf()) == pytest.approx(complex(expected), rel=1e-14)


def test_the_tail_of_a_complex_sum_is_in_its_ball():
    """Every term is below the working precision at first, so the whole sum is a tail."""
    found = SeriesSum((I / 2) ** k / 10**40, (k, 0, oo)).evalf()
    assert complex(found) * 1e40 == pytest.approx(1 / (1 - 0.5j), rel=1e-14)


@pytest.mark.parametrize(
    ("weight", "z"),
    [(1 / (k**3 + log(k)), 1), (1 / (k**3 + log(k)), I), (k**-2, 2), (k**-2, 2 * I)],
)
def test_with_no_bound_there_is_no_number(weight, z):
    value = H(weight).subs(x, z)
    for form in (value, value.doit(), sympy.simplify(value)):
        assert isinstance(form.evalf(), SeriesSum)
    with pytest.raises(ld.ProofError):
        sympy.lambdify(x, H(weight))(complex(z))


def test_doit_gives_a_formula_in_x():
    assert abs((H(k**-2).doit() - sympy.polylog(2, x)).subs(x, Rational(1, 3)).evalf()) < 1e-14


def test_a_sum_of_sums():
    j = sympy.Symbol("j")
    for limits in ([(j, 1, 2), (k, 1, oo)], [(k, 1, oo), (j, 1, 2)]):
        assert abs(SeriesSum(j / 2**k, *limits).evalf(30) - 3) < 1e-29


def test_a_sum_has_no_value_at_a_parameter_that_makes_it_diverge():
    p = sympy.Symbol("p")
    alpha = ld.Custom(Sum(p**k * x ** (k * k), (k, 1, oo)), plating="1/2").alpha
    assert not alpha.subs(p, 2).evalf().is_Float
    expected = sum((1 - 0.5 ** (j * j)) / 3**j for j in range(1, 40))
    assert float(alpha.subs(p, Rational(1, 3))) == pytest.approx(expected)


def test_solve_refuses_an_unknown_that_is_only_inside_sums():
    p, y = sympy.symbols("p y")
    value = H(p**k).subs(x, Rational(1, 2))
    alpha = ld.Custom(Sum(p**k * x ** (k * k), (k, 1, oo)), plating="1/2").alpha
    for equation in (value - 1, alpha - value):
        with pytest.raises(NotImplementedError, match="inside a Sum"):
            sympy.solve(equation, p)
    assert sympy.solve(value.doit() - 1, p) == [1]
    assert sympy.solve(value - y, y) == [value]
    assert sympy.solve(value - y, value) == [y]
    assert sympy.solve(p * value, p) == [0]
