"""Proofs from structure, against the terms themselves."""

import random
from itertools import pairwise

import sympy
from sympy import (
    Rational,
    floor,
    log,
    oo,
)

from ldexact import x
from ldexact.balls.precision import working_precision
from ldexact.symbolic import reasoning
from ldexact.symbolic.sequences import ball_terms
from tests.laws.custom.support import holds, k


def random_sequence(rng, depth):
    if not depth:
        return rng.choice([k, k + 1, 2**-k, Rational(rng.randint(-4, 4), 3), 1 / (k + 2)])
    a, b = random_sequence(rng, depth - 1), random_sequence(rng, depth - 1)
    makers = [
        lambda: a + b,
        lambda: a - b,
        lambda: a * b,
        lambda: a ** rng.choice([2, 3]),
        lambda: floor(a),
        lambda: 1 / (1 + a**2),
    ]
    return rng.choice(makers)()


def test_proofs_agree_with_the_terms():
    rng, proofs = random.Random(1), 0
    for _ in range(120):
        expr = random_sequence(rng, 2)
        terms = [expr.subs(k, j) for j in range(14)]
        if direction := reasoning.monotonicity(expr, k):
            assert all(direction * (b - a) >= 0 for a, b in pairwise(terms)), expr
        if side := reasoning.sign(expr, k):
            assert all(side * term >= 0 for term in terms), expr
        with working_precision(60):
            assert all(map(holds, map(ball_terms(expr, k), range(14)), terms)), expr
        proofs += bool(direction) + bool(side)
    assert proofs > 100


def test_a_limit_is_not_taken_through_a_jump():
    assert reasoning.limit(floor(1 - 1 / (k + 1)), k, oo) is None
    assert reasoning.limit(2 ** -floor(k / 3), k, oo) == 0
    assert reasoning.limit((1 - x) * sympy.hyper([2, 1], [2], x), x, sympy.S.One) is None


def test_a_limit_that_sympy_misjudges_is_not_used():
    derivative = -sympy.LambertW(-x / sympy.E).diff(x)  # grows like 1 / sqrt(1 - x); sympy finds 1
    assert reasoning.limit(derivative, x, sympy.S.One) in (None, oo)
    assert reasoning.limit(sympy.polylog(Rational(1, 2), x), x, sympy.S.One) == oo
    assert reasoning.limit(log(x) / (1 - x), x, sympy.S.One) == -1
