"""What `power_rows` gives, in fixed-point integers: quicker for long series, with absolute errors.

Every coefficient is rounded down, so each power falls short of the true one. No power adds to more
than 1, so a product falls short by at most its factors' shortfalls and its own rounding.
"""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise

from flint import arb, fmpz, fmpz_mat, fmpz_poly

from ldexact.arithmetic.balls import up_to
from ldexact.kernels.polynomials.power_rows import Row, strides
from ldexact.progress import progress, track

_LONG = 2000  # shorter series are cheap in balls, which keep their relative accuracy


def suits(p: Sequence[arb]) -> bool:
    """Whether p is long, and so dense that one or two draws can add to any r.

    Fixed point cannot tell a zero, and a row's first term that is not zero has to be known.
    """
    gaps = (a.is_zero() and b.is_zero() for a, b in pairwise(p))
    return len(p) > _LONG and not any(gaps)


def fixed_rows(
    p: Sequence[arb], wanted: Collection[tuple[int, bool]], terms: int, bits: int
) -> dict[tuple[int, bool], Row]:
    """As `power_rows`, with `bits` binary places. The chances for k <= 1 keep their accuracy."""
    n, terms, stride = strides(wanted, terms)
    one, unit = fmpz(2) ** bits, arb(2) ** -bits
    floors = [max(fmpz(0), _floor(value.lower(), bits)) for value in p[: n + 1]]
    short = sum(value - floor * unit for value, floor in zip(p, floors, strict=False))
    short = (short + (n + 1) * unit).upper()  # P^k falls short by at most k times this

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

    small = [_spread(baby, 0, n) for baby in babies]
    summed = [list(accumulate(baby)) for baby in small] if any(c for _, c in wanted) else []
    large = [_spread(giant, shift, n) for giant, shift in zip(giants, shifts, strict=True)]
    rows = {}
    for r, cumulative in track(wanted, "rows"):
        used = next((j for j, shift in enumerate(shifts) if shift > r), len(giants) - 1)
        left = fmpz_mat([giant[: r + 1] for giant in large[:used]])
        right = fmpz_mat([baby[r::-1] for baby in (summed if cumulative else small)])
        sums = (left * right.transpose()).entries()[: r + 1]
        chances = [total * unit * unit + up_to(k * short) for k, total in enumerate(sums)]
        if len(chances) > 1:
            chances[1] = sum(p[: r + 1]) if cumulative else p[r]
        mass = sum(large[used][: r + 1]) * unit
        cap = arb(0) if len(chances) > r else (mass + used * stride * short).upper()
        rows[r, cumulative] = Row(chances, cap, cap.is_zero() or mass.is_zero())
    return rows


def _floor(value: arb, bits: int) -> fmpz:
    """Of an exact number times 2^bits."""
    mantissa, exponent = value.man_exp()
    shift = max(int(exponent) + bits, -mantissa.bit_length() - 1)
    return mantissa << shift if shift >= 0 else mantissa >> -shift


def _spread(poly: fmpz_poly, shift: int, n: int) -> list[fmpz]:
    """The coefficients of x^shift poly up to x^n."""
    values: list[fmpz] = [fmpz(0)] * shift + poly.coeffs()
    return values + [fmpz(0)] * (n + 1 - len(values))
