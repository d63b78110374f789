"""Proofs from structure, against the terms themselves."""

import random
from itertools import pairwise

from sympy import (
    Rational,
    floor,
)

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
