"""Haldane's sum over generations: the sum of (1 - q) q^g C_g, where C_(g+1) = t + (1 - t) C_g^2.

C_g generates the size of a Galton-Watson process after g generations, in which a cell dies with
probability t < 1/2 and otherwise divides. C_0 is the argument, such as 1 - e + e x for a plating e.
Inside the unit disc, C_g tends to the extinction probability d = t / (1 - t).

`weighted_iterates` takes the sum in balls, as a series up to x^n. Its errors are bounded in the
norm |C|, the sum of the absolute values of the coefficients up to x^n. That norm bounds each
coefficient, and |A B| <= |A| |B|. See "The sum over generations" in docs/derivations/haldane.md.

The other functions give exact iterates, and Taylor coefficients on the unit circle. For those see
"Haldane" in docs/derivations/moments.md.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly
from sympy.polys.ring_series import rs_square
from sympy.polys.rings import ring

from ldexact.balls.conversions import log2_size
from ldexact.common.errors import LimitError
from ldexact.common.progress import progress
from ldexact.kernels.series.trimming import negligible_ends
from ldexact.tuning import clone_sizes as tuning

MAX_STEPS = 200_000  # generations; reached only when t is within about 10^-4 of 1/2


def weighted_iterates(
    start: Any, t: arb, q: arb, terms: int | None, n: int, tolerance: arb
) -> tuple[Any, arb]:
    """Return the sum over g < `terms` (all g if None) up to x^n, and a bound on its error's norm.

    `start` is C_0, a real or complex polynomial of norm at most 1, so that every |C_g| <= 1. This
    needs 0 <= t < 1/2 and 0 < q < 1. The sum ends at generation g in one of three ways:

    - The weight q^g that is left is below the tolerance. It bounds the rest.
    - |C_g - d| is below the tolerance and below 1 - d, from where it only shrinks: a generation
      multiplies it by at most 2 t + (1 - t) |C_g - d| < 1. The rest is d times its weight, to
      within q^g |C_g - d|.
    - |C_g - d| < (1 - d) / 2, and `_rest_as_power_series` gives the rest. A finite sum is then
      taken as infinite, which adds at most q^terms.

    The error is near `tolerance`, times 2^g for the g generations that it takes to pass x^n.
    """
    extinction = t / (1 - t)
    total, error = type(start)([]), arb(0)
    clone, clone_error = start.truncate(n + 1), arb(0)  # |C_g - clone| <= clone_error
    weight, beyond = arb(1), arb(0) if terms is None else q**terms
    log_tolerance, log_ratios = float(tolerance.log()), []
    with progress("generations", expected_generations(1 - abs(start[0]), t, terms, n)) as advance:
        for g in range(MAX_STEPS):
            if g == terms:
                return total, error
            if weight < tolerance:
                return total, error + weight
            distance = _norm(clone - extinction) + clone_error
            if distance < tolerance and distance < 1 - extinction:
                return total + (weight - beyond) * extinction, error + weight * distance
            ratio = distance / (1 - extinction)
            if beyond < tolerance and ratio < 0.5:
                log_ratios.append(float(ratio.upper().log()))
                if degree := tuning.closing_degree(log_tolerance, log_ratios):
                    rest, bound = _rest_as_power_series(clone, clone_error, t, q, n, max(1, degree))
                    return total + rest * weight, error + bound * weight + beyond
            total += clone * ((1 - q) * weight)
            error += clone_error * (1 - q) * weight
            clone, clone_error = _next_iterate(clone, clone_error, t, n, tolerance)
            weight *= q
            advance(1)
    raise too_many_generations(t)


def expected_generations(e: arb, t: arb, terms: int | None, n: int) -> int:
    """Estimate the generations that a sum takes, for its progress bar.

    It ends soon after a clone, of which the part e is plated, has outgrown n colonies.
    """
    doublings = n.bit_length() + max(0, -log2_size(e)) + 4
    estimate = float(doublings / (2 * (1 - t)).log_base(2))
    return min(math.ceil(estimate) if 0 < estimate < MAX_STEPS else MAX_STEPS, terms or MAX_STEPS)


def too_many_generations(t: arb) -> LimitError:
    """Return the refusal of a sum that has not ended after MAX_STEPS generations."""
    return LimitError(f"death this near 1/2 needs over {MAX_STEPS:,} generations; got {float(t)}")


def _norm(poly: Any) -> arb:
    return sum(map(abs, poly.coeffs()), arb(0))


def _next_iterate(clone: Any, error: arb, t: arb, n: int, tolerance: arb) -> tuple[Any, arb]:
    """Return C_(g+1) and a bound on its error's norm, from the same for C_g.

    Negligible coefficients may first be dropped from both ends, which adds their norm to the error.
    If C_g = P + E with |E| <= error, then |C_g^2 - P^2| <= (2 |P| + error) error.
    """
    shift = 0
    if tuning.prefers_trimming(clone.length()):
        values = clone.coeffs()
        shift, stop, dropped = negligible_ends(values, tolerance / max(1, len(values)))
        clone, error = type(clone)(values[shift:stop]), error + dropped
    if not error.is_zero():
        error = ((1 - t) * (2 * _norm(clone) + error) * error).upper()
    clone = clone.truncate(max(0, n + 1 - 2 * shift))
    return (clone * clone).left_shift(2 * shift).truncate(n + 1) * (1 - t) + t, error


def _rest_as_power_series(
    clone: Any, error: arb, t: arb, q: arb, n: int, degree: int
) -> tuple[Any, arb]:
    """Return the infinite sum from C_0 = clone, and a bound on its error's norm.

    The sum is d + Phi(D), where D = C_0 - d and Phi(D) = (1 - q) D + q Phi(2 t D + (1 - t) D^2).
    That equation gives Phi's coefficients in turn. They are nonnegative, and Phi(1 - d) = 1 - d.
    So if theta = (|D| + error) / (1 - d) is below 1/2, as it must be, the terms past D^degree add
    at most theta^(degree+1). Also Phi' <= 1 there, since j theta^(j-1) <= 1, so an error in D is
    not enlarged.
    """
    extinction = t / (1 - t)
    mapped = arb_poly([0, 2 * t, 1 - t])
    right_side, power, coefficients = arb_poly([0, 1 - q]), arb_poly([1]), []
    for j in range(1, degree + 1):
        coefficients.append(right_side[j] / (1 - q * (2 * t) ** j))
        power = (power * mapped).truncate(degree + 1)
        right_side += power * (q * coefficients[-1])
    offset, total = clone - extinction, type(clone)([])
    for coefficient in reversed(coefficients):
        total = ((total + coefficient) * offset).truncate(n + 1)
    theta = (_norm(offset) + error) / (1 - extinction)
    return total + extinction, theta.upper() ** (degree + 1) + error


def exact_iterates(e: sympy.Expr, t: sympy.Expr, terms: int, n: int) -> Iterator[list[sympy.Expr]]:
    """Yield the exact coefficients up to x^n of each C_g with g < terms, for C_0 = 1 - e + e x."""
    field, (e, t) = sympy.construct_domain([e, t], field=True)
    polynomials, x = ring([sympy.Dummy()], field)
    clone = polynomials(1 - e) + x * e
    for g in range(terms):
        clone = rs_square(clone, x, n + 1) * (1 - t) + t if g else clone
        yield [field.to_sympy(clone.get((k,), field.zero)) for k in range(n + 1)]


def partial_sums(z: acb, k: int, t: arb, q: arb) -> Iterator[acb]:
    """Yield the kth Taylor coefficient at C_0 = z of the sums over g < 1, g < 2 and so on."""
    clone, weight, total = acb_poly([z, 1]), 1 - q, acb(0)
    while True:
        total += clone[k] * weight
        yield total
        clone, weight = (clone * clone).truncate(k + 1) * (1 - t) + t, weight * q


def coefficient_at_one(k: int, t: sympy.Expr, q: sympy.Expr, terms: int | None) -> sympy.Expr:
    """Return the exact coefficient of (C_0 - 1)^k in the sum over g < `terms`, for k >= 1.

    In each C_g it is a polynomial in (2 - 2t)^g, so the sum is one of geometric series. With
    `terms` None the sum is infinite, and the result holds only if q (2 - 2t)^k < 1.
    """
    polynomial = _in_mean_size(k, t)
    return (1 - q) * sympy.Add(
        *(
            polynomial.ring.domain.to_sympy(value) * _geometric_sum(q * (2 - 2 * t) ** j, terms)
            for (j,), value in polynomial.terms()
        )
    )


def _geometric_sum(ratio: sympy.Expr, terms: int | None) -> sympy.Expr:
    if terms is None:
        return 1 / (1 - ratio)
    return sympy.Integer(terms) if ratio == 1 else (1 - ratio**terms) / (1 - ratio)


@lru_cache(maxsize=256)
def _in_mean_size(k: int, t: sympy.Expr) -> Any:
    """Return P_k, the coefficient of (C_0 - 1)^k in C_g, as a polynomial in y = (2 - 2t)^g.

    With a = 2 - 2t, P_1 = y. For k > 1, P_k(1) = 0, and P_k(a y) - a P_k(y) is a / 2 times the sum
    of P_i P_(k-i) over 0 < i < k. That is solved one power of y at a time.
    """
    field, (growth,) = sympy.construct_domain([2 - 2 * t], field=True)
    _, y = ring([sympy.Symbol("_y")], field)
    if k == 1:
        return y
    square: Any = sum(_in_mean_size(i, t) * _in_mean_size(k - i, t) for i in range(1, k))
    return sum(
        (y**j - y) * (coefficient / (2 * growth ** (j - 1) - 2))
        for (j,), coefficient in square.terms()
    )
