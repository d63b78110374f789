"""Counts from a simulator."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from ldexact.common.exact_numbers import whole

_ENDLESS = 1 << 64  # past every count whose probability can be computed


@dataclass(frozen=True)
class Sample:
    """Independent cultures at one m.

    Each count is known to lie between a least and a greatest value, which differ only if it is
    censored. Both lists are sorted.
    """

    m: sympy.Expr
    least: Sequence[int]
    greatest: Sequence[int]

    def __len__(self) -> int:
        return len(self.least)

    def surely_up_to(self, cuts: Sequence[int]) -> list[int]:
        """For each cut, how many counts are known to be at most that."""
        return [bisect_right(self.greatest, cut) for cut in cuts]

    def perhaps_up_to(self, cuts: Sequence[int]) -> list[int]:
        """For each cut, how many counts may be at most that."""
        return [bisect_right(self.least, cut) for cut in cuts]


def sample_of(m: sympy.Expr, counts: Iterable[object]) -> Sample:
    """Raises InputError for anything but whole numbers, and strings such as ">500" or "6-10"."""
    spans = list(map(_span, counts))
    return Sample(m, sorted(low for low, _ in spans), sorted(high for _, high in spans))


def _span(count: object) -> tuple[int, int]:
    if isinstance(count, str):
        if count.strip().startswith(">"):
            return whole(count.strip()[1:], "a count") + 1, _ENDLESS
        low, dash, high = count.partition("-")
        if dash and low.strip().isdecimal():
            first = whole(low, "a count")
            return first, whole(high, "the end of a range", least=first)
    elif isinstance(count, float) and count >= 0 and count.is_integer():
        count = int(count)  # as `whole` would give, far more slowly
    exact = whole(count, "a count")
    return exact, exact
