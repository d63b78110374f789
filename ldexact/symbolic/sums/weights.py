"""The weights of a user's sum: their total, and bounds on their far terms."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.common.progress import track
from ldexact.symbolic.reasoning import (
    last_value,
    later,
    max_if_known,
    never_falls,
    never_negative,
    nonzero_count,
    proven_from,
)
from ldexact.symbolic.sequences import ball_terms, first_index, term_at
from ldexact.symbolic.sums.closed_forms import closed_forms
from ldexact.symbolic.sums.envelopes import envelope
from ldexact.symbolic.sums.growth import Growth, growths
from ldexact.symbolic.sums.tails import can_sum_from, falls_slowly, tail_bound, tail_sum
from ldexact.symbolic.work_limit import tidied

MAX_TERMS = 5_000_000
MAX_ADDED = 2000  # terms of a finite sum that are added exactly, one by one

_FEW_TERMS = 20_000  # so many balls cost less than one of sympy's searches


class TermLimitError(LimitError, ProofError):
    """A sum needs more terms than the limit allows, so its digits stay unproven."""


@dataclass(frozen=True)
class Weights:
    """`term` for 0 <= index < count.

    None stands for an infinite `count`, and for an unknown formula for the `total` or for the
    `remainder`, which is the sum from the index on.
    """

    index: sympy.Symbol
    count: int | None
    term: sympy.Expr
    total: sympy.Expr | None = None
    remainder: sympy.Expr | None = None

    @classmethod
    def of(
        cls, index: sympy.Symbol, count: int | None, term: sympy.Expr, *, assume_finite: bool = True
    ) -> Self:
        """With the total in closed form, if one is found. `assume_finite` concerns symbols."""
        count = min((n for n in (count, nonzero_count(term, index)) if n is not None), default=None)
        weights = cls(index, count, term)
        if count is not None and count <= MAX_ADDED:
            with suppress(LimitError):
                total = sympy.Add(*(term_at(term, index, k) for k in range(count)))
                return replace(weights, total=total)
        if weights.infinity is not None:
            return weights
        found = closed_forms(term, index, count, assume_finite=assume_finite)
        return replace(weights, total=next(filter(weights._may_total, found), None))

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Weights":
        """The same with values for the user's symbols."""
        if not self.free_symbols & values.keys():
            return self
        formulas = (self.term, self.total, self.remainder)
        changed = (None if f is None else sympy.S(f.xreplace(values)) for f in formulas)
        return Weights(self.index, self.count, *changed)

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The user's symbols."""
        formulas = (f for f in (self.term, self.total, self.remainder) if f is not None)
        return set().union(*(f.free_symbols for f in formulas)) - {self.index}

    def __reduce__(self) -> tuple[Any, ...]:
        return Weights, (self.index, self.count, self.term, self.total, self.remainder)

    # What is proven. None means "not shown".

    @property
    def infinity(self) -> sympy.Expr | None:
        """oo or -oo, if the sum is shown to diverge to it."""
        found = growths(self.term, self.index) if self.count is None else None
        others = [growth for growth in found or () if not growth.converges]
        signs = {growth.sign if growth.converges is False else None for growth in others}
        if signs in ({1}, {-1}):
            return signs.pop() * sympy.oo
        if found is None and not self.converges and self._outweighs_harmonic:
            return sympy.oo
        return None

    @property
    def converges(self) -> bool:
        """Whether the sum is shown to converge."""
        return self.count is not None or bool(self._dominant) or self._geometric is not None

    @cached_property
    def _outweighs_harmonic(self) -> bool:
        """k log(k) times the term has a limit above 0, as a convergent sum's cannot."""
        last = last_value(self.term * self.index * sympy.log(self.index), self.index)
        return last is not None and bool(last.is_extended_positive)

    @cached_property
    def _growths(self) -> tuple[Growth, ...]:
        """The growths that add up to the term, if all of them converge."""
        return _convergent_growths(self.term, self.index)

    @cached_property
    def _dominant(self) -> tuple[Growth, ...]:
        """Growths that converge, and whose sizes add up to at least the term's."""
        return self._growths or _convergent_growths(envelope(self.term, self.index), self.index)

    @cached_property
    def _one_signed(self) -> int | None:
        """An index from which on the weights all have one sign."""
        start = None
        if self.remainder is not None:
            start = proven_from(never_falls, -self.remainder, self.index)
        return proven_from(_has_one_sign, self.term, self.index) if start is None else start

    @cached_property
    def _geometric(self) -> tuple[int, sympy.Expr] | None:
        """An index, and a number below 1 that the ratio of neighbours stays under from there on."""
        short = self.count is not None and self.count <= _FEW_TERMS
        if short or self._one_signed is None:
            return None
        ratio = tidied(_shortest_ratio, later(self.term, self.index, 1) / self.term)
        last = last_value(ratio, self.index)
        if last is None or not (1 - last).is_positive:
            return None
        most = (1 + last) / 2
        below = proven_from(never_negative, most - ratio, self.index)
        start = max_if_known(below, self._one_signed)
        return None if start is None else (start, most)

    # Balls, at the working precision.

    def balls(self, stop: int) -> list[arb]:
        """The weights before `stop`."""
        weight = ball_terms(self.term, self.index)
        return [weight(k) for k in track(range(stop), "weights")]

    def light_from(self, most: int) -> tuple[int, arb] | None:
        """An index up to `most` from which on the weights are negligible, and their bound."""
        if (tail := self._tail()) is not None:
            start, bound = tail
            stop = first_index(lambda k: bound(k) < arb(2) ** -ctx.prec, start, most)
            if stop is not None and stop < (self.count or most + 1):
                return stop, bound(stop)
        return (self.count, arb(0)) if self.count is not None and self.count <= most else None

    def mass_from(self, least: int, most: int) -> tuple[int, arb] | None:
        """An index from `least` to `most`, and any finite bound on the sum of |weight| from it."""
        if (tail := self._tail()) is not None:
            start, bound = tail
            stop = first_index(lambda k: bound(k).is_finite(), max(start, least), most)
            if stop is not None and stop < (self.count or most + 1):
                return stop, bound(stop)
        if self.total is None or self._one_signed is None:
            return None
        stop = max(least, self._one_signed)
        if stop >= (self.count or most + 1):
            return None
        return stop, abs(to_ball(self.total) - sum(self.balls(stop)))

    def total_ball(self, most: int = MAX_TERMS) -> arb:
        """The sum of the weights, from at most `most` of them."""
        if self.total is not None:
            return to_ball(self.total)
        if any(map(falls_slowly, self._growths)):
            start = first_index(lambda k: all(can_sum_from(g, k) for g in self._growths), 1, most)
            if start is not None and start < (self.count or most + 1):
                beyond = 0 if self.count is None else self._sum_from(self.count)
                return sum(self.balls(start), self._sum_from(start) - beyond)
        if (light := self.light_from(most)) is None:
            raise self.unproven(self.term, most)
        return sum(self.balls(light[0]), plus_or_minus(light[1]))

    def unproven(self, summand: sympy.Expr, most: int, reason: str | None = None) -> ProofError:
        """The error for a sum with these weights that cannot be cut short."""
        if reason is None and self.count is None and self._tail() is None:
            reason = "no bound was found on the sum of its far weights"
        kind = TermLimitError if reason is None else ProofError
        reason = reason or f"the limit of {most:,} terms is not shown to leave a small enough rest"
        return kind(f"no tail bound can be proven for the sum of {brief(summand)}: {reason}")

    def _sum_from(self, start: int) -> arb:
        return sum(tail_sum(growth, start) for growth in self._growths)

    def _tail(self) -> tuple[int, Callable[[int], arb]] | None:
        """From an index on, a bound on the sum of |weight| over the later ones. It may be NaN."""
        if self.remainder is not None and self._one_signed is not None:
            remainder = ball_terms(self.remainder, self.index)
            return self._one_signed, lambda k: abs(remainder(k))
        if self._dominant:
            return 1, lambda k: sum(tail_bound(growth, k) for growth in self._dominant)
        if self._geometric is not None:
            start, ratio = self._geometric
            weight = ball_terms(self.term, self.index)
            return start, lambda k: abs(weight(k)) / (1 - to_ball(ratio))
        return None

    def _may_total(self, formula: sympy.Expr) -> bool:
        """Whether balls can evaluate a closed form, and it agrees with any that the terms give."""
        if formula.free_symbols:
            return True
        with working_precision(64):
            try:
                ball = to_ball(formula)
            except (ProofError, LimitError):
                return False
            with suppress(ProofError, LimitError):
                return bool(ball.is_finite() and ball.overlaps(self.total_ball(_FEW_TERMS)))
            return bool(ball.is_finite())


def _convergent_growths(term: sympy.Expr, index: sympy.Symbol) -> tuple[Growth, ...]:
    found = growths(term, index) or ()
    return found if all(growth.converges for growth in found) else ()


def _has_one_sign(weight: sympy.Expr, index: sympy.Symbol) -> bool:
    return never_negative(weight, index) or never_negative(-weight, index)


def _shortest_ratio(ratio: sympy.Expr) -> sympy.Expr:
    merged = sympy.powsimp(sympy.combsimp(ratio))
    return merged.replace(sympy.Pow, lambda base, exponent: base ** sympy.expand(exponent))
