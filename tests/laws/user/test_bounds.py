"""The pieces of the proofs, each against plain exact arithmetic."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy
from flint import arb
from sympy import Rational, exp, floor, log, oo, sqrt

import ldexact as ld
from ldexact import x
from ldexact.arithmetic import reasoning
from ldexact.arithmetic.balls import from_rational
from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.precision import working_precision
from ldexact.arithmetic.sequences import ball_terms, whole_terms
from ldexact.kernels.series import thinning
from ldexact.kernels.taylor.expansion import ball_series, exact_series
from ldexact.kernels.taylor.majorant import majorant
from ldexact.kernels.taylor.structure import is_generating

k = sympy.Symbol("k", integer=True, nonnegative=True)


def holds(ball, value):
    with working_precision(2000):
        return ball.overlaps(from_rational(value))


@pytest.mark.parametrize("kernel", [thinning.thin_dense, thinning.thin_sparse])
@pytest.mark.parametrize("seed", range(6))
def test_thinning_holds_the_binomial_sum(kernel, seed):
    rng = random.Random(seed)
    p = Fraction(rng.choice([1, 8, 15]), 16)
    weights = {size: rng.randrange(1, 9) for size in rng.sample(range(700), 60)}
    n, bits = rng.choice([0, 5, 90, 720]), rng.choice([24, 100])
    with working_precision(bits):
        found = kernel({size: arb(w) for size, w in weights.items()}, from_rational(p), n)
    assert len(found) == n + 1
    for j in {0, n, *rng.choices(range(n + 1), k=20)}:
        exact = sum(w * math.comb(b, j) * p**j * (1 - p) ** (b - j) for b, w in weights.items())
        assert holds(found[j], exact)
        assert found[j].rad() < 2.0 ** (18 - bits)


@pytest.mark.parametrize(("n", "p"), [(0, "1/2"), (7, "1/50"), (200, "9/10")])
def test_out_of_reach(n, p):
    p = Fraction(p)
    with working_precision(40):
        size = thinning.out_of_reach(n, from_rational(p))
    assert sum(math.comb(size, j) * p**j * (1 - p) ** (size - j) for j in range(n + 1)) < 2**-40


@pytest.mark.parametrize(
    "formula",
    [
        1 + (1 - x) * log(1 - x) / x,
        (exp(x) - 1 - x) / x**2,
        sqrt(4 - x - x**2) / (3 + 2 * x) ** 2,
        sympy.polylog(2, -x),
        sympy.hyper([3, Rational(-7, 2)], [Rational(1, 3)], x),
        sympy.hyper([5], [Rational(1, 2), 2], x / 2 + x**2 / 2),
    ],
    ids=str,
)
def test_majorant_and_balls_against_the_exact_series(formula):
    exact = exact_series(formula, 60)
    with working_precision(100):
        radius = from_rational(Fraction(9, 10))
        bound = majorant(formula, radius)
        assert bound.is_finite()
        assert sum(abs(to_ball(c)) * radius**j for j, c in enumerate(exact)) < bound.upper()
        assert all(map(arb.overlaps, ball_series(formula, 60), map(to_ball, exact)))


def test_no_majorant_past_a_pole():
    assert not majorant(1 / (1 - 2 * x), arb(0.75)).is_finite()


@pytest.mark.parametrize("bits", [16, 40, 200])
def test_truncation_is_enclosed_at_low_precision(bits):
    """Geometric weights on sizes k + 1 sum to x / (2 - x), whose plated series is rational."""
    plating = Rational(1, 3)
    model = ld.Schedule(index=k, fraction=2**-k, clone=x ** (k + 1), plating=plating)
    with working_precision(bits):
        found = model.rep.clones.h_balls(300, bits)
    for j in range(1, 301):
        assert holds(found[j], Fraction(3, 2) / 4**j)
        assert found[j].rad() < 2.0**-bits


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
        if direction := reasoning.trend(expr, k):
            assert all(direction * (b - a) >= 0 for a, b in pairwise(terms)), expr
        if side := reasoning.sign(expr, k):
            assert all(side * term >= 0 for term in terms), expr
        with working_precision(60):
            assert all(map(holds, map(ball_terms(expr, k), range(14)), terms)), expr
        proofs += bool(direction) + bool(side)
    assert proofs > 100


def test_sizes_are_exact():
    assert whole_terms(2 ** floor(k / 3), k)(3000) == 2**1000
    assert whole_terms(k / 2, k)(3) is None


def test_a_limit_is_not_taken_through_a_jump():
    assert reasoning.limit(floor(1 - 1 / (k + 1)), k, oo) is None
    assert reasoning.limit(2 ** -floor(k / 3), k, oo) == 0
    assert reasoning.limit((1 - x) * sympy.hyper([2, 1], [2], x), x, sympy.S.One) is None


@pytest.mark.parametrize(
    ("clone", "verdict"),
    [
        (((1 + x) / 2) ** 2**k, True),
        ((2 - x) ** (-k / 2), True),
        (exp(k * (x**2 - 1)), True),
        (2**-k / (1 - (1 - 2**-k) * x), True),
        (2 * x**k - x, False),
        (x ** (k / 2), False),
        (1 / (2 * x - 1), False),
        (1 / (1 - 2 * x) ** 2, False),
        (exp(1 - x), False),
        (sqrt((1 + x) / 2), False),
    ],
    ids=str,
)
def test_generating_functions_by_structure(clone, verdict):
    assert is_generating(clone, k) == verdict
