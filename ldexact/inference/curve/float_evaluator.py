"""log L and its derivatives on a grid, in floats, for those outcomes that have a route in floats.

This forms the sums of span.py, as evaluator.py does in balls for one point. It serves a compound
law, whose K is Poisson or negative binomial, so that t is log m. Call it under `quiet_floats`.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ldexact.balls.floats import Floats, Intervals
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve import routing
from ldexact.inference.curve.evaluator import BallStratum
from ldexact.inference.curve.float_routes import FloatRoute, dispersion_of, log_zero_probability
from ldexact.inference.curve.span import Points
from ldexact.laws.law import Law


class _Block(NamedTuple):
    """Some outcomes that one route evaluates together."""

    route: FloatRoute
    rate: Intervals  # u over m: one number, or a column if the cultures' sizes differ
    times: Floats  # how often each outcome occurred
    most_clones: Floats  # a column of bounds on K


class _Part(NamedTuple):
    """One outcome of one stratum. `position` is its place among those of all the strata."""

    position: int
    stratum: BallStratum
    outcome: Outcome


class FloatEvaluator:
    """The part of log L that floats can serve, with rows of about `terms[law]` terms.

    Number the outcomes of all the strata in order. `positions` lists those that are served, in the
    order of the rows of a result's `means`.
    """

    def __init__(self, strata: Sequence[BallStratum], terms: dict[Law, int], bits: int) -> None:
        self._d = dispersion_of(strata[0].law.number)
        pairs = ((stratum, outcome) for stratum in strata for outcome in stratum.times)
        by_law: dict[Law, list[_Part]] = {}
        for position, (stratum, outcome) in enumerate(pairs):
            by_law.setdefault(stratum.law, []).append(_Part(position, stratum, outcome))
        self._blocks: list[_Block] = []
        self.positions: list[int] = []
        for law, parts in by_law.items():
            outcomes = [part.outcome for part in parts]
            cultures = sum(part.stratum.times[part.outcome] for part in parts)
            for indices, route in routing.float_routes(law, outcomes, cultures, terms[law], bits):
                self._blocks.append(_block(route, [parts[i] for i in indices]))
                self.positions += [parts[i].position for i in indices]

    def points(self, t: Intervals) -> Points:
        """Return the points at some t. At least one outcome must be served."""
        m = t.exp()
        return reduce(combined, (self._block_points(block, t, m) for block in self._blocks))

    def upper_bound_from(self, t: Intervals) -> Intervals:
        """Return a number above this part of log L at one t and at every larger t."""
        m, bound = t.exp(), Intervals.of(0.0)
        for route, rate, times, _ in self._blocks:
            each = np.fmin(route.upper_bounds_from(rate * m).high, 1.0)
            bound += Intervals.of(each).log().weighted_sum(times)
        return bound

    def _block_points(self, block: _Block, t: Intervals, m: Intervals) -> Points:
        d, u = self._d, block.rate * m
        log_factors, means, variances = block.route.values(u)

        def total(terms: Intervals) -> Intervals:
            """Add over the cultures. Terms with one axis are the same for all."""
            if terms.low.ndim == 1:
                return terms * float(block.times.sum())
            return terms.weighted_sum(block.times)

        clones, mean, variance = total(u), total(means), total(variances)
        if d is None:
            log, theta = total(log_factors) - clones, Intervals.of(np.zeros_like(t.low))
            sums = log, mean - clones, variance, clones, clones, mean, variance, theta
            return Points(t, *sums, means, variances, None)
        w = Intervals.of(np.ones_like(means.low)) / (1 + d * u)
        dampings, known = w * w, means.intersection(Intervals(0.0, block.most_clones))
        theta = d * u * w
        return Points(
            t=t,
            log=total(log_factors) + total(log_zero_probability(u, d)),
            derivative=total(w * (means - u)),
            weighted_variance=total(dampings * variances),
            curvature_bound=total(dampings * u * (1 + d * known)),
            expected_clones=clones,
            mean=mean,
            variance=variance,
            saturation=Intervals(theta.low.max(0), theta.high.max(0)),
            means=means,
            variances=variances,
            dampings=dampings,
        )


def combined(one: Points, other: Points) -> Points:
    """Return the points of two sets of cultures together, from those of each at the same t."""
    dampings = None
    if one.dampings is not None and other.dampings is not None:
        dampings = Intervals.joined([one.dampings, other.dampings])
    return Points(
        t=one.t,
        log=one.log + other.log,
        derivative=one.derivative + other.derivative,
        weighted_variance=one.weighted_variance + other.weighted_variance,
        curvature_bound=one.curvature_bound + other.curvature_bound,
        expected_clones=one.expected_clones + other.expected_clones,
        mean=one.mean + other.mean,
        variance=one.variance + other.variance,
        saturation=one.saturation.max(other.saturation),
        means=Intervals.joined([one.means, other.means]),
        variances=Intervals.joined([one.variances, other.variances]),
        dampings=dampings,
    )


def _block(route: FloatRoute, parts: list[_Part]) -> _Block:
    first = parts[0].stratum
    if parts[-1].stratum is first:
        rate = Intervals.of(first.size * first.alpha)
    else:
        rate = Intervals.of_balls([p.stratum.size * p.stratum.alpha for p in parts])[:, None]
    times = np.array([float(part.stratum.times[part.outcome]) for part in parts])
    # K <= R, and the factor 2 covers the rounding of a huge count to a float.
    return _Block(route, rate, times, np.array([[2.0 * part.outcome.high] for part in parts]))
