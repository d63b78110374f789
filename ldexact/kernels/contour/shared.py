"""Many coefficients of exp(-Phi(1 - x)), with their derivatives in m, along one path at many m.

A node's term is the product of a factor that depends only on m and one that depends only on r. The
second kind are kept in a matrix. So a new m costs one exponential for each node and one matrix
product, and no value of psi. The error bound is that of rule.py. It is absolute, so a very small
coefficient gets no correct digit; `chernoff_bound` bounds such a one from above.

See "Many counts at many m" in docs/derivations/contour.md.
"""

from collections.abc import Sequence
from functools import lru_cache

from flint import acb, acb_mat, arb

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour.integrand import ContourIntegrand, ContourVertex, LaplaceExponent
from ldexact.kernels.contour.rule import (
    ContourPath,
    MidpointRule,
    any_length,
    is_well_formed,
    midpoint_rule,
)

CoefficientIndex = tuple[int, bool]  # r, and whether the coefficients up to x^r are summed

_MAX_KEPT_ROWS = 1024  # limits the memory of the cache


def chernoff_bound(exponent: LaplaceExponent, r: int, m: arb, log_odds: float) -> arb:
    """Return an upper bound on Pr(R <= r) that holds at m and at every larger m.

    For each x in (0, 1), Pr(R <= r) <= E[x^R] / x^r <= f(1 - x), and f falls as m grows. The point
    is z = 1 - x = 1 / (1 + exp(-log_odds)), which lies in (0, 1) for every finite `log_odds`.
    """
    bits = 64 + r.bit_length()  # log f is a difference of terms that grow with r
    f = ContourIntegrand(exponent, m, bits)
    with working_precision(bits):
        return f.log_at(ContourVertex(0, log_odds), r).exp().min(1)


class SharedContours:
    """Integrals for one Phi along any paths. It keeps the factors that do not depend on m."""

    def __init__(self, exponent: LaplaceExponent) -> None:
        self._exponent = exponent
        self._rows: dict[tuple[ContourPath, CoefficientIndex], list[list[acb]]] = {}
        self._matrix = lru_cache(maxsize=128)(self._new_matrix)

    def derivatives(
        self, path: ContourPath, indices: Sequence[CoefficientIndex], m: arb, order: int
    ) -> list[list[arb]] | None:
        """Return c, m dc/dm and m^2 d^2c/dm^2, as far as `order` <= 2, for each index.

        c is Pr(R = r), or Pr(R <= r) for an index that is summed. The jth of the three is the
        integral of f times (-m psi / (1 + d m psi))^j, with a further factor 1 + d for j = 2.

        The result is None unless the path passes to the right of z = 0 and meets the conditions of
        `midpoint_rule`. Its balls are not finite where those of `MidpointRule.errors` fail.
        """
        if not is_well_formed(path):
            return None
        with working_precision(path.bits):
            rule = midpoint_rule(self._exponent.function, path)
            if rule is None or not rule.inner > 0:
                return None
            f = ContourIntegrand(self._exponent, m, path.bits)
            if f.is_poisson:  # the powers of psi do not depend on m, and are in the matrix
                minus_m = -m
                columns = acb_mat([[(node.psi * minus_m).exp()] for node in rule.nodes])
            else:
                columns = acb_mat([_factors(f, node.psi)[: order + 1] for node in rule.nodes])
            sums = iter((self._matrix(rule, tuple(indices), order) * columns).entries())
            scales = (1, -m, m * m * (1 + f.dispersion))[: order + 1]
            bound = rule.factor_bound(f, min(indices)[0], arb(0))
            error_scales = (1, bound, bound * bound * (1 + f.dispersion))
            return [
                [
                    next(sums).real * scale + plus_or_minus(error * error_scale)
                    for scale, error_scale in zip(scales, error_scales, strict=False)
                ]
                for error in rule.errors(f, indices)
            ]

    def _new_matrix(
        self, rule: MidpointRule, indices: tuple[CoefficientIndex, ...], order: int
    ) -> acb_mat:
        """Return the rows of all the indices, with one column for each node that is used."""
        rows = (row for index in indices for row in self._rows_for(rule, index)[: order + 1])
        return acb_mat([row[: rule.path.used] for row in rows])

    def _rows_for(self, rule: MidpointRule, index: CoefficientIndex) -> list[list[acb]]:
        """Return a row of `weight_for` at each node; if d = 0, also its products by psi and psi^2.

        Paths that differ only in length share their rows, which are extended as needed.
        """
        if len(self._rows) > _MAX_KEPT_ROWS:
            self._rows.clear()
        powers = 1 if self._exponent.dispersion else 3
        rows = self._rows.setdefault((any_length(rule.path), index), [[] for _ in range(powers)])
        background = accurate_ball(self._exponent.background)
        for row in rows:  # Ctrl-C can leave the first rows a term ahead
            del row[len(rows[-1]) :]
        for node in rule.nodes[len(rows[0]) :]:
            term = node.weight_for(*index, background)
            for row in rows:
                row.append(term)
                term *= node.psi
        return rows


def _factors(f: ContourIntegrand, psi: acb) -> list[acb]:
    """Return exp(b z - Phi) times (psi / (1 + d m psi))^j at a node, for j = 0, 1 and 2."""
    term, ratio = f.log_factor(psi).exp(), psi / f.denominator(psi)
    return [term, term * ratio, term * ratio * ratio]
