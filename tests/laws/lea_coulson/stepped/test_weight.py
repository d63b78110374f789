"""The steps of the weight."""

import pytest
from sympy import Rational, S, sqrt

from ldexact.laws.lea_coulson.stepped.weight import StepWeight


@pytest.mark.parametrize(("shift", "count"), [(0, 1), (1, 1), (-1, 2)])
def test_a_lower_end_that_is_on_a_step_or_next_to_it(shift, count):
    inoculum = 1 / sqrt(2) + Rational(shift, 10**200)
    assert StepWeight(S.Half, inoculum, S.One).step_count == count
