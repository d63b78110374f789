"""An integrand f(s, x) as a power series in x, built from scalars by a few operations.

The operations are sums, products, natural powers, and (1 + z)^p, exp(z) and log(1 + z) of a series
z with no constant term. Every division by a function of s is inside a scalar. So each coefficient
of f is a polynomial in the scalars, and is analytic wherever they all are. With each scalar
replaced by a bound on its modulus and each sign by +, the same operations give a majorant: a series
whose coefficients bound those of f. See "Normal form" in docs/derivations/integrals.md.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from typing import Literal

import sympy
from flint import arb, arb_series, ctx

from ldexact.common.errors import InputError, ProofError
from ldexact.symbolic.integrals.scalars import least
from ldexact.symbolic.series.structure import degree_bound
from ldexact.symbolic.signs import sign_of
from ldexact.symbolic.symbols import x

_MAX_COLLECTED = 16  # the highest degree of a polynomial whose like terms are collected
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True)
class SeriesForm:
    """One operation of the normal form, with its operands.

    | kind | Value |
    |---|---|
    | polynomial | the sum of scalars[j] x^j |
    | sum, product | that of the operands |
    | power | the operand to the natural power scalars[0] |
    | binomial, exp, log | (1 + z)^scalars[0], exp(z), log(1 + z) |

    Here z is the operand without its constant term.
    """

    kind: Literal["polynomial", "sum", "product", "power", "binomial", "exp", "log"]
    scalars: tuple[sympy.Expr, ...] = ()
    operands: tuple["SeriesForm", ...] = ()

    def all_scalars(self) -> Iterator[sympy.Expr]:
        yield from self.scalars
        for operand in self.operands:
            yield from operand.all_scalars()

    def at(self, point: sympy.Expr) -> sympy.Expr:
        """Return the value at x = point, as a scalar. A power of 0 is taken to be 0."""
        if self.kind == "polynomial":
            return sympy.Add(*(c * point**j for j, c in enumerate(self.scalars)))
        values = [operand.at(point) for operand in self.operands]
        if self.kind in ("sum", "product"):
            return sympy.Add(*values) if self.kind == "sum" else sympy.Mul(*values)
        if self.kind == "power":
            return values[0] ** self.scalars[0]
        z = values[0] - self.operands[0].at(_ZERO)
        if self.kind == "exp":
            return sympy.exp(z)
        base = as_one_fraction(1 + z)
        if self.kind == "log":
            return sympy.log(base)
        return _ZERO if base == 0 and not self.scalars[0].is_number else base ** self.scalars[0]

    def series(self, values: Mapping[sympy.Expr, arb], majorant: bool = False) -> arb_series:
        """Return `ctx.cap` coefficients, given the scalars' values.

        For a `majorant`, the values are upper bounds on the scalars' moduli.
        """
        if self.kind == "polynomial":
            return arb_series([values[c] for c in self.scalars])
        first, *others = (operand.series(values, majorant) for operand in self.operands)
        if self.kind in ("sum", "product"):
            return sum(others, first) if self.kind == "sum" else math.prod(others, start=first)
        if self.kind == "power":
            vanishes = self.scalars[0] >= ctx.cap and first[0] == 0
            return arb_series([]) if vanishes else first ** int(self.scalars[0])
        z = arb_series([0, *first.coeffs()[1:]])
        if self.kind == "exp":
            return z.exp()
        if self.kind == "log":
            return -(1 - z).log() if majorant else (1 + z).log()
        base, exponent = 1 - z if majorant else 1 + z, values[self.scalars[0]]
        if self.scalars[0] == -1:
            return base.inv()
        return base ** (-exponent if majorant else exponent)

    def decay_rate(self, rates: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr | None:
        """Return a lower bound on the total rate of each monomial in the scalars, or None.

        `rates` gives each scalar's rate of decay. A scalar that grows inside a function would
        occur to every power, so then there is no bound.
        """
        if self.kind == "polynomial":
            return least([rates[c] for c in self.scalars if c != 0])
        found = [r for operand in self.operands if (r := operand.decay_rate(rates)) is not None]
        if len(found) < len(self.operands):
            return None
        if self.kind in ("sum", "product"):
            return least(found) if self.kind == "sum" else sympy.Add(*found)
        if self.kind == "power":
            return found[0] * self.scalars[0]
        inner = least([*found, *(rates[p] for p in self.scalars)])
        return _ZERO if inner is sympy.oo or sign_of(inner) in (0, 1) else None


def as_one_fraction(scalar: sympy.Expr) -> sympy.Expr:
    """Return a scalar over one denominator, with the terms of its numerator cancelled."""
    if not scalar.is_Add:
        return scalar
    numerator, denominator = scalar.as_numer_denom()
    return sympy.expand_mul(numerator) / denominator


@lru_cache(maxsize=256)
def normal_form(f: sympy.Expr) -> SeriesForm:
    """Return the normal form of a formula in x, or refuse one that has none."""
    if (coefficients := _collected(f)) is not None:
        return _polynomial(*coefficients)
    if f.is_Add:
        return _sum(*map(normal_form, f.args))
    scale, varying = f.as_independent(x, as_Add=False)
    if scale != 1:
        return _scaled(scale, normal_form(varying))
    if f.is_rational_function(x):
        numerator, denominator = f.as_numer_denom()
        above, below = _collected(numerator), _collected(denominator)
        if above and below and len(above) <= len(below) == 2:
            return _linear_fraction(above, below)
        factors = sympy.Mul.make_args(numerator / denominator)
        return _product(*map(_of_factor, factors))
    return _product(*map(_of_factor, sympy.Mul.make_args(f)))


def _of_factor(f: sympy.Expr) -> SeriesForm:
    """Return the normal form of anything but a product."""
    if f.is_Add or _collected(f) is not None:
        return normal_form(f)
    if isinstance(f, sympy.exp) or (f.is_Pow and f.exp.has(x)):
        inner = normal_form(f.exp if isinstance(f, sympy.exp) else f.exp * sympy.log(f.base))
        constant = inner.at(_ZERO)
        if inner.kind == "polynomial":
            inner = _polynomial(_ZERO, *inner.scalars[1:])
        return _product(_polynomial(sympy.exp(constant)), SeriesForm("exp", (), (inner,)))
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return SeriesForm("power", (f.exp,), (normal_form(f.base),))
    if f.is_Pow:
        constant, z = _relative(f.base)
        return _product(_polynomial(constant**f.exp), SeriesForm("binomial", (f.exp,), (z,)))
    if isinstance(f, sympy.log):
        constant, z = _relative(f.args[0])
        return _sum(_polynomial(sympy.log(constant)), SeriesForm("log", (), (z,)))
    if isinstance(f, sympy.sinh | sympy.cosh | sympy.tanh):
        return normal_form(f.rewrite(sympy.exp))
    raise ProofError(
        f"no proven bound is known for {f.func.__name__} of x inside an Integral:"
        " write the integrand with arithmetic, powers, exp and log of x"
    )


def _relative(base: sympy.Expr) -> tuple[sympy.Expr, SeriesForm]:
    """Return c and z such that the base is c (1 + z), but for the constant term of z."""
    if (coefficients := _collected(base)) is not None:
        return _relative_polynomial(coefficients)
    form = normal_form(base)
    constant = _nonzero(form.at(_ZERO))
    return constant, _scaled(1 / constant, form)


def _relative_polynomial(coefficients: list[sympy.Expr]) -> tuple[sympy.Expr, SeriesForm]:
    """Return `_relative` of a polynomial.

    A ratio such as -t / (1 + t) becomes 1 / (1 + t) - 1, which wide balls bound far better.
    """
    constant, *others = map(sympy.expand_mul, coefficients)
    ratios = [c / _nonzero(constant) for c in others]
    if len(others) == 1:
        ratios = [
            min((constant + others[0]) / constant - 1, *ratios, key=lambda r: r.count(sympy.Symbol))
        ]
    return constant, _polynomial(_ZERO, *ratios)


def _linear_fraction(above: list[sympy.Expr], below: list[sympy.Expr]) -> SeriesForm:
    """Return (a + b x) / (c + d x) as a / c + (b c - a d) x / (c^2 (1 + z)), so nothing cancels."""
    a, b = [*above, _ZERO][:2]
    c, z = _relative_polynomial(below)
    first = b / c if a == 0 else sympy.expand_mul(b * c - a * below[1]) / c**2
    geometric = _product(_polynomial(_ZERO, first), SeriesForm("binomial", (-_ONE,), (z,)))
    return _sum(_polynomial(a / c), geometric)


def _nonzero(constant: sympy.Expr) -> sympy.Expr:
    if as_one_fraction(constant) == 0:
        raise InputError(
            "the integrand of an Integral needs a power series in x, and none was found: a"
            " denominator, a logarithm's argument or the base of a power that is not a fixed"
            " natural number is 0 at x = 0. Cancel any factor x, and write clones of fixed sizes"
            " as a Sum or a Schedule"
        )
    return constant


def _collected(f: sympy.Expr) -> list[sympy.Expr] | None:
    """Return the coefficients of a short polynomial in x, and None for any other formula."""
    degree = degree_bound(f)
    if degree is None or degree > _MAX_COLLECTED:
        return None
    found = [f.xreplace({x: _ZERO})]
    for j in range(1, degree + 1):
        f = f.diff(x) / j
        found.append(f.xreplace({x: _ZERO}))
    return found


def _polynomial(*coefficients: sympy.Expr) -> SeriesForm:
    return SeriesForm("polynomial", coefficients)


def _sum(*terms: SeriesForm) -> SeriesForm:
    """Return a sum with its polynomials added up, so that what cancels adds nothing to a bound."""
    flat = [part for term in terms for part in (term.operands if term.kind == "sum" else [term])]
    rows = [term.scalars for term in flat if term.kind == "polynomial"] or [(_ZERO,)]
    columns = (sympy.Add(*column) for column in zip_longest(*rows, fillvalue=_ZERO))
    polynomial = _polynomial(*(_ZERO if as_one_fraction(c) == 0 else c for c in columns))
    return SeriesForm("sum", (), (polynomial, *(t for t in flat if t.kind != "polynomial")))


def _scaled(scale: sympy.Expr, form: SeriesForm) -> SeriesForm:
    """Return a form times a scalar, which goes into a polynomial of it if there is one."""
    if form.kind == "polynomial":
        return _polynomial(*(scale * c for c in form.scalars))
    if form.kind == "sum":
        return _sum(*(_scaled(scale, term) for term in form.operands))
    if form.kind == "product":
        return _product(_scaled(scale, form.operands[0]), *form.operands[1:])
    return _product(_polynomial(scale), form)


def _product(*factors: SeriesForm) -> SeriesForm:
    return factors[0] if len(factors) == 1 else SeriesForm("product", (), factors)
