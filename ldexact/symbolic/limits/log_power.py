"""Truncated series in real powers of t, whose coefficients may hold log t.

Such a series is a finite sum of c_p t^p, and a remainder of a stated order. Each operation returns
the order that its operands justify. See "Orders" in docs/derivations/expansions.md.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy
from sympy import S

from ldexact.symbolic.limits.coefficients import is_constant, is_zero
from ldexact.symbolic.limits.refusals import NoExpansionError, TooFewTermsError

MAX_SERIES_TERMS = 2000


class Size(NamedTuple):
    """A bound on a function of t. Of two sizes, the later in tuple order is the smaller bound.

    If `strict`, the function is O(t^(power + e)) for some e > 0. Otherwise it is O(t^power) times
    some power of log t.
    """

    power: sympy.Expr
    strict: bool = False

    def times(self, other: "Size") -> "Size":
        """Return the size of a product."""
        return Size(self.power + other.power, self.strict or other.strict)


EXACT = Size(S.Infinity)
BOUNDED = Size(S.Zero)  # but for logarithms


class LogPowerSeries:
    """The sum of terms[p] t^p, plus a remainder of the size `order`.

    `reach` limits the work: a product or a composition keeps only the terms whose powers are at
    most `reach` above its first. It has no bearing on whether the stated order is true.
    """

    def __init__(
        self, terms: Mapping[sympy.Expr, sympy.Expr], order: Size, reach: sympy.Expr
    ) -> None:
        is_exact = order.power is S.Infinity  # sympy compares a number with oo slowly
        kept = [p for p, c in terms.items() if c != 0 and (is_exact or Size(p) < order)]
        self.terms = {p: terms[p] for p in sorted(kept)}
        self.order, self.reach = order, reach

    @property
    def size(self) -> Size:
        """A bound on the whole series."""
        return Size(next(iter(self.terms))) if self.terms else self.order

    def constant(self, value: sympy.Expr) -> "LogPowerSeries":
        """Return a value as an exact series with the same reach."""
        return LogPowerSeries({S.Zero: sympy.sympify(value)}, EXACT, self.reach)

    def remainder(self, order: Size) -> "LogPowerSeries":
        """Return a series with the same reach, of which only the size is known."""
        return LogPowerSeries({}, order, self.reach)

    def vanishing(self) -> "LogPowerSeries":
        """Return a series of which it is known only that it is O(t^e) for some e > 0."""
        return self.remainder(Size(S.Zero, strict=True))

    def shifted(self, power: sympy.Expr) -> "LogPowerSeries":
        """Return the product with t^power."""
        terms = {p + power: c for p, c in self.terms.items()}
        return LogPowerSeries(terms, self.order.times(Size(power)), self.reach)

    def __add__(self, other: "LogPowerSeries | sympy.Expr | int") -> "LogPowerSeries":
        other = other if isinstance(other, LogPowerSeries) else self.constant(other)
        terms = dict(self.terms)
        for p, c in other.terms.items():
            terms[p] = terms.get(p, S.Zero) + c
        return LogPowerSeries(terms, min(self.order, other.order), self.reach)

    def __sub__(self, other: "LogPowerSeries | sympy.Expr | int") -> "LogPowerSeries":
        return self + other * -1

    def __mul__(self, other: "LogPowerSeries | sympy.Expr | int") -> "LogPowerSeries":
        other = other if isinstance(other, LogPowerSeries) else self.constant(other)
        order = min(self.size.times(other.order), other.size.times(self.order))
        cut = self.size.times(other.size).times(Size(self.reach, strict=True))
        end = min(order, cut)
        products: dict[sympy.Expr, list[sympy.Expr]] = {}
        for p, a in self.terms.items():
            for q, b in other.terms.items():
                if not Size(p + q) < end:
                    order = min(order, Size(p + q))
                    break
                # Multiplying out lets like terms merge.
                pairs = (r * s for r in sympy.Add.make_args(a) for s in sympy.Add.make_args(b))
                products.setdefault(p + q, []).extend(pairs)
        return LogPowerSeries({p: sympy.Add(*c) for p, c in products.items()}, order, self.reach)

    def __pow__(self, exponent: int) -> "LogPowerSeries":
        """Return a power with an integer exponent >= 0, by repeated squaring."""
        if exponent < 2:
            return self if exponent else self.constant(S.One)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def without_leading_zeros(self, up_to: sympy.Expr = S.Infinity) -> "LogPowerSeries":
        """Return the series without those first terms, of powers up to `up_to`, that are zero."""
        terms = dict(self.terms)
        for p, c in self.terms.items():
            if not (p <= up_to and is_zero(c)):
                break
            del terms[p]
        return LogPowerSeries(terms, self.order, self.reach)

    def leading_term(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Return (c, p) such that the series is asymptotic to c t^p, where c is not zero."""
        series = self.without_leading_zeros()
        if not series.terms:
            raise TooFewTermsError
        p, c = next(iter(series.terms.items()))
        if is_zero(c) is None:
            raise NoExpansionError("it could not be decided whether a leading coefficient is zero")
        return c, p

    def factored(self) -> tuple[sympy.Expr, sympy.Expr, "LogPowerSeries"]:
        """Return (c, p, step) such that the series is c t^p (1 + step), and step tends to 0."""
        c, p = self.leading_term()
        later = {q: a for q, a in self.terms.items() if q > p}
        return c, p, LogPowerSeries(later, self.order, self.reach).shifted(-p) * (1 / c)

    def centred(self) -> "tuple[sympy.Expr, LogPowerSeries] | None":
        """Return (c, step) such that the series is c + step, where step tends to 0.

        The result is None if no such c is found, as when the series is unbounded.
        """
        series = self.without_leading_zeros(up_to=S.Zero)
        if series.terms and series.size < BOUNDED:
            return None
        if series.order <= BOUNDED:
            raise TooFewTermsError
        centre = series.terms.get(S.Zero, S.Zero)
        return (centre, series - centre) if is_constant(centre) else None

    def terms_needed(self) -> int:
        """Return the number of powers 1, s, s^2, ... of this small series s that are in reach."""
        count = int(self.reach / self.size.power) + 1 if self.terms else 1
        if count > MAX_SERIES_TERMS:
            raise NoExpansionError(f"the series would need over {MAX_SERIES_TERMS:,} terms")
        return count

    def substituted_in(
        self, coefficient: "Callable[[int], sympy.Expr | LogPowerSeries]"
    ) -> "LogPowerSeries":
        """Return the sum of coefficient(j) s^j over j < n, plus O(s^n), for this series s.

        Here n is `terms_needed`. s must tend to 0, and the caller must know that the remainder is
        of that order, as it is for a convergent power series.
        """
        count = self.terms_needed()
        tail = Size(self.size.power * count, self.size.strict)
        # Terms out of reach are dropped at once, since each would be multiplied many times.
        cut = self.remainder(Size(self.reach, strict=True) if self.terms else EXACT)
        total, power = self.remainder(tail), self.constant(S.One)
        for j in range(count):
            total += power * coefficient(j)
            power = power * self + cut
        return total + cut
