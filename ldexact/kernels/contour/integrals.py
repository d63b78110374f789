"""Coefficients of exp(-Phi(1 - x)) at one m, by the midpoint rule along a given path.

Let R have that generating function, and let K be the number of its terms, as in integrand.py. The
moments of an event are the means of 1, K and K (K - 1) over it, as far as `order` <= 2. The first
is the event's probability. The jth is the integral of f times (m (psi(1) - psi) / (1 + d m psi))^j,
with a further factor 1 + d for j = 2.

Each public function returns None if the path does not meet the conditions of the error bound.
Otherwise its balls hold the true values for every m in the ball `m`. How narrow they are depends on
the path. The cost is one value of psi for each node that is used.
"""

from functools import lru_cache

from flint import acb, arb

from ldexact.balls.conversions import from_rational, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track
from ldexact.kernels.contour.exponential_sums import exponential_sums
from ldexact.kernels.contour.integrand import (
    ContourIntegrand,
    ContourVertex,
    LaplaceExponent,
    position,
    psi_at_one,
)
from ldexact.kernels.contour.rule import ContourPath, MidpointRule, is_well_formed, midpoint_rule


def coefficient(
    exponent: LaplaceExponent, path: ContourPath, r: int, m: arb, order: int
) -> list[arb] | None:
    """Return the moments of the event R = r."""
    return _moments(exponent, path, r, m, order, side=0)


def partial_sum(
    exponent: LaplaceExponent, path: ContourPath, r: int, m: arb, order: int
) -> list[arb] | None:
    """Return the moments of the event R <= r. The path must pass to the right of z = 0.

    Dividing a generating function by z = 1 - x sums its coefficients, so the integrand is f / z.
    """
    return _moments(exponent, path, r, m, order, side=1)


def tail_sum(
    exponent: LaplaceExponent, path: ContourPath, r: int, m: arb, order: int
) -> list[arb] | None:
    """Return the moments of the event R > r. The path must pass to the left of z = 0.

    That is possible only if psi has a gap. The residue of f / z at 0 is the sum over every r, so
    moving the contour across it turns the partial sum into minus the tail, with no cancellation.
    """
    return _moments(exponent, path, r, m, order, side=-1)


def tail_bound(exponent: LaplaceExponent, r: int, m: arb, vertex: ContourVertex) -> arb:
    """Return Chernoff's upper bound on Pr(R > r), or 1 if it does not hold at this vertex.

    For x >= 1, Pr(R > r) <= E[x^R] / x^(r+1), which is f at z = 1 - x. That needs -gap < z <= 0 and
    1 + d m psi(z) > 0. See "A geometric tail with no contour" in docs/derivations/contour.md.
    """
    with working_precision(bits := 64 + 2 * r.bit_length()):  # log f is a difference of large terms
        if not -exponent.function.gap() < position(vertex) <= 0:
            return arb(1)
        log_f = ContourIntegrand(exponent, m, bits).log_at(vertex, r)
        return log_f.exp().upper() if log_f < 0 else arb(1)  # it is NaN past the zero


def _moments(
    exponent: LaplaceExponent, path: ContourPath, r: int, m: arb, order: int, side: int
) -> list[arb] | None:
    """Integrate f if `side` is 0, and otherwise `side` f / z along a path on that side of zero."""
    if not (is_well_formed(path) and m > 0):
        return None
    with working_precision(path.bits):
        rule, cumulative = midpoint_rule(exponent.function, path), side != 0
        if rule is None or (cumulative and not (side * rule.inner > 0 and side * rule.outer > 0)):
            return None
        # The sum cancels, which would magnify the radius of m. So it is taken at the midpoint.
        f = ContourIntegrand(exponent, m.mid(), path.bits)
        error = rule.error(f, r, cumulative)
        if not error.is_finite():
            return None
        alpha, sums = psi_at_one(exponent.function, path.bits), [acb(0)] * (order + 1)
        weights = _weights(exponent, rule, r, cumulative)
        for node, weight in zip(track(rule.nodes, "contour"), weights, strict=True):
            term = f.log_factor(node.psi).exp() * weight
            sums[0] += term
            for j in range(1, order + 1):
                H = alpha - node.psi
                term *= H if f.is_poisson else H / f.denominator(node.psi)
                sums[j] += term
        factor, sign = rule.factor_bound(f, r, alpha), side or 1
        values = [
            (sign * f.m**j * total.real + plus_or_minus(error * factor**j))
            * (1 + f.dispersion if j == 2 else 1)
            for j, total in enumerate(sums)
        ]
        return widen_over_m(values, f, m, error)


