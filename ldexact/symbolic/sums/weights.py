"""A sum of real numbers w_k over an index k: its convergence, its total and its tail.

The numbers are called weights, since in a user's H they multiply the clones' generating functions.
They may have any sign. T(K) is the sum of |w_k| over k >= K, and b is the working precision in
bits. See "The tail of the weights" and "The total of the weights" in
docs/derivations/user-models.md.
"""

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
    has_no_negative_term,
    is_nondecreasing,
    max_if_known,
    multiplied_out,
    nonzero_count,
    proven_from,
    sequence_limit,
    shifted,
)
from ldexact.symbolic.sequences import ball_terms, first_index, term_at
from ldexact.symbolic.sums.closed_forms import closed_forms
from ldexact.symbolic.sums.growth import Growth, envelope, growths, has_nonlinear_exponent
from ldexact.symbolic.sums.tails import can_expand_from, expanded_tail, tail_bound
from ldexact.symbolic.work_limit import attempt_rewrite
from ldexact.tuning.user_models import prefers_expansion, prefers_ratio_test, tail_expansion

MAX_TERMS = 5_000_000  # that are added as balls
MAX_ADDED = 2000  # terms of a finite sum that are added exactly, one by one
MAX_TERMS_IN_A_CHECK = 20_000  # that are added as balls only to check a closed form

# Where the ratio test is tried from. Weights may rise to a late peak before they fall.
_RATIO_STARTS = (0, 16, 256, 4096, 65_536)


class TermLimitError(LimitError, ProofError):
    """A sum needs more terms than the limit allows, so its digits stay unproven."""


