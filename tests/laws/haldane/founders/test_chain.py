"""The chain and its windows, against the generating function multiplied out in fractions."""

import functools
import math
import random

import pytest
from flint import arb, fmpq, fmpq_poly

from ldexact.balls.precision import working_precision
from ldexact.laws.haldane.founders import chain, exact
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.laws.haldane.founders.windows import tilted_toward, untilted, windows
from tests.support import encloses, overlaps


def marked(tree, mu, y):
    """The mean of x^R y^K."""
    f = fmpq_poly([1])
    for level in range(tree.generations):
        inside = (1 - mu + mu * y) ** (2**level - 1)
        f *= f * (1 - mu) + fmpq_poly([mu * y * inside]).left_shift(2**level)
    return f**tree.founders


@functools.cache
def true_moments(tree, mu):
    """The means of 1, K and K (K - 1) at each r, by the product rule."""

    def times(a, b):
        return [a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + 2 * a[1] * b[1] + a[2] * b[0]]

    one = f = total = [fmpq_poly([1]), fmpq_poly(), fmpq_poly()]
    for level in range(tree.generations):
        n = 2**level - 1
        clone = times([1, 1, 0], [1, n * mu, n * (n - 1) * mu * mu])
        shift = fmpq_poly([mu]).left_shift(2**level)
        f = times(f, [a * (1 - mu) + shift * b for a, b in zip(f, clone, strict=True)])
    total = functools.reduce(times, [f] * tree.founders, one)
    assert total[0] == marked(tree, mu, 1)
    return [[series[r] for series in total] for r in range(tree.divisions + 1)]


def summed(rows):
    return [sum(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("seed", range(40))
def test_every_event_is_enclosed_and_narrow(seed):
    rng = random.Random(seed)
    tree = rng.choice([Tree(1, 1), Tree(2, 3), Tree(1, 7), Tree(5, 5), Tree(40, 2), Tree(150, 1)])
    mu = rng.choice([fmpq(1, 10**6), fmpq(1, 100), fmpq(1, 3), fmpq(999, 1000)])
    true, r, bits = true_moments(tree, mu), rng.randrange(tree.divisions), rng.choice([4, 12, 80])
    events = [
        ("at", range(r + 2), 2, true[: r + 2]),
        ("at", range(r + 1, r + 2), 2, [true[r + 1]]),
        ("below", range(r + 1, r + 1), 2, [summed(true[: r + 1])]),
        ("above", range(r + 1, r + 1), 0, [summed(true[r + 1 :])]),
    ]
    with working_precision(300):
        for side, counts, order, expected in events:
            found = chain.moments(tree, arb(mu), counts, side, bits, order)
            for balls, values in zip(found, expected, strict=True):
                assert all(overlaps(balls[i], arb(values[i])) for i in range(order + 1))
                assert balls[0].rel_accuracy_bits() >= bits - 2


@pytest.mark.parametrize("seed", range(60))
def test_narrow_windows_lose_no_more_than_their_bound(seed):
    """Only what the windows leave out separates these balls from the truth."""
    rng = random.Random(seed)
    tree = rng.choice([Tree(150, 1), Tree(40, 2), Tree(5, 5)])
    mu = rng.choice([fmpq(1, 100), fmpq(1, 8), fmpq(1, 2)])
    true, r = true_moments(tree, mu), rng.randrange(1, tree.divisions)
    exponent = rng.choice([0.5, 2, 6, 15])
    with working_precision(300):
        ball = arb(mu)
        plain, tilted = untilted(tree, ball, r), tilted_toward(tree, ball, r)
        for side, tilt, order, expected in [
            ("at", plain, 2, true[r]),
            ("at", tilted, 2, true[r]),
            ("below", plain, 2, summed(true[: r + 1])),
            ("above", plain, 0, summed(true[r + 1 :])),
        ]:
            mutations, omitted = windows(tree, tilt, r, exponent, side == "above")
            ranges = chain.ChainRanges.toward(range(r + (side != "at"), r + 1), mutations)
            found = chain.follow(tree, ball, ranges, side, order)
            [balls] = chain.with_error(found, omitted, ball * tree.divisions, order)
            assert all(overlaps(balls[i], arb(expected[i])) for i in range(order + 1))


def test_the_bound_counts_on_the_fewest_trials():
    """Early clones leave few cells to divide later, and so few mutations."""
    tree, mu = Tree(40, 2), fmpq(9, 10)
    with working_precision(200):
        mutations, _ = windows(tree, untilted(tree, arb(mu), 115), 115, 3, above=False)
    assert 115 - 2 * 37 in mutations[0]


def test_what_is_lost_may_hold_the_moments_of_K():
    """At worst it is everything. K is binomial, with 1000 trials and the mean 100."""
    with working_precision(60):
        [found] = chain.with_error([[arb(0)] * 3], arb(1), arb(100), 2)
        assert all(map(encloses, found, map(arb, [1, 100, 9990])))


def test_the_tilt_is_the_law_under_the_weight():
    tree, mu, r = Tree(5, 5), fmpq(1, 100), 90
    with working_precision(200):
        tilt = tilted_toward(tree, arb(mu), r)
        z = tilt.probabilities[0] / (1 - tilt.probabilities[0]) * arb((1 - mu) / mu)
        weighted = [arb(row[0]) * z ** (k - r) for k, row in enumerate(true_moments(tree, mu))]
        assert abs(sum(weighted) / tilt.scale - 1) < 1e-40
        assert abs(sum(k * p for k, p in enumerate(weighted)) / tilt.scale - r) < 0.01


@pytest.mark.parametrize("tree", [Tree(1, 4), Tree(3, 3), Tree(2, 5), Tree(7, 1)])
def test_exact_polynomials_and_their_lowest_powers(tree):
    mu = fmpq(2, 7)
    for r, (probability, _, _) in enumerate(true_moments(tree, mu)):
        ways = exact.ways(tree, r)
        assert fmpq_poly(ways)(mu) * (1 - mu) ** (tree.divisions - r) == probability
        assert tree.fewest_mutations(r) == next(k for k, c in enumerate(ways.coeffs()) if c)


def test_falling_moments():
    tree, mu = Tree(3, 4), fmpq(2, 7)
    for n in range(5):
        expected = sum(math.perm(r, n) * row[0] for r, row in enumerate(true_moments(tree, mu)))
        assert fmpq_poly(exact.falling_moment(tree, n))(mu) == expected