def coefficient_run(
    exponent: LaplaceExponent, path: ContourPath, first: int, last: int, m: arb
) -> list[arb] | None:
    """Return Pr(R = r) for r = first, ..., last, all from one path.

    Each node's term is a geometric sequence in r, so the cost for each r does not grow with r.

    Where the path's origin is negative, the probabilities fall about as (1 - origin)^-r. That
    factor is divided out, so that one absolute error suits the whole run. The logarithm of the
    error bound is convex in r, with or without any such factor, so the bound is largest at `first`
    or at `last`. See "A run of counts" in docs/derivations/contour.md.
    """
    if not (is_well_formed(path) and m > 0):
        return None
    with working_precision(path.bits + 16):  # guard bits, for the sums of geometric sequences
        rule = midpoint_rule(exponent.function, path)
        if rule is None:
            return None
        f = ContourIntegrand(exponent, m.mid(), path.bits)
        log_ratio = -(-from_rational(path.inner.origin)).log1p()
        at_first, at_last = rule.errors(f, [(first, False), (last, False)])
        error = at_first.max(at_last * (log_ratio * (first - last)).exp())
        if not error.is_finite():
            return None
        sequences = [
            (
                f.log_factor(node.psi).exp() * node.weight_for(first, False, f.background),
                node.log_power - log_ratio,
            )
            for node in rule.nodes
        ]
        radius = plus_or_minus(error)
        sums = [total + radius for total in exponential_sums(sequences, last + 1 - first, error)]
        if not log_ratio.is_zero():
            sums = [total * (log_ratio * k).exp() for k, total in enumerate(sums)]
        return widen_over_m(sums, f, m, error * (log_ratio * (last - first)).exp())


def widen_over_m(values: list[arb], f: ContourIntegrand, m: arb, negligible: arb) -> list[arb]:
    """Widen moments that hold at the midpoint of a ball m > 0, so that they hold for all of it.

    A moment is a sum of Pr(K = k) w_k, with weights 0 <= w_k <= 1 + k^2 that do not depend on m.
    Let u bound the mean of K, and let log m vary by at most eps. The derivative of log Pr(K = k) in
    log m is at most k + u in size, so each term with k <= D changes by a factor within
    exp(+-(D + u) eps). For D >= 5 (1 + d u), Chernoff's bound leaves at most

        (1 + D^2) exp((u - 0.4 D) / (1 + d u))

    for the sum of the other terms. D is at least 72 (1 + d u) here, and so large that this is below
    `negligible`. See "A ball for m" in docs/derivations/contour.md.
    """
    if m.is_exact():
        return values
    u = (psi_at_one(f.function, f.bits) * m).upper()
    scale = 1 + f.dispersion * u
    D = 3 * u + 3 * scale * ((-negligible.log()).max(0) + 3 * (u + scale).log() + 24)
    # The bound holds with log(3/2) = 0.405... for 0.4, so the float's rounding is harmless.
    rest = (D * D + 1) * ((u - 0.4 * D) / scale).exp()
    factor = plus_or_minus((D + u) * m.rad() / m.lower()).exp()
    return [value * factor + plus_or_minus(rest * (1 + factor)) for value in values]


@lru_cache(maxsize=64)
def _weights(exponent: LaplaceExponent, rule: MidpointRule, r: int, cumulative: bool) -> list[acb]:
    """Return the factor of each node's term that does not depend on m. A fit reuses them."""
    background = accurate_ball(exponent.background)
    return [node.weight_for(r, cumulative, background) for node in rule.nodes]
