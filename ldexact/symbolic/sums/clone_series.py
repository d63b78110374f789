"""A sum over k of weight(k) clone(k, x): where it may stop, and its coefficients as balls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import padded, plus_or_minus
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError, bad_argument, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.common.progress import track
from ldexact.kernels.series.thinning import out_of_reach, thin
from ldexact.symbolic.reasoning import max_if_known, never_falls, proven_from
from ldexact.symbolic.sequences import first_index, term_at, whole_terms
from ldexact.symbolic.series.expansion import ball_series, order_of_zero, value_at_zero
from ldexact.symbolic.series.structure import is_generating, possible_powers
from ldexact.symbolic.sums.weights import MAX_TERMS, Weights
from ldexact.symbolic.symbols import x

MAX_EXPANDED = 20_000  # terms whose clones are not powers of a line, and are expanded one by one
MAX_EXPANDED_COEFFICIENTS = 500_000_000

_GUARD = 48  # errors here are absolute, and a typical h_n is n^-2
_MAX_BITS_ON_A_GAP = 1000  # and 16 more for each power of x


@dataclass(frozen=True)
class CloneSeries:
    """The sum of weight base^size rest over the weights' index.

    `base` is free of the index, and `base` and `rest` are 1 at x = 1.
    """

    weights: Weights
    base: sympy.Expr = x
    size: sympy.Expr = sympy.S.One
    rest: sympy.Expr = sympy.S.One

    @property
    def index(self) -> sympy.Symbol:
        """The symbol that counts the terms from 0."""
        return self.weights.index

    @property
    def count(self) -> int | None:
        """The number of terms, if it is finite."""
        return self.weights.count

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "CloneSeries":
        """The same with values for x or for the user's symbols."""
        if not values:
            return self
        factors = (sympy.S(part.xreplace(values)) for part in (self.base, self.size, self.rest))
        return CloneSeries(self.weights.substituted(values), *factors)

    def symbols(self) -> list[sympy.Symbol]:
        """The user's symbols, in a fixed order."""
        found = self.weights.free_symbols | self.clone.free_symbols
        return list(sympy.ordered(found - {x, self.index}))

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
        return CloneSeries, (self.weights, self.base, self.size, self.rest)

    # Proofs. Each gives an index from which on its claim holds, or None.

    @cached_property
    def _growing(self) -> int | None:
        """Sizes never fall, and `rest` is a generating function."""
        if not self.size.free_symbols <= {self.index}:
            return None
        return max_if_known(
            proven_from(never_falls, self.size, self.index),
            proven_from(is_generating, self.rest, self.index),
        )

    @cached_property
    def _generating(self) -> int | None:
        """The clones are generating functions."""
        return max_if_known(
            proven_from(is_generating, self.base**self.size, self.index),
            proven_from(is_generating, self.rest, self.index),
        )

    # Where to stop.

    def first_of_size(self, size: int, most: int) -> int | None:
        """An index up to `most` from which on no clone is smaller than `size`."""
        last = most if self.count is None else min(most, self.count - 1)
        found = first_index(lambda k: self.sizes(k) >= size, self._growing, last)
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

    def _cut(self, n: int) -> tuple[int, arb]:
        """How many terms to take, and a bound on the others' share of each coefficient to x^n."""
        most = MAX_TERMS
        if not self.binomial:
            most = min(MAX_EXPANDED, MAX_EXPANDED_COEFFICIENTS // (n + 1))
        exact = self.first_of_size(n + 1, most) if self.seen == 1 else self._or_end(None, most)
        if exact is not None and self.binomial and self.seen == 1:
            return exact, arb(0)
        cuts = [] if exact is None else [(exact, arb(0))]
        if self._generating is not None:
            if (light := self.weights.light_from(most)) is not None:
                cuts.append((max(light[0], self._generating), light[1]))
            if (large := self._too_large_from(n, self._generating, most)) is not None:
                cuts.append(large)
        if not cuts:
            unshown = "its clones could not be shown to be generating functions"
            reason = unshown if self._generating is None else None
            raise self.weights.unproven(self.weights.term * self.clone, most, reason)
        return min(cuts, key=lambda cut: cut[0])

    def _too_large_from(self, n: int, least: int, most: int) -> tuple[int, arb] | None:
        """A cut past which a clone leaves at most n mutants with chance 2^-precision at most."""
        if self.seen in (0, 1):
            return None
        far = self.first_of_size(out_of_reach(n, to_ball(self.seen)), most)
        found = None if far is None else self.weights.mass_from(max(far, least), most)
        return None if found is None else (found[0], found[1] * arb(2) ** -ctx.prec)

    # Balls, at the working precision.

    def balls(self, n: int) -> list[arb]:
        """The coefficients of x^0 to x^n."""
        with working_precision(ctx.prec + _GUARD):
            stop, error = self._cut(n)
            weights = self.weights.balls(stop)
            found = self._binomials(weights, n) if self.binomial else self._expanded(weights, n)
            if not error.is_zero():
                reached = self._reached(stop, n)
                self._refuse_a_gap(found, reached, stop)
                for j in reached:
                    found[j] += plus_or_minus(error)
        return found

    def _reached(self, stop: int, n: int) -> list[int]:
        """The powers of x to which the terms from `stop` on may add."""
        sure = self.seen == 1 and self._growing is not None and self._growing <= stop
        least = self.sizes(stop) * (order_of_zero(self.base) or 1) if sure else 0
        return possible_powers(self.clone, min(least, n + 1), n)

    def _refuse_a_gap(self, found: list[arb], reached: list[int], terms: int) -> None:
        """A coefficient that so many terms have left at 0 is likely 0, which no ball can prove."""
        gap = next((j for j in reached if j and found[j].is_zero()), None)
        spent = ctx.prec > _MAX_BITS_ON_A_GAP + 16 * len(found) and terms > 64 + 4 * len(found)
        if gap is not None and self.seen == 1 and spent:
            raise ProofError(
                f"the coefficient of x^{gap} in the sum of {brief(self.weights.term * self.clone)}"
                f" is below 2^-{ctx.prec}, but could not be shown to be 0"
            )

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
