"""The power series of a mixture of clones: the sum over k of w_k B(x)^(s_k) R_k(x).

w_k is a weight, and the rest is the generating function of the kth clone's size. That size is the
sum of s_k independent counts with the generating function B, and of one with R_k. Typically B is x,
or 1 - p + p x after plating, and R_k = 1.

The coefficients of x^0 to x^n are found by adding the terms before an index K, and bounding the
truncation error. T(K) is the sum of |w_k| over k >= K, and b is the working precision in bits. See
"Truncating a sum" in docs/derivations/user-models.md.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import padded, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError, bad_argument, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.common.progress import track
from ldexact.kernels.series.thinning import negligible_size, thin
from ldexact.symbolic.reasoning import is_nondecreasing, max_if_known, proven_from
from ldexact.symbolic.sequences import first_index, integer_terms, term_at
from ldexact.symbolic.series.expansion import ball_series, order_of_zero, value_at_zero
from ldexact.symbolic.series.structure import has_nonnegative_series, possible_powers
from ldexact.symbolic.sums.weights import MAX_TERMS, Weights
from ldexact.symbolic.symbols import x
from ldexact.tuning.user_models import thinning_block

MAX_EXPANDED = 20_000  # terms whose clones are not binomial, and so are expanded one by one
MAX_EXPANDED_COEFFICIENTS = 500_000_000  # such terms times the coefficients of each

_GUARD_BITS = 48  # errors here are absolute, and a typical h_n is n^-2, for n up to 2^24
_MAX_SKIPPED = 1 << 64  # terms that `indices` passes over by bisection


@dataclass(frozen=True)
class CloneSeries:
    """The sum of weight * base^size * rest over the index of the weights.

    `base` is B, which is free of the index. `size` is s_k, and `rest` is R_k. `base` and `rest`
    must be 1 at x = 1. That they have no negative coefficient is not assumed, but proven where a
    bound needs it.
    """

    weights: Weights
    base: sympy.Expr = x
    size: sympy.Expr = sympy.S.One
    rest: sympy.Expr = sympy.S.One

    @property
    def index(self) -> sympy.Symbol:
        """The symbol k, which counts the terms from 0."""
        return self.weights.index

    @property
    def count(self) -> int | None:
        """The number of terms, if it is finite."""
        return self.weights.count

    def substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "CloneSeries":
        """Return the same sum with values for x or for the user's symbols."""
        if not values:
            return self
        factors = (sympy.S(part.xreplace(values)) for part in (self.base, self.size, self.rest))
        return CloneSeries(self.weights.substituted(values), *factors)

    def symbols(self) -> list[sympy.Symbol]:
        """Return the user's symbols, in a fixed order."""
        found = self.weights.free_symbols | self.clone.free_symbols
        return list(sympy.ordered(found - {x, self.index}))

    @cached_property
    def clone(self) -> sympy.Expr:
        """The generating function of the kth clone's size."""
        return self.base**self.size * self.rest

    @property
    def success_probability(self) -> sympy.Expr:
        """p = 1 - B(0), the probability that a count with the generating function B is not 0."""
        return 1 - value_at_zero(self.base)

    @cached_property
    def binomial(self) -> bool:
        """Whether every clone is a power of 1 - p + p x."""
        return bool(self.rest == 1 and x not in self.base.diff(x).free_symbols)

    @property
    def has_numeric_sizes(self) -> bool:
        """Whether s_k is free of the user's symbols, as `sizes` needs."""
        return bool(self.size.free_symbols <= {self.index})

    @cached_property
    def sizes(self) -> Callable[[int], int]:
        """s_k as a function of k, which refuses any value but a natural number."""
        compiled = integer_terms(self.size, self.index)

        def size(k: int) -> int:
            value = compiled(k)
            if value is None or value < 0:
                found = term_at(self.size, self.index, k)
                raise bad_argument("a clone's size, the power of x,", "a whole number", found)
            return value

        return size

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone. The cached `sizes` cannot be pickled."""
        return CloneSeries, (self.weights, self.base, self.size, self.rest)

    # Proofs. Each gives an index from which on its claim holds, or None if none is found.

    @cached_property
    def _growing_from(self) -> int | None:
        """s_k never falls, and R_k is a probability generating function."""
        if not self.has_numeric_sizes:
            return None
        return max_if_known(
            proven_from(is_nondecreasing, self.size, self.index),
            proven_from(has_nonnegative_series, self.rest, self.index),
        )

    @cached_property
    def _generating_from(self) -> int | None:
        """B^(s_k) and R_k are probability generating functions."""
        return max_if_known(
            proven_from(has_nonnegative_series, self.base**self.size, self.index),
            proven_from(has_nonnegative_series, self.rest, self.index),
        )

    # Where the sum may stop.

    def indices(self, first: int, last: int, most: int) -> list[int] | None:
        """Return indices that include every term which adds to one of x^first to x^last.

        The result is None unless about `most` indices are shown to suffice. If the clones are
        powers of x, the terms with s_k < `first` are passed over too, however many they are.
        """
        skip = self.binomial and self.success_probability == 1 and self._growing_from is not None
        searched = most + (_MAX_SKIPPED if skip and last < _MAX_SKIPPED else 0)
        stop = self._exact_stop(last, searched)
        if stop is None:
            return None
        early = min(self._growing_from or 0, stop)  # nothing is known about the sizes before this
        start = max(early, self._first_of_size(first, searched) or 0) if skip else early
        return [*range(early), *range(start, stop)] if stop - start <= most else None

    def _end(self, most: int) -> int | None:
        """Return the number of terms, if it is at most `most`."""
        return self.count if self.count is not None and self.count <= most else None

    def _first_of_size(self, size: int, most: int) -> int | None:
        """Return some K <= `most` such that s_k >= size for all the terms with k >= K, if found."""
        last = most if self.count is None else min(most, self.count - 1)
        found = first_index(lambda k: self.sizes(k) >= size, self._growing_from, last)
        return self._end(most) if found is None else found

    def _exact_stop(self, n: int, most: int) -> int | None:
        """Return some K <= `most` from which on no term adds to x^0 to x^n, if found (rule 1).

        If B(0) = 0, the kth term has no power of x below s_k.
        """
        return (
            self._first_of_size(n + 1, most) if self.success_probability == 1 else self._end(most)
        )

    def _stop_at_large_clones(self, n: int, least: int, most: int) -> tuple[int, arb] | None:
        """Return some K from `least` to `most`, and the error bound 2^-b T(K), if found (rule 3).

        The clones from `least` on must be generating functions. The kth is then stochastically at
        least Binomial(s_k, p), so for a large s_k it is at most n with a probability below 2^-b.
        """
        if self.success_probability in (0, 1):
            return None
        size = negligible_size(n, accurate_ball(self.success_probability))
        large = self._first_of_size(size, most)
        found = None if large is None else self.weights.bounded_tail(max(large, least), most)
        return None if found is None else (found[0], found[1] * arb(2) ** -ctx.prec)

    def _truncation(self, n: int) -> tuple[int, arb]:
        """Return K, and a bound on what the terms from K on add to each of x^0 to x^n.

        Each of three rules gives a proven pair, and the one with the fewest terms is taken. Rule 2
        is that a generating function's coefficients lie in [0, 1], so the error is at most T(K).
        """
        most = MAX_TERMS
        if not self.binomial:
            most = min(MAX_EXPANDED, MAX_EXPANDED_COEFFICIENTS // (n + 1))
        exact = self._exact_stop(n, most)
        if exact is not None and self.binomial and self.success_probability == 1:
            return exact, arb(0)  # each term costs one addition, and zeros stay exact
        stops = [] if exact is None else [(exact, arb(0))]
        if (generating := self._generating_from) is not None:
            if (negligible := self.weights.negligible_tail(most)) is not None:
                stops.append((max(negligible[0], generating), negligible[1]))
            if (large := self._stop_at_large_clones(n, generating, most)) is not None:
                stops.append(large)
        if not stops:
            unshown = "its clones could not be shown to be generating functions"
            reason = unshown if generating is None else None
            raise self.weights.unproven(self.weights.term * self.clone, most, reason)
        return min(stops, key=lambda stop: stop[0])

    # Balls, at the working precision.

    def balls(self, n: int) -> list[arb]:
        """Return balls that contain the coefficients of x^0 to x^n."""
        with working_precision(ctx.prec + _GUARD_BITS):
            stop, error = self._truncation(n)
            weights = self.weights.balls(stop)
            found = (self._sum_of_binomials if self.binomial else self._sum_of_series)(weights, n)
            if not error.is_zero():
                reached = self._powers_in_tail(stop, n)
                self._refuse_unproven_zero(found, reached, stop)
                for j in reached:
                    found[j] += plus_or_minus(error)
        return found

    def _powers_in_tail(self, stop: int, n: int) -> list[int]:
        """Return the powers of x up to n to which the terms from `stop` on may add.

        The others get no truncation error, so that a coefficient of 0 stays an exact zero.
        """
        growing = self.success_probability == 1 and self._growing_from is not None
        least = 0
        if growing and stop >= (self._growing_from or 0):
            least = self.sizes(stop) * (order_of_zero(self.base) or 1)
        return possible_powers(self.clone, min(least, n + 1), n)

    def _refuse_unproven_zero(self, found: list[arb], reached: list[int], terms: int) -> None:
        """Refuse a coefficient to which none of a great many terms has added, but the tail may.

        It is most likely 0. No ball proves that, so the precision would only rise to its limit.
        A true coefficient of x^j may be as small as c^j, and may first be reached near the jth
        term, so both allowances grow with the number of coefficients.
        """
        zero = next((j for j in reached if j and found[j].is_zero()), None)
        exhausted = ctx.prec > 1000 + 16 * len(found) and terms > 64 + 4 * len(found)
        if zero is not None and self.success_probability == 1 and exhausted:
            raise ProofError(
                f"the coefficient of x^{zero} in the sum of {brief(self.weights.term * self.clone)}"
                f" is below 2^-{ctx.prec}, but could not be shown to be 0"
            )

    def _sum_of_binomials(self, weights: list[arb], n: int) -> list[arb]:
        """Return the sum of the first terms, for binomial clones: a thinning of the weights."""
        by_size: dict[int, arb] = {}
        for k, weight in enumerate(weights):
            if not weight.is_zero():
                size = self.sizes(k)
                by_size[size] = by_size[size] + weight if size in by_size else weight
        if (p := self.success_probability) != 1:
            return thin(by_size, accurate_ball(p), n, thinning_block(by_size, n))
        zero = arb(0)
        return [by_size.get(size, zero) for size in range(n + 1)]

    def _sum_of_series(self, weights: list[arb], n: int) -> list[arb]:
        """Return the sum of the first terms, expanding each clone by itself."""
        total = arb_poly()
        for k, weight in enumerate(track(weights, "clones")):
            clone = term_at(self.clone, self.index, k)
            # A high power, or a pole near x = 1, loses as many bits as the clone's numbers have.
            with working_precision(ctx.prec + height_bits(clone)):
                series = arb_poly(ball_series(clone, n + 1))
            total += series * weight
        return padded(total, n + 1)
