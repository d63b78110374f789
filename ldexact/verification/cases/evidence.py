"""All the cases of one subject, and what is wrong with it as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

import sympy

from ldexact.verification.cases.base import Case
from ldexact.verification.cases.sample import Sample
from ldexact.verification.cases.value_text import at_m


@dataclass
class Evidence:
    """All that a subject gave: cases, or else samples.

    faults: reasons to fail that belong to no row, such as an exception.
    faulty: each m that has such a fault.
    missing: (m, r) of the first row that is absent, for each m that lacks one.
    """

    cases: list[Case] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    faulty: set[sympy.Expr | None] = field(default_factory=set)
    missing: list[tuple[sympy.Expr | None, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fail(self, reason: str, *ms: sympy.Expr | None) -> None:
        """Record a fault at these m."""
        self.faults.append(reason)
        self.faulty.update(ms)

    def lacks(self, m: sympy.Expr | None, first_absent: int, present: int, max_r: int) -> None:
        """Record that only `present` of the rows up to max_r were given."""
        self.fail(f"too few rows{at_m(m)}: {present:,} of {max_r + 1:,}", m)
        self.missing.append((m, first_absent))

    def check_reach(self, m: sympy.Expr | None, rs: Sequence[int], max_r: int | None) -> None:
        """Every r up to max_r must be among the rising rs."""
        if max_r is None:
            return
        absent = next((r for r, given in zip(count(), rs) if r != given), len(rs))
        if absent <= max_r:
            self.lacks(m, absent, sum(r <= max_r for r in rs), max_r)
