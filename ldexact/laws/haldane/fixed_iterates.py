"""What `weighted_iterates` gives for C_0 = 1 - e + e x, in fixed point: quicker for long series.

C_g = 1 - s + s Q, where s is the chance of any colony and Q is the law of their number if there is
one. Q is kept in integers, all rounded down. docs/derivations/haldane.md has the derivation.
"""

from dataclasses import dataclass

from flint import arb, arb_poly, fmpz, fmpz_poly

from ldexact.balls.conversions import ceil_upper, padded, plus_or_minus, up_to
from ldexact.common.progress import progress
from ldexact.laws.haldane.quadratic_map import MAX_STEPS, too_many_steps, weighted_iterates

_SPARE = 256  # a product drops bits that are worth less than this share of its error


@dataclass(frozen=True)
class _Chances:
    """Chances that add to at most 1, in units of 1/one. Each falls short by at most `short`."""

    poly: fmpz_poly
    short: int
    one: int

    def plus(self, other: "_Chances") -> "_Chances":
        return _Chances(self.poly + other.poly, self.short + other.short, self.one)

    def scaled(self, factor: arb) -> "_Chances":
        """Times a number that is not negative."""
        low = max(0, -ceil_upper(-factor * self.one))
        short = ceil_upper(factor * self.one - low + factor * self.short) + 1
        return _Chances(self.poly * low // self.one, short, self.one)

    def times(self, other: "_Chances", length: int) -> "_Chances":
        """The product's first terms. The less there is of one factor, the coarser the other."""
        short = self.short + other.short
        allowed = short // _SPARE + 1
        left = _coarse(self.poly, allowed * self.one // (other.poly(1) + 1))
        right = (
            left if other is self else _coarse(other.poly, allowed * self.one // (self.poly(1) + 1))
        )
        (a, a_shift, a_unit), (b, b_shift, b_unit) = left, right
        product = a.mul_low(b, max(0, length - a_shift - b_shift)) * (a_unit * b_unit) // self.one
        return _Chances(product.left_shift(a_shift + b_shift), short + 2 * allowed + 1, self.one)


def fixed_iterates(e: arb, t: arb, q: arb, terms: int | None, n: int, places: int) -> list[arb]:
    """The coefficients of x, ..., x^n in the sum over g < `terms` (all g if None).

    The error is about 2^-places, times each generation's weight and mean size. The working
    precision must be above `places` by the bits of n / e.
    """
    one = 1 << places
    clone, total = _Chances(fmpz_poly([0, one]), 0, one), _Chances(fmpz_poly(), 0, one)
    seen, weight = e, arb(1)
    # A generation leaves 2 t of what is below x^n. Powers of Q take over when they are the quicker.
    little = ceil_upper(((2 * t) ** 4).min(0.25) * one)
    with progress("generations", terms) as advance:
        for g in range(MAX_STEPS):
            if g == terms:
                break
            if clone.poly(1) <= little:
                total = total.plus(_rest(clone, seen, t, q, terms and terms - g, n).scaled(weight))
                break
            total = total.plus(clone.scaled((1 - q) * weight * seen))
            both = seen / (2 - seen)  # that both daughters leave colonies, if either does
            clone = clone.scaled(1 - both).plus(clone.times(clone, n + 1).scaled(both))
            seen, weight = (1 - t) * seen * (2 - seen), weight * q
            advance(1)
        else:
            raise too_many_steps(t)
    error = up_to(arb(total.short) / one)
    return [value + error for value in padded(arb_poly(total.poly) * (arb(1) / one), n + 1)[1:]]


def _rest(clone: _Chances, seen: arb, t: arb, q: arb, terms: int | None, n: int) -> _Chances:
    """The whole sum from C_0 = 1 - seen + seen Q, less its constant, as a power series in Q."""
    powers = [clone]
    while powers[-1].poly:
        half = (len(powers) + 1) // 2
        powers.append(powers[half - 1].times(powers[len(powers) - half], n + 1))
    start, unit = arb_poly([1 - seen, seen]), arb(1) / clone.one
    shares, error = weighted_iterates(start, t, q, terms, len(powers) - 1, unit)
    total = powers.pop()  # nothing is left of it, and its shortfall bounds all higher powers too
    for j, power in enumerate(powers, 1):
        total = total.plus(power.scaled(shares[j] + plus_or_minus(error)))
    return total


def _coarse(poly: fmpz_poly, most: fmpz) -> tuple[fmpz_poly, int, int]:
    """(P, shift, unit), where no term of unit x^shift P falls short of poly's by over `most`."""
    unit = 1 << max(0, most.bit_length() - 1)
    poly //= unit
    shift = next((k for k in range(poly.length()) if poly[k]), 0)
    return poly.right_shift(shift), shift, unit
