"""Balls for the Taylor coefficients of an integral, by adaptive Gauss-Legendre quadrature.

All coefficients share the nodes, so a node costs one power series. The range is covered by
*regions*: panels, and on an unbounded stretch a tail, which is bounded and left out. Each has a
bound on its error for every coefficient, which is added to the result whatever the regions are.
Floats only decide which regions to divide and how many nodes to use, aiming at a small error
relative to each coefficient. See "Quadrature" in docs/derivations/integrals.md.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from flint import arb, arb_series, ctx

from ldexact.balls.conversions import log2_size, plus_or_minus
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError
from ldexact.kernels.quadrature import Panel, error_factor, gauss_legendre
from ldexact.symbolic.integrals.ranges import (
    MAX_PANELS,
    MAX_TAIL_START,
    NARROWEST,
    DefiniteIntegral,
    Stretch,
    stretches,
)
from ldexact.tuning import quadrature as tuning

MAX_QUADRATURE_WORK = 1 << 36  # nodes times terms times bits: some minutes

_GUARD_BITS = 32  # for the roundings in a series, and for the number of regions
_LEAST_BITS = 96  # beyond the bits of the narrowest panel
_KEPT = 4  # results for one integral


@dataclass
class _Region:
    """A panel, or the tail of a stretch beyond `panel.lower`.

    `bound` holds the bounds on the error with no nodes, and `log_bound` their binary logarithms.
    `log_goal` is the same for the error that would not matter beside a rough value of the integral.
    """

    stretch: Stretch
    panel: Panel
    is_tail: bool
    bound: arb_series
    log_bound: list[float]
    log_goal: list[float]
    may_divide: bool = True


def integral_balls(integral: DefiniteIntegral, n: int) -> list[arb]:
    """Return balls for the coefficients of x^0 to x^n, at about the working precision."""
    known = _results(integral)
    found = next((b for bits, b in known if bits >= ctx.prec and len(b) > n), None)
    if found is None:
        bits = max(-(-ctx.prec // 32) * 32, _LEAST_BITS)  # nearby precisions share a result
        with working_precision(bits + _GUARD_BITS, terms=max(n + 1, 2)):
            found = _integrate(stretches(integral), bits)
        known[:] = [(bits, found), *known[: _KEPT - 1]]
    return [+ball for ball in found[: n + 1]]


@lru_cache(maxsize=64)
def _results(integral: DefiniteIntegral) -> list[tuple[int, list[arb]]]:
    """Return the list, at first empty, in which an integral's results are kept with their bits."""
    return []


def _integrate(parts: list[Stretch], bits: int) -> list[arb]:
    plan = [(region, max(1, tuning.node_count(gain))) for region, gain in _plan(parts, bits)]
    if sum(nodes for _, nodes in plan) * ctx.cap * ctx.prec > MAX_QUADRATURE_WORK:
        raise _too_much_work()
    total, error = arb_series([]), arb_series([])
    for region, nodes in plan:
        if region.is_tail:
            error += region.bound
        else:
            total += gauss_legendre(region.stretch.series, region.panel, nodes)
            error += region.bound / arb(16) ** nodes
    return [total[k] + plus_or_minus(error[k]) for k in range(ctx.cap)]


def _plan(parts: list[Stretch], bits: int) -> list[tuple[_Region, float]]:
    """Return regions that cover the stretches, each with the bits that its nodes should gain.

    The worst regions are divided first: a narrow peak makes the rough values too small, and the
    other regions then seem to need more than they do.
    """
    regions = []
    for stretch in parts:
        regions += _panels(stretch, Panel(Fraction(0), Fraction(1)))
        regions += _tail(stretch, 1) if stretch.unbounded else []
    largest = max(tuning.largest_gain(bits), ctx.prec + _GUARD_BITS)
    while regions:
        goals = list(map(max, zip(*(region.log_goal for region in regions), strict=True)))
        gains = [_gain(region, goals) for region in regions]
        excess = [
            gain if region.is_tail else gain - largest if region.may_divide else 0
            for region, gain in zip(regions, gains, strict=True)
        ]
        if (worst := max(excess)) <= 0:
            return list(zip(regions, gains, strict=True))
        if len(regions) > MAX_PANELS:
            raise _too_much_work()
        regions = [
            part
            for region, over in zip(regions, excess, strict=True)
            for part in (_divided(region, goals) if over > worst / 2 else [region])
        ]
    return []


