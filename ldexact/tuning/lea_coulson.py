"""The directions of the two recurrences in laws/lea_coulson/stepped/coefficients.py."""

import math
from typing import NamedTuple

from flint import arb


class RecurrencePlan(NamedTuple):
    """How to run the two recurrences."""

    first_downward: bool
    second_downward: bool
    extra_terms: int  # how far past the last wanted term a downward run starts
    lost_bits: int  # the precision to add for the upward runs


def recurrence_plan(gap: arb, odds: arb | None, n: int, bits: int) -> RecurrencePlan:
    """Return the plan that gives n terms to about `bits` bits. `odds` is c / (1 - c), if c != 1.

    A step upward multiplies a relative error by about (1 + gap) |odds| in the first recurrence, and
    by 1 + gap in the second. A step downward divides it by the same. A recurrence runs upward if n
    steps lose at most `bits` bits. Otherwise it runs downward, from fewer than about n extra terms.
    """
    second = float(gap.log1p()) / math.log(2)  # the bits lost at each step upward
    first = math.inf if odds is None else second + float(abs(odds).log_base(2))
    downward = [rate for rate in (first, second) if rate * n > bits]
    extra = max((math.ceil(bits / rate) for rate in downward), default=0)
    lost = max((rate * n for rate in (first, second) if rate not in downward), default=0)
    return RecurrencePlan(first in downward, second in downward, extra, math.ceil(max(lost, 0)))
