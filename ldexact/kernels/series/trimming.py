"""Drop the negligible coefficients at both ends of a series, and bound what was dropped.

FLINT's product of polynomials slows down as the sizes of their coefficients spread.
"""

from collections.abc import Sequence
from typing import Any

from flint import arb

TRIM_FROM = 640  # shorter series are cheap, and keep every coefficient's relative accuracy


def negligible_ends(values: Sequence[Any], tolerance: arb) -> tuple[int, int, arb]:
    """Return (start, stop, dropped), where the sum of |values[i]| outside [start, stop) is <=
    dropped.

    Each value outside that range is below `tolerance` in size.
    """
    start, stop, dropped = 0, len(values), arb(0)
    while start < stop and (size := abs(values[start])) < tolerance:
        start, dropped = start + 1, dropped + size
    while start < stop and (size := abs(values[stop - 1])) < tolerance:
        stop, dropped = stop - 1, dropped + size
    return start, stop, dropped
