"""A sum over k of weight(k) clone(k, x), and what can be proven about its far terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb, arb_poly, ctx

from ldexact.arithmetic import reasoning
from ldexact.arithmetic.balls import padded, plus_or_minus
from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.exact import height_bits
from ldexact.arithmetic.precision import working_precision
from ldexact.arithmetic.reasoning import (
    last_value,
    later,
    max_if_known,
    never_negative,
    parity,
    proven_from,
)
from ldexact.arithmetic.sequences import ball_terms, term_at, whole_terms
from ldexact.arithmetic.symbols import x
from ldexact.errors import ProofError, bad_argument, brief
from ldexact.kernels.series.thinning import out_of_reach, thin
from ldexact.kernels.taylor.expansion import ball_series, value_at_zero
from ldexact.progress import track

MAX_TERMS = 5_000_000  # of a sum whose clones are powers of a linear function
MAX_EXPANDED = 20_000  # of any other sum: each clone is expanded by itself
MAX_EXPANDED_COEFFICIENTS = 500_000_000

_GUARD = 48  # errors here are absolute, and a typical h_n is n^-2


@dataclass(frozen=True)
class Mixture:
    """The sum over 0 <= index < count of weight base^size rest.

    `base` is free of the index, and `base` and `rest` are 1 at x = 1. None stands for an infinite
    `count`, and for an unknown `total` (of all weights) or `remainder` (from the index on).
    """

    index: sympy.Symbol
    count: int | None
    weight: sympy.Expr
    base: sympy.Expr
    size: sympy.Expr
    rest: sympy.Expr
    total: sympy.Expr | None
    remainder: sympy.Expr | None

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Mixture":
        """The same with values for x or for the user's symbols."""
        parts = self._expressions().items()
        changed: dict[str, Any] = {name: sympy.S(part.xreplace(values)) for name, part in parts}
        return replace(self, **changed) if values else self

    def symbols(self) -> list[sympy.Symbol]:
        """The user's symbols, in a fixed order."""
        found = set().union(*(part.free_symbols for part in self._expressions().values()))
        return list(sympy.ordered(found - {x, self.index}))

    def _expressions(self) -> dict[str, sympy.Expr]:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: part for name, part in parts.items() if isinstance(part, sympy.Expr)}

    @cached_property
    def clone(self) -> sympy.Expr:
        """The generating function of one term's clone."""
        return self.base**self.size * self.rest

    @cached_property
    def seen(self) -> sympy.Expr:
        """The chance that a factor `base` adds to the count."""
        return 1 - value_at_zero(self.base)

    @cached_property
    def binomial(self) -> bool:
        """Whether every clone is a power of 1 - p + p x."""
        return bool(self.rest == 1 and x not in self.base.diff(x).free_symbols)

    @cached_property
    def sizes(self) -> Callable[[int], int]:
        """`size` as a function, which refuses anything but a natural number."""
        quick = whole_terms(self.size, self.index)

        def size(k: int) -> int:
            value = quick(k)
            if value is None or value < 0:
                found = term_at(self.size, self.index, k)
                raise bad_argument("a clone's size, the power of x,", "a whole number", found)
            return value

        return size

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, tuple(getattr(self, field.name) for field in fields(self))

    # Proofs. Each gives an index from which on its claim holds, or None.

    @cached_property
    def _growing(self) -> int | None:
        """Sizes never fall, and `rest` is a generating function."""
        if self.size.free_symbols != {self.index}:
            return None
        return max_if_known(
            proven_from(reasoning.never_falls, self.size, self.index),
            proven_from(reasoning.is_generating, self.rest, self.index),
        )

    @cached_property
    def _one_signed(self) -> int | None:
        """The weights all have one sign."""
        start = None
        if self.remainder is not None:
            start = proven_from(reasoning.never_falls, -self.remainder, self.index)
        return proven_from(_has_one_sign, self.weight, self.index) if start is None else start

    @cached_property
    def _bounded(self) -> int | None:
        """The clones are generating functions, and the weights have one sign."""
        return max_if_known(
            proven_from(reasoning.is_generating, self.base**self.size, self.index),
            proven_from(reasoning.is_generating, self.rest, self.index),
            self._one_signed,
        )

    @cached_property
    def _decay(self) -> tuple[int, sympy.Expr] | None:
        """With the index, a bound on the size of the weights' remainder."""
        if self._one_signed is None:
            return None
        if self.remainder is not None:
            return self._one_signed, self.remainder
        ratio = sympy.powsimp(sympy.combsimp(later(self.weight, self.index, 1) / self.weight))
        ratio = ratio.replace(sympy.Pow, lambda base, exponent: base ** sympy.expand(exponent))
        last = last_value(ratio, self.index)
        if last is None or not (1 - last).is_positive:
            return None
        most = (1 + last) / 2
        start = max_if_known(
            proven_from(never_negative, most - ratio, self.index), self._one_signed
        )
        return None if start is None else (start, self.weight / (1 - most))

    # Where to stop.

    def first_of_size(self, size: int, most: int) -> int | None:
        """An index up to `most` from which on no clone is smaller than `size`."""
        found = _first(lambda k: self.sizes(k) >= size, self._growing, most)
        return self._or_end(found, most)

    def indices(self, first: int, last: int, most: int) -> list[int] | None:
        """Up to `most` indices that hold all that adds to x^first .. x^last, if so few do."""
        skip = self.binomial and self.seen == 1 and self._growing is not None
        reach = most + (1 << 64) * (skip and last < 1 << 64)
        stop = self.first_of_size(last + 1, reach) if self.seen == 1 else self._or_end(None, most)
        if stop is None:
            return None
        early = min(self._growing or 0, stop)
        start = max(early, self.first_of_size(first, reach) or 0) if skip else early
        return [*range(early), *range(start, stop)] if stop - start <= most else None

    def _or_end(self, found: int | None, most: int) -> int | None:
        ends = (k for k in (found, self.count) if k is not None and k <= most)
        return min(ends, default=None)

    def _light_from(self, most: int) -> tuple[int, arb] | None:
        """An index from which on the weights are negligible, and their bound."""
        if self._decay is not None:
            start, bound = self._decay[0], ball_terms(self._decay[1], self.index)
            stop = _first(lambda k: abs(bound(k)) < arb(2) ** -ctx.prec, start, most)
            if stop is not None and stop < (self.count or most + 1):
                return stop, abs(bound(stop))
        stop = self._or_end(None, most)
        return None if stop is None else (stop, arb(0))

    def _cut(self, n: int) -> tuple[int, arb | None]:
        """How many terms to take, and a bound on the others' share of each coefficient to x^n.

        The bound None means a chance of 2^-precision times the others' weight.
        """
        most = MAX_TERMS
        if not self.binomial:
            most = min(MAX_EXPANDED, MAX_EXPANDED_COEFFICIENTS // (n + 1))
        exact = self.first_of_size(n + 1, most) if self.seen == 1 else self._or_end(None, most)
        cuts: list[tuple[int, arb | None]] = [] if exact is None else [(exact, arb(0))]
        if not (cuts and self.binomial and self.seen == 1) and self._bounded is not None:
            if (light := self._light_from(most)) and light[0] >= self._bounded:
                cuts.append(light)
            if self.seen not in (0, 1):
                far = self.first_of_size(out_of_reach(n, to_ball(self.seen)), most)
                if far is not None and far != self.count:
                    cuts.append((max(far, self._bounded), None))
        if not cuts:
            raise self._unproven(most)
        return min(cuts, key=lambda cut: cut[0])

    def _unproven(self, most: int) -> ProofError:
        if self._one_signed is None:
            reason = "its weights could not be shown to keep one sign"
        elif self._bounded is None:
            reason = "its clones could not be shown to be generating functions"
        else:
            reason = f"{most:,} terms are not shown to leave a small enough rest"
        term = self.weight * self.clone
        return ProofError(f"no tail bound can be proven for the sum of {brief(term)}: {reason}")

    # Balls, at the working precision.

    def total_ball(self) -> arb:
        """The sum of the weights."""
        if self.total is not None:
            return to_ball(self.total)
        light = self._light_from(MAX_TERMS)
        if light is None:
            raise self._unproven(MAX_TERMS)
        weights = map(ball_terms(self.weight, self.index), range(light[0]))
        return sum(weights, plus_or_minus(light[1]))

    def balls(self, n: int) -> list[arb]:
        """The coefficients of x^0 to x^n."""
        with working_precision(ctx.prec + _GUARD):
            stop, error = self._cut(n)
            weight = ball_terms(self.weight, self.index)
            weights = [weight(k) for k in track(range(stop), "weights")]
            found = self._binomials(weights, n) if self.binomial else self._expanded(weights, n)
            if error is None:
                error = sum(map(abs, weights), abs(self.total_ball())) * arb(2) ** -ctx.prec
            if not error.is_zero():
                for j in self._reached(stop, n):
                    found[j] += plus_or_minus(error)
        return found

    def possible(self, first: int, last: int) -> range:
        """The powers of x in this range that parity allows."""
        kept = parity(self.clone)
        if kept is None:
            return range(first, last + 1)
        return range(first + (kept - first) % 2, last + 1, 2)

    def _reached(self, stop: int, n: int) -> range:
        """The powers of x to which the terms from `stop` on may add."""
        sure = self.seen == 1 and self._growing is not None and self._growing <= stop
        return self.possible(min(self.sizes(stop), n + 1) if sure else 0, n)

    def _binomials(self, weights: list[arb], n: int) -> list[arb]:
        by_size: dict[int, arb] = {}
        for k, weight in enumerate(weights):
            if not weight.is_zero():
                size = self.sizes(k)
                by_size[size] = by_size[size] + weight if size in by_size else weight
        if self.seen != 1:
            return thin(by_size, to_ball(self.seen), n)
        zero = arb(0)
        return [by_size.get(size, zero) for size in range(n + 1)]

    def _expanded(self, weights: list[arb], n: int) -> list[arb]:
        total = arb_poly()
        for k, weight in enumerate(track(weights, "clones")):
            clone = term_at(self.clone, self.index, k)
            # A power or a near pole loses as many bits as its numbers have.
            with working_precision(ctx.prec + height_bits(clone)):
                series = arb_poly(ball_series(clone, n + 1))
            total += series * weight
        return padded(total, n + 1)


def _has_one_sign(weight: sympy.Expr, index: sympy.Symbol) -> bool:
    return never_negative(weight, index) or never_negative(-weight, index)


def _first(holds: Callable[[int], bool], start: int | None, most: int) -> int | None:
    """The first index from `start` to `most` where a claim holds, if it goes on holding."""
    if start is None:
        return None
    low, high = start - 1, start
    while not holds(high):
        if high >= most:
            return None
        low, high = high, min(most, 2 * high - start + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
