"""The coefficient [x^r] S P^k for many k and a few r, in balls, by baby steps and giant steps.

S and P are probability generating functions with P(0) = 0, so the coefficient is the probability
that one draw from S and k draws from P add up to r. For a fixed r, or range of r, the list of these
over k = 0, 1, ... is a *row*.

Write k = j stride + i with 0 <= i < stride. Only the baby steps P^i and the giant steps
S P^(j stride) are formed, which takes about 2 sqrt(terms) products of series. Each entry of a row
is then a dot product of r + 1 terms, and a whole row is one product of matrices.

Every draw from P is at least 1. So Pr(sum <= r) falls as k rises, and is 0 for k > r. Its value at
the first k that a row leaves out therefore bounds all the entries that it leaves out.
See "Rows" in docs/derivations/inference.md.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_mat, arb_poly

from ldexact.balls.conversions import padded, up_to
from ldexact.common.progress import progress
from ldexact.kernels.series.trimming import TRIM_FROM, negligible_ends


class PowerRow(NamedTuple):
    """The probabilities that the sum lies in a range, after k = 0, 1, ... draws from P."""

    probabilities: list[arb]
    later_bound: arb  # an upper bound on Pr(sum <= the range's top) for every k past the list
    final: bool  # whether a longer row would be no more accurate at this precision


class _GiantStep(NamedTuple):
    """x^shift poly: S times a power of P, less some coefficients that add to at most `dropped`.

    A further product with P^stride cannot increase that sum, as P's coefficients add to at most 1.
    """

    shift: int
    poly: arb_poly
    dropped: arb

    def cdf_bound(self, r: int) -> arb:
        """Return an upper bound on Pr(sum <= r), for this power and every higher one."""
        return (self.poly.truncate(max(0, r + 1 - self.shift))(arb(1)) + self.dropped).upper()


def window_sums(poly: Any, low: int, high: int) -> Any:
    """Return poly (1 + x + ... + x^(high - low)), truncated after x^high.

    For any series A, the coefficient of x^high in A times the result is the sum of the coefficients
    of x^low, ..., x^high in A times poly. So a range costs no more dot products than one count.
    """
    poly = poly.truncate(high + 1)
    return poly if low == high else (poly * type(poly)([1] * (high + 1 - low))).truncate(high + 1)


class BallPowers:
    """The baby and giant steps for rows of about `terms` entries, at the working precision.

    `p` holds the coefficients of P up to x^n, and `start` those of S. A row ends early once its
    later entries are below `tolerance`. The balls are true for any `stride` of at least 1.
    """

    def __init__(
        self, p: Sequence[arb], terms: int, stride: int, tolerance: arb, start: Sequence[arb]
    ) -> None:
        n = self._n = len(p) - 1
        self._tolerance = tolerance
        babies = self._babies = [arb_poly([1]), arb_poly(list(p))]
        with progress("powers", stride + -(-terms // stride)) as advance:
            for k in range(2, stride + 1):  # by halves: squares are cheap, and smoother than P
                babies.append((babies[k // 2] * babies[k - k // 2]).truncate(n + 1))
                advance(1)
            step = babies.pop()  # P^stride
            giants = self._giants = [self._trimmed(_GiantStep(0, arb_poly(list(start)), arb(0)))]
            # The last giant step gives no entries. It only bounds those that are left out.
            while len(giants) < 2 or not (
                (len(giants) - 1) * stride >= terms or giants[-1].cdf_bound(n) < tolerance
            ):
                giants.append(self._next(giants[-1], step))
                advance(1)
        self._baby_lists = [padded(baby, n + 1) for baby in babies]
        self._giant_lists = [padded(g.poly.left_shift(g.shift), n + 1) for g in giants[:-1]]

    def row(self, low: int, high: int) -> PowerRow:
        """Return the row of the event low <= sum <= high, where high is at most n."""
        giants, babies, used = self._giants, self._baby_lists, 1
        while used < len(self._giant_lists) and not giants[used].cdf_bound(high) < self._tolerance:
            used += 1
        if low < high:
            babies = [padded(window_sums(baby, low, high), high + 1) for baby in self._babies]
        left = arb_mat([giant[: high + 1] for giant in self._giant_lists[:used]])
        right = arb_mat([baby[high::-1] for baby in babies])
        entries = [
            entry if giant.dropped.is_zero() else entry + up_to(giant.dropped)
            for giant, line in zip(giants, (left * right.transpose()).tolist(), strict=False)
            for entry in line
        ]
        later_bound = arb(0) if len(entries) > high else giants[used].cdf_bound(high)
        return PowerRow(entries[: high + 1], later_bound, later_bound < self._tolerance)

    def _next(self, giant: _GiantStep, step: arb_poly) -> _GiantStep:
        length = max(0, self._n + 1 - giant.shift)
        poly = (giant.poly * step.truncate(length)).truncate(length)
        return self._trimmed(giant._replace(poly=poly))

    def _trimmed(self, giant: _GiantStep) -> _GiantStep:
        """Drop the negligible coefficients at both ends, which would slow FLINT's products.

        At most n + 1 coefficients go at each of at most n + 1 steps, hence the threshold.
        """
        if giant.poly.length() < TRIM_FROM:
            return giant
        values = giant.poly.coeffs()
        start, stop, lost = negligible_ends(values, self._tolerance / (self._n + 1) ** 2)
        return _GiantStep(giant.shift + start, arb_poly(values[start:stop]), giant.dropped + lost)
