"""Dropping the negligible ends of a series. FLINT's products slow down as sizes spread."""

from collections.abc import Sequence
from typing import Any

from flint import arb

TRIM_FROM = 640  # shorter series are cheap, and keep every coefficient's relative accuracy


def negligible_ends(values: Sequence[Any], tolerance: arb) -> tuple[int, int, arb]:
    """(start, stop, dropped): the values outside [start, stop) add up to at most `dropped` in size.

    Each of them is below `tolerance`.
    """
    start, stop, dropped = 0, len(values), arb(0)
    while start < stop and (size := abs(values[start])) < tolerance:
        start, dropped = start + 1, dropped + size
    while start < stop and (size := abs(values[stop - 1])) < tolerance:
        stop, dropped = stop - 1, dropped + size
    return start, stop, dropped
