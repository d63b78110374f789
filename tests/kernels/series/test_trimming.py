"""What is trimmed from a series is all accounted for."""

import pytest
from flint import arb

from ldexact.kernels.series.trimming import negligible_ends


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, -2, 9, 1, 9], (2, 5, 3)),
        ([9, 1, 9, -2, 1], (0, 3, 3)),
        ([1, 2, 1], (3, 3, 4)),
        ([], (0, 0, 0)),
    ],
    ids=["low end", "high end", "all", "none"],
)
def test_the_dropped_sizes_are_added_up(values, expected):
    assert negligible_ends(list(map(arb, values)), arb(3)) == expected


def test_a_ball_that_may_be_large_is_kept():
    assert negligible_ends([arb(0, 4)], arb(3)) == (0, 1, 0)
