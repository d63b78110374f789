"""Choices for exact tables: the algorithm for rational rows, and whether to keep rows.

Every algorithm gives a rational coefficient in lowest terms, so no choice here changes a table.
"""

from enum import Enum

_KEPT_UP_TO = 300  # rational rows to this r take about 20 MB
_KEPT_WITH_CONSTANTS = 50  # each coefficient is then a polynomial, and much longer


class RationalAlgorithm(Enum):
    """A way to compute q_0, ..., q_n from rational h_k."""

    KERNEL = "kernel"  # the family's own recurrence: about n^2 / 2 steps
    POWERS = "powers"  # n products of series, in FLINT
    RECURRENCE = "recurrence"  # Panjer's recursion: about n^3 / 6 products of fractions


def rational_algorithm(has_kernel: bool) -> RationalAlgorithm:
    """Return the quickest algorithm for a long table. For a short one, all are quick."""
    return RationalAlgorithm.KERNEL if has_kernel else RationalAlgorithm.POWERS


def keeps_rows(max_r: int, has_constants: bool) -> bool:
    """Return whether an exact table is short enough to keep every row once one is looked up."""
    return max_r <= (_KEPT_WITH_CONSTANTS if has_constants else _KEPT_UP_TO)
