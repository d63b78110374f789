"""The stationary points of a linear model: proposed in floats, and enclosed by interval Newton.

Let l' be the column of the groups' derivatives. A maximum solves A' l' = 0. A limit of the contrast
c solves B' l' = 0 and sum of l = level, where the columns of B span the changes that keep c fixed.
See "Enclosing a point" in docs/derivations/regression.md. Use them under `quiet_floats`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from ldexact.balls.floats import Floats, Intervals
from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LdexactError
from ldexact.inference.regression import parabolas
from ldexact.inference.regression.design import LinearModel, Vector
from ldexact.inference.regression.group import HALF_SPAN, RegressionGroup
from ldexact.tuning import regressions as tuning

_MAX_PROPOSALS = 12
_MAX_NEWTON_STEPS = 24  # each doubles the bits, and 2^16 are more than any request needs
_MAX_LOG_M = 700.0  # above this, m is not a float
_SPARE_BITS = 60  # a step below 2^(this - bits) is small enough, as l'' is known to 25 bits


class NotLocated(Exception):
    """No stationary point of the kind sought was found, and more precision would not help."""


class Enclosure(NamedTuple):
    """Balls for a stationary point. No other has its theta in `box`, if that is given."""

    theta: list[arb]
    t: list[arb]
    log: arb  # the sum of l
    values: Sequence[tuple[arb, arb, arb]] = ()  # each group's l, l' and l''
    box: Sequence[arb] = ()


class StationaryPoint:
    """The maximum of a model. `ProfileLimit` changes the equations to those of a limit.

    `theta` is the latest approximation, and proves nothing.
    """

    def __init__(self, model: LinearModel, bits: int) -> None:
        self.model, self._bits, self._thorough = model, bits, False
        self._offset = np.array(list(map(float, model.balls(bits)[0].entries())))
        self._enclosures: dict[int, Enclosure] = {}
        self._gradients = model.columns  # those whose product with l' is 0
        self.theta: list[arb] = []
        self.obstacles: list[RegressionGroup] = []

    @property
    def places(self) -> Floats:
        """About each group's t."""
        places: Floats = self._offset + self.model.floats @ list(map(float, self.theta))
        return places

    def near(self, fall: float) -> list[float]:
        """Return about theta or, in place of -inf, one at which no l is over `fall` lower."""
        if not self.model.vanishes:
            return list(map(float, self.theta))
        ts = [float((fall / g.curve(self._bits).rate).log()) for g in self.model.groups]
        return [float(((ts - self._offset) / self.model.floats[:, 0]).min())]

    def propose(self) -> None:
        """Set `theta` from the groups' tables, which gain points wherever it leads."""
        groups = self.model.groups
        for _ in range(_MAX_PROPOSALS):
            self.theta = []
            with suppress(np.linalg.LinAlgError):
                self.theta = list(map(arb, self._proposal(self.model.interpolant())))
            if not self.theta or not (abs(places := self.places) < 1e4).all():
                raise NotLocated
            places = np.minimum(places, _MAX_LOG_M)
            if not sum(map(RegressionGroup.tabulate_near, groups, places.tolist())):
                return
        raise NotLocated

    def propose_elsewhere(self) -> bool:
        """Propose from many starts, and return whether the point needs a new proof."""
        before = np.array(list(map(float, self.theta))) if self._enclosures else np.inf
        self._thorough, kept = True, self.theta
        self.propose()
        if abs(np.array(list(map(float, self.theta))) - before).max() < 1e-4:
            self.theta = kept
            return False
        self._enclosures = {}
        return True

    def polish(self, values: Floats) -> None:
        """Take one step of Newton's method in floats, from the rows l, l' and l'' at `places`."""
        matrix, n = self.model.floats, len(self.model.groups)
        gradients = np.array([list(map(float, g)) for g in self._gradients]).reshape(-1, n)
        residual, jacobian = gradients @ values[1], (gradients * values[2]) @ matrix
        if (level := self._level(self._bits)) is not None:
            residual = np.append(residual, values[0].sum() - float(level))
            jacobian = np.vstack([jacobian, values[1] @ matrix])
        with suppress(np.linalg.LinAlgError):
            if (abs(step := np.linalg.solve(jacobian, residual)) < 0.1).all():
                self.theta = [(x - s).mid() for x, s in zip(self.theta, step.tolist(), strict=True)]

    def enclose(self, bits: int) -> Enclosure:
        """Return balls for the point, at the working precision `bits`.

        Let F be the equations, and J contain their Jacobian on a box around x. If x - J^-1 F(x)
        lies inside the box, then it holds a root, and the box holds no other.
        """
        if bits in self._enclosures:
            return self._enclosures[bits]
        groups, (offset, matrix) = self.model.groups, self.model.balls(bits)
        tolerance, level = arb(2) ** (_SPARE_BITS - bits), self._level(bits)
        radius = arb(HALF_SPAN / 8 / float(abs(self.model.floats).sum(1).max()))
        gradients = arb_mat(fmpq_mat(self._gradients)) if self._gradients else None

        def places(theta: list[arb]) -> list[arb]:
            found: list[arb] = (offset + matrix * _column(theta)).entries()
            return found

        def step(at: Sequence[Sequence[arb]], over: Sequence[Sequence[arb]]) -> list[arb]:
            """Return J^-1 F, with F from the groups' values `at` and J from those `over`."""
            residual, rows = [], []
            if gradients is not None:
                residual = (gradients * _column([v[1] for v in at])).entries()
                rows = (gradients * parabolas.scaled_rows(matrix, [v[2] for v in over])).tolist()
            if level is not None:
                residual.append(sum(v[0] for v in at) - level)
                rows += (arb_mat([[v[1] for v in over]]) * matrix).tolist()
            found: list[arb] = arb_mat(rows).solve(_column(residual), nonstop=True).entries()
            if not all(x.is_finite() for x in found):
                raise Imprecise
            return found

        for _ in range(_MAX_NEWTON_STEPS):
            x = [value.mid() for value in self.theta]
            box, ts = [value + arb(0, radius) for value in x], places(x)
            near = [g.expansion(t, bits, tolerance) for g, t in zip(groups, ts, strict=True)]
            at = [e.at(t) for e, t in zip(near, ts, strict=True)]
            steps = step(at, [e.at(t) for e, t in zip(near, places(box), strict=True)])
            theta = [value - s for value, s in zip(x, steps, strict=True)]
            small = all(not abs(s) > tolerance or s.rad() < tolerance * 2.0**-26 for s in steps)
            if small and all(b.contains_interior(v) for b, v in zip(box, theta, strict=True)):
                self.theta, ts = theta, places(theta)
                values = [e.at(t) for e, t in zip(near, ts, strict=True)]
                found = Enclosure(theta, ts, sum(v[0] for v in values), values, box)
                self._require_same_point(found)
                self._enclosures[bits] = found
                return found
            if all(s.contains(0) for s in steps):
                raise Imprecise
            if any(abs(s) > 0.5 for s in steps):
                break
            exact = [(*v[:2], e.point.second_derivative) for v, e in zip(at, near, strict=True)]
            self.theta = [value - s for value, s in zip(x, step(at, exact), strict=True)]
        raise NotLocated

    def box(self, bits: int) -> Sequence[arb]:
        """Return balls for theta in which the equations have no other root."""
        return self.enclose(bits).box

    def prove(self, bits: int) -> None:
        """Set `obstacles` to no groups if the point is proven global, or else to those in the way.

        In the second case it is proven to be a strict local maximum, or `NotLocated` is raised.
        """
        found = self.enclose(bits)
        matrix, pull = self._rivals(found, bits)
        columns = (found.t, *zip(*found.values, strict=True))
        at = parabolas.Tangents(*map(Intervals.of_balls, columns))
        self.obstacles = parabolas.obstacles(self.model.groups, matrix, at, pull)
        if self.obstacles and self._gradients:
            free = arb_mat(fmpq_mat(self._gradients).transpose())
            if not parabolas.is_negative_definite(free, [v[2] for v in found.values]):
                raise NotLocated

    def _require_same_point(self, found: Enclosure) -> None:
        """Raise `Imprecise` unless this is the root that each other precision has enclosed."""
        for other in self._enclosures.values():
            if not all(b.contains(x) for b, x in zip(other.box, found.theta, strict=True)):
                raise Imprecise

    def _proposal(self, curves: tuning.Interpolant) -> list[float]:
        return tuning.propose_maximum(curves, self._offset, self.model.floats, self._thorough)

    def _level(self, bits: int) -> arb | None:
        return None

    def _rivals(self, found: Enclosure, bits: int) -> tuple[arb_mat, float | None]:
        """Return the `matrix` and `pull` of `parabolas.obstacles`."""
        return self.model.balls(bits)[1], None


