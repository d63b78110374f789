"""The test of the design: a model is one small class, and gets everything else."""

import mpmath
import sympy

import ldexact as ld
from tests.support import agree


class Pairs(ld.Model):
    """Every mutation leaves two cells, so half the count is Poisson."""

    _family = "pairs"

    def __init__(self):
        super().__init__()

    def _alpha(self):
        return sympy.S.One

    def _H(self):
        return ld.x**2

    def _exact_h(self, n):
        return [sympy.Integer(k == 2) for k in range(n + 1)]


def test_it_gets_tables_probabilities_fits_and_verification():
    def poisson_pairs(m, max_r):
        terms = (
            mpmath.exp(-m) * m ** (r // 2) / mpmath.factorial(r // 2) for r in range(max_r + 1)
        )
        return [0.0 if r % 2 else float(p) for r, p in enumerate(terms)]

    assert ld.table(Pairs(), 6)[6].as_expr() == ld.m**3 / 6
    assert agree(Pairs().pmf(6, 2), poisson_pairs(2, 6)[6], 14)
    assert agree(ld.Likelihood(Pairs(), [2, 8, 0, 4]).maximize().m, 1.75, 15)
    assert ld.verify(poisson_pairs, Pairs(), m=[2], max_r=20).passed
