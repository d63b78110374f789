"""The rows of power_rows.py for S = 1, in fixed point, which is faster but has absolute errors.

A coefficient is an integer multiple of unit = 2^-bits, and is always rounded down. So each computed
power of P lies below the true one, term by term. Call the sum of the differences up to x^n its
*deficit*. The coefficients of a power add to at most 1, so the deficit of a product is at most the
sum of its factors' deficits, plus (n + 1) unit for its own rounding. By induction,

    deficit(P^k) <= k (deficit(P) + (n + 1) unit),

and that bounds the error of every entry for k draws. See "Rows" in docs/derivations/inference.md.
"""

from collections.abc import Sequence

from flint import arb, fmpz, fmpz_mat, fmpz_poly

from ldexact.balls.conversions import up_to
from ldexact.common.progress import progress
from ldexact.kernels.polynomials.power_rows import PowerRow, window_sums

_BLOCK = 128  # making a matrix costs more than multiplying it, so rows share blocks this wide


class FixedPowers:
    """The baby and giant steps for rows of about `terms` entries, with `bits` binary places.

    `p` holds finite balls for the coefficients of P up to x^n, and `stride` is at least 1. The
    entries for k <= 1 keep their relative accuracy, and any exact zero. No later entry does.
    """

    def __init__(self, p: Sequence[arb], terms: int, stride: int, bits: int) -> None:
        n, self._p = len(p) - 1, p
        one, self._unit = fmpz(2) ** bits, arb(2) ** -bits
        floors = [max(fmpz(0), _scaled_floor(value.lower(), bits)) for value in p]
        deficit = sum(value - floor * self._unit for value, floor in zip(p, floors, strict=True))
        self._deficit_per_draw = (deficit + (n + 1) * self._unit).upper()

        babies, giants = [fmpz_poly([one]), fmpz_poly(floors)], [fmpz_poly([one])]
        with progress("powers", stride + -(-terms // stride)) as advance:
            for k in range(2, stride + 1):
                babies.append(babies[k // 2].mul_low(babies[k - k // 2], n + 1) // one)
                advance(1)
            step, shifts = babies.pop(), [0]  # the jth giant step is x^shifts[j] giants[j]
            while (len(giants) - 1) * stride < terms and giants[-1]:
                values = (giants[-1].mul_low(step, n + 1 - shifts[-1]) // one).coeffs()
                zeros = next((i for i, value in enumerate(values) if value), 0)
                giants.append(fmpz_poly(values[zeros:]))
                shifts.append(shifts[-1] + zeros)
                advance(1)
        self._babies, self._giants, self._shifts = babies, giants, shifts
        self._babies_by_degree = _by_degree(babies, n)
        starts = range(0, n + 1, _BLOCK)
        lists = [
            _coefficients(giant, shift, starts[-1] + _BLOCK - 1)
            for giant, shift in zip(giants, shifts, strict=True)
        ]
        self._blocks = [fmpz_mat([giant[i : i + _BLOCK] for giant in lists]) for i in starts]

    def row(self, low: int, high: int) -> PowerRow:
        """Return the row of the event low <= sum <= high, where high is at most n."""
        unit, deficit, stride = self._unit, self._deficit_per_draw, len(self._babies)
        used = next((j for j, s in enumerate(self._shifts) if s > high), len(self._giants) - 1)
        babies = self._babies_by_degree
        if low < high:
            babies = _by_degree([window_sums(baby, low, high) for baby in self._babies], high)
        descending = babies[high::-1] + [[fmpz(0)] * stride] * _BLOCK
        product = fmpz_mat(len(self._giants), stride)
        for block, start in zip(self._blocks, range(0, high + 1, _BLOCK), strict=False):
            product += block * fmpz_mat(descending[start : start + _BLOCK])
        sums = product.entries()[: min(used * stride, high + 1)]  # exact, in units of unit^2
        square, error = unit * unit, up_to(deficit)
        entries = [total * square + k * error for k, total in enumerate(sums)]
        if len(entries) > 1:
            entries[1] = sum(self._p[low : high + 1])
        cdf = self._giants[used].truncate(max(0, high + 1 - self._shifts[used]))(1) * unit
        later_bound = arb(0) if len(entries) > high else (cdf + used * stride * deficit).upper()
        return PowerRow(entries, later_bound, later_bound.is_zero() or cdf.is_zero())


def _scaled_floor(value: arb, bits: int) -> fmpz:
    """Return the floor of value * 2^bits, for an exact value."""
    mantissa, exponent = value.man_exp()
    shift = max(int(exponent) + bits, -mantissa.bit_length() - 1)
    return mantissa << shift if shift >= 0 else mantissa >> -shift


def _coefficients(poly: fmpz_poly, shift: int, n: int) -> list[fmpz]:
    """Return the coefficients of x^shift poly, with zeros up to x^n."""
    values: list[fmpz] = [fmpz(0)] * shift + poly.coeffs()
    return values + [fmpz(0)] * (n + 1 - len(values))


def _by_degree(polys: Sequence[fmpz_poly], n: int) -> list[list[fmpz]]:
    """Return, for each power of x up to x^n, its coefficient in each polynomial."""
    return list(map(list, zip(*(_coefficients(poly, 0, n) for poly in polys), strict=True)))
