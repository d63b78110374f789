"""The rows of power_rows.py where S = 1 and P is the Yule-Simon law, from a recurrence.

That law has p_r = rho B(r, rho + 1), with Euler's Beta function. Its generating function satisfies
x (1 - x) P' = rho (x - P). So b(k, r) = [x^r] P^k satisfies

    (r + rho k) b(k, r) = (r - 1) b(k, r - 1) + rho k b(k - 1, r - 1).

It runs in fixed point, and always rounds down. The two weights add to less than 1, so each step in
r adds at most one unit to the error. See "Rows" in docs/derivations/inference.md.
"""

from flint import arb, fmpq

from ldexact.balls.conversions import up_to
from ldexact.kernels.polynomials.power_rows import PowerRow


class YulePowers:
    """Rows of `terms` entries with `bits` binary places, for any count. It grows as needed."""

    def __init__(self, rho: fmpq, terms: int, bits: int) -> None:
        self._rho, self._unit = rho, arb(2) ** -bits
        self._table = [[1 << bits] + [0] * terms]  # b(k, r) by r, then by k <= terms

    def row(self, low: int, high: int) -> PowerRow:
        """Return the row of the event low <= sum <= high."""
        self._extend(high)
        table, unit = self._table[: high + 1], self._unit
        *sums, _ = map(sum, zip(*table[low:], strict=True))
        error = up_to((high + 1 - low) * high * unit)
        entries = [total * unit + error for total in sums[: high + 1]]
        entries[0] = arb(int(low == 0))
        if len(entries) > high:
            return PowerRow(entries, arb(0), True)
        cdf = sum(row[-1] for row in table)
        return PowerRow(entries, ((cdf + high * high) * unit).upper(), cdf == 0)

    def _extend(self, n: int) -> None:
        table, p, q = self._table, int(self._rho.p), int(self._rho.q)
        rates = range(p, p * len(table[0]), p)  # rho k q, for k >= 1
        for r in range(len(table), n + 1):
            stay, total, last = (r - 1) * q, r * q, table[-1]
            pairs = zip(rates, last[1:], last, strict=False)
            table.append([0, *[(stay * b + rate * c) // (total + rate) for rate, b, c in pairs]])
