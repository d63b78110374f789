"""Truncated Laurent series whose coefficients are sympy expressions.

FLINT has no series over such coefficients, and sympy's `series` is slow and at times wrong. The
operations here are the schoolbook recurrences, which take O(n^2) products for n terms. They have
the names of those of FLINT's series, so that one algorithm can run on either kind.
"""

from collections.abc import Callable, Iterable

import sympy

from ldexact.common.errors import LimitError, brief

MAX_EXACT_POWER = 10**6  # a higher power of a fraction has millions of digits


class LaurentSeries:
    """c_first t^first + ... + c_(end - 1) t^(end - 1) + O(t^end), in a variable t.

    `coefficients` start with c_first. Any that are missing before `end` are 0, and any from `end`
    on are dropped. Each operation returns as many terms as its operands determine.
    """

    def __init__(self, coefficients: Iterable[sympy.Expr], end: int, first: int = 0) -> None:
        self.first, self.end = first, end
        self._terms = list(coefficients)[: end - first]
        while self._terms and self._terms[-1] == 0:
            self._terms.pop()

    def coeffs(self) -> list[sympy.Expr]:
        """Return the coefficients from c_first to the last that is not 0."""
        return list(self._terms)

    def length(self) -> int:
        """Return the length of `coeffs()`."""
        return len(self._terms)

    @property
    def known(self) -> int:
        """The number of coefficients that are known, from c_first on."""
        return self.end - self.first

    def __getitem__(self, power: int) -> sympy.Expr:
        """Return the coefficient of t^power, for a power below `end`."""
        j = power - self.first
        return self._terms[j] if 0 <= j < len(self._terms) else sympy.S.Zero

    def without_leading_zeros(self, is_zero: Callable[[sympy.Expr], bool]) -> "LaurentSeries":
        """Return the same series, starting at the first coefficient that fails `is_zero`.

        If there is none, the result is O(t^end), with no known coefficient.
        """
        zeros = next((j for j, c in enumerate(self._terms) if not is_zero(c)), self.known)
        return LaurentSeries(self._terms[zeros:], self.end, self.first + zeros)

    def __add__(self, other: "LaurentSeries") -> "LaurentSeries":
        powers = range(min(self.first, other.first), min(self.end, other.end))
        return LaurentSeries((self[j] + other[j] for j in powers), powers.stop, powers.start)

    def __mul__(self, other: "LaurentSeries") -> "LaurentSeries":
        sparse, dense = sorted((self, other), key=lambda series: sum(map(bool, series.coeffs())))
        present = [(i, c) for i, c in enumerate(sparse.coeffs()) if c != 0]
        first, known = self.first + other.first, min(self.known, other.known)
        terms = (
            _dot((c, dense[dense.first + k - i]) for i, c in present if i <= k)
            for k in range(min(known, self.length() + other.length() - 1))
        )
        return LaurentSeries(terms, first + known, first)

    def __truediv__(self, other: "LaurentSeries") -> "LaurentSeries":
        """Return the quotient, by long division. The divisor's c_first must not be 0."""
        first, known = self.first - other.first, min(self.known, other.known)
        divisor, result = other.coeffs(), list[sympy.Expr]()
        for k in range(known):
            earlier = _dot((c, result[k - i]) for i, c in enumerate(divisor[1 : k + 1], 1))
            result.append(_dot([(self[self.first + k] - earlier, 1 / other[other.first])]))
        return LaurentSeries(result, first + known, first)

    def power(self, s: sympy.Expr) -> "LaurentSeries":
        """Return the power s. c_first must not be 0, and s must be an integer unless first = 0.

        This is J. C. P. Miller's recurrence: P = f^s obeys f P' = s f' P, and so
        k f_0 P_k is the sum of ((s + 1) i - k) f_i P_(k-i) over 1 <= i <= k.
        """
        f = self._terms
        result = [exact_power(f[0], s)]
        for k in range(1, self.known):
            steps = enumerate(f[1 : k + 1], 1)
            total = _dot((c * ((s + 1) * i - k), result[k - i]) for i, c in steps if c != 0)
            result.append(_dot([(total, 1 / f[0] / k)]))
        first = int(self.first * s)
        return LaurentSeries(result, first + self.known, first)

    # The remaining operations are for power series, which have first = 0.

    def __call__(self, inner: "LaurentSeries") -> "LaurentSeries":
        """Return the composition with a series whose constant term is 0, by Horner's rule."""
        result = LaurentSeries([], self.end)
        for coefficient in reversed(self._terms):
            result = result * inner + LaurentSeries([coefficient], self.end)
        return result

    def integral(self) -> "LaurentSeries":
        """Return the integral from 0, to the same order."""
        terms = (c / (k + 1) for k, c in enumerate(self._terms))
        return LaurentSeries([sympy.S.Zero, *terms], self.end)

    def exp(self) -> "LaurentSeries":
        """Return E = exp(f), from E' = f' E: k E_k is the sum of i f_i E_(k-i)."""
        result = [sympy.exp(self[0])]
        for k in range(1, self.end):
            steps = enumerate(self._terms[1 : k + 1], 1)
            result.append(_dot((c * sympy.Rational(i, k), result[k - i]) for i, c in steps))
        return LaurentSeries(result, self.end)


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
