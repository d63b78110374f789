"""[x^r] S P^k for many k and a few r, in balls, by baby and giant steps.

S and P are probability generating functions with P(0) = 0, so this is the chance that one draw from
S and k from P add to r. The cost is about 2 sqrt(terms) products, and r multiplications an entry.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_mat, arb_poly

from ldexact.balls.conversions import padded, up_to
from ldexact.common.progress import progress
from ldexact.kernels.series.trimming import TRIM_FROM, negligible_ends


class Row(NamedTuple):
    """The chances for k = 0, 1, ..., and a bound on each of those that follow."""

    chances: list[arb]
    cap: arb
    final: bool  # whether more terms would not help at this precision


class _Giant(NamedTuple):
    """x^shift poly, which falls short of S times a power of P by at most `missing` in all."""

    shift: int
    poly: arb_poly
    missing: arb

    def mass(self, r: int) -> arb:
        """An upper bound on the chance of at most r. It bounds that for all higher powers too."""
        return (self.poly.truncate(max(0, r + 1 - self.shift))(arb(1)) + self.missing).upper()


def strides(n: int, terms: int) -> tuple[int, int]:
    """(the terms that can reach n, the number of baby steps)."""
    terms = min(terms, n + 1)
    return terms, math.isqrt(terms // 2) + 1  # giant steps get shorter, and often end early


def windowed(poly: Any, low: int, high: int) -> Any:
    """A polynomial whose coefficient of x^(high - i) sums those of x^(low - i) to x^(high - i)."""
    poly = poly.truncate(high + 1)
    return poly if low == high else (poly * type(poly)([1] * (high + 1 - low))).truncate(high + 1)


class BallPowers:
    """Rows of about `terms` entries. A row ends early once the rest is below `tolerance`."""

    def __init__(self, p: Sequence[arb], terms: int, tolerance: arb, start: Sequence[arb]) -> None:
        n = self._n = len(p) - 1
        terms, stride = strides(n, terms)
        self._tolerance = tolerance
        babies = self._babies = [arb_poly([1]), arb_poly(list(p))]
        with progress("powers", stride + -(-terms // stride)) as advance:
            for k in range(2, stride + 1):  # by halves: squares are cheap, and smoother than P
                babies.append((babies[k // 2] * babies[k - k // 2]).truncate(n + 1))
                advance(1)
            leap = babies.pop()
            giants = self._giants = [self._trimmed(_Giant(0, arb_poly(list(start)), arb(0)))]
            while len(giants) < 2 or not (
                (len(giants) - 1) * stride >= terms or giants[-1].mass(n) < tolerance
            ):
                giants.append(self._next(giants[-1], leap))
                advance(1)
        self._small = [padded(baby, n + 1) for baby in babies]
        self._large = [padded(giant.poly.left_shift(giant.shift), n + 1) for giant in giants[:-1]]

    def row(self, low: int, high: int) -> Row:
        """The chances that the sum is from `low` to `high`, which is at most n."""
        giants, small, used = self._giants, self._small, 1
        while used < len(self._large) and not giants[used].mass(high) < self._tolerance:
            used += 1
        if low < high:
            small = [padded(windowed(baby, low, high), high + 1) for baby in self._babies]
        left = arb_mat([giant[: high + 1] for giant in self._large[:used]])
        right = arb_mat([baby[high::-1] for baby in small])
        chances = [
            chance if giant.missing.is_zero() else chance + up_to(giant.missing)
            for giant, line in zip(giants, (left * right.transpose()).tolist(), strict=False)
            for chance in line
        ]
        cap = arb(0) if len(chances) > high else giants[used].mass(high)
        return Row(chances[: high + 1], cap, cap < self._tolerance)

    def _next(self, giant: _Giant, leap: arb_poly) -> _Giant:
        length = max(0, self._n + 1 - giant.shift)
        poly = (giant.poly * leap.truncate(length)).truncate(length)
        return self._trimmed(giant._replace(poly=poly))

    def _trimmed(self, giant: _Giant) -> _Giant:
        if giant.poly.length() < TRIM_FROM:
            return giant
        values = giant.poly.coeffs()
        start, stop, dropped = negligible_ends(values, self._tolerance / (self._n + 1) ** 2)
        return _Giant(giant.shift + start, arb_poly(values[start:stop]), giant.missing + dropped)
