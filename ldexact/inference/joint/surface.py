"""log L as a function of (s, y), one *slice* at a time. A slice is the line at one rational y.

s, y, U, F and the factors Z are defined in this package's `__init__.py`. The *means* are m and the
parts of U: the clones of all cultures, and their background colonies if those are free. Each mean
is e^(j s) times a function of y, where j is its entry in `Surface.powers`. A fixed background is a
constant, which is counted in the factors.

Call everything here under `quiet_floats`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import LimitError
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.direct import ContourRoute, DirectRoute, SeriesRoute
from ldexact.inference.curve.float_routes import FloatRows, FloatTable
from ldexact.inference.curve.route import CloneNumberAt, Effort, OutcomeValue
from ldexact.inference.curve.rows import MAX_ROW_WORK
from ldexact.inference.joint.parameters import BACKGROUND, FreeParameter
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.models.base import Model
from ldexact.tuning import joint_fits

MAX_SLICES = 5000  # values of the free parameter that one fit may try
_ACCURATE = 2.0**-24  # a log Z this narrow is not refined; it is usually far narrower
# These three limit the memory: observations and weights at once, and the terms that a slice keeps.
_BLOCK, _MAX_WEIGHTS, _MAX_KEPT_TERMS = 64, 1 << 21, 1 << 16
_MAX_DOUBLINGS = 3  # of a row that should be long enough, before balls take over

_Rows = list[tuple[list[int], FloatRows]]  # each with the indices of its observations


class Observation(NamedTuple):
    """One outcome in the cultures of one model and size. The models differ only in plating."""

    model: Model
    size: sympy.Expr
    outcome: Outcome


class Surface:
    """Makes and keeps the slices of some cultures.

    `times` says how often each of the `observations` occurred. `bits` is the precision of the balls
    that stand in where floats fail. `advance` is called for each new slice. Two attributes only
    choose the first rows: `clones` is about the clones of all cultures at the maximum, and `near`
    is a range of y in which the large counts will be needed.
    """

    def __init__(
        self,
        cultures: Cultures,
        parameter: FreeParameter,
        bits: int,
        advance: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.parameter, self.bits, self._advance = parameter, bits, advance
        found = {
            Observation(model, size, outcome): times
            for model, size, outcomes in cultures.strata
            for outcome, times in outcomes.items()
        }
        self.observations = sorted(found, key=lambda one: one.outcome.r)
        self.times = np.array([float(found[one]) for one in self.observations])
        self.strata: dict[tuple[Model, sympy.Expr], list[int]] = {}  # indices of observations
        for i, (model, size, _) in enumerate(self.observations):
            self.strata.setdefault((model, size), []).append(i)
        self.powers = np.array([1.0, 1.0, 0.0] if parameter is BACKGROUND else [1.0, 1.0])
        self.counts = np.array([one.outcome.r for one in self.observations])
        has_kernel = cultures.models[0].rep.large_count_kernel is not None
        self.reaches = joint_fits.row_reaches(
            [outcome.r for outcome in cultures.outcomes], has_kernel
        )
        self.clones, self.near = 1.0, (math.inf, -math.inf)
        self.slices: dict[Fraction | float, Slice] = {}

    def slice(self, y: Fraction | float) -> "Slice":
        """Return the slice at y."""
        if y not in self.slices:
            if len(self.slices) >= MAX_SLICES:
                name = self.parameter.name
                raise LimitError(
                    f"these counts need over {MAX_SLICES:,} values of {name} to prove a joint"
                    f" maximum, which is the limit; fit them at a fixed {name}"
                )
            self.slices[y] = Slice(self, Fraction(y), self.bits, self.near[0] <= y <= self.near[1])
            self._advance(1)
        return self.slices[y]

    def means(self, s: Intervals, ys: Floats) -> Intervals:
        """Return the means, along a new first axis, at some points (s, y)."""
        distinct, index = np.unique(ys, return_inverse=True)
        logs = Intervals.joined([self.slice(y).float_log_means for y in distinct.tolist()], axis=1)
        powers = self.powers.reshape(-1, *[1] * s.low.ndim)
        return (logs[:, index.reshape(ys.shape)] + s * powers).exp()

    def about_log(self, y: float, ts: Floats, floor: float = -math.inf) -> Floats:
        """Return about log L on a slice, at some t = log m, or an upper bound below the floor."""
        s = Intervals.of(ts) - self.slice(y).float_log_means[0]
        U = self.means(s, np.full(len(ts), y)).middle[1:].sum(0)
        F = self.total(self.slice(y).log_factors(s, floor + U))
        return np.asarray(np.where(F.width < 1, F.middle, F.high) - U)

    def total(self, log_factors: Intervals) -> Intervals:
        """Return the sum over all cultures, from a row for each observation."""
        return log_factors.weighted_sum(self.times)


class Slice:
    """The factors at one y. It makes no row until a value is asked for.

    `log_means` are the logarithms of the means at s = 0. `rates` holds, for each observation, the
    mean number of visible clones in one of its cultures at s = 0.
    """

    def __init__(self, surface: Surface, y: Fraction, bits: int, is_near: bool = True) -> None:
        self._surface, self.bits, self._is_near = surface, bits, is_near
        parameter = surface.parameter
        value = {parameter.name: parameter.exact_value(y)}
        models = dict.fromkeys(model for model, _ in surface.strata)
        self._laws = {model: model.replace(**value).rep for model in models}
        with working_precision(bits):
            factor = parameter.age_factor(next(iter(self._laws.values())), bits)
            alphas = {model: law.clones.alpha_ball(bits) for model, law in self._laws.items()}
            self._strata = {}  # m and u of one culture, at s = 0
            clones, rates = arb(0), [arb(0)] * len(surface.observations)
            for (model, size), indices in surface.strata.items():
                m = accurate_ball(size) / factor
                self._strata[model, size] = m, (u := m * alphas[model])
                clones += u * surface.times[indices].sum()
                for i in indices:
                    rates[i] = u
            if not clones > 0:
                raise Imprecise
            self.log_means, self._background = [-factor.log(), clones.log()], arb(0)
            if parameter is BACKGROUND:
                self._background = from_rational(y).exp()
                self.log_means.append((self._background * surface.times.sum()).log())
            self.rates = Intervals.of_balls(rates)
            self.float_log_means = Intervals.of_balls(self.log_means)[:, None]
        self._rows: _Rows = []
        self._reach, self._terms = -1, 0  # of those rows
        self._routes: dict[Model, DirectRoute] = {}

    def log_factors(self, s: Intervals, floors: Floats | float = -math.inf) -> Intervals:
        """Return each observation's log Z at each s.

        They are made accurate, except at a point where F is proven to be below its floor. There
        the large counts may be left at the bound Pr(outcome) <= 1, and the rows may be too short.
        """
        surface, u = self._surface, self.rates[:, None] * s.exp()
        background = Intervals.of(self._background)
        logs = Intervals(np.full_like(u.low, -math.inf), (u + background).high)

        def wanted() -> Mask:
            wide = ~(logs.width < _ACCURATE)
            return wide & ~(surface.total(logs) < floors) if wide.any() else wide

        for rows in self._better_rows(u, wanted):
            for indices, route in rows:
                means = u[indices[0] if len(surface.strata) == len(self._laws) else indices]
                step = max(1, _MAX_WEIGHTS // (self._terms * means.low[..., 0].size))
                batches = (means[..., i : i + step] for i in range(0, len(s.low), step))
                found = Intervals.joined([route.values(one, 0).log_factor for one in batches], 1)
                found = (found + background).intersection(logs[indices])
                logs.low[indices], logs.high[indices] = found.low, found.high
        if self._terms * len(surface.times) > _MAX_KEPT_TERMS:
            self._rows = []
        if (missing := wanted()).any():
            with working_precision(self.bits):
                for point in np.flatnonzero(missing.any(0)):
                    indices = np.flatnonzero(missing[:, point]).tolist()
                    values = self._in_balls(s[point].ball(), indices, 0, Effort.ROUGH)
                    found = _logarithms([value.factor for value in values]) + background
                    found = found.intersection(logs[indices, point])
                    logs.low[indices, point], logs.high[indices, point] = found.low, found.high
        return logs

    def in_balls(self, s: arb, order: int) -> tuple[arb, arb, arb]:
        """Return F and its first two derivatives in s. Those past `order` are unknown."""
        times = self._surface.times.tolist()
        values = self._in_balls(s, range(len(times)), order, Effort.CAREFUL)
        pairs = list(zip(times, values, strict=True))
        return (
            sum(n * value.factor.log() for n, value in pairs) + sum(times) * self._background,
            sum(n * value.mean for n, value in pairs),
            sum(n * value.variance for n, value in pairs),
        )

    def _better_rows(self, u: Intervals, wanted: Callable[[], Mask]) -> Iterator[_Rows]:
        """Yield the rows at hand, and then longer ones, or ones for larger counts, while wanted."""
        surface, doublings = self._surface, 0
        if self._terms and not self._rows:
            self._make_rows()
        while True:
            yield self._rows
            missing = wanted()
            counts = surface.counts[missing.any(1)]
            if not counts.size:
                return
            later = [r for r in surface.reaches if any((self._reach < counts) & (counts <= r))]
            clones = float(u.high[missing].max())
            if counts[0] <= self._reach and doublings < _MAX_DOUBLINGS and self._can_lengthen():
                doublings += joint_fits.row_length(clones) <= self._terms
                self._terms *= 2
            elif later:
                share = float(self.rates.high.max() / self.float_log_means[1, 0].exp().high)
                terms = joint_fits.row_length(min(clones, 1.5 * surface.clones * share))
                self._terms = max(self._terms, 1, terms)
                self._reach = later[-1 if self._is_near else 0]
            else:
                return
            self._make_rows()

    def _can_lengthen(self) -> bool:
        """Return whether longer rows would differ. A count of r has at most r clones."""
        served = [one.outcome for one in self._surface.observations if one.outcome.r <= self._reach]
        return self._terms <= served[-1].r or (
            any(outcome.censored for outcome in served) and self._terms < 1 << 14
        )

    def _make_rows(self) -> None:
        surface, self._rows = self._surface, []
        for model, law in self._laws.items():
            outcomes = {
                i: one.outcome
                for i, one in enumerate(surface.observations)
                if one.model == model and one.outcome.r <= self._reach
            }
            if not outcomes:
                continue
            degree, terms = max(outcome.r for outcome in outcomes.values()), self._terms
            if not any(outcome.censored for outcome in outcomes.values()):
                terms = min(terms, degree + 1)
            if degree * math.isqrt(terms) > MAX_ROW_WORK:
                raise LimitError(f"a count of {degree:,} is past the limit for fitting {law}")
            table = FloatTable(law, max(degree, 1), terms)
            for start in range(0, len(outcomes), _BLOCK):
                indices = list(outcomes)[start : start + _BLOCK]
                rows = [table.row(outcomes[i]) for i in indices]
                self._rows.append((indices, FloatRows(law.number, rows)))

    def _in_balls(
        self, s: arb, indices: Sequence[int], order: int, effort: Effort
    ) -> list[OutcomeValue]:
        """Return some observations' values. Small counts share a series, where that costs less."""
        surface, wanted, scale = self._surface, set(indices), s.exp()
        found: dict[int, OutcomeValue] = {}
        for (model, size), members in surface.strata.items():
            law, (m, u) = self._laws[model], self._strata[model, size]
            if not (members := [i for i in members if i in wanted]):
                continue
            at = CloneNumberAt(law.number, m * scale, u * scale, order)
            outcomes, split = [surface.observations[i].outcome for i in members], len(members)
            if kernel := law.large_count_kernel:
                split = joint_fits.counts_from_series([outcome.r for outcome in outcomes])
            values = SeriesRoute(law, self.bits).values(outcomes[:split], at, effort)
            if large := outcomes[split:]:
                if model not in self._routes:
                    self._routes[model] = (
                        ContourRoute(law, kernel, self.bits)
                        if isinstance(kernel, ContourKernel)
                        else DirectRoute(law, self.bits)
                    )
                more = self._routes[model].values(large, at, effort)
                if not all(value.factor.rel_accuracy_bits() > 26 for value in more):
                    more = self._routes[model].values(large, at, Effort.CAREFUL)
                values += more
            found.update(zip(members, values, strict=True))
        return [found[i] for i in indices]


def _logarithms(balls: list[arb]) -> Intervals:
    """Return the logarithms of positive numbers, which may be past the range of floats.

    Each end is taken apart, so that a ball that reaches 0 still gives an upper bound.
    """
    low = Intervals.of_balls([ball.lower().log() for ball in balls])
    high = Intervals.of_balls([ball.upper().log() for ball in balls])
    return Intervals(low.low, high.high)
