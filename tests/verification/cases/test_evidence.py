import math

import pytest
import sympy

import ldexact as ld
from ldexact.verification.cases.evidence import sample_of


def test_a_sample_holds_the_range_of_each_count():
    sample = sample_of(sympy.S.One, [3, 2.0, "7", "6-10", " >500", "4\u20135"])
    assert sample.lows == [2, 3, 4, 6, 7, 501]
    assert sample.highs == [2, 3, 5, 7, 10, math.inf]
    assert sample.surely_up_to([6, 10**30]) == [3, 5]
    assert sample.possibly_up_to([6, 10**30]) == [4, 6]


@pytest.mark.parametrize("count", [-1, -1.0, 2.5, math.nan, math.inf, True, "10-6", ">x", None])
def test_what_is_no_count_is_refused(count):
    with pytest.raises(ld.InputError):
        sample_of(sympy.S.One, [1, count])
