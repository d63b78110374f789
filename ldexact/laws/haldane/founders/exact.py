"""The finite culture's probabilities and cumulants as polynomials in mu, and the series of G.

The symbols are those of the package's docstring. The polynomials have integer coefficients. The
series are in balls, and omit nothing. See "Exact polynomials" in docs/derivations/founders.md.
"""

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
    """Return Pr(R = r) / (1 - mu)^(divisions - r).

    Its coefficient of mu^J is the number of sets of J mutations that leave r mutants. They are
    counted level by level: `before[a]` is the same polynomial for a mutants so far.
    """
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
    """Return the first n cumulants of R, which are N times those of one founder's mutants.

    A cell's mutants are the sum of two independent parts: those of one daughter, and those of the
    other, which with probability mu is a whole clone. That gives the moments a level at a time.
    """
    moments = [fmpz_poly([1])] + [fmpz_poly()] * n
    for level in range(tree.generations):
        daughter = [(1 - _MU) * value + _MU * 2 ** (level * i) for i, value in enumerate(moments)]
        moments = [
            sum(math.comb(i, j) * moments[j] * daughter[i - j] for j in range(i + 1))
            for i in range(n + 1)
        ]
    found: list[fmpz_poly] = []  # by the usual recurrence from moments to cumulants
    for i in range(n):
        mixed = (math.comb(i, j) * found[j] * moments[i - j] for j in range(i))
        found.append(moments[i + 1] - sum(mixed))
    return [tree.founders * value for value in found]


def falling_moment(tree: Tree, n: int) -> fmpz_poly:
    """Return the factorial moment of R, the mean of R (R - 1) ... (R - n + 1)."""
    kappa, moments, falling = cumulants(tree, n), [fmpz_poly([1])], fmpz_poly([1])
    for i in range(n):
        moments.append(sum(math.comb(i, j) * kappa[j] * moments[i - j] for j in range(i + 1)))
        falling *= fmpz_poly([-i, 1])
    return sum(map(mul, falling.coeffs(), moments))


def log_series(tree: Tree, mu: arb, n: int) -> list[arb]:
    """Return the coefficients of log G up to x^n, for mu < 1. They have both signs.

    Up to x^n, each level whose clones have over n cells only squares F_j / F_j(0).
    """
    levels, log_none = tree.levels(n), (-mu).log1p()
    f = arb_poly([1])  # F_j over its constant term
    for level in range(levels):
        mutant = arb_poly([mu * (-log_none * 2**level).exp()]).left_shift(2**level)
        f = (f * (f + mutant)).truncate(n + 1)
    with working_precision(ctx.prec, terms=n + 1):
        series = arb_series(f, prec=n + 1).log() * (tree.cells >> levels)
        return [log_none * tree.divisions, *padded(series, n + 1)[1:]]


def taylor(tree: Tree, z: acb, mu: acb, k: int, j: int) -> acb:
    """Return the coefficient of u^k v^j in G at z + u and mu + v.

    A series in u and v is a list of polynomials in u, one for each power of v.
    """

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
    for bit in bin(tree.founders)[2:]:  # the Nth power, by repeated squaring
        total = times(times(total, total), f if bit == "1" else one)
    return total[j][k]
