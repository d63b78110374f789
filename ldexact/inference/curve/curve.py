"""The log-likelihood of some cultures as a function of t, for all t from -inf to inf.

t is log m or, where m has a largest value M, log(m / (1 - m/M)). evaluator.py computes one point in
balls, and float_evaluator.py a grid of them in floats. `Curve` chooses between the two, and adds
what a search needs to know about the ends, m = 0 and large m. `certified` runs a computation on a
curve at rising precision, until the radii of its results prove their digits.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb
from mpmath import mpf
from numpy.typing import NDArray

from ldexact.balls.conversions import log_or_minus_infinity
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Floats, Intervals, quiet_floats
from ldexact.balls.precision import Imprecise, certify, target_bits, working_precision
from ldexact.balls.results import results
from ldexact.common.errors import InputError
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve import routing
from ldexact.inference.curve.evaluator import FINE_BITS, Evaluator
from ldexact.inference.curve.float_evaluator import FloatEvaluator, combined
from ldexact.inference.curve.route import Effort, OutcomeRoute
from ldexact.inference.curve.span import Points, Spans, Suffices
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.exact import rational_derivative, sign_up_to
from ldexact.laws.law import Law
from ldexact.tuning import fits as tuning

_FEW = 4  # points in balls: the maximum, two limits, and perhaps one of them again
_FLOAT_BITS = 40  # the accuracy for which rows in floats are made long enough


class _Division(NamedTuple):
    """Which arithmetic computes each outcome at the points of a grid."""

    terms: dict[Law, int]  # of the rows in floats
    reach: float  # about the largest t that such rows serve
    in_floats: FloatEvaluator | None
    in_balls: Evaluator | None  # the others
    order: NDArray[np.intp]  # puts the outcomes of the two, one after the other, in the usual order


class Curve(Evaluator):
    """log L as a function of t. Call its methods at the working precision `bits`.

    `size` is the number of cultures, of which `mutated` must have had a clone. `falls` says that
    every outcome is 0 or a bin from 0. Then L is a product of terms Pr(R <= r), and falls at all m.
    """

    def __init__(self, cultures: Cultures, bits: int) -> None:
        strata = [(model.rep, size, times) for model, size, times in cultures.strata]
        super().__init__(strata, bits, accurate_bits=bits - _guard_bits(cultures) + 4)
        self.cultures, self.size, self.mutated = cultures, len(cultures.outcomes), cultures.mutated
        self.falls = not any(outcome.low for outcome in cultures.outcomes)
        self.largest_m = strata[0][0].largest_m
        self._outcomes: dict[Law, list[Outcome]] = {}
        for law, _, times in strata:
            if (count := max(o.low for o in times)) > (law.largest_count or count):
                raise InputError(f"no count under {law} is above {law.largest_count:,}")
            self._outcomes.setdefault(law, []).extend(times.elements())
        if any(stratum.alpha < 1e-300 for stratum in self.strata):
            raise routing.too_large_m()
        for law, outcomes in self._outcomes.items():
            routing.check_reach(law, outcomes, bits)
        self._times = np.array([float(n) for s in self.strata for n in s.times.values()])
        self._fits = 1  # the points to expect, as a multiple of those in one fit
        self._division: _Division | None = None

    def m(self, t: arb) -> arb:
        return t.exp() if self.largest_m is None else (t - self.logit_correction(t)).exp()

    def t(self, m: sympy.Expr) -> arb:
        """Return the t at m, which must lie strictly between 0 and its largest value."""
        odds = m if self.largest_m is None else m / (1 - m / self.largest_m)
        with working_precision(self.bits + FINE_BITS):
            return accurate_ball(odds).log()

    def logit_correction(self, t: arb) -> arb:
        """Return t - log m, which is log(1 + e^t / M)."""
        if self.largest_m is None:
            return arb(0)
        return (t.exp() / accurate_ball(self.largest_m)).log1p()

    @property
    def float_reach(self) -> float | None:
        """About the largest t that floats alone serve, or None if an outcome always needs balls."""
        division = self._divided()
        return division.reach if division.in_balls is None else None

    def points(
        self,
        ts: Floats | Sequence[arb],
        suffices: Suffices,
        advance: Callable[[int], None] = lambda _: None,
    ) -> Points:
        """Return the points at some t: from floats where that `suffices`, and otherwise from balls.

        Call it under `quiet_floats`. `advance` counts the points that take balls for any outcome.
        """

        def in_balls(t: arb) -> Points:
            advance(1)
            return self.at(t, lambda p: bool(suffices(p.in_floats())), Effort.ROUGH).in_floats()

        while (points := self._rough_points(ts, advance)) is not None:
            if not (poor := np.flatnonzero(~suffices(points)).tolist()):
                return points
            if not self._lengthen_float_rows(float(points.t.high[poor].max())):
                order = np.arange(len(ts))
                order[poor] = len(ts) + np.arange(len(poor))
                return Points.joined([points, *(in_balls(arb(ts[i])) for i in poor)]).take(order)
        return Points.joined([in_balls(arb(t)) for t in ts])

    def spans(self, a: Points, b: Points) -> Spans:
        """Return the bounds between pairs of this curve's points."""
        return Spans(a, b, self._times)

    def expect(self, fits: int) -> None:
        """Choose routes that suit as many points as this many fits evaluate."""
        if fits > self._fits:
            self._fits = fits
            self.discard_routes()

    def choose_routes(self, law: Law, times: Counter[Outcome]) -> dict[Outcome, OutcomeRoute]:
        # Where floats serve the grid, balls are needed only at the few points that are reported.
        few = self._fits == 1 and self._division and self._division.in_floats
        terms, points = self.row_plan(law, self.doublings)
        points, strata = _FEW if few else points, sum(s.law == law for s in self.strata)
        return routing.choose_routes(law, times.keys(), strata, points, terms, self.bits)

    @property
    def expected_points(self) -> int:
        """About how many points a search computes in balls, as the total of a progress bar."""
        return round(self.row_plan(self.strata[0].law, 0)[1] / self._fits)

    def row_plan(self, law: Law, doublings: int) -> tuple[int, float]:
        """Return the length of a law's rows in balls, and about how many points a grid has."""
        wide, d = self._fits > 1, float(law.number.dispersion)
        terms = routing.first_row_length(law, self._outcomes[law], self.bits, wide) << doublings
        return terms, tuning.points_in_fit(self.size, terms / 2, d) * self._fits

    @cached_property
    def at_zero(self) -> arb:
        """log L at m = 0. It is -inf if any culture must have had a clone."""
        if self.mutated:
            return arb.neg_inf()
        value = likelihood_ball(self.cultures, sympy.S.Zero, self.bits)
        if not (value > 0 or value.is_zero()):
            raise Imprecise
        return log_or_minus_infinity(value)

    def exact_trend_below(self, t: arb) -> int:
        """Return what `Point.trend_below` does, from L as an exact polynomial times exp(-rate m).

        It serves where dL/dm is exactly 0 at m = 0, which no ball can show. The result is 0 if L
        has no such form in fractions.
        """
        found = rational_derivative(self.cultures)
        return sign_up_to(found[1], t.exp()) if found else 0

    def upper_bound_from(self, t: arb) -> arb:
        """Return an upper bound on log L at t and at every larger t."""
        _, reach, in_floats, in_balls, _ = self._divided()
        if in_floats is None or t > reach:
            return super().upper_bound_from(t)
        with quiet_floats():
            bound = arb(float(in_floats.upper_bound_from(Intervals.of_balls([t])).high))
        return bound if in_balls is None else (bound + in_balls.upper_bound_from(t)).upper()

    def order(self) -> int:
        """Return the order of L's zero at m = 0: the fewest clones that give all the outcomes."""
        if self.cultures.models[0].rep.background != 0:
            return 0
        while True:
            routes = self.routes()
            fewest = [
                (routes[stratum.law][outcome].fewest_clones(outcome), times)
                for stratum in self.strata
                for outcome, times in stratum.times.items()
            ]
            known = [clones * times for clones, times in fewest if clones is not None]
            if len(known) == len(fewest):
                return sum(known)
            self.lengthen_rows()

    def _rough_points(
        self, ts: Floats | Sequence[arb], advance: Callable[[int], None]
    ) -> Points | None:
        """Return the points with the least work, or None if floats serve no outcome."""
        _, _, in_floats, in_balls, order = self._divided()
        if in_floats is None:
            return None
        exact = isinstance(ts, np.ndarray)
        points = in_floats.points(Intervals(ts, ts) if exact else Intervals.of_balls(list(ts)))
        if in_balls is not None:
            others = []
            for t in ts:
                others.append(in_balls.at(arb(t), lambda _: True, Effort.ROUGH).in_floats())
                advance(1)
            points = combined(points, Points.joined(others))
        rows = {name: getattr(points, name) for name in ("means", "variances", "dampings")}
        return points._replace(**{name: one and one[order] for name, one in rows.items()})

    def _divided(self) -> _Division:
        if self._division is None:
            pairs = self._outcomes.items()
            self._division = self._divide(
                {law: routing.first_row_length(law, o, _FLOAT_BITS, True) for law, o in pairs}
            )
        return self._division

    def _divide(self, terms: dict[Law, int]) -> _Division:
        floats = FloatEvaluator(self.strata, terms, self.bits)
        reach = min(tuning.float_reach(terms[s.law], float(s.size * s.alpha)) for s in self.strata)
        served, position, strata = set(floats.positions), itertools.count(), []
        for stratum, (_, size, _) in zip(self.strata, self.cultures.strata, strict=True):
            if times := {o: n for o, n in stratum.times.items() if next(position) not in served}:
                strata.append((stratum.law, size, times))
        others = [i for i in range(len(self._times)) if i not in served]
        in_balls = _SomeOutcomes(self, strata) if strata else None
        order = np.argsort(floats.positions + others)
        return _Division(terms, reach, floats if served else None, in_balls, order)

    def _lengthen_float_rows(self, t: float) -> bool:
        """Double the rows in floats if that should help at t, and return whether it was done."""
        terms, d = self._divided().terms, float(self.number.dispersion)
        helps = max(terms.values()) < routing.MAX_FLOAT_TERMS and any(
            tuning.needs_longer_rows(terms[s.law], float(s.size * s.alpha * arb(t).exp()), d)
            for s in self.strata
        )
        if helps:
            self._division = self._divide({law: 2 * length for law, length in terms.items()})
        return helps


