"""The one rule by which costs are compared. Every cost in this package is in microseconds.

The constants in the cost formulas were measured on one machine; only their ratios matter.
"""

from collections.abc import Sequence
from itertools import accumulate


def cheapest_split(together: Sequence[float], singly: Sequence[float]) -> int:
    """How many of some sorted counts to compute together, the rest being computed one at a time.

    `together[i]` is the cost of one computation that gives the counts 0..i of the list, such as a
    power series up to the ith. `singly[i]` is the cost of the ith alone, and may be infinite.
    """
    rest = list(accumulate(reversed(singly), initial=0.0))[::-1]
    totals = [first + others for first, others in zip([0.0, *together], rest, strict=True)]
    return totals.index(min(totals))
