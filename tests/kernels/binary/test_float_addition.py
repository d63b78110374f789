"""Long addition in floats contains what it gives in balls, however much is dropped."""

import random

import numpy as np
import pytest
from flint import arb

from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary.float_addition import add_in_floats
from ldexact.kernels.binary.long_addition import coefficients


def in_balls(rates, r):
    with working_precision(200):
        rates, tolerance = list(map(arb, rates)), arb(2) ** -600
        (total, first, second), _ = coefficients(rates, r, False, 2, 0.0, tolerance, tolerance)
        mean = first / total
        return total.log() - sum(rates), mean, second / total + mean * (1 - mean)


def checked(laws, counts, windows, tolerance):
    with quiet_floats():
        found = add_in_floats(Intervals.of(np.array(laws, float).T), counts, windows, tolerance)
    for j, rates in enumerate(laws):
        for i, r in enumerate(counts):
            for field, truth in zip(found, in_balls(rates, r), strict=True):
                assert truth.is_finite()
                assert not float(field.low[i, j]) > truth
                assert not float(field.high[i, j]) < truth
    return found


@pytest.mark.parametrize("seed", range(6))
def test_wide_windows_give_narrow_intervals(seed):
    rng = random.Random(seed)
    m, generations = rng.choice([0.5, 8, 400]), rng.randint(6, 9)
    laws = [[m * scale / 2 ** (g + 1) for g in range(generations)] for scale in (1, 1.1)]
    counts = [int(rng.uniform(3, 5) * m) + rng.choice([1, 2, 64]) for _ in range(5)]
    counts += [counts[0], int(4 * m) + 256]
    windows = [(int(rate - 13 * rate**0.5), int(rate + 14 * rate**0.5) + 40) for rate in laws[0]]
    found = checked(laws, counts, windows, 2.0**-120)
    assert all((field.width < 1e-4).all() for field in found)


WIDE = (0, 200)
DROPPED = {
    "few clones of one cell": ([30, 4], 40, [(26, 200), WIDE], 0),
    "many clones of one cell": ([30, 4], 44, [(0, 36), WIDE], 0),
    "small carries": ([2.5], 1, [WIDE], 0.21),
    "large carries": ([30, 4], 50, [WIDE, WIDE], 1e-2),
    "every carry": ([30, 4], 40, [WIDE, WIDE], 2),
    "the last carry": ([30, 4], 5, [WIDE, WIDE], 1e-6),
    "a window above the mean": ([30, 4], 40, [(60, 200), WIDE], 0),
    "a window below the mean": ([30, 4], 40, [(0, 5), WIDE], 0),
    "a K above all that is kept": ([1e-3, 1e-7], 3, [(0, 2), WIDE], 0),
    "a K far above all that is kept": ([1, *[1e-99] * 5, 1e-86], 64, [(0, 63), *[WIDE] * 6], 0),
    "a negligible mean": ([1e-3, *[1e-200] * 5, 1e-130], 64, [WIDE] * 7, 0),
    "a K below all that is kept": ([2, 50], 2, [(2, 200), WIDE], 0),
}


@pytest.mark.parametrize("name", DROPPED)
def test_what_is_dropped_is_accounted_for(name):
    rates, r, windows, tolerance = DROPPED[name]
    checked([rates], [r], windows, tolerance)


def test_a_dropped_carry_is_charged_at_the_count_that_loses_most():
    """The carry 0 is dropped. It holds Pr(R = 1), which is 12 times Pr(R = 0)."""
    checked([[12]], [0, 1], [WIDE], 8e-5)
