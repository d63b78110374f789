"""Quantiles of the count: the least r with Pr(R <= r) >= p, by doubling r and then interpolating.

The cdf never falls, so the result is right if each comparison of the cdf with p is. A comparison is
decided by a ball that excludes the other side, by an exact proof that the two are equal, or by an
upper bound from `cdf_bounds`.
"""

from collections.abc import Callable
from functools import cache
from itertools import count

import sympy
from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import MAX_BITS, Imprecise, at_rising_precision, working_precision
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import check_rule, expression, height_bits, number
from ldexact.common.progress import progress
from ldexact.laws import cdf_bounds
from ldexact.laws.law import Law
from ldexact.laws.probabilities import MAX_SERIES, balls_at_exact_m, count_limit
from ldexact.symbolic import symbols
from ldexact.tuning import probabilities as tuning

_BITS = 128  # enough to tell the cdf at one count from that at the next, as a rule
_TIE_BITS = 256  # a cdf that agrees with p to this many more bits than usual may well equal it
_MAX_EXACT_SUM = 256  # the largest count at which a tie is sought in the exact probabilities
_LONG_SERIES = 1000  # from this count, it pays to ask whether the quantile is past the largest one
_MAX_INTERPOLATIONS = 16  # bisection follows, so that the search ends whatever tuning chooses


def checked_probability(value: object, name: str = "p") -> sympy.Expr:
    """Return a user's probability as an exact number."""
    p = number(value, name, "0.5")
    check_rule(p, [p.is_nonnegative, (1 - p).is_nonnegative], name, "from 0 to 1", value)
    return p


class Quantiles:
    """The quantiles of a law at one m. They share the values of the cdf."""

    def __init__(self, law: Law, m: sympy.Expr) -> None:
        self.law, self.m = law, m
        self._known: dict[int, dict[int, arb]] = {}  # the cdf, by precision and then by count

    def of(self, p: sympy.Expr) -> int | None:
        """Return the least r with Pr(R <= r) >= p, or None if p is 1 and R has no largest value."""
        if p == 0 or (most := self.law.largest_count_at(self.m)) == 0:
            return 0
        if p == 1:
            if most is None:
                self.law.require_unbounded()
            return most
        with working_precision(32):
            lost = -log2_size(accurate_ball(1 - p)) + abs(log2_size(accurate_ball(self.m)))
        bits = _BITS + 64 * max(lost // 64, 0)  # in coarse steps, so that several p share a cdf
        # The bar counts the binary digits of the quantile, first as it doubles and then as found.
        with progress("quantile", 2 * count_limit(self.law).bit_length()) as advance:
            low, high, tried = self._bracket(p, bits, lost, advance)
            advance(2 * (count_limit(self.law).bit_length() - high.bit_length()))
            for steps_left in count(_MAX_INTERPOLATIONS, -1):
                if not (width := high - low):
                    break
                r = tuning.next_count((low, high), tried) if steps_left > 0 else None
                if r is None or not low <= r < high:
                    r = (low + high) // 2
                low, high = (low, r) if self._reaches(r, p, bits) else (r + 1, high)
                tried.append((r, self._log_odds_ratio(r, p, bits)))
                advance(width.bit_length() - (high - low).bit_length())
        return low

    def _bracket(
        self, p: sympy.Expr, bits: int, lost_bits: int, advance: Callable[[int], None]
    ) -> tuple[int, int, list[tuple[int, float]]]:
        """Return two counts that enclose the quantile, and what `tuning.next_count` calls `tried`.

        A quantile past the law's largest count is refused, before any long series if G shows it.
        """
        law, m, limit = self.law, self.m, count_limit(self.law)
        is_past_limit = cache(lambda: cdf_bounds.is_shown_below_by_G(law, limit, m, p, lost_bits))
        low, high = 0, 15
        tried: list[tuple[int, float]] = []
        while low <= limit:
            if tried or not cdf_bounds.has_too_many_clones(law, high, m, p):
                if high > _LONG_SERIES and limit <= MAX_SERIES and is_past_limit():
                    break
                is_reached = self._reaches(high, p, bits)
                tried.append((high, self._log_odds_ratio(high, p, bits)))
                if is_reached:
                    return low, high, tried[-2:]
            low, high = high + 1, min((high + 1) * (2 if high < MAX_SERIES else 32) - 1, limit)
            advance(high.bit_length() - (low - 1).bit_length())
        raise LimitError(
            f"the quantile at p = {brief(p)} is above {limit:,}, the largest count for {law}"
        )

    def _log_odds_ratio(self, r: int, p: sympy.Expr, bits: int) -> float:
        """Return the log odds of Pr(R <= r) less those of p, roughly. It may be NaN."""
        with working_precision(bits):
            cdf, level = self._cdf(r, bits), accurate_ball(p)
            return float((cdf * (1 - level) / (level * (1 - cdf))).log())

    def _reaches(self, r: int, p: sympy.Expr, first_bits: int) -> bool:
        """Whether Pr(R <= r) >= p."""
        is_tie = cache(lambda: self._equals(r, p))

        def attempt(bits: int) -> bool:
            difference = self._cdf(r, bits) - accurate_ball(p)
            if difference >= 0 or difference < 0:
                return bool(difference >= 0)
            if self._must_vanish(difference, p) or (bits >= first_bits + _TIE_BITS and is_tie()):
                return True
            raise Imprecise

        def failure(bits: int) -> str:
            return (
                f"could not tell Pr(R <= {r}) from p = {brief(p)}, even with {bits:,} bits: if"
                f" they are equal the quantile is at most {r}; ask for a slightly smaller p"
            )

        enough = 8192 + 4 * (first_bits + height_bits(p) + height_bits(self.m))
        max_bits = min(first_bits << ((enough - 1) // first_bits).bit_length(), MAX_BITS)
        return at_rising_precision(attempt, first_bits, max_bits, failure)

    def _cdf(self, r: int, bits: int) -> arb:
        known = self._known.setdefault(bits, {})
        if r not in known:
            alone = r > MAX_SERIES or (
                self.law.large_count_kernel and not tuning.prefers_whole_cdf(r)
            )
            counts = [r] if alone else range(r + 1)
            values = balls_at_exact_m(self.law, "cdf", counts, self.m, bits)
            known.update(zip(counts, values, strict=True))
        return known[r]

    def _must_vanish(self, difference: arb, p: sympy.Expr) -> bool:
        """Whether cdf - p is too small to be anything but 0, in Haldane's finite culture.

        There the cdf is a polynomial with integer coefficients in the mutation rate a / b, and its
        degree is at most the number of divisions D. So if p = c / e, a difference that is not 0 is
        at least 1 / (e b^D) in size.
        """
        divisions, cells = self.law.largest_count, self.law.largest_m
        if divisions is None or not (self.law.has_clones and p.is_Rational and self.m.is_Rational):
            return False
        return bool(abs(difference) * p.q * arb((self.m / cells).q) ** divisions < 1)

    def _equals(self, r: int, p: sympy.Expr) -> bool:
        """Whether algebra shows that Pr(R <= r) is p, as it can with cv, or where m is log(2)."""
        if r > _MAX_EXACT_SUM:
            return False
        try:
            terms = [self.law.probability(k, None).subs(symbols.m, self.m) for k in range(r + 1)]
        except LimitError:
            return False
        return bool(sympy.simplify(expression(sympy.Add(*terms), "the cdf") - p) == 0)
