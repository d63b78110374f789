"""The coefficients a(k, r) = [x^r] H^k / k!, row by row, for two kinds of rational H.

Reducing the fractions is most of the cost, so a row is a function: it gives a(0, r), ..., a(r, r)
in lowest terms when it is called, and a row that nobody calls is never reduced.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gmpy2 import divexact, fac, gcd, lcm, mpq, mpz, unpack

from ldexact.common.progress import track

Pair = tuple[mpz, mpz]  # numerator and denominator, in lowest terms; an mpq would reduce again
RationalRow = Callable[[], list[Pair]]

_ZERO = mpz(0), mpz(1)
_ONE = mpz(1), mpz(1)


def beta_rows(rho: mpq, n: int) -> Iterator[RationalRow]:
    """Rows 0..n for h_k = rho B(k, rho + 1), with rho > 0. Only one row is held at a time."""
    walk = _BetaWalk(rho)
    return (partial(walk.row, r) for r in range(n + 1))


class _BetaWalk:
    """By x (1 - x) H' = rho (x - H), (r + rho k) a(k, r) = (r - 1) a(k, r-1) + rho a(k-1, r-1)."""

    def __init__(self, rho: mpq) -> None:
        self._top, self._bottom = rho.numerator, rho.denominator
        self._row = [_ONE]
        # Every prime in the denominators of h_1, ..., h_j and of 1/j! divides _primes[j].
        self._primes = [mpz(1)]

    def row(self, r: int) -> list[Pair]:
        if r < len(self._row) - 1:
            self._row = [_ONE]
        if r > len(self._row) and self._top == self._bottom:
            self._row = _unit_beta_row(r)
        for _ in track(range(len(self._row), r + 1), "polynomials"):
            self._row = self._next_row()
        return self._row

    def _next_row(self) -> list[Pair]:
        top, bottom, primes, r = self._top, self._bottom, self._primes, len(self._row)
        for j in range(len(primes), r + 1):
            primes.append(lcm(primes[-1], j, top + bottom * j))
        row = [_ZERO]
        neighbours = zip([*self._row[1:], _ZERO], self._row, strict=True)
        for k, ((n1, d1), (n2, d2)) in enumerate(neighbours, 1):
            shared = gcd(d1, d2)  # quick, as they differ by small factors
            lift1, lift2 = divexact(d2, shared), divexact(d1, shared)
            divisor = bottom * r + top * k
            numerator = n1 * (lift1 * (bottom * (r - 1))) + n2 * (lift2 * top)
            suspects = lcm(primes[max(k, r - k + 1)], divisor)
            row.append(_cancel(numerator, d1 * (lift1 * divisor), suspects))
        return row


def _cancel(numerator: mpz, denominator: mpz, suspects: mpz) -> Pair:
    """Lowest terms, given a small number that every prime of the denominator divides."""
    common = gcd(numerator, suspects)
    while (common := gcd(common, denominator)) != 1:
        numerator, denominator = divexact(numerator, common), divexact(denominator, common)
        common = gcd(common * common, numerator)
    return numerator, denominator


def _unit_beta_row(n: int) -> list[Pair]:
    """Row n alone for rho = 1, where the recurrence runs on the integers a(k, r) (r + k)!."""
    row = [mpz(1)]
    for r in track(range(1, n + 1), "polynomials"):
        neighbours = zip([*row[1:], 0], row, strict=True)
        row = [mpz(0), *((r - 1) * s + (r + k) * t for k, (s, t) in enumerate(neighbours))]
    return _over_factorials(row, fac(n), n)


def binary_rows(weights: Sequence[mpq], n: int) -> Iterator[RationalRow]:
    """Rows 0..n for H = the sum of weights[g] x^(2^g), with no weight negative.

    With a scale s that makes H(s x) integral, the integers [x^r] H(s x)^k obey H^k = H H^(k-1).
    A row of them is packed into one integer, `width` bits to each, so that GMP adds whole rows.
    """
    terms = [(1 << g, weight) for g, weight in enumerate(weights[: n.bit_length()]) if weight]
    scale = mpz(1)
    for size, weight in terms:
        scale *= (weight * scale**size).denominator
    whole = [(size, (weight * scale**size).numerator) for size, weight in terms]
    width = max(_packed_rows(whole, n, 0)).bit_length()  # with no room, a row packs to its sum

    def reduced(r: int, packed: mpz) -> list[Pair]:
        row = _over_factorials(unpack(packed, width), scale**r, 0)
        return row + [_ZERO] * (r + 1 - len(row))

    return (partial(reduced, r, packed) for r, packed in enumerate(_packed_rows(whole, n, width)))


def _packed_rows(terms: list[tuple[int, mpz]], n: int, width: int) -> Iterator[mpz]:
    """The coefficients of 1 / (1 - 2^width H(x)) up to x^n, for H = the sum of weight x^size."""
    rows = {0: mpz(1)}
    yield rows[0]
    for r in range(1, n + 1):
        total = mpz(0)
        for size, weight in terms:
            if size <= r:
                total += weight * rows[r - size]
                if size == terms[-1][0] or r + size > n:  # no later row reaches back to it
                    del rows[r - size]
        rows[r] = total << width
        yield rows[r]


def _over_factorials(numerators: list[mpz], denominator: mpz, start: int) -> list[Pair]:
    """numerators[k] / (denominator (start + 1) ... (start + k)), in lowest terms."""
    row = []
    for factor, numerator in enumerate(numerators, start + 1):
        if numerator:
            common = gcd(numerator, denominator)
            row.append((divexact(numerator, common), divexact(denominator, common)))
        else:
            row.append(_ZERO)
        denominator *= factor
    return row
