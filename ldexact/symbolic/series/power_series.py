"""Truncated power series whose coefficients are sympy expressions.

FLINT has no series over such coefficients, and sympy's `series` is slow and at times wrong. The
operations here are the schoolbook recurrences, which take O(n^2) products for n terms. They have
the names of those of FLINT's series, so that one algorithm can run on either kind.

`limits.log_power` is more general, but takes O(n^3) products for a quotient, a power or an
exponential, and a user's H may need thousands of terms.
"""

from collections.abc import Iterable

import sympy

from ldexact.common.errors import LimitError, brief

MAX_EXACT_POWER = 10**6  # a higher power of a fraction has millions of digits


class ExactPowerSeries:
    """c_0 + c_1 t + ... + c_(end - 1) t^(end - 1) + O(t^end), in a variable t.

    Coefficients that are missing before `end` are 0, and any from `end` on are dropped. The
    operands of an operation have the same `end`.
    """

    def __init__(self, coefficients: Iterable[sympy.Expr], end: int) -> None:
        self.end, self._terms = end, list(coefficients)[:end]
        while self._terms and self._terms[-1] == 0:
            self._terms.pop()

    def coeffs(self) -> list[sympy.Expr]:
        """Return the coefficients up to the last that is not 0."""
        return list(self._terms)

    def length(self) -> int:
        """Return the length of `coeffs()`."""
        return len(self._terms)

    def __getitem__(self, power: int) -> sympy.Expr:
        return self._terms[power] if power < len(self._terms) else sympy.S.Zero

    def __add__(self, other: "ExactPowerSeries") -> "ExactPowerSeries":
        return ExactPowerSeries((self[j] + other[j] for j in range(self.end)), self.end)

    def __mul__(self, other: "ExactPowerSeries") -> "ExactPowerSeries":
        sparse, dense = sorted((self, other), key=lambda series: sum(map(bool, series.coeffs())))
        present = [(i, c) for i, c in enumerate(sparse.coeffs()) if c != 0]
        terms = (
            _dot((c, dense[k - i]) for i, c in present if i <= k)
            for k in range(min(self.end, self.length() + other.length() - 1))
        )
        return ExactPowerSeries(terms, self.end)

    def __truediv__(self, other: "ExactPowerSeries") -> "ExactPowerSeries":
        """Return the quotient, by long division. The divisor's c_0 must not be 0."""
        divisor, result = other.coeffs(), list[sympy.Expr]()
        for k in range(self.end):
            earlier = _dot((c, result[k - i]) for i, c in enumerate(divisor[1 : k + 1], 1))
            result.append(_dot([(self[k] - earlier, 1 / other[0])]))
        return ExactPowerSeries(result, self.end)

    def power(self, s: sympy.Expr) -> "ExactPowerSeries":
        """Return the power s, which must be a positive integer below `end` if c_0 is 0.

        With the series written as t^n f, where f_0 is not 0, this is J. C. P. Miller's recurrence:
        P = f^s obeys f P' = s f' P, and so k f_0 P_k is the sum of ((s + 1) i - k) f_i P_(k-i)
        over 1 <= i <= k.
        """
        if not self._terms:
            return self
        n = next(j for j, c in enumerate(self._terms) if c != 0)
        f, zeros = self._terms[n:], int(n * s)
        result = [exact_power(f[0], s)]
        for k in range(1, self.end - zeros):
            steps = enumerate(f[1 : k + 1], 1)
            total = _dot((c * ((s + 1) * i - k), result[k - i]) for i, c in steps if c != 0)
            result.append(_dot([(total, 1 / f[0] / k)]))
        return ExactPowerSeries([sympy.S.Zero] * min(zeros, self.end) + result, self.end)

    def __call__(self, inner: "ExactPowerSeries") -> "ExactPowerSeries":
        """Return the composition with a series whose constant term is 0, by Horner's rule."""
        result = ExactPowerSeries([], self.end)
        for coefficient in reversed(self._terms):
            result = result * inner + ExactPowerSeries([coefficient], self.end)
        return result

    def integral(self) -> "ExactPowerSeries":
        """Return the integral from 0, to the same order."""
        terms = (c / (k + 1) for k, c in enumerate(self._terms))
        return ExactPowerSeries([sympy.S.Zero, *terms], self.end)

    def exp(self) -> "ExactPowerSeries":
        """Return E = exp(f), from E' = f' E: k E_k is the sum of i f_i E_(k-i)."""
        result = [sympy.exp(self[0])]
        for k in range(1, self.end):
            steps = enumerate(self._terms[1 : k + 1], 1)
            result.append(_dot((c * sympy.Rational(i, k), result[k - i]) for i, c in steps))
        return ExactPowerSeries(result, self.end)


def exact_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return base^exponent, or raise LimitError if that would be too long to write."""
    if exponent.is_Rational and abs(exponent) > MAX_EXACT_POWER and base not in (0, 1, -1):
        raise LimitError(
            f"exact values need exponents of at most {MAX_EXACT_POWER:,}; got {brief(exponent)}"
        )
    return base**exponent


def _dot(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> sympy.Expr:
    """Return the sum of the pairs' products, multiplied out so that like terms merge."""
    terms = sympy.Add.make_args
    return sympy.Add(*(s * t for a, b in pairs for s in terms(a) for t in terms(b)))
