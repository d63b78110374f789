"""The sum over ages, against plain sums in balls that go on far longer."""

import random
from itertools import islice

import pytest
from flint import acb, arb, arb_poly, fmpq

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.laws.bellman_harris import moments
from ldexact.laws.bellman_harris.ages import BallSums, weighted_sum
from ldexact.laws.bellman_harris.fixed_point_arithmetic import PackedSums
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw, unit_root
from tests.support import encloses

LAWS = [
    LifetimeLaw(((1, 1), (2, 3))),
    LifetimeLaw(((4, 1), (5, 2), (6, 1))),
    LifetimeLaw(((1, 5), (7, 1))),
]


def plain_clones(law, start, t, n, ages):
    probabilities, found, squares = law.probabilities, [], []
    for age in range(ages):
        clone = start * arb(sum(p for s, p in probabilities.items() if s > age))
        for s, p in probabilities.items():
            if s <= age:
                clone += (squares[age - s] * (1 - t) + t) * arb(p)
        found.append(clone)
        squares.append((clone * clone).truncate(n + 1))
    return found


def plain_sum(law, start, t, w, n, ages):
    clones = plain_clones(law, start, t, n, ages)
    return sum(clone * ((1 - w) * w**age) for age, clone in enumerate(clones))


def norm(poly):
    return sum(map(abs, poly.coeffs()), arb(0))


@pytest.mark.parametrize("seed", range(30))
def test_the_tail_bound(seed):
    """The precision is high and the tolerance coarse, so the tail is the whole error."""
    rng = random.Random(seed)
    law, n = rng.choice(LAWS), rng.choice([0, 1, 6])
    with working_precision(400):
        t, e = arb(rng.choice(["0", "0.1", "0.4"])), arb(rng.choice(["1", "0.3", "0.001"]))
        w, tolerance = arb(rng.choice(["0.3", "0.85"])), arb(2) ** -rng.choice([1, 8, 30])
        start = arb_poly([1 - e, e]).truncate(n + 1)
        true = plain_sum(law, start, t, w, n, 400)
        for sums in BallSums(start, law, t, n), PackedSums(e, law, t, n, 120):
            total, error = weighted_sum(sums, start, law, t, w, tolerance)
            assert norm(total - true) < error + w**400
            assert error < 6 * tolerance


def test_the_tail_looks_back_a_whole_lifetime():
    """C_1 = (z + z^2) / 2 is nearly 0, and C_2 is not."""
    with working_precision(200):
        law, start, t, w = LifetimeLaw(((1, 1), (2, 1))), arb_poly([-0.9]), arb(0), arb(0.5)
        total, error = weighted_sum(BallSums(start, law, t, 0), start, law, t, w, arb(0.001))
        assert norm(total - plain_sum(law, start, t, w, 0, 100)) < error


@pytest.mark.parametrize("seed", range(30))
def test_the_rounding_bound(seed):
    """With few places, what was rounded away is the whole error."""
    rng = random.Random(seed)
    law, n, places = rng.choice(LAWS), rng.choice([1, 5, 40]), rng.choice([16, 24])
    with working_precision(300):
        t, e = arb(rng.choice(["0", "0.1", "0.4"])), arb(rng.choice(["1", "0.3", "0.01"]))
        start, w = arb_poly([1 - e, e]), arb(rng.choice(["0.5", "0.95"]))
        sums, true, offspring = PackedSums(e, law, t, n, places), arb_poly(), arb_poly()
        for age, clone in enumerate(plain_clones(law, start, t, n, 60)):
            weight = (1 - w) * w**age
            assert not sums.add(weight) < norm(clone - t / (1 - t))
            true += clone * weight
            offspring += ((clone * clone).truncate(n + 1) * (1 - t) + t) * weight
            found = sums.totals()
            assert norm(found.clones - true) < found.error > norm(found.offspring - offspring)


def test_a_weight_too_small_for_the_places_is_all_error():
    with working_precision(100):
        sums = PackedSums(arb(1), LAWS[0], arb(0), 4, 16)
        sums.add(weight := arb(2) ** -17)
        assert sums.totals().clones.degree() < 0 < sums.totals().error - weight


def test_rounding_reaches_the_result():
    with working_precision(300):
        t, e, w = arb("0.1"), arb("0.3"), arb("0.5")
        start, sums = arb_poly([1 - e, e]), PackedSums(e, LAWS[0], t, 5, 20)
        total, error = weighted_sum(sums, start, LAWS[0], t, w, arb(2) ** -60)
        assert 1e-8 < norm(total - plain_sum(LAWS[0], start, t, w, 5, 100)) < error < 1e-3


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_tail_of_a_moment(law, k):
    with working_precision(600):
        t = arb("0.1")
        w = law.ratio(t) ** (k + 1)
        true = plain_sum(law, arb_poly([1, 1]), t, w, k, 500)[k]
        for bits in -8, 3, 20:
            value, error = moments.coefficient(acb(1), k, law, t, w, bits)
            assert encloses(value.real + plus_or_minus(error), true)
            assert error < true * arb(2) ** -bits


def test_the_ratio_of_growth():
    with working_precision(200):
        q = LAWS[0].ratio(arb(0))
        assert encloses(q, arb(fmpq(2, 3)).mid())
        assert q.rel_accuracy_bits() > 190


def test_a_root_is_proven_whatever_newton_proposes():
    with working_precision(100):
        for sign in 1, -1:
            assert encloses(unit_root(arb_poly([-1, 0, 2]) * sign, arb(0.6875)), arb(0.5).sqrt())
        with pytest.raises(Imprecise):  # so steep that four of Newton's steps fall short
            unit_root(arb_poly([0, 1]) ** 400 * 2**400 - 1, arb(0.96875))
        with pytest.raises(Imprecise):  # a change of sign, but at the root 3/2
            unit_root(
                arb_poly([-1, 4]) * arb_poly([-5, 4]) * arb_poly([-3, 2]) * arb_poly([-7, 4]),
                arb(1.5),
            )


def test_clones_follow_their_definition():
    with working_precision(100):
        t, start = arb("0.25"), arb_poly([0.5, 0.5])
        ages = LAWS[1].clones(start, lambda c: (c * c).truncate(9) * (1 - t) + t)
        pairs = zip(islice(ages, 20), plain_clones(LAWS[1], start, t, 8, 20), strict=True)
        assert all(norm(found - true) < 1e-25 for (found, _), true in pairs)