class OwnMaxima(StationaryPoint):
    """The maximum of a model that the groups' own estimates satisfy. It is global, as they are.

    If the model `vanishes`, theta and every t are -inf.
    """

    def enclose(self, bits: int) -> Enclosure:
        if any(group.estimate_is_zero for group in self.model.groups) and not self.model.vanishes:
            raise NotLocated
        searches = [group.search(bits) for group in self.model.groups]
        ts = [arb.neg_inf() if search.t is None else search.t for search in searches]
        return Enclosure([ts[i] for i in self.model.basis], ts, sum(s.log for s in searches))

    def box(self, bits: int) -> Sequence[arb]:
        """Return the box of interval Newton, which the groups' own searches do not give."""
        point = StationaryPoint(self.model, bits)
        point.theta = own = self.enclose(bits).theta
        if not all(b.contains(x) for b, x in zip(point.box(bits), own, strict=True)):
            raise Imprecise
        return point.box(bits)

    def prove(self, bits: int) -> None:
        self.theta = self.enclose(bits).theta


class ProfileLimit(StationaryPoint):
    """The greatest value of the contrast c at which the sum of l reaches `level(bits)`.

    `peak` is about theta at the maximum, and the level is about `drop` below that.
    """

    def __init__(
        self,
        model: LinearModel,
        bits: int,
        c: Vector,
        peak: Floats,
        drop: float,
        level: Callable[[int], arb],
    ) -> None:
        super().__init__(model, bits)
        largest = max(map(abs, c))
        self._c = [x / largest for x in c]
        self._peak, self._drop, self._level_at = peak, drop, level
        self._gradients = model.columns_without(c)

    def _proposal(self, curves: tuning.Interpolant) -> list[float]:
        c, matrix = np.array(list(map(float, self._c))), self.model.floats
        return tuning.propose_limit(curves, self._offset, matrix, self._peak, c, self._drop)

    def _level(self, bits: int) -> arb:
        return self._level_at(bits)

    def _rivals(self, found: Enclosure, bits: int) -> tuple[arb_mat, float]:
        """At the point, A' l' = -pull c. The profile falls outward only if pull > 0."""
        matrix, c = self.model.balls(bits)[1], list(map(arb, self._c))
        slopes = arb_mat([[v[1] for v in found.values]]) * matrix * _column(c)
        pull = float(Intervals.of(-slopes[0, 0] / sum(x * x for x in c)).low)
        if not pull > 0:
            raise NotLocated
        return arb_mat([*matrix.tolist(), c]), pull


def polish_together(points: Sequence[StationaryPoint]) -> None:
    """Polish some proposals, and enclose l'' around them, in two calls for each group.

    This only saves time, so a failure is left for `enclose` to meet.
    """

    def by_group() -> dict[RegressionGroup, list[float]]:
        places: dict[RegressionGroup, list[float]] = {}
        for point in points:
            for group, t in zip(point.model.groups, point.places.tolist(), strict=True):
                places.setdefault(group, []).append(t)
        return places

    with suppress(Imprecise, LdexactError):
        values = {
            group: iter(group.rough_values(np.array(ts)).T) for group, ts in by_group().items()
        }
        for point in points:
            point.polish(np.array([next(values[group]) for group in point.model.groups]).T)
        for group, ts in by_group().items():
            group.enclose_second_derivative(ts)


def _column(values: Sequence[arb]) -> arb_mat:
    return arb_mat(len(values), 1, values)
