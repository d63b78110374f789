"""Exact values under the Bellman-Harris model: q as an algebraic number, the h_k, and the mean.

The symbols are those of the package's docstring. Without death or plating, a clone at least doubles
in each longest lifetime, so only finitely many ages add to an h_k. It is then a polynomial in w.
See "The model" in docs/derivations/lifetimes.md.
"""

from functools import cache, lru_cache
from itertools import takewhile
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq_poly, fmpz_poly

from ldexact.balls.evaluate import proven_float
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw, unit_root
from ldexact.symbolic.powers import power
from ldexact.symbolic.typesetting import AuthorsLatexPrinter, letter, with_definitions

MAX_DEGREE = 256  # of a polynomial whose roots are isolated, in about a second
_MAX_WORK = 1 << 36  # bit operations, for the exact sizes

_Y = sympy.Dummy("y", dummy_index=0)  # no symbol of the user's can be mistaken for it


@cache
def _example_polynomial() -> sympy.Poly:
    """Return a polynomial of the class and variable that CRootOf needs in this version of sympy."""
    return sympy.CRootOf(_Y**3 + _Y - 1, 0).poly


class UnitRoot(sympy.CRootOf):  # type: ignore[misc]
    """The only positive root of an irreducible polynomial, where that root is below 1.

    It prints as a CRootOf, but evaluates in balls, and skips sympy's slow isolation of all roots.
    """

    __slots__ = ()
    is_positive = is_real = True

    def __new__(cls, polynomial: Any, index: Any, **options: Any) -> "UnitRoot":
        # CRootOf's own constructor would factor the polynomial again, and may rescale the root.
        self: UnitRoot = sympy.Expr.__new__(cls)
        example = _example_polynomial()
        self.poly = type(example)(sympy.Poly(polynomial).all_coeffs(), example.gen)
        self.index = int(index)
        return self

    def enclosure(self, bits: int) -> arb:
        """Return a ball that contains the root. `to_ball` calls this."""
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
        """Our own printer writes a letter, since a formula may have the root many times."""
        if isinstance(printer, AuthorsLatexPrinter):
            name = letter(printer, "Y", self)
            terms = printer._print(self.poly.as_expr(sympy.Symbol("y"))).replace("y", name)
            return with_definitions(printer, name, [rf"{terms} = 0, \quad 0 < {name} < 1"])
        return rf"\operatorname{{CRootOf}}\left({self._shown(printer)}, {self.index}\right)"


@lru_cache(maxsize=64)
def step_ratio(lifetimes: LifetimeLaw, t: sympy.Rational) -> sympy.Expr:
    """Return q, the root in (0, 1) of 2 (1 - t) phi(q) = 1, for a rational t.

    The equation has no other positive root. So q's minimal polynomial is the one irreducible factor
    that changes sign on [0, 1], and q is the last of that factor's real roots.
    """
    _, factors = (lifetimes.generating_function * to_fmpq(2 - 2 * t) - 1).numer().factor()
    minimal: fmpz_poly = next(factor for factor, _ in factors if factor(0) * factor(1) < 0)
    polynomial = sympy.Poly(list(map(int, reversed(minimal.coeffs()))), _Y)
    if minimal.degree() == 1:
        return -polynomial.nth(0) / polynomial.nth(1)
    with working_precision(53):  # a real root comes with an imaginary part of exactly zero
        real = sum(root.imag.is_zero() for root, _ in minimal.complex_roots())
    return UnitRoot(polynomial, real - 1)


def age_ratio(lifetimes: LifetimeLaw, t: sympy.Rational, fitness: sympy.Expr) -> sympy.Expr:
    """Return w = q^(1 / fitness)."""
    return power(step_ratio(lifetimes, t), 1 / fitness)


def in_reach(lifetimes: LifetimeLaw, n: int) -> bool:
    """Return whether h_1, ..., h_n are short enough to write out.

    The work is about the ages until a clone outgrows n, times the products at each age, times the
    bits of a series. A square counts as 32 products by a probability.
    """
    ages, length = lifetimes.longest * n.bit_length(), n * n * lifetimes.total.bit_length()
    return (
        lifetimes.longest <= MAX_DEGREE
        and ages * (len(lifetimes.weights) + 32) * length <= _MAX_WORK
    )


def sizes(lifetimes: LifetimeLaw, w: sympy.Expr, wanted: range) -> list[sympy.Expr]:
    """Return h_k for each wanted k >= 1, without death or plating."""
    clones = _young_clones(lifetimes, wanted[-1]) if wanted else []
    powers = [w**age for age in range(len(clones))]
    return [
        (1 - w) * sympy.Add(*(to_sympy(c[k]) * p for c, p in zip(clones, powers, strict=True)))
        for k in wanted
    ]


def _young_clones(lifetimes: LifetimeLaw, n: int) -> list[fmpq_poly]:
    """Return the C_j up to x^n, for the ages before every clone has over n cells."""
    ages = lifetimes.clones(fmpq_poly([0, 1]), lambda clone: clone.mul_low(clone, n + 1))
    return list(takewhile(lambda clone: not clone.is_zero(), (clone for clone, _ in ages)))


def mean_size(lifetimes: LifetimeLaw, t: sympy.Rational, fitness: sympy.Expr) -> sympy.Expr:
    """Return T'(1), the mean size of a clone before plating, for a fitness below 1."""
    w = age_ratio(lifetimes, t, fitness)
    phi = sympy.Add(*(to_sympy(p) * w**s for s, p in lifetimes.probabilities.items()))
    return (1 - phi) / (1 - 2 * (1 - t) * phi)
