"""The coefficients a(k, r) = [x^r] H^k / k!, row by row, for two kinds of rational H.

`beta_rows` is for h_k = rho B(k, rho + 1), where B is the beta function: the Yule-Simon
distribution, which is the size of a Lea-Coulson clone. `binary_rows` is for an H whose only powers
are x, x^2, x^4, ..., as in Haldane's model. Both use integer arithmetic alone, and are tested
against `general_rows`. docs/derivations/tables.md derives them, under "Kernels for rational
coefficients".

Reducing the fractions is most of the cost. So each row is yielded as a function, which returns
a(0, r), ..., a(r, r) in lowest terms, and a row that is never called is never reduced.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gmpy2 import divexact, fac, gcd, lcm, mpq, mpz, unpack

from ldexact.common.progress import track

# A numerator and a positive denominator, in lowest terms. Making an mpq would repeat the gcd.
ReducedFraction = tuple[mpz, mpz]
RationalRow = Callable[[], list[ReducedFraction]]

_ZERO = mpz(0), mpz(1)
_ONE = mpz(1), mpz(1)


def beta_rows(rho: mpq, n: int) -> Iterator[RationalRow]:
    """Return rows 0..n for h_k = rho B(k, rho + 1), with rho > 0.

    Only one row is held at a time. Rows may be called in any order; rising order is quickest.
    """
    recurrence = _BetaRecurrence(rho)
    return (partial(recurrence.row, r) for r in range(n + 1))


class _BetaRecurrence:
    """The latest row of the triangle, and the recurrence that gives the next.

    H obeys x (1 - x) H' = rho (x - H). Multiplying by H^(k-1) / (k-1)! and taking [x^r] gives

        (r + rho k) a(k, r) = (r - 1) a(k, r-1) + rho a(k-1, r-1).
    """

    def __init__(self, rho: mpq) -> None:
        self._top, self._bottom = rho.numerator, rho.denominator
        self._row = [_ONE]
        # Every prime in j! or in the denominator of h_1, ..., h_j divides _primes[j], since
        # h_j = top bottom^(j-1) (j - 1)! / ((top + bottom) (top + 2 bottom) ... (top + j bottom)).
        self._primes = [mpz(1)]

    def row(self, r: int) -> list[ReducedFraction]:
        """Return row r, continuing from the latest row unless that is already past r."""
        if r < len(self._row) - 1:
            self._row = [_ONE]
        if r > len(self._row) and self._top == self._bottom:
            self._row = _unit_beta_row(r)  # skips the rows between without reducing them
        for _ in track(range(len(self._row), r + 1), "polynomials"):
            self._row = self._next_row()
        return self._row

    def _next_row(self) -> list[ReducedFraction]:
        """Apply the recurrence to a(k, r-1) = n1 / d1 and a(k-1, r-1) = n2 / d2, for each k.

        With rho = top / bottom, and the two fractions brought to the denominator lcm(d1, d2),

            a(k, r) = (bottom (r - 1) n1 / d1 + top n2 / d2) / (bottom r + top k).

        Both fractions are sums of products of h_j with j <= r - k + 1, over k! or (k - 1)!. So
        every prime in d1 or d2 divides the short number `_primes[max(k, r - k + 1)]`, and the
        common factors can be found with no gcd of two long numbers. Throughout the inner loop,
        `common` divides the numerator, and has each prime that the two sides still share.

        This loop is most of the cost of a table, so it calls no function of ours.
        """
        top, bottom, primes, r = self._top, self._bottom, self._primes, len(self._row)
        for j in range(len(primes), r + 1):
            primes.append(lcm(primes[-1], j, top + bottom * j))
        row, weight, divisor = [_ZERO], bottom * (r - 1), bottom * r
        n2, d2 = self._row[0]
        for k, (n1, d1) in enumerate([*self._row[1:], _ZERO], 1):
            divisor += top
            shared = gcd(d1, d2)  # quick, as they differ by small factors
            cofactor = divexact(d2, shared)
            numerator = n1 * (cofactor * weight) + n2 * (divexact(d1, shared) * top)
            denominator = d1 * (cofactor * divisor)
            common = gcd(numerator, primes[k if 2 * k > r else r - k + 1] * divisor)
            while (common := gcd(common, denominator)) != 1:
                numerator, denominator = divexact(numerator, common), divexact(denominator, common)
                common = gcd(common, numerator)
            row.append((numerator, denominator))
            n2, d2 = n1, d1
        return row


def _unit_beta_row(n: int) -> list[ReducedFraction]:
    """Return row n for rho = 1, reducing no earlier row.

    The numbers A(k, r) = (r + k)! a(k, r) are integers, since the recurrence becomes

        A(k, r) = (r - 1) A(k, r-1) + (r + k - 1) A(k-1, r-1).
    """
    row = [mpz(1)]
    for r in track(range(1, n + 1), "polynomials"):
        neighbours = zip([*row[1:], 0], row, strict=True)
        row = [mpz(0), *((r - 1) * s + (r + k) * t for k, (s, t) in enumerate(neighbours))]
    return _over_factorials(row, fac(n), n)


def binary_rows(weights: Sequence[mpq], n: int) -> Iterator[RationalRow]:
    """Return rows 0..n for H = the sum of weights[g] x^(2^g). No weight may be negative.

    Take an integer `scale` s for which H(s x) has integer coefficients. Then
    c(k, r) = [x^r] H(s x)^k is a nonnegative integer, and a(k, r) = c(k, r) / (s^r k!).

    Each row is packed into the one integer sum of c(k, r) 2^(width k) (Kronecker substitution), so
    that GMP adds a whole row at once. It unpacks correctly if every c(k, r) < 2^width. That holds
    because `width` is the length of the largest sum of a row, and no c(k, r) is negative.
    """
    terms = [(1 << g, weight) for g, weight in enumerate(weights[: n.bit_length()]) if weight]
    scale = mpz(1)
    for size, weight in terms:
        scale *= (weight * scale**size).denominator
    integer_terms = [(size, (weight * scale**size).numerator) for size, weight in terms]
    width = max(_packed_rows(integer_terms, n, 0)).bit_length()  # width 0 gives the sums

    def reduced(r: int, packed: mpz) -> list[ReducedFraction]:
        row = _over_factorials(unpack(packed, width), scale**r, 0)
        return row + [_ZERO] * (r + 1 - len(row))

    return (
        partial(reduced, r, packed)
        for r, packed in enumerate(_packed_rows(integer_terms, n, width))
    )


def _packed_rows(terms: list[tuple[int, mpz]], n: int, width: int) -> Iterator[mpz]:
    """Yield the sum over k of y^k [x^r] H^k at y = 2^width, for r = 0..n.

    H is the sum of weight x^size over `terms`, whose sizes are rising powers of 2. The results are
    the coefficients T_r of 1 / (1 - y H), so T_0 = 1 and T_r = y (the sum of weight T_(r-size)).
    """
    rows = {0: mpz(1)}
    yield rows[0]
    for r in range(1, n + 1):
        total = mpz(0)
        for size, weight in terms:
            if size <= r:
                total += weight * rows[r - size]
                # The next size is at least double, so T_(r-size) is not needed before r + size.
                if size == terms[-1][0] or r + size > n:
                    del rows[r - size]
        rows[r] = total << width
        yield rows[r]


def _over_factorials(numerators: list[mpz], denominator: mpz, start: int) -> list[ReducedFraction]:
    """Return numerators[k] / (denominator (start + 1) ... (start + k)), in lowest terms."""
    row = []
    for factor, numerator in enumerate(numerators, start + 1):
        if numerator:
            common = gcd(numerator, denominator)
            row.append((divexact(numerator, common), divexact(denominator, common)))
        else:
            row.append(_ZERO)
        denominator *= factor
    return row
