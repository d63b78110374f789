"""Proven probabilities as floats, for a frozen law, with work shared between values and calls.

`probabilities.proven_balls` can give any value. Two shortcuts come before it: calls that repeat
at one m read from a list that is kept, and many values of m share the rows of `laws.many_m`. A
shortcut gives a value only if every number in its ball rounds to the same float. That float is then
the nearest to the true value, whichever shortcut gave it and whatever was asked before.
"""

import math
import time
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
_BITS = 128  # a ball of this precision seldom holds a number halfway between two floats
_MAX_KEPT = 1 << 20  # floats that one function keeps, over all the values of m


@dataclass
class _KeptValues:
    """The values at r = 0, 1, ... for one m, and the processor times that decide on more."""

    values: list[float | None] = field(default_factory=list)  # None where a ball left it open
    seconds_to_compute: float = 0.0  # that `values` took
    seconds_without: float = 0.0  # that calls have taken since, for counts that are not in it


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
                start = time.process_time()
                found[i].update(zip(counts, map(float, self._balls(i, counts)), strict=True))
                self._kept[i].seconds_without += time.process_time() - start
        return found

    def _balls(self, i: int, counts: Sequence[int]) -> Sequence[arb]:
        return proven_balls(self._law, self._kind, counts, self._ms[i], DIGITS)

    def _from_kept(self, i: int, counts: Sequence[int]) -> dict[int, float]:
        """Return the values that are kept, after lengthening their list if that now pays."""
        kept, largest = self._kept.setdefault(i, _KeptValues()), max(counts)
        while len(kept.values) <= largest < _MAX_KEPT // len(self._ms):
            length = tuning.length_to_keep(
                len(kept.values), kept.seconds_to_compute, kept.seconds_without
            )
            if length <= len(kept.values):
                break
            start = time.process_time()
            try:
                balls = self._balls(i, range(length))
            except LdexactError:  # for a count that the user may never ask for
                kept.seconds_to_compute = math.inf
                break
            with working_precision(_BITS):
                kept.values = list(map(nearest_float, balls))
            kept.seconds_to_compute = time.process_time() - start
            kept.seconds_without -= kept.seconds_to_compute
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