def _gain(region: _Region, goals: list[float]) -> float:
    """Return the bits by which a region's bound exceeds the goal, for the worst coefficient.

    A coefficient that seems to be exactly 0 has no goal.
    """
    pairs = zip(region.log_bound, goals, strict=True)
    return max([0, *(bound - goal for bound, goal in pairs if goal > -math.inf)])


def _divided(region: _Region, goals: list[float]) -> list[_Region]:
    """Return the parts of a region. If none is much better than the whole, they stay undivided.

    That happens where the terms of a coefficient cancel, which only more nodes make up for.
    """
    stretch, panel = region.stretch, region.panel
    if region.is_tail:
        return _panels(stretch, panel) + _tail(stretch, int(panel.upper))
    parts = [part for half in panel.halves() for part in _panels(stretch, half)]
    goals = list(map(max, goals, *(part.log_goal for part in parts)))
    helps = min(_gain(part, goals) for part in parts) < 0.9 * _gain(region, goals)
    return [replace(part, may_divide=helps) for part in parts]


def _panels(stretch: Stretch, whole: Panel) -> list[_Region]:
    """Return a panel as regions, bisected until the integrand is analytic in each ellipse."""
    found: list[_Region] = []
    pending, arcs = [whole], max(1, tuning.covering_arcs(ctx.cap))
    small = arb(2) ** (_GUARD_BITS - 8 - ctx.prec)
    while pending:
        panel = pending.pop()
        if panel.upper - panel.lower < NARROWEST or len(found) > MAX_PANELS:
            raise _too_much_work() if len(found) > MAX_PANELS else stretch.not_analytic(panel)
        if (maxima := stretch.maxima(panel, arcs)) is None:
            pending += panel.halves()
            continue
        bound = stretch.majorant(maxima) * error_factor(panel, 0)
        rough = gauss_legendre(stretch.series, panel, max(1, tuning.trial_nodes()))
        # No error need be smaller than the rounding, which is all there is where terms cancel.
        goal = arb_series([abs(c.mid()) * small + c.rad() for c in rough.coeffs()])
        found.append(_Region(stretch, panel, False, bound, _logarithms(bound), _logarithms(goal)))
    return found


def _tail(stretch: Stretch, start: int) -> list[_Region]:
    """Return regions that cover s > start: panels of doubling lengths, until a tail is bounded."""
    end = start
    while end > MAX_TAIL_START or (bound := stretch.tail(end)) is None:
        if (end := 2 * end) > MAX_TAIL_START:
            # If the integrand is not analytic early on, this raises that as the better cause.
            _panels(stretch, Panel(Fraction(1), Fraction(2)))
            raise stretch.not_integrable()
    beyond = Panel(Fraction(end), Fraction(2 * end))
    tail = _Region(stretch, beyond, True, bound, _logarithms(bound), [-math.inf] * ctx.cap)
    return [*(_panels(stretch, Panel(Fraction(start), Fraction(end))) if end > start else []), tail]


def _logarithms(series: arb_series) -> list[float]:
    """Return about log2 of each coefficient's modulus, and 2^60 for a larger or undefined one."""
    huge = 1 << 60
    found = [
        -math.inf if c.is_zero() else max(-huge, min(log2_size(c), huge)) if c.is_finite() else huge
        for c in series.coeffs()
    ]
    return found + [-math.inf] * (ctx.cap - len(found))


def _too_much_work() -> LimitError:
    return LimitError(
        f"an Integral needs too many nodes to reach x^{ctx.cap - 1:,} with {ctx.prec:,} bits:"
        " ask for lower counts or fewer digits, or shorten its range"
    )
