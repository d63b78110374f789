"""All that one subject gave: its cases or its samples, and the faults that belong to no row."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count

import sympy

from ldexact.common.outcomes import parse_outcome
from ldexact.verification.cases.base import Case
from ldexact.verification.wording import at_m


@dataclass(frozen=True)
class Sample:
    """The counts of independent cultures that a simulator drew at one m.

    Each count is known to lie in a range, which is one number unless the count is binned or
    right-censored. `lows` are the lower ends of those ranges, and `highs` the upper ends, which may
    be infinite. Each list is sorted by itself.
    """

    m: sympy.Expr
    lows: Sequence[int]
    highs: Sequence[float]

    def __len__(self) -> int:
        return len(self.lows)

    def surely_up_to(self, cuts: Sequence[int]) -> list[int]:
        """Return, for each cut, how many counts are known to be at most that."""
        return [bisect_right(self.highs, cut) for cut in cuts]

    def possibly_up_to(self, cuts: Sequence[int]) -> list[int]:
        """Return, for each cut, how many counts may be at most that."""
        return [bisect_right(self.lows, cut) for cut in cuts]


def sample_of(m: sympy.Expr, counts: Iterable[object]) -> Sample:
    """Return the sample of these integers, or texts such as ">500". Others raise InputError."""
    ranges = list(map(_range_of, counts))
    return Sample(m, sorted(low for low, _ in ranges), sorted(high for _, high in ranges))


def _range_of(count: object) -> tuple[int, float]:
    # A sample may hold millions of plain counts, for which the general parser is far slower.
    if isinstance(count, float) and count >= 0 and count.is_integer():
        count = int(count)
    if type(count) is int and count >= 0:
        return count, count
    return parse_outcome(count)


@dataclass
class Evidence:
    """All that a subject gave. It has cases or samples, never both.

    Attributes
    ----------
    faults
        Reasons to fail that belong to no row, such as an exception that a function raised.
    faulty_ms
        Each m that has such a fault.
    missing
        (m, r) of the first row that is absent, for each m that lacks one.
    notes
        What a reader should know, which does not affect the verdict.
    """

    cases: list[Case] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    faulty_ms: set[sympy.Expr | None] = field(default_factory=set)
    missing: list[tuple[sympy.Expr | None, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fail(self, reason: str, *ms: sympy.Expr | None) -> None:
        """Record a fault at these m."""
        self.faults.append(reason)
        self.faulty_ms.update(ms)

    def require_rows(
        self, m: sympy.Expr | None, rs: Sequence[int], max_r: int | None, first: int = 0
    ) -> None:
        """Record a fault unless the increasing `rs` run from `first` to `max_r`, if given."""
        if max_r is None:
            return
        absent = next((r for r, given in zip(count(first), rs) if r != given), first + len(rs))
        if absent <= max_r:
            present = sum(r <= max_r for r in rs)
            self.fail(f"too few rows{at_m(m)}: {present:,} of {max_r + 1 - first:,}", m)
            self.missing.append((m, absent))
