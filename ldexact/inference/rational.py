"""The likelihood as exp(-rate m) times a polynomial in fractions, where it is one."""

import functools
from collections.abc import Callable
from itertools import dropwhile
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_poly

from ldexact.balls.conversions import up_to
from ldexact.common.errors import InputError, LimitError
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.inference.cultures import Cultures
from ldexact.laws.law import Law
from ldexact.laws.polynomials import limits, routes

MAX_EXACT_TOTAL = 5000


@functools.lru_cache(maxsize=2)  # a comparison has two groups
def rational_likelihood(cultures: Cultures) -> tuple[list[fmpq], fmpq]:
    """(f, rate), with L proportional to exp(-rate m) times the sum of f_k m^k."""
    if cultures.censored:
        raise InputError("exact moments need counts that are not censored; use mean and sd")
    if (total := sum(outcome.r for outcome in cultures.outcomes)) > MAX_EXACT_TOTAL:
        raise LimitError(
            f"exact moments need counts that add to at most {MAX_EXACT_TOTAL:,}; got {total:,}"
        )
    if not cultures.models[0].rep.number.is_poisson:
        raise _not_fractions()
    rate = sum(fraction(model.alpha * size) * n.total() for model, size, n in cultures.strata)
    product, row = fmpq_poly([1]), functools.cache(_row)
    for model, size, outcomes in cultures.strata:
        for outcome, times in outcomes.items():
            q = sum((row(model.rep, r) for r in range(outcome.low, outcome.r + 1)), fmpq_poly())
            product *= q(fmpq_poly([0, fraction(size)])) ** times
    return product.numer().coeffs(), rate


def rational_slope(cultures: Cultures) -> tuple[fmpq_poly, fmpq_poly] | None:
    """L and its derivative in m, over the same positive factor, if both are then in fractions."""
    try:
        coefficients, rate = rational_likelihood(cultures)
    except InputError:
        return None
    polynomial = fmpq_poly(coefficients)
    return polynomial, polynomial.derivative() - polynomial * rate


def sign_up_to(polynomial: fmpq_poly | arb_poly, end: arb) -> int:
    """The sign that it is proven to have on (0, end], or 0."""
    terms = list(dropwhile(arb.is_zero, map(arb, polynomial.coeffs())))
    value = arb_poly(terms)(up_to(end))  # over a positive power
    return int(value > 0) - int(value < 0)


def _row(law: Law, r: int) -> fmpq_poly:
    """q_r without the factor exp(-background). It may be past the limit on r for tables."""
    clones, first = law.clones, r if law.background == 0 else 0
    if clones.rational_rows(1) is not None:
        route: Callable[[int, int], Any] = routes.by_kernel(clones.rational_rows)
    else:
        h = [to_sympy(fraction(value)) for value in clones.exact_h(r)]
        limits.check_sizes(r, h, symbolic=False)
        route = routes.in_rationals(h, None)
    total, mean = fmpq_poly(), fraction(law.background)
    for j, row in enumerate(route(first, r), first):  # Horner's rule for the background's colonies
        total = total * mean / (r + 1 - j) + fmpq_poly([fmpq(*map(int, c)) for c in row])
    return total


def fraction(value: sympy.Expr) -> fmpq:
    """A value that has to be rational."""
    if not value.is_Rational:
        raise _not_fractions()
    return to_fmpq(value)


def _not_fractions() -> InputError:
    return InputError("the moments are not fractions for this model or prior; use mean and sd")
