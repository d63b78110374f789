"""The sum of `quadratic_map` from C_0 = 1 - e + e x, in integers, which is faster for long series.

Write C_g = 1 - s + s Q, where s is the probability that a clone leaves any colony, and Q is the law
of the number of colonies if it does. In one generation s becomes (1 - t) s (2 - s), and Q becomes
(1 - b) Q + b Q^2 with b = s / (2 - s). s is a ball. Q has nonnegative coefficients, which are held
in fixed-point arithmetic and always rounded down, with one bound on how far any is too low.

See "The sum in fixed-point arithmetic" in docs/derivations/haldane.md.
"""

from dataclasses import dataclass

from flint import arb, arb_poly, fmpz, fmpz_poly

from ldexact.balls.conversions import ceil_upper, padded, plus_or_minus, up_to
from ldexact.common.progress import progress
from ldexact.laws.haldane.quadratic_map import (
    MAX_STEPS,
    expected_generations,
    too_many_generations,
    weighted_iterates,
)
from ldexact.tuning import clone_sizes as tuning


@dataclass(frozen=True)
class _RoundedDown:
    """A series of probabilities that add to at most 1, in units of 1 / `one`.

    For each k, poly[k] <= the true coefficient <= poly[k] + error.
    """

    poly: fmpz_poly
    error: int
    one: int

    def plus(self, other: "_RoundedDown") -> "_RoundedDown":
        """Return the sum. The errors add."""
        return _RoundedDown(self.poly + other.poly, self.error + other.error, self.one)

    def scaled(self, factor: arb) -> "_RoundedDown":
        """Return the series times a number c >= 0.

        The error is c times the old one, plus what c loses when rounded down, plus one unit.
        """
        low = max(0, -ceil_upper(-factor * self.one))
        error = ceil_upper(factor * self.one - low + factor * self.error) + 1
        return _RoundedDown(self.poly * low // self.one, error, self.one)

    def times(self, other: "_RoundedDown", length: int, guard_bits: int = 8) -> "_RoundedDown":
        """Return the first `length` terms of the product.

        Each factor's coefficients add to at most 1, so the errors add, and rounding adds one unit.
        Each factor first drops its low bits. Lowering its coefficients by up to delta lowers the
        product's by at most delta times the sum of the other's. That is held to `allowed`, which
        is `guard_bits` below the error that there is already.
        """
        error = self.error + other.error
        allowed = (error >> guard_bits) + 1
        left = right = _without_low_bits(self.poly, allowed * self.one // (other.poly(1) + 1))
        if other is not self:
            right = _without_low_bits(other.poly, allowed * self.one // (self.poly(1) + 1))
        (a, a_shift, a_unit), (b, b_shift, b_unit) = left, right
        product = a.mul_low(b, max(0, length - a_shift - b_shift)) * (a_unit * b_unit) // self.one
        error += 2 * allowed + 1
        return _RoundedDown(product.left_shift(a_shift + b_shift), error, self.one)


def fixed_point_sum(e: arb, t: arb, q: arb, terms: int | None, n: int, places: int) -> list[arb]:
    """Return the coefficients of x, ..., x^n in the sum over g < `terms` (all g if None).

    The radius is about 2^-places, times each generation's weight and mean size, provided that the
    working precision exceeds `places` by the bits of n / e.
    """
    one = 1 << places
    clone, total = _RoundedDown(fmpz_poly([0, one]), 0, one), _RoundedDown(fmpz_poly(), 0, one)
    visible, weight = e, arb(1)  # s and q^g
    # The sum ends once Q has little left below x^n. At most a half, so that its powers die out.
    threshold = ceil_upper(arb(min(0.5, abs(tuning.power_series_threshold(float(t))))) * one)
    with progress("generations", expected_generations(e, t, terms, n)) as advance:
        for g in range(MAX_STEPS):
            if g == terms:
                break
            if clone.poly(1) <= threshold:
                rest = _rest_in_powers(clone, visible, t, q, terms and terms - g, n, arb(1) / one)
                total = total.plus(rest.scaled(weight))
                break
            total = total.plus(clone.scaled((1 - q) * weight * visible))
            both = visible / (2 - visible)  # that both daughters leave colonies, if either does
            clone = clone.scaled(1 - both).plus(clone.times(clone, n + 1).scaled(both))
            visible, weight = (1 - t) * visible * (2 - visible), weight * q
            advance(1)
        else:
            raise too_many_generations(t)
    error = up_to(arb(total.error) / one)
    return [value + error for value in padded(arb_poly(total.poly) * (arb(1) / one), n + 1)[1:]]


def _rest_in_powers(
    clone: _RoundedDown, visible: arb, t: arb, q: arb, terms: int | None, n: int, tolerance: arb
) -> _RoundedDown:
    """Return the sum from C_0 = 1 - s + s Q, less its constant, as the sum of a_j Q^j over j >= 1.

    The a_j are the coefficients of the same sum from C_0 = 1 - s + s x, found to `tolerance`. They
    add to at most 1. Powers are taken until some Q^J rounds to zero. No coefficient of a higher
    power exceeds the largest of Q^J, so the error of Q^J bounds all the terms from J on.
    """
    powers = [clone]
    while powers[-1].poly:
        half = (len(powers) + 1) // 2
        powers.append(powers[half - 1].times(powers[len(powers) - half], n + 1))
    start = arb_poly([1 - visible, visible])
    a, error = weighted_iterates(start, t, q, terms, len(powers) - 1, tolerance)
    total = powers.pop()
    for j, power in enumerate(powers, 1):
        total = total.plus(power.scaled(a[j] + plus_or_minus(error)))
    return total


def _without_low_bits(poly: fmpz_poly, most: fmpz) -> tuple[fmpz_poly, int, int]:
    """Return (P, shift, unit) such that unit x^shift P is below `poly` by at most `most` a term."""
    unit = 1 << max(0, most.bit_length() - 1)
    poly //= unit
    shift = next((k for k in range(poly.length()) if poly[k]), 0)
    return poly.right_shift(shift), shift, unit
