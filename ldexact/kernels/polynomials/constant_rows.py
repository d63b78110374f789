"""The coefficients a(k, r) = [x^r] H^k / k!, where they are polynomials in a constant.

Each kernel takes out the factors that it knows of, and runs on whole numbers with no gcd. It yields
rows 0..n. docs/derivations/tables.md derives the recurrences.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest
from operator import mul
from typing import Any

from flint import fmpz_poly
from gmpy2 import mpz

Element = Any


def first_powers(k: int, r: int) -> int:
    """The fewest 1s among k whole numbers that add to r: the power of h_1 that divides a(k, r)."""
    return max(2 * k - r, 0)


def four_term_rows(weights: Sequence[Element], one: Element, n: int) -> Iterator[list[Element]]:
    """r! D^r a(k, r) / P^first_powers(k, r), in any ring, where `weights` are D, P, S, R, T, C and

    D (r + 1) a(k, r+1) = P a(k-1, r) + S a(k-1, r-1) - (R k + T r) a(k, r) + C (r - 1) a(k, r-1).
    """
    D, P, S, R, T, C = weights
    zero, lifts = one * 0, [one, P, P * P]
    before, row = [zero], [one]
    yield row
    for r in range(n):
        before, row = [*before, zero, zero], [*row, zero]
        diagonal, back, following = D * S * r, D * C * (r * (r - 1)), [zero]
        for k in range(1, r + 2):
            spare = 2 * k - r - 1
            fresh = row[k - 1] if spare > 0 else P * row[k - 1]
            same = lifts[spare >= 0] * (R * k + T * r) * row[k]
            older = lifts[min(max(spare + 2, 0), 2)] * back * before[k]
            following.append(fresh + diagonal * before[k - 1] + older - same)
        before, row = row, following
        yield row


def pole_orders(k: int, r: int) -> list[int]:
    """For i = 1, 2, ...: the most numbers that are at least i, among k that add to r."""
    excess = r - k
    full = excess // k  # so many more can be reached by all k
    return [k] * (full + 1) + [excess // j for j in range(full + 1, excess + 1)]


def beta_polynomial_rows(n: int) -> Iterator[list[fmpz_poly]]:
    """For h_k = (k - 1)! w^(k-1) / ((1 + w) (1 + 2 w) ... (1 + k w)), these polynomials in w:

    k! a(k, r) / w^(r-k), times each (1 + i w) to the power that `pole_orders` gives.
    """
    zero, row = fmpz_poly(), [fmpz_poly([1])]
    poles = [fmpz_poly([1, j + 1]) for j in range(n + 1)]
    rising = list(accumulate(poles, mul))
    lifts = [zero] * (n + 1)  # by r - k: the poles that a(k, r) has once more than a(k, r-1)
    yield row
    for r in range(1, n + 1):
        following = [zero]
        for k, shorter in enumerate([*row[1:], zero], 1):
            excess = r - k
            if excess % k == 0:
                lifts[excess] = poles[excess // k] * (lifts[excess] if k > 1 else 1)
            total = (r - 1) * lifts[excess] * shorter + k * rising[excess // k] * row[k - 1]
            following.append(total / fmpz_poly([k, r]))
        row = following
        yield row


def binary_polynomial_rows(levels: int, n: int, width: int) -> Iterator[list[mpz]]:
    """[x^r] F^k at u = 2^width, for F = the sum of u^g x^(2^g) over g < levels.

    Each coefficient in u counts some of the 2^(r-1) compositions of r, so n bits hold it.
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
