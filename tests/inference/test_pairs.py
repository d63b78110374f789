"""Holm's adjustment, against its definition as a closed test."""

import random
from itertools import combinations

import mpmath
import pytest

from ldexact.inference.pairs import holm


@pytest.mark.parametrize("seed", range(10))
def test_against_every_set_of_tests_with_ties_and_no_rounding(seed):
    rng, one = random.Random(seed), 2**200
    values = [rng.randrange(one >> shift) for shift in (0, 2, 4, 5)]
    p = [rng.choice(values) + rng.randrange(2) for _ in range(6)]  # equal, or one unit apart
    sets = [chosen for size in range(1, 7) for chosen in combinations(range(6), size)]
    expected = [
        min(one, max(len(s) * min(p[place] for place in s) for s in sets if i in s))
        for i in range(6)
    ]
    with mpmath.workprec(300):
        given, wanted = ([mpmath.mpf(v) / one for v in row] for row in (p, expected))
    assert holm(given) == wanted