@dataclass(frozen=True)
class Weights:
    """The weights w_k = `term` for 0 <= `index` < `count`, where a count of None is infinite.

    `total` is their exact sum, and `remainder` a formula in the index for their sum from that index
    on. Each is None if it is unknown, and is taken on trust if it is given. The formulas may hold
    symbols of the user's, though then there are no balls.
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
        """Return the weights with their total in closed form, if one is found.

        `assume_finite` is as in `closed_forms`. The count is lowered if the term ends in zeros.
        """
        count = min((n for n in (count, nonzero_count(term, index)) if n is not None), default=None)
        weights = cls(index, count, term)
        if count is not None and count <= MAX_ADDED:
            with suppress(LimitError):  # a term may be too long to write
                total = sympy.Add(*(term_at(term, index, k) for k in range(count)))
                return replace(weights, total=total)
        if weights.diverges_to is not None:
            return weights
        found = closed_forms(term, index, count, assume_finite=assume_finite)
        return replace(weights, total=next(filter(weights._is_unrefuted_total, found), None))

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Weights":
        """Return the same weights with values for the user's symbols."""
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
        """Pickle the fields alone, without the cached proofs."""
        return Weights, (self.index, self.count, self.term, self.total, self.remainder)

    # What is proven about all the weights. None, False and () mean "not shown".

    @property
    def converges(self) -> bool:
        """Whether the sum is shown to converge absolutely."""
        if self.count is not None or self._dominating or self._ratio_bound is not None:
            return True
        return bool(self._summands) and all(part.converges for part in self._summands)

    @property
    def diverges_to(self) -> sympy.Expr | None:
        """oo or -oo, if the sum is shown to diverge to it.

        That is so if all its growths that do not converge are shown to diverge, with one sign.
        """
        found = growths(self.term, self.index) if self.count is None else None
        others = [growth for growth in found or () if not growth.converges]
        signs = {growth.sign if growth.converges is False else None for growth in others}
        if signs in ({1}, {-1}):
            return signs.pop() * sympy.oo
        if found is None and not self.converges and self._diverges_by_comparison:
            return sympy.oo
        return None

    @cached_property
    def _diverges_by_comparison(self) -> bool:
        """Whether w_k k log k has a limit above 0. The sum of 1 / (k log k) diverges."""
        last = sequence_limit(self.term * self.index * sympy.log(self.index), self.index)
        return last is not None and bool(last.is_extended_positive)

    @cached_property
    def _growths(self) -> tuple[Growth, ...]:
        """Convergent growths whose sum is the term."""
        return _convergent_growths(self.term, self.index)

    @cached_property
    def _dominating(self) -> tuple[Growth, ...]:
        """Convergent growths whose absolute values add up to at least |w_k|."""
        return self._growths or _convergent_growths(envelope(self.term, self.index), self.index)

    @cached_property
    def _summands(self) -> list["Weights"]:
        """Weights that add up to these, if the term is a sum. So their T(K) add up to a bound."""
        parts = multiplied_out(self.term, self.index)
        return [Weights(self.index, self.count, part) for part in parts if len(parts) > 1]

    @cached_property
    def _one_sign_from(self) -> int | None:
        """An index from which on no two weights have opposite signs."""
        start = None
        if self.remainder is not None:
            start = proven_from(is_nondecreasing, -self.remainder, self.index)
        return proven_from(_has_one_sign, self.term, self.index) if start is None else start

    @cached_property
    def _ratio_bound(self) -> tuple[int, sympy.Expr] | None:
        """(K, c) such that 0 <= w_(k+1) / w_k <= c < 1 for all k >= K: the ratio test.

        The limit of the ratio only suggests c, halfway to 1. The inequality is then proven.
        """
        wanted = self.count is None or prefers_ratio_test(self.count)
        mixed = self._summands and has_nonlinear_exponent(self.term, self.index)
        if not wanted or mixed or self._one_sign_from is None:
            return None
        ratio = shifted(self.term, self.index, 1) / self.term
        if has_nonlinear_exponent(ratio, self.index):
            ratio = _with_powers_merged(ratio)
        if not has_nonlinear_exponent(ratio, self.index):
            ratio = attempt_rewrite(lambda r: _with_powers_merged(sympy.combsimp(r)), ratio)
        last = sequence_limit(ratio, self.index)
        if last is None or not (last.is_nonnegative and (1 - last).is_positive):
            return None
        bound = (1 + last) / 2
        below = proven_from(has_no_negative_term, bound - ratio, self.index, _RATIO_STARTS)
        start = max_if_known(below, self._one_sign_from)
        return None if start is None else (start, bound)

    # Balls, at the working precision.

    def balls(self, stop: int) -> list[arb]:
        """Return the weights w_0 to w_(stop - 1)."""
        weight = ball_terms(self.term, self.index)
        return [weight(k) for k in track(range(stop), "weights")]

    def negligible_tail(self, most: int) -> tuple[int, arb] | None:
        """Return some K <= `most` and an upper bound on T(K) that is below 2^-b, if found."""
        found = self._first_tail(lambda bound: bound < arb(2) ** -ctx.prec, 0, most)
        if found is None and self.count is not None and self.count <= most:
            return self.count, arb(0)
        return found

    def bounded_tail(self, least: int, most: int) -> tuple[int, arb] | None:
        """Return some K from `least` to `most` and any finite upper bound on T(K), if found.

        With no other bound, weights of one sign have T(K) = |total - the weights before K|.
        """
        found = self._first_tail(arb.is_finite, least, most)
        if found is not None or self.total is None or self._one_sign_from is None:
            return found
        stop = max(least, self._one_sign_from)
        if stop >= (self.count or most + 1):
            return None
        return stop, abs(to_ball(self.total) - sum(self.balls(stop)))

    def total_ball(self, most: int = MAX_TERMS) -> arb:
        """Return a ball that contains the sum, adding at most `most` weights one by one."""
        if self.total is not None:
            return to_ball(self.total)
        if (expanded := self._total_by_expansion(most)) is not None:
            return expanded
        if (found := self.negligible_tail(most)) is None:
            raise self.unproven(self.term, most)
        stop, bound = found
        return sum(self.balls(stop), plus_or_minus(bound))

    def rules_out(self, total: arb) -> bool:
        """Return whether the first weights show that their sum is not `total`.

        What they leave of it must be within any bound on T(K), and have the later weights' sign.
        """
        stop = max(MAX_ADDED, self._one_sign_from or 0)
        if self.count is not None and self.count <= stop:
            return not total.overlaps(sum(self.balls(self.count)))
        *first, following = self.balls(stop + 1)
        rest, tail = total - sum(first), self.tail_bound_from()
        if tail is not None and tail[0] <= stop and abs(rest) > tail[1](stop):
            return True
        return self._one_sign_from is not None and bool(rest * following < 0)

    def unproven(self, summand: sympy.Expr, most: int, reason: str | None = None) -> ProofError:
        """Return the error for a sum with these weights that cannot stop within `most` terms."""
        if reason is None and self.count is None and self.tail_bound_from() is None:
            reason = "no bound was found on the sum of its far weights"
        kind = TermLimitError if reason is None else ProofError
        reason = reason or f"the limit of {most:,} terms is not shown to leave a small enough rest"
        return kind(f"no tail bound can be proven for the sum of {brief(summand)}: {reason}")

    def _total_by_expansion(self, most: int) -> arb | None:
        """Return the sum, if some growth falls slowly: the first weights, and an expanded tail.

        The tails of the other growths are only bounded. A finite sum is the difference of two
        tails. The result is a true ball for any start, which is chosen to make it narrow.
        """
        slow = [g for g in self._growths if _is_expanded(g)]
        fast = [g for g in self._growths if g not in slow]
        if not slow:
            return None
        powers, bernoulli_terms, least = (max(n, 1) for n in tail_expansion(ctx.prec))

        def is_accurate_from(k: int) -> bool:
            expands = k >= least and all(can_expand_from(g, k, bernoulli_terms) for g in slow)
            return expands and all(tail_bound(g, k) < arb(2) ** -ctx.prec for g in fast)

        def tail(k: int) -> arb:
            expanded = sum(expanded_tail(g, k, powers, bernoulli_terms) for g in slow)
            return sum((plus_or_minus(tail_bound(g, k)) for g in fast), expanded)

        start = first_index(is_accurate_from, 1, most)
        if start is None or start >= (self.count or most + 1):
            return None
        return sum(self.balls(start), tail(start) - (0 if self.count is None else tail(self.count)))

    def _first_tail(
        self, suffices: Callable[[arb], bool], least: int, most: int
    ) -> tuple[int, arb] | None:
        """Return an early K from `least` to `most` whose bound on T(K) suffices, and that bound.

        K is below the count.
        """
        if (tail := self.tail_bound_from()) is None:
            return None
        start, bound = tail
        stop = first_index(lambda k: suffices(bound(k)), max(start, least), most)
        return None if stop is None or stop >= (self.count or most + 1) else (stop, bound(stop))

    def tail_bound_from(self) -> tuple[int, Callable[[int], arb]] | None:
        """Return an index, and a function that bounds T(K) for any K from there on, or is NaN."""
        if self.remainder is not None and self._one_sign_from is not None:
            remainder = ball_terms(self.remainder, self.index)
            return self._one_sign_from, lambda k: abs(remainder(k))
        if self._dominating:
            return 1, lambda k: sum(tail_bound(growth, k) for growth in self._dominating)
        if self._ratio_bound is not None:
            start, ratio = self._ratio_bound
            weight = ball_terms(self.term, self.index)
            return start, lambda k: abs(weight(k)) / (1 - to_ball(ratio))
        tails = [tail for part in self._summands if (tail := part.tail_bound_from()) is not None]
        if tails and len(tails) == len(self._summands):
            return max(start for start, _ in tails), lambda k: sum(bound(k) for _, bound in tails)
        return None

    def _is_unrefuted_total(self, formula: sympy.Expr) -> bool:
        """Return whether a closed form has a finite ball that overlaps any that the terms give.

        The formula is already proven, and this only guards against a fault in sympy's algebra. One
        with symbols has no ball.
        """
        if formula.free_symbols:
            return True
        with working_precision(64):
            try:
                ball = to_ball(formula)
            except (ProofError, LimitError):
                return False
            if not ball.is_finite():
                return False
            with suppress(ProofError, LimitError):
                return bool(ball.overlaps(self.total_ball(MAX_TERMS_IN_A_CHECK)))
            return True


def _convergent_growths(term: sympy.Expr, index: sympy.Symbol) -> tuple[Growth, ...]:
    found = growths(term, index) or ()
    return found if all(growth.converges for growth in found) else ()


def _is_expanded(growth: Growth) -> bool:
    """Return whether to take a growth's tail from `expanded_tail`, which needs A = 0."""
    if growth.is_power_law:
        return True
    return growth.factorial_power == 0 and prefers_expansion(float(to_ball(growth.rate)))


def _has_one_sign(weight: sympy.Expr, index: sympy.Symbol) -> bool:
    return has_no_negative_term(weight, index) or has_no_negative_term(-weight, index)


def _with_powers_merged(ratio: sympy.Expr) -> sympy.Expr:
    """Return a ratio of neighbouring terms with the powers of each base cancelled."""
    return sympy.powsimp(ratio).replace(
        lambda part: isinstance(part, sympy.Pow | sympy.exp),
        lambda power: power.base ** sympy.expand(power.exp),
    )
