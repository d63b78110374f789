"""[x^r] P^k for many k and a few r, in balls, by baby and giant steps.

P is a probability generating function with P(0) = 0, so this is the chance that k draws add to r.
"""

import math
from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from ldexact.arithmetic.balls import padded, up_to
from ldexact.kernels.series.trimming import TRIM_FROM, negligible_ends
from ldexact.progress import progress, track


class Row(NamedTuple):
    """The chances for k = 0, 1, ..., and a bound on each of those that follow."""

    chances: list[arb]
    cap: arb
    final: bool  # whether more terms would not help at this precision


class _Giant(NamedTuple):
    """x^shift poly, which falls short of a power of P by at most `missing` in all."""

    shift: int
    poly: arb_poly
    missing: arb

    def mass(self, r: int) -> arb:
        """An upper bound on the chance of at most r. It bounds that for all higher powers too."""
        return (self.poly.truncate(max(0, r + 1 - self.shift))(arb(1)) + self.missing).upper()


def strides(wanted: Collection[tuple[int, bool]], terms: int) -> tuple[int, int, int]:
    """(the largest r, the terms that can reach it, the number of baby steps)."""
    n = max(r for r, _ in wanted)
    terms = min(terms, n + 1)
    return n, terms, math.isqrt(terms // 2) + 1  # giant steps get shorter, and often end early


def power_rows(
    p: Sequence[arb], wanted: Collection[tuple[int, bool]], terms: int, tolerance: arb
) -> dict[tuple[int, bool], Row]:
    """For each (r, cumulative): the chance that k draws add to r, or to at most r, for k < terms.

    A row ends early once the rest is below `tolerance`. `p` must reach the largest r. The cost is
    about 2 sqrt(terms) products, and r multiplications for each entry.
    """
    n, terms, stride = strides(wanted, terms)
    babies = [arb_poly([1]), arb_poly(list(p[: n + 1]))]
    with progress("powers", stride + -(-terms // stride)) as advance:
        for k in range(2, stride + 1):  # by halves: squares are cheap, and powers smoother than P
            babies.append((babies[k // 2] * babies[k - k // 2]).truncate(n + 1))
            advance(1)
        leap = babies.pop()
        giants = [_Giant(0, arb_poly([1]), arb(0))]
        while (len(giants) - 1) * stride < terms and not giants[-1].mass(n) < tolerance:
            giants.append(_next_giant(giants[-1], leap, n, tolerance))
            advance(1)

    small = [padded(baby, n + 1) for baby in babies]
    summed = [list(accumulate(baby)) for baby in small] if any(c for _, c in wanted) else []
    large = [padded(giant.poly.left_shift(giant.shift), n + 1) for giant in giants[:-1]]
    rows = {}
    for r, cumulative in track(wanted, "rows"):
        used = next((j for j, g in enumerate(giants) if g.mass(r) < tolerance), len(large))
        left = arb_mat([giant[: r + 1] for giant in large[:used]])
        right = arb_mat([baby[r::-1] for baby in (summed if cumulative else small)])
        chances = [
            chance + up_to(giant.missing)
            for giant, line in zip(giants, (left * right.transpose()).tolist(), strict=False)
            for chance in line
        ]
        cap = arb(0) if len(chances) > r else giants[used].mass(r)
        rows[r, cumulative] = Row(chances[: r + 1], cap, cap < tolerance)
    return rows


def _next_giant(giant: _Giant, leap: arb_poly, n: int, tolerance: arb) -> _Giant:
    length = max(0, n + 1 - giant.shift)
    poly = (giant.poly * leap.truncate(length)).truncate(length)
    if poly.length() < TRIM_FROM:
        return giant._replace(poly=poly)
    values = poly.coeffs()
    start, stop, dropped = negligible_ends(values, tolerance / (n + 1) ** 2)
    return _Giant(giant.shift + start, arb_poly(values[start:stop]), giant.missing + dropped)
