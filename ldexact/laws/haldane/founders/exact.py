"""Exact polynomials in mu, and the series of G and of its logarithm."""

import math
from operator import mul
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, arb_series, ctx, fmpz, fmpz_poly

from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track
from ldexact.laws.haldane.founders.tree import Tree

_MU = fmpz_poly([0, 1])


def ways(tree: Tree, r: int) -> fmpz_poly:
    """Pr(R = r) over (1 - mu)^(divisions - r). It counts the sets of mutations by their size."""
    before = [fmpz_poly([1])]
    for level in track(range(tree.levels(r))[::-1], "generations"):
        trials, most = tree.dividing(level), r >> level
        after = [fmpz_poly() for _ in range(most + 1)]
        for a, polynomial in enumerate(before[: trials + 1]):
            choices = fmpz(1)
            for k in range(min(trials - a, most - 2 * a) + 1):
                if level or 2 * a + k == r:
                    after[2 * a + k] += (polynomial * choices).left_shift(k)
                choices = choices * (trials - a - k) // (k + 1)
        before = after
    return before[r]


def cumulants(tree: Tree, n: int) -> list[fmpz_poly]:
    """The first n cumulants of R, from the moments of one founder's mutants."""
    moments = [fmpz_poly([1])] + [fmpz_poly()] * n
    for level in range(tree.generations):
        daughter = [(1 - _MU) * value + _MU * 2 ** (level * i) for i, value in enumerate(moments)]
        moments = [
            sum(math.comb(i, j) * moments[j] * daughter[i - j] for j in range(i + 1))
            for i in range(n + 1)
        ]
    found: list[fmpz_poly] = []
    for i in range(n):
        mixed = (math.comb(i, j) * found[j] * moments[i - j] for j in range(i))
        found.append(moments[i + 1] - sum(mixed))
    return [tree.founders * value for value in found]


def falling_moment(tree: Tree, n: int) -> fmpz_poly:
    """The mean of R (R - 1) ... (R - n + 1)."""
    kappa, moments, falling = cumulants(tree, n), [fmpz_poly([1])], fmpz_poly([1])
    for i in range(n):
        moments.append(sum(math.comb(i, j) * kappa[j] * moments[i - j] for j in range(i + 1)))
        falling *= fmpz_poly([-i, 1])
    return sum(map(mul, falling.coeffs(), moments))


def log_series(tree: Tree, mu: arb, n: int) -> list[arb]:
    """log G up to x^n, for mu < 1. Its coefficients have both signs."""
    levels, log_rest = tree.levels(n), (-mu).log1p()
    f = arb_poly([1])  # F_j over its constant term
    for level in range(levels):
        mutant = arb_poly([mu * (-log_rest * 2**level).exp()]).left_shift(2**level)
        f = (f * (f + mutant)).truncate(n + 1)
    with working_precision(ctx.prec, terms=n + 1):
        series = arb_series(f, prec=n + 1).log() * (tree.cells >> levels)
        return [log_rest * tree.divisions, *padded(series, n + 1)[1:]]


def taylor(tree: Tree, z: acb, mu: acb, k: int, j: int) -> acb:
    """The coefficient of u^k v^j in G at z + u and mu + v."""

    def times(a: list[Any], b: list[Any]) -> list[Any]:
        terms = (sum(map(mul, a, b[s::-1]), acb_poly([])) for s in range(j + 1))
        return [term.truncate(k + 1) for term in terms]

    one = [acb_poly([1])] + [acb_poly([])] * j
    f, clone = one, acb_poly([z, 1])
    for _ in range(tree.generations):
        gain = [clone - f[0], *(-term for term in f[1:])]
        daughter = [f[s] + gain[s] * mu + (gain[s - 1] if s else 0) for s in range(j + 1)]
        f, clone = times(f, daughter), (clone * clone).truncate(k + 1)
    total = one
    for bit in bin(tree.founders)[2:]:
        total = times(times(total, total), f if bit == "1" else one)
    return total[j][k]
