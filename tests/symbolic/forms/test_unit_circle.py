"""The characteristic function of a clone's size, against its series summed by mpmath."""

import mpmath
import pytest
import sympy
from sympy import I, Rational, exp

import ldexact as ld
from ldexact import x
from ldexact.common.errors import LimitError


def by_generations(z, fitness, order):
    """The sum of (1 - q) q^g z^(2^g) over g, or its derivative."""
    with mpmath.workprec(1500):
        z, q, total = mpmath.mpmathify(z.evalf(500)), 2 ** -mpmath.mpmathify(1 / fitness), 0
        power = z
        for g in range(1000):
            total += (1 - q) * q**g * (2**g / z) ** order * power
            power *= power
        return complex(total)


@pytest.mark.parametrize("z", [exp(I / 3), (3 + 4 * I) / 5])
@pytest.mark.parametrize(("fitness", "order"), [(1, 0), (5, 0), ("9/10", 1)])
def test_cells_that_divide_together(z, fitness, order):
    expected = pytest.approx(by_generations(z, Rational(fitness), order), rel=1e-14)
    for model in ld.Haldane(fitness=fitness), ld.BellmanHarris(lifetimes={1: 1}, fitness=fitness):
        assert complex(model.H.diff(x, order).subs(x, z).evalf()) == expected


def test_minus_one_with_death():
    """Only a clone of one cell has an odd size."""
    model = ld.Haldane(death="0.1", fitness=3)
    expected = float(model.alpha - 2 * model.h(1))
    assert float(model.H.subs(x, -1)) == pytest.approx(expected, rel=1e-14)


def test_too_many_generations_are_refused():
    with pytest.raises(LimitError, match="on the unit circle"):
        sympy.N(ld.Haldane(fitness=1000).H.subs(x, exp(I / 3)))
