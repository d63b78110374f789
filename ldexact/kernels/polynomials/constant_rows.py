"""The coefficients a(k, r) = [x^r] H^k / k!, where they involve a constant or a symbol.

Arithmetic on ratios of polynomials spends most of its time on greatest common divisors. Each kernel
here avoids them: it takes out the factors and denominators of a(k, r) that are known in advance,
and runs a recurrence on the polynomial that remains. It yields those polynomials for rows r = 0..n,
and its caller, a family's `TableForm`, puts the known factors back.

All the arithmetic is exact. docs/derivations/tables.md derives each recurrence, under "Kernels for
coefficients with constants".
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest
from operator import mul
from typing import Any

from flint import fmpz_poly
from gmpy2 import mpz

Element = Any


def first_powers(k: int, r: int) -> int:
    """Return e(k, r) = max(2 k - r, 0), for which h_1^e(k, r) divides a(k, r).

    Among k positive integers that add to r, at least 2 k - r are 1.
    """
    return max(2 * k - r, 0)


def four_term_rows(weights: Sequence[Element], one: Element, n: int) -> Iterator[list[Element]]:
    """Yield the rows of b(k, r) = r! D^r a(k, r) / P^e(k, r), where e is `first_powers`.

    `weights` are the elements D, P, S, R, T, C of any commutative ring, for which a(0, 0) = 1 and

        D (r + 1) a(k, r+1) = P a(k-1, r) + S a(k-1, r-1) - (R k + T r) a(k, r)
                              + C (r - 1) a(k, r-1).

    The Lea-Coulson model with plating or death has this form, with P / D = h_1. Multiplying by
    r! D^r / P^e(k, r+1) gives a recurrence with no division,

        b(k, r+1) = P^i b(k-1, r) + D S r b(k-1, r-1) - P^j (R k + T r) b(k, r)
                    + P^l D C r (r - 1) b(k, r-1).

    The powers of P are differences of e. With the `surplus` s = 2 k - r - 1, i is 0 if s > 0 and
    otherwise 1; j is 1 if s >= 0 and otherwise 0; and l is s + 2, clamped to 0..2.
    """
    D, P, S, R, T, C = weights
    zero, powers_of_P = one * 0, [one, P, P * P]
    before, row = [zero], [one]
    yield row
    for r in range(n):
        before, row = [*before, zero, zero], [*row, zero]
        S_weight, C_weight, following = D * S * r, D * C * (r * (r - 1)), [zero]
        for k in range(1, r + 2):
            surplus = 2 * k - r - 1
            first_term = row[k - 1] if surplus > 0 else P * row[k - 1]
            third_term = powers_of_P[surplus >= 0] * (R * k + T * r) * row[k]
            fourth_term = powers_of_P[min(max(surplus + 2, 0), 2)] * C_weight * before[k]
            following.append(first_term + S_weight * before[k - 1] + fourth_term - third_term)
        before, row = row, following
        yield row


def pole_orders(k: int, r: int) -> list[int]:
    """Return, for i = 1, 2, ..., how many of k positive integers that add to r can be at least i.

    That is k for i = 1, and min(k, (r - k) // (i - 1)) after it. The list ends before the first 0.
    For the h_j of `beta_polynomial_rows`, it bounds the order of the pole of a(k, r) at w = -1 / i.
    """
    excess = r - k
    full = excess // k  # all k integers can be at least full + 1
    return [k] * (full + 1) + [excess // j for j in range(full + 1, excess + 1)]


def beta_polynomial_rows(n: int) -> Iterator[list[fmpz_poly]]:
    """Yield the rows of numerators for h_j = (j - 1)! w^(j-1) / ((1 + w) (1 + 2 w) ... (1 + j w)).

    This is the Lea-Coulson model with fitness w. With d = r - k, the numerator is

        N(k, r) = k! a(k, r) w^(-d) (the product over i of (1 + i w)^(order i of `pole_orders`)),

    a polynomial in w with integer coefficients. The recurrence of `beta_rows`, at rho = 1 / w, is

        (k + r w) N(k, r) = (r - 1) U N(k, r-1) + k V N(k-1, r-1),

    where U and V are the products of the factors 1 + (j + 1) w whose order has risen by one. U has
    those for which j divides d and d / j <= k. V has those with 0 <= j <= d // k. The division by
    k + r w is exact, and FLINT would raise an error if it were not.
    """
    zero, row = fmpz_poly(), [fmpz_poly([1])]
    poles = [fmpz_poly([1, j + 1]) for j in range(n + 1)]
    rising = list(accumulate(poles, mul))
    new_poles = [zero] * (n + 1)  # U, for each d = r - k at the latest k
    yield row
    for r in range(1, n + 1):
        following = [zero]
        for k, previous in enumerate([*row[1:], zero], 1):
            excess = r - k
            if excess % k == 0:
                new_poles[excess] = poles[excess // k] * (new_poles[excess] if k > 1 else 1)
            total = (r - 1) * new_poles[excess] * previous + k * rising[excess // k] * row[k - 1]
            following.append(total / fmpz_poly([k, r]))
        row = following
        yield row


def binary_polynomial_rows(levels: int, n: int, width: int) -> Iterator[list[mpz]]:
    """Yield the rows of [x^r] F^k at u = 2^width, for F = the sum of u^g x^(2^g) over g < levels.

    Haldane's model has H = (1 - u) F. From F^k = F F^(k-1),

        [x^r] F^k = the sum over g of u^g [x^(r - 2^g)] F^(k-1).

    This is a polynomial in u, packed into one integer by Kronecker substitution. Each of its
    coefficients counts some of the 2^(r-1) compositions of r, so it unpacks correctly if width > n.
    """
    rows = [[mpz(1)]]
    yield rows[0]
    for r in range(1, n + 1):
        row: list[mpz] = []
        for g in reversed(range(min(levels, r.bit_length()))):  # Horner's rule in u
            pairs = zip_longest(row, rows[r - (1 << g)], fillvalue=0)
            row = [(total << width) + value for total, value in pairs]
        rows.append([mpz(0), *row])
        yield rows[r]
