"""Coefficients at one m, each from a contour that is planned for it. Needs m > 0."""

from functools import lru_cache

from flint import acb, arb

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track
from ldexact.kernels.contour.exponent import Exponent, Integrand, at_one
from ldexact.kernels.contour.exponential_sums import exponential_sums
from ldexact.kernels.contour.planning import plan
from ldexact.kernels.contour.rule import Path, rule_for

_MAX_RUN_WORK = 400_000  # nodes times bits, from which a series costs less for each term


def coefficient(
    exponent: Exponent, r: int, m: arb, bits: int, cumulative: bool = False, order: int = 0
) -> list[arb] | None:
    """[x^r] of the first `order` <= 2 derivatives of exp(-Phi) in a factor on psi(1) - psi, at 1.

    With `cumulative`, of those over 1 - x. None if no contour reaches about `bits` bits, which
    happens when r is not far above `bits`. The cost is O(bits) values of psi.
    """
    path = plan(exponent, r, r, m, bits, right_of_zero=cumulative)
    return None if path is None else integrals(exponent, path, r, m, cumulative, order)


def tails(exponent: Exponent, r: int, m: arb, bits: int, order: int = 0) -> list[arb] | None:
    """What `coefficient` gives, summed past x^r, if a contour passes left of the pole of f / z."""
    path = plan(exponent, r, r, m, bits) if exponent.function.gap() > 0 else None
    with working_precision(path.bits if path else bits):
        if path is None or not path.outer.z() < 0:
            return None
        return [-value for value in integrals(exponent, path, r, m, True, order)]


def coefficients(exponent: Exponent, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
    """[x^r] exp(-Phi) for r = first..last from one contour, or None if none serves them cheaply.

    Each node's term is a geometric sequence in r, so the cost for each r does not grow with r.
    """
    path = plan(exponent, first, last, m, bits)
    if path is None or path.used * path.bits > _MAX_RUN_WORK:
        return None
    with working_precision(path.bits + 16):
        rule, f = rule_for(exponent.function, path), Integrand(exponent, m.mid(), path.bits)
        # With the fall that the origin brings taken out, the bound is convex in r: its ends decide.
        fall = -(-arb(float(path.inner.origin))).log1p()
        error = rule.error(f, first, False).max(
            rule.error(f, last, False) * (fall * (first - last)).exp()
        )
        if not error.is_finite():
            return None
        terms = [
            (
                f.log_factor(node.psi).exp() * node.weight_for(first, False, f.drift),
                node.log_power - fall,
            )
            for node in rule.nodes
        ]
        spread = plus_or_minus(error)
        sums = [total + spread for total in exponential_sums(terms, last + 1 - first, error)]
        if not fall.is_zero():
            sums = [total * (fall * k).exp() for k, total in enumerate(sums)]
        return over_ball(sums, f, m, error * (fall * (last - first)).exp())


def integrals(
    exponent: Exponent, path: Path, r: int, m: arb, cumulative: bool, order: int
) -> list[arb]:
    """What `coefficient` gives, along this path."""
    with working_precision(path.bits):
        rule, alpha = rule_for(exponent.function, path), at_one(exponent.function, path.bits)
        f = Integrand(exponent, m.mid(), path.bits)  # cancellation would magnify m's radius
        sums = [acb(0)] * (order + 1)
        weights = _weights(exponent, path, r, cumulative)
        for node, weight in zip(track(rule.nodes, "contour"), weights, strict=True):
            term = f.log_factor(node.psi).exp() * weight
            sums[0] += term
            for j in range(1, order + 1):
                term *= alpha - node.psi if f.is_plain else (alpha - node.psi) / f.damping(node.psi)
                sums[j] += term
        error, growth = rule.error(f, r, cumulative), rule.growth(f, r, alpha)
        values = [
            (f.m**j * total.real + plus_or_minus(error * growth**j))
            * (1 + f.dispersion if j == 2 else 1)
            for j, total in enumerate(sums)
        ]
        return over_ball(values, f, m, error)


def over_ball(values: list[arb], f: Integrand, m: arb, negligible: arb) -> list[arb]:
    """Widen values at m's midpoint to hold them for all of m.

    Each is a sum over k of Pr(K = k) times at most 1 + k^2. The chances up to k = degree move by a
    bounded factor, and the other terms add up to about `negligible`.
    """
    if m.is_exact():
        return values
    mean = (at_one(f.function, f.bits) * m).upper()
    spread = 1 + f.dispersion * mean
    degree = 3 * mean + 3 * spread * ((-negligible.log()).max(0) + 3 * (mean + spread).log() + 24)
    rest = (degree * degree + 1) * ((mean - 0.4 * degree) / spread).exp()
    factor = plus_or_minus((degree + mean) * m.rad() / m.lower()).exp()
    return [value * factor + plus_or_minus(rest * (1 + factor)) for value in values]


@lru_cache(maxsize=64)
def _weights(exponent: Exponent, path: Path, r: int, cumulative: bool) -> list[acb]:
    drift = accurate_ball(exponent.drift)
    return [
        node.weight_for(r, cumulative, drift) for node in rule_for(exponent.function, path).nodes
    ]
