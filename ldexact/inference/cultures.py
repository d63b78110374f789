"""A user's counts, checked and gathered."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from ldexact.arithmetic.exact import is_many, number, whole
from ldexact.errors import InputError, bad_argument
from ldexact.laws.law import Law
from ldexact.laws.probabilities import checked_counts


class Outcome(NamedTuple):
    """What a culture showed: exactly r colonies or, if censored, more than r."""

    r: int
    censored: bool

    def __str__(self) -> str:
        return f">{self.r}" if self.censored else str(self.r)


ZERO = Outcome(0, False)


@dataclass(frozen=True)
class Cultures:
    """Culture i has m times sizes[i] mutations on average; the sizes average 1."""

    outcomes: tuple[Outcome, ...]
    sizes: tuple[sympy.Expr, ...]
    mean_cells: sympy.Expr | None

    def gathered(self) -> dict[sympy.Expr, Counter[Outcome]]:
        """For each size, how often each outcome occurred."""
        result: dict[sympy.Expr, Counter[Outcome]] = {}
        for size, outcome in zip(self.sizes, self.outcomes, strict=True):
            result.setdefault(size, Counter())[outcome] += 1
        return result

    @property
    def total(self) -> int:
        """The sum of the counts that are not censored."""
        return sum(outcome.r for outcome in self.outcomes if not outcome.censored)

    @property
    def censored(self) -> int:
        """How many counts are censored."""
        return sum(outcome.censored for outcome in self.outcomes)

    @property
    def occupied(self) -> int:
        """How many cultures had a colony."""
        return len(self.outcomes) - self.outcomes.count(ZERO)

    def summary(self) -> str:
        """Such as '68 cultures, total 1173'."""
        n = len(self.outcomes)
        censored = f" ({self.censored} censored), the others'" if self.censored else ","
        return f"{n} culture{'s' * (n != 1)}{censored} total {self.total}"


def checked_cultures(law: Law, counts: Any, cells: Any) -> Cultures:
    """The cultures that a user's `counts` and `cells` describe."""
    if not is_many(counts) or isinstance(counts, dict | set | frozenset):
        raise bad_argument("counts", "a list with one count a culture", counts)
    outcomes = tuple(map(_outcome, counts))
    if not outcomes:
        raise InputError("counts must hold at least one culture; got none")
    checked_counts(law, {outcome.r for outcome in outcomes}, "a count")
    if cells is None:
        cells = getattr(counts, "cells", None)  # a group from read_counts brings its own
    if cells is None or not is_many(cells):
        mean = None if cells is None else _cells(cells)
        return Cultures(outcomes, (sympy.S.One,) * len(outcomes), mean)
    each = list(map(_cells, cells))
    if len(each) != len(outcomes):
        raise bad_argument("cells", f"one number, or {len(outcomes)} (one a culture)", len(each))
    mean = sympy.Add(*each) / len(each)
    return Cultures(outcomes, tuple(value / mean for value in each), mean)


def _outcome(count: object) -> Outcome:
    if isinstance(count, str) and count.strip().startswith(">"):
        return Outcome(whole(count.strip()[1:], "the count after '>'"), True)
    return Outcome(whole(count, "a count"), False)


def _cells(value: object) -> sympy.Expr:
    result = number(value, "cells")
    if not result.is_positive:
        raise bad_argument("cells", "above 0", value)
    return result
