"""Bartlett's law where cells die. Its Riccati equation becomes the hypergeometric equation.

Let nu = mu / s, beta = (1 - mu) / s, tau = 1 - 1 / y, and D = u d/du. With k_1 = rho nu and
k_2 = -rho (1 - mu),

    g_1(u) = u^k_1 2F1(k_1, k_1 + rho (1 - nu); 1 + k_1 - k_2; u tau),    and g_2 likewise,
    f(u) = Dg_2(1) g_1(u) - Dg_1(1) g_2(u),        F = 1 + Df(a) / (rho beta f(a)).

These are expanded in x with no truncation error. They cancel by a few bits for each power, which a
higher precision makes up for. See "With death" in docs/derivations/stochastic-growth.md.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.conversions import padded, plus_or_minus
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.laws.bartlett.culture import FixedTimeCulture
from ldexact.laws.generating_function_law import accurate_series
from ldexact.symbolic.limits.guarded import hyper
from ldexact.symbolic.powers import power
from ldexact.symbolic.series.gauss_equation import gauss_series
from ldexact.symbolic.signs import is_zero

# The parameters (A, B, C) of a solution u^A 2F1(A, B; C; u tau).
Triple = tuple[sympy.Expr, sympy.Expr, sympy.Expr]


def reciprocal(culture: FixedTimeCulture, z: sympy.Expr) -> sympy.Expr | None:
    """Return 1 / F at x = z. There is no formula if mu = 1 or k_1 - k_2 is an integer."""
    if is_zero(culture.mu - 1) or sympy.expand(_triples(culture)[0][2]).is_integer:
        return None
    tau = 1 - 1 / culture.y(z)

    def solution(triple: Triple, u: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        k, b, c = triple
        g, raised = (power(u, k) * hyper([k + j, b], [c], u * tau) for j in (0, 1))
        return g, k * raised

    above, below = _fraction(culture, solution, lambda value: value)
    return below / above


def pmf_balls(culture: FixedTimeCulture, n: int) -> list[arb]:
    """Return balls that contain Pr(R = r) for r = 0..n, where 0 < mu <= 1.

    Where the formula may be singular, it is used at a slightly smaller m. Two lines that differ
    by delta in mu can be coupled so that they differ only if some division mutates in just one. A
    founder's line has under 1 / (s phi) divisions of non-mutants on average. So no coefficient of F
    moves by more than delta / (s phi), which is the change in m over N.
    """
    founders = int(culture.founders)
    with working_precision(ctx.prec + founders.bit_length(), terms=n + 2):
        shift = culture.m / 4**ctx.prec if _may_be_singular(culture) else sympy.S.Zero
        near = culture._replace(m=culture.m - shift)
        error = plus_or_minus(to_ball(shift / founders))

        def compute() -> list[arb]:
            solution = partial(_solution_series, near.y(sympy.S.Zero), n + 1)
            above, below = _fraction(near, solution, to_ball)
            if not abs(below[0]) > 0:
                raise Imprecise
            return padded(above / below, n + 1)

        found = accurate_series(compute, ctx.prec, "Bartlett's law", n)
        return _power([term + error for term in found], founders)


def _triples(culture: FixedTimeCulture) -> list[Triple]:
    """Return the parameters of g_1 and g_2."""
    mu, rho, nu = culture.mu, culture.rho, culture.mu / culture.s
    roots = rho * nu, rho * (mu - 1)
    return [(k, k + rho * (1 - nu), 1 + k - other) for k, other in (roots, roots[::-1])]


def _differences(triple: Triple) -> dict[str, sympy.Expr]:
    """Return the numbers that Arb's 2F1 must be told are integers, if they are, by its keywords."""
    a, b, c = triple
    return {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}


def _may_be_singular(culture: FixedTimeCulture) -> bool:
    """Return whether mu, k_1 - k_2, or a difference that is no plain fraction may be an integer."""
    triple = _triples(culture)[0]
    unseen = [value for value in _differences(triple).values() if not value.is_Rational]
    return any(to_ball(value).contains_integer() for value in (culture.mu, triple[2], *unseen))


def _fraction(
    culture: FixedTimeCulture,
    solution: Callable[[Triple, sympy.Expr], tuple[Any, Any]],
    number: Callable[[sympy.Expr], Any],
) -> tuple[Any, Any]:
    """Return F's numerator and denominator, as formulas or as series.

    `solution` gives g(u) and Dg(u), and `number` gives a constant, in that form.
    """
    triples = _triples(culture)
    first, second = (solution(triple, sympy.S.One)[1] for triple in triples)
    (g_1, dg_1), (g_2, dg_2) = (solution(triple, culture.a) for triple in triples)
    scale = number(culture.rho * (1 - culture.mu) / culture.s)
    below = (second * g_1 - first * g_2) * scale
    return below + second * dg_1 - first * dg_2, below


def _solution_series(
    exact_y_0: sympy.Expr, terms: int, triple: Triple, u: sympy.Expr
) -> tuple[arb_series, arb_series]:
    """Return the series in x of a solution g(u) and of Dg(u), with `terms` terms each.

    With y_0 = e / s, the argument u tau is z_0 - (u / y_0) x / (1 - x), where z_0 < 1. D acts on a
    function of it as (1 - x) (1 - y) d/dx.
    """
    k, b, c, y_0, u_ball = map(to_ball, (*triple, exact_y_0, u))
    z_0, step = arb(0) if is_zero(exact_y_0 - 1) else u_ball * (1 - 1 / y_0), -u_ball / y_0
    flags = {name: bool(value.is_Integer) for name, value in _differences(triple).items()}
    value, raised = (u_ball**k * z_0.hypgeom_2f1(k + j, b + j, c + j, **flags) for j in (0, 1))
    first, below = [value, k * b / c * raised * step], arb_poly([1, -1])
    g = arb_poly(gauss_series([k, b, c], arb_poly([z_0, step - z_0]), below, first, terms + 1))
    dg = k * g + below * arb_poly([1 - y_0, y_0]) * g.derivative()
    return arb_series(padded(g, terms), prec=terms), arb_series(padded(dg, terms), prec=terms)


def _power(coefficients: list[arb], exponent: int) -> list[arb]:
    """Return a power of a series by repeated squaring, which subtracts nothing."""
    length = len(coefficients)
    result = base = arb_poly(coefficients)
    for bit in f"{exponent:b}"[1:]:
        result = (result * result).truncate(length)
        if bit == "1":
            result = (result * base).truncate(length)
    return padded(result, length)
