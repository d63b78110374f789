"""The value of a form where it is 0/0, by exact Laurent series. `limit` takes minutes for that."""

from dataclasses import dataclass
from functools import cache, reduce
from operator import add, mul

import sympy

_MOST_TERMS = 512


class _NoSeries(Exception):
    """A part of the form has a branch point there, or two arguments that vary."""


@dataclass(frozen=True)
class _Series:
    """The sum of terms[j] eps^(first + j), with nothing known past the last term."""

    first: int
    terms: tuple[sympy.Expr, ...]

    def __getitem__(self, power: int) -> sympy.Expr:
        return self.terms[power - self.first] if power >= self.first else sympy.S.Zero

    @property
    def end(self) -> int:
        return self.first + len(self.terms)

    def __add__(self, other: "_Series") -> "_Series":
        powers = range(min(self.first, other.first), min(self.end, other.end))
        return _Series(powers.start, tuple(self[j] + other[j] for j in powers))

    def __mul__(self, other: "_Series") -> "_Series":
        few, many = sorted((self.terms, other.terms), key=lambda terms: sum(map(bool, terms)))
        present = [(i, term) for i, term in enumerate(few) if term]
        terms = (
            _multiplied_out(sympy.Add(*(term * many[n - i] for i, term in present if i <= n)))
            for n in range(min(len(few), len(many)))
        )
        return _Series(self.first + other.first, tuple(terms))

    def __pow__(self, power: int) -> "_Series":
        """By Miller's recurrence. The first term must not be 0."""
        a, b = self.terms, [term**power for term in self.terms[:1]]
        for n in range(1, len(a)):
            parts = ((power * j - n + j) * a[j] * b[n - j] for j in range(1, n + 1) if a[j])
            b.append(_multiplied_out(sympy.Add(*parts) / (n * a[0])))
        return _Series(self.first * power, tuple(b))

    def stripped(self) -> "_Series":
        """Without the zeros in front."""
        zeros = next((j for j, term in enumerate(self.terms) if term and sympy.cancel(term)), None)
        if zeros is None:
            return _Series(self.end, ())
        return _Series(self.first + zeros, self.terms[zeros:])


def value_at(form: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr:
    """The limit of the form as the symbol tends to the point; zoo at a pole, and nan if unknown."""
    length = 4
    try:
        while length <= _MOST_TERMS and point.is_finite is not False:
            series = _expanded(form, symbol, point, length)
            if series.end > 0:
                below = _Series(series.first, series.terms[: max(0, -series.first)])
                return sympy.zoo if below.stripped().terms else series[0]
            length = max(length + 1, min(length + 1 - series.end, _MOST_TERMS))
    except _NoSeries:
        pass
    try:
        return sympy.limit(form, symbol, point)
    except NotImplementedError:
        return sympy.nan


def _expanded(form: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, length: int) -> _Series:
    def padded(*terms: sympy.Expr) -> _Series:
        return _Series(0, (*terms, *[sympy.S.Zero] * (length - len(terms))))

    def composed(function: sympy.Expr, u: sympy.Symbol, inner: _Series) -> _Series:
        inner = inner.stripped() if inner.first < 0 else inner
        if inner.end < 1:  # more terms are needed
            return _Series(0, ())
        if inner.first < 0:
            raise _NoSeries
        step = _Series(1, tuple(inner[j] for j in range(1, inner.end)))
        total, power = padded(), padded(sympy.S.One)
        for j in range(inner.end):
            value = without_trivial_series(function.subs(u, inner[0]))
            if value.has(sympy.nan, sympy.zoo, sympy.oo):
                raise _NoSeries
            total, power = total + power * padded(value), power * step
            function = function.diff(u) / (j + 1)
        return _Series(0, tuple(total[j] for j in range(min(total.end, inner.end))))

    @cache
    def series(part: sympy.Expr) -> _Series:
        if not part.has(symbol):
            return padded(part)
        if part == symbol:
            return padded(point, sympy.S.One)
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(series, part.args))
        varying = [argument for argument in part.args if argument.has(symbol)]
        if len(varying) > 1 or not isinstance(varying[0], sympy.Expr):
            raise _NoSeries
        u, inner = sympy.Dummy(), series(varying[0])
        if part.is_Pow and part.exp.is_Integer:
            return inner.stripped() ** int(part.exp)
        function = part.func(*(u if argument.has(symbol) else argument for argument in part.args))
        return composed(function, u, inner)

    return series(form)


def without_trivial_series(form: sympy.Expr) -> sympy.Expr:
    """Sympy leaves a `hyper` at 0 as it is, and that of Lea-Coulson's H at 1."""
    known = {}
    for series in form.atoms(sympy.hyper):
        if series.argument == 0:
            known[series] = sympy.S.One
        elif series.argument == 1 and series.ap == (1, 1) and (series.bq[0] - 2).is_positive:
            known[series] = (series.bq[0] - 1) / (series.bq[0] - 2)
    return form.xreplace(known)


def _multiplied_out(term: sympy.Expr) -> sympy.Expr:
    return term if term.is_Atom else sympy.expand_mul(term)
