"""The rate of growth as an algebraic number, and the sizes of clones as finite sums."""

from functools import lru_cache
from itertools import takewhile
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq_poly, fmpz_poly

from ldexact.balls.evaluate import proven_float
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.laws.bellman_harris.steps import Steps, unit_root
from ldexact.symbolic.forms.closed_form import power

MAX_DEGREE = 256  # of a polynomial whose roots are isolated, in about a second
_MAX_WORK = 1 << 36  # bit operations, for the exact sizes

_Y = sympy.Dummy("y", dummy_index=0)  # no symbol of the user's can be mistaken for it


class UnitRoot(sympy.CRootOf):  # type: ignore[misc]
    """The only positive root of an irreducible polynomial, below 1. It evaluates by balls."""

    __slots__ = ()
    is_positive = is_real = True

    def __new__(cls, polynomial: Any, index: Any, **options: Any) -> "UnitRoot":
        return cls._new(sympy.PurePoly(polynomial, _Y), int(index))  # type: ignore[no-any-return]

    def enclosure(self, bits: int) -> arb:
        """For `to_ball`."""
        return unit_root(arb_poly(list(map(int, reversed(self.poly.all_coeffs())))))

    def _eval_evalf(self, prec: int, **options: Any) -> sympy.Expr | None:
        return proven_float(self.enclosure, prec, 1 << 16)

    def _eval_is_imaginary(self) -> bool:
        return False

    def _shown(self, printer: Any) -> str:
        return str(printer._print(self.poly.as_expr(sympy.Symbol("y"))))

    def _sympystr(self, printer: Any) -> str:
        return f"CRootOf({self._shown(printer)}, {self.index})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{CRootOf}}\left({self._shown(printer)}, {self.index}\right)"


@lru_cache(maxsize=64)
def step_ratio(steps: Steps, t: sympy.Rational) -> sympy.Expr:
    """q, the root in (0, 1) of 2 (1 - t) phi(q) = 1, which has no other positive root."""
    _, factors = (steps.polynomial * to_fmpq(2 - 2 * t) - 1).numer().factor()
    least: fmpz_poly = next(factor for factor, _ in factors if factor(0) * factor(1) < 0)
    polynomial = sympy.Poly(list(map(int, reversed(least.coeffs()))), _Y)
    if least.degree() == 1:
        return -polynomial.nth(0) / polynomial.nth(1)
    with working_precision(53):  # a real root comes with an imaginary part of exactly zero
        real = sum(root.imag.is_zero() for root, _ in least.complex_roots())
    return UnitRoot(polynomial, real - 1)


def age_ratio(steps: Steps, t: sympy.Rational, fitness: sympy.Expr) -> sympy.Expr:
    """w = q^(1 / fitness)."""
    return power(step_ratio(steps, t), 1 / fitness)


def in_reach(steps: Steps, n: int) -> bool:
    """Whether the sizes up to n are short enough to write out."""
    ages, length = steps.longest * n.bit_length(), n * n * steps.total.bit_length()
    return steps.longest <= MAX_DEGREE and ages * (len(steps.weights) + 32) * length <= _MAX_WORK


def sizes(steps: Steps, w: sympy.Expr, wanted: range) -> list[sympy.Expr]:
    """h_k with no death and no plating, for k >= 1. Old clones have all outgrown k."""
    clones = _young_clones(steps, wanted[-1]) if wanted else []
    powers = [w**age for age in range(len(clones))]
    return [
        (1 - w) * sympy.Add(*(to_sympy(c[k]) * p for c, p in zip(clones, powers, strict=True)))
        for k in wanted
    ]


def _young_clones(steps: Steps, n: int) -> list[fmpq_poly]:
    ages = steps.clones(fmpq_poly([0, 1]), lambda clone: clone.mul_low(clone, n + 1))
    return list(takewhile(lambda clone: not clone.is_zero(), (clone for clone, _ in ages)))


def mean_size(steps: Steps, t: sympy.Rational, fitness: sympy.Expr) -> sympy.Expr:
    """Before plating, for a fitness below 1."""
    w = age_ratio(steps, t, fitness)
    phi = sympy.Add(*(to_sympy(chance) * w**s for s, chance in steps.chances.items()))
    return (1 - phi) / (1 - 2 * (1 - t) * phi)
