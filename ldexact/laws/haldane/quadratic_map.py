"""The series sum over g of (1 - q) q^g C_g, where C_(g+1) = t + (1 - t) C_g^2, in balls.

Errors are bounded in the norm |C| = sum of the sizes of the coefficients kept, which a product
cannot exceed. docs/derivations/haldane.md has the derivation.
"""

import math
from collections.abc import Iterator
from typing import Any

import sympy
from flint import arb, arb_poly
from sympy.polys.ring_series import rs_square
from sympy.polys.rings import ring

from ldexact.common.errors import LimitError
from ldexact.common.progress import progress
from ldexact.kernels.series.trimming import TRIM_FROM, negligible_ends

MAX_STEPS = 200_000  # reached only when t is within about 10^-4 of 1/2


def exact_iterates(e: sympy.Expr, t: sympy.Expr, terms: int, n: int) -> Iterator[list[sympy.Expr]]:
    """The coefficients up to x^n of each C_g with g < `terms`, exactly, from C_0 = 1 - e + e x."""
    field, (e, t) = sympy.construct_domain([e, t], field=True)
    polynomials, x = ring([sympy.Dummy()], field)
    clone = polynomials(1 - e) + x * e
    for g in range(terms):
        clone = rs_square(clone, x, n + 1) * (1 - t) + t if g else clone
        yield [field.to_sympy(clone.get((k,), field.zero)) for k in range(n + 1)]


def weighted_iterates(
    start: Any, t: arb, q: arb, terms: int | None, n: int, tolerance: arb
) -> tuple[Any, arb]:
    """The sum over g < `terms` (all g if None) up to x^n, and a bound on each coefficient's error.

    `start` is C_0, a real or complex polynomial of norm at most 1. Needs 0 <= t < 1/2, 0 < q < 1.
    The error is near `tolerance`, times 2^g for the g steps that it takes to pass x^n.
    """
    kind = type(start)
    fixed = t / (1 - t)  # every C_g tends to it
    total, error = kind([]), arb(0)
    clone, missing = start.truncate(n + 1), arb(0)  # C_g is `clone`, to within `missing`
    weight, beyond = arb(1), arb(0) if terms is None else q**terms
    needed = math.inf
    with progress("generations", terms) as advance:
        for g in range(MAX_STEPS):
            if g == terms:
                return total, error
            if weight < tolerance:
                return total, error + weight
            distance = _norm(clone - fixed) + missing
            if distance < tolerance and distance < 1 - fixed:  # and it only shrinks from here
                return total + (weight - beyond) * fixed, error + weight * distance
            share = distance / (1 - fixed)
            if beyond < tolerance and share < 0.5:
                before, needed = needed, float(tolerance.log() / share.upper().log())
                if before - needed < 1:  # one more step would save less than it costs
                    rest, rest_error = _near_fixed_point(clone, missing, t, q, n, math.ceil(needed))
                    return total + rest * weight, error + rest_error * weight + beyond
            total += clone * ((1 - q) * weight)
            error += missing * (1 - q) * weight
            clone, missing = _step(clone, missing, t, n, tolerance)
            weight *= q
            advance(1)
    raise too_many_steps(t)


def too_many_steps(t: arb) -> LimitError:
    """The refusal of a sum that has not ended after MAX_STEPS generations."""
    return LimitError(f"death this near 1/2 needs over {MAX_STEPS:,} generations; got {float(t)}")


def _norm(poly: Any) -> arb:
    return sum(map(abs, poly.coeffs()), arb(0))


def _step(clone: Any, missing: arb, t: arb, n: int, tolerance: arb) -> tuple[Any, arb]:
    """C_(g+1) from C_g, each with what is missing from it."""
    shift = 0
    if clone.length() > TRIM_FROM:
        values = clone.coeffs()
        shift, stop, dropped = negligible_ends(values, tolerance / len(values))
        clone, missing = type(clone)(values[shift:stop]), missing + dropped
    if not missing.is_zero():
        missing = ((1 - t) * (2 * _norm(clone) + missing) * missing).upper()
    clone = clone.truncate(max(0, n + 1 - 2 * shift))
    return (clone * clone).left_shift(2 * shift).truncate(n + 1) * (1 - t) + t, missing


def _near_fixed_point(
    clone: Any, missing: arb, t: arb, q: arb, n: int, degree: int
) -> tuple[Any, arb]:
    """The whole sum from C_0 = clone, as a power series Phi in D = C_0 - fixed.

    Phi(D) = (1 - q) D + q Phi(2 t D + (1 - t) D^2) has nonnegative coefficients, and
    Phi(1 - fixed) = 1 - fixed, which bounds both its tail and its slope.
    """
    fixed = t / (1 - t)
    mapped = arb_poly([0, 2 * t, 1 - t])
    known, power, coefficients = arb_poly([0, 1 - q]), arb_poly([1]), []
    for j in range(1, degree + 1):
        coefficients.append(known[j] / (1 - q * (2 * t) ** j))
        power = (power * mapped).truncate(degree + 1)
        known += power * (q * coefficients[-1])
    offset, total = clone - fixed, type(clone)([])
    for coefficient in reversed(coefficients):
        total = ((total + coefficient) * offset).truncate(n + 1)
    share = (_norm(offset) + missing) / (1 - fixed)  # below 1/2, where j share^(j-1) <= 1
    return total + fixed, share.upper() ** (degree + 1) + missing