class _SomeOutcomes(Evaluator):
    """The part of a curve that floats do not serve, in balls."""

    def __init__(
        self, curve: Curve, strata: list[tuple[Law, sympy.Expr, dict[Outcome, int]]]
    ) -> None:
        super().__init__(strata, curve.bits, curve.accurate_bits)
        self._curve = curve

    def m(self, t: arb) -> arb:
        return self._curve.m(t)

    def choose_routes(self, law: Law, times: Counter[Outcome]) -> dict[Outcome, OutcomeRoute]:
        terms, points = self._curve.row_plan(law, self.doublings)
        strata = sum(s.law == law for s in self.strata)
        return routing.choose_routes(law, times.keys(), strata, points, terms, self.bits)


def certified(
    cultures: Cultures,
    compute: Callable[[Curve], list[arb]],
    digits: int,
    what: str,
    curve_of: Callable[[Cultures, int], Curve] = Curve,
) -> list[mpf]:
    """Return what `compute` finds from the cultures' curve, proven to `digits`.

    `compute` must return true balls or raise `Imprecise`. `what` names them in a refusal.
    """
    return certified_together([cultures], lambda curves: compute(*curves), digits, what, curve_of)


def certified_together(
    groups: list[Cultures],
    compute: Callable[[list[Curve]], list[arb]],
    digits: int,
    what: str,
    curve_of: Callable[[Cultures, int], Curve] = Curve,
) -> list[mpf]:
    """Return what `compute` finds from the curves of several groups, as `certified` does."""
    for cultures in groups:
        cultures.models[0].rep.require_numbers()
    balls = certify(
        lambda bits: compute([curve_of(cultures, bits) for cultures in groups]),
        digits,
        what,
        guard=max(map(_guard_bits, groups)),
        max_bits=4 * target_bits(digits) + 4096,
        advice="the likelihood may have two peaks of exactly equal height, or be exactly flat at"
        " m = 0. Fewer digits will not help; plots.likelihood shows its shape",
    )
    return results(balls, digits)


def _guard_bits(cultures: Cultures) -> int:
    """Return the bits that a fit may lose. It is coarse, so that similar fits share rows."""
    return 36 if len(cultures.outcomes) * max(o.r for o in cultures.outcomes) < 10**6 else 48
