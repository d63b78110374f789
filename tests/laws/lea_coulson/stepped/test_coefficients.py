"""The h_k against quadrature, in each direction of the two recurrences."""

import math
from itertools import product

import pytest

from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.coefficients import solve
from tests.laws.lea_coulson.stepped import quadrature
from tests.laws.lea_coulson.stepped.quadrature import mixture
from tests.support import overlaps

WEIGHTS = [  # rho, inoculum, lag
    ("1", "1e-12", "0"),
    ("5/4", "0.05", "2"),
    ("2", "0", "10"),
    ("1/2", "0.9", "1"),
    ("30", "1e-12", "1"),
]


@pytest.mark.parametrize("c", ["1", "1/2", "0.499", "0.001", "9/8", "1e4", "1.00000000001"])
@pytest.mark.parametrize("weight", WEIGHTS, ids=str)
def test_every_coefficient_is_relatively_accurate(weight, c):
    law = mixture(*weight, c)
    with working_precision(64):
        lists = [law.coefficients(n) for n in (0, 1, 7, 500)]
    with working_precision(90):
        truths = {k: quadrature.h(law, k) for k in (1, 7)}
    assert [len(h) for h in lists] == [1, 2, 8, 501]
    assert min(truth.rel_accuracy_bits() for truth in truths.values()) > 60
    for h in lists:
        assert h[0].is_zero()
        assert all(h_k.rel_accuracy_bits() > 58 for h_k in h[1:])
        assert all(overlaps(h[k], truth) for k, truth in truths.items() if k < len(h))


@pytest.mark.parametrize("c", ["1", "0.3", "3"])
def test_the_last_one_in_a_geometric_tail(c):
    law = mixture("5/4", "0.3", "1", c)
    with working_precision(64):
        h = law.coefficients(300)[300]
        assert overlaps(h, truth := quadrature.h(law, 300))
        assert h < 1e-15
        assert truth.rel_accuracy_bits() > 40


@pytest.mark.parametrize("downward", list(product([False, True], repeat=2)), ids=str)
@pytest.mark.parametrize("bits", [3, 150], ids=["steps left out", "all steps"])
@pytest.mark.parametrize("weight", [("5/4", "0.3", "1"), ("1", "1e-6", "1")], ids=str)
def test_each_direction_holds_the_truth_up_to_its_rough_start(weight, bits, downward):
    """Rounding is far below the bounds here, so only they can cover what is left out."""
    law = mixture(*weight, "0.6")
    with working_precision(150):
        found = solve(law.weight, law.c, 40, downward, bits)
        truths = law.coefficients(40)
    assert all(overlaps(h, truth) for h, truth in zip(found, truths, strict=True))


@pytest.mark.parametrize("weight", WEIGHTS, ids=str)
def test_the_estimate_is_roughly_the_last_coefficient(weight):
    law = mixture(*weight, "0.3")
    with working_precision(64):
        assert math.isclose(
            law.estimate_log_coefficient(2000), law.coefficients(2000)[-1].log(), abs_tol=5
        )
