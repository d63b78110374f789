"""What `BallPowers` gives for S = 1, in fixed point: quicker for long series, with absolute errors.

Every coefficient is rounded down, so each power falls short of the true one. No power adds to more
than 1, so a product falls short by at most its factors' shortfalls and its own rounding.
"""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb, fmpz, fmpz_mat, fmpz_poly

from ldexact.balls.conversions import up_to
from ldexact.common.progress import progress
from ldexact.kernels.polynomials.power_rows import Row, strides, windowed

_LONG = 2000  # shorter series are cheap in balls, which keep their relative accuracy
_SHORT, _LEAST = 100, 2.0**-28  # unless no term is small enough to need it
_BLOCK = 128  # making a matrix costs more than its product, so rows share the giants' blocks


def suits(p: Sequence[arb]) -> bool:
    """Whether p has no small term, or is long and so dense that two draws can add to any r.

    Fixed point cannot tell a zero, and a row's first term that is not zero has to be known.
    """
    gaps = (a.is_zero() and b.is_zero() for a, b in pairwise(p))
    large = len(p) > _SHORT and all(value > _LEAST for value in p[1:])
    return large or (len(p) > _LONG and not any(gaps))


class FixedPowers:
    """As `BallPowers`, with `bits` binary places. The chances for k <= 1 keep their accuracy."""

    def __init__(self, p: Sequence[arb], terms: int, bits: int) -> None:
        n, self._p = len(p) - 1, p
        terms, stride = strides(n, terms)
        one, self._unit = fmpz(2) ** bits, arb(2) ** -bits
        floors = [max(fmpz(0), _floor(value.lower(), bits)) for value in p]
        short = sum(value - floor * self._unit for value, floor in zip(p, floors, strict=True))
        self._short = (short + (n + 1) * self._unit).upper()  # P^k falls short by k times this

        babies, giants = [fmpz_poly([one]), fmpz_poly(floors)], [fmpz_poly([one])]
        with progress("powers", stride + -(-terms // stride)) as advance:
            for k in range(2, stride + 1):
                babies.append(babies[k // 2].mul_low(babies[k - k // 2], n + 1) // one)
                advance(1)
            leap, shifts = babies.pop(), [0]  # a giant is stored without its leading zeros
            while (len(giants) - 1) * stride < terms and giants[-1]:
                values = (giants[-1].mul_low(leap, n + 1 - shifts[-1]) // one).coeffs()
                zeros = next((i for i, value in enumerate(values) if value), 0)
                giants.append(fmpz_poly(values[zeros:]))
                shifts.append(shifts[-1] + zeros)
                advance(1)
        self._babies, self._giants, self._shifts = babies, giants, shifts
        self._by_degree = _by_degree(babies, n)
        starts = range(0, n + 1, _BLOCK)
        large = [
            _spread(giant, s, starts[-1] + _BLOCK - 1)
            for giant, s in zip(giants, shifts, strict=True)
        ]
        self._blocks = [fmpz_mat([giant[i : i + _BLOCK] for giant in large]) for i in starts]

    def row(self, low: int, high: int) -> Row:
        """The chances that the sum is from `low` to `high`, which is at most n."""
        unit, short, stride = self._unit, self._short, len(self._babies)
        used = next((j for j, s in enumerate(self._shifts) if s > high), len(self._giants) - 1)
        small = self._by_degree
        if low < high:
            small = _by_degree([windowed(baby, low, high) for baby in self._babies], high)
        falling = small[high::-1] + [[fmpz(0)] * stride] * _BLOCK
        product = fmpz_mat(len(self._giants), stride)
        for block, start in zip(self._blocks, range(0, high + 1, _BLOCK), strict=False):
            product += block * fmpz_mat(falling[start : start + _BLOCK])
        sums = product.entries()[: min(used * stride, high + 1)]
        square, most = unit * unit, up_to(short)
        chances = [total * square + k * most for k, total in enumerate(sums)]
        if len(chances) > 1:
            chances[1] = sum(self._p[low : high + 1])
        mass = self._giants[used].truncate(max(0, high + 1 - self._shifts[used]))(1) * unit
        cap = arb(0) if len(chances) > high else (mass + used * stride * short).upper()
        return Row(chances, cap, cap.is_zero() or mass.is_zero())


def _floor(value: arb, bits: int) -> fmpz:
    """Of an exact number times 2^bits."""
    mantissa, exponent = value.man_exp()
    shift = max(int(exponent) + bits, -mantissa.bit_length() - 1)
    return mantissa << shift if shift >= 0 else mantissa >> -shift


def _spread(poly: fmpz_poly, shift: int, n: int) -> list[fmpz]:
    """The coefficients of x^shift poly up to x^n."""
    values: list[fmpz] = [fmpz(0)] * shift + poly.coeffs()
    return values + [fmpz(0)] * (n + 1 - len(values))


def _by_degree(polys: Sequence[fmpz_poly], n: int) -> list[list[fmpz]]:
    """For each power of x up to x^n, its coefficient in each polynomial."""
    return list(map(list, zip(*(_spread(poly, 0, n) for poly in polys), strict=True)))
