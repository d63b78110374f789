"""Proven probabilities as floats, for a frozen law, with work shared between values and calls.

`probabilities.proven_balls` can give any value. Two shortcuts come before it: calls that repeat
at one m read from a list that is kept, and many values of m share the rows of `laws.many_m`. Each
route gives a value only if every number in its ball rounds to the same float. That float is then
the nearest to the true value, whichever route gave it and whatever was asked before. A value that
no route decides is computed by itself to more digits, which does not depend on other calls either.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy
from flint import arb

from ldexact.balls.conversions import log_or_minus_infinity
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.common.progress import track
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.law import Law
from ldexact.laws.many_m import balls_at_many_m
from ldexact.laws.probabilities import checked_counts, proven_balls
from ldexact.tuning import probabilities as tuning

DIGITS = 15  # that is 62 proven bits, so the nearest float is off by under 0.51 of its last place
_TIE_DIGITS = 60  # for a value that is nearly halfway between two floats: far more than _BITS give
_BITS = 128  # a ball of this precision seldom holds a number halfway between two floats
_MAX_KEPT = 1 << 20  # floats that one function keeps, over all the values of m


@dataclass
class _KeptValues:
    """The values at r = 0, 1, ... for one m, and the cost that decides on keeping more."""

    values: list[float | None] = field(default_factory=list)  # None where a ball left it open
    missed_cost: float = 0.0  # of the calls for later counts since then, in terms of a series


class FloatProbabilities:
    """One of "pmf", "logpmf", "cdf" and "sf", as `kind` says, for a law at each of `ms`."""

    def __init__(self, law: Law, kind: str, ms: Sequence[sympy.Expr]) -> None:
        self._law, self._kind, self._ms = law, kind, ms
        self._kept: dict[int, _KeptValues] = {}

    def at(self, wanted: Mapping[int, Sequence[int]]) -> dict[int, dict[int, float]]:
        """Return the values by m and then by count. `wanted` maps an index of `ms` to counts."""
        found = {i: self._from_kept(i, counts) for i, counts in wanted.items() if counts}
        missing = {i: [r for r in wanted[i] if r not in found[i]] for i in found}
        missing = {i: counts for i, counts in missing.items() if counts}
        for i, values in self._from_rows(missing).items():
            found[i] |= values
        for i in track(missing, "probabilities"):
            if counts := [r for r in missing[i] if r not in found[i]]:
                for r, value in zip(counts, self._from_series(i, counts), strict=True):
                    found[i][r] = self._near_tie(i, r) if value is None else value
                has_kernel = self._law.large_count_kernel is not None
                self._kept[i].missed_cost += tuning.cost_in_terms(counts, has_kernel)
        return found

    def _from_series(self, i: int, counts: Sequence[int]) -> list[float | None]:
        """Return the nearest floats, with None where a ball leaves that open."""
        balls = proven_balls(self._law, self._kind, counts, self._ms[i], DIGITS)
        with working_precision(_BITS):
            return list(map(nearest_float, balls))

    def _near_tie(self, i: int, r: int) -> float:
        """Return the nearest float or, for a value that may be halfway, one of the two nearest."""
        try:
            return float(proven_balls(self._law, self._kind, [r], self._ms[i], _TIE_DIGITS)[0])
        except LdexactError:  # a limit on the work, which fewer digits stay within
            return float(proven_balls(self._law, self._kind, [r], self._ms[i], DIGITS)[0])

    def _from_kept(self, i: int, counts: Sequence[int]) -> dict[int, float]:
        """Return the values that are kept, after lengthening their list if that now pays."""
        kept, largest = self._kept.setdefault(i, _KeptValues()), max(counts)
        if len(kept.values) <= largest < _MAX_KEPT // len(self._ms):
            length = tuning.length_to_keep(largest, kept.missed_cost)
            if length > len(kept.values):
                try:
                    kept.values, kept.missed_cost = self._from_series(i, range(length)), 0
                except LdexactError:  # for a count that the user may never ask for
                    kept.missed_cost = -math.inf
        values = kept.values
        return {r: value for r in counts if r < len(values) and (value := values[r]) is not None}

    def _from_rows(self, wanted: Mapping[int, Sequence[int]]) -> dict[int, dict[int, float]]:
        """Return the values that rows give, where those cost less than a series for each m."""
        law, ms = self._law, self._ms
        wanted = {i: counts for i, counts in wanted.items() if ms[i] != 0}
        if len(wanted) < 2 or not isinstance(law, CompoundLaw):
            return {}
        checked_counts(law, [max(map(max, wanted.values()))])
        with working_precision(_BITS):
            plan = tuning.rows_for_many_m(
                list(wanted.values()),
                float(max(ms[i] for i in wanted)) * float(law.clones.alpha_ball(_BITS)),
                float(law.number.dispersion),
                law.large_count_kernel is not None,
            )
            if plan is None:
                return {}
            largest, terms, stride = plan
            small = {i: some for i in wanted if (some := [r for r in wanted[i] if r <= largest])}
            if not small:
                return {}
            cumulative, pairs = self._kind in ("cdf", "sf"), [(ms[i], small[i]) for i in small]
            try:
                found = balls_at_many_m(law, cumulative, pairs, terms, stride, _BITS)
            except LdexactError:  # a limit that the lower precision of a series may not meet
                return {}
            return {
                i: {
                    r: value
                    for r, ball in zip(small[i], balls, strict=True)
                    if (value := nearest_float(self._of_kind(ball))) is not None
                }
                for i, balls in zip(small, found, strict=True)
            }

    def _of_kind(self, ball: arb) -> arb:
        """Return this function's value, given Pr(R = r) or, for "cdf" and "sf", Pr(R <= r)."""
        if self._kind == "logpmf":
            return log_or_minus_infinity(ball)
        return 1 - ball if self._kind == "sf" else ball


def nearest_float(ball: arb) -> float | None:
    """Return the float to which every number in a ball rounds, or None if there is no such one."""
    lower, upper = float(ball.lower()), float(ball.upper())
    return lower if lower == upper and (lower or ball > 0 or ball < 0 or ball.is_zero()) else None
