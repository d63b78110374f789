"""The numbers of a regression or a contrast, each proven to the digits at a precision of its own.

Each independent block of the model has its own maximum. A contrast involves some of the blocks, and
its limits and its test need only those. See docs/derivations/regression.md.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import sympy
from flint import arb, fmpq
from mpmath import mpf

from ldexact.balls.precision import (
    Imprecise,
    at_rising_precision,
    is_above,
    require_accuracy,
    target_bits,
    working_precision,
)
from ldexact.balls.results import result
from ldexact.common.errors import LdexactError, ProofError
from ldexact.common.exact_numbers import to_sympy
from ldexact.common.progress import track
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.evaluator import FINE_BITS
from ldexact.inference.estimate import likelihood_drop
from ldexact.inference.regression.design import LinearModel, Vector, estimates_cancel, reduced
from ldexact.inference.regression.group import RegressionGroup
from ldexact.inference.regression.stationary import (
    NotLocated,
    OwnMaxima,
    ProfileLimit,
    StationaryPoint,
    polish_together,
)

T = TypeVar("T")

_GUARD_BITS = 40
_LEAST_BITS = 96  # with fewer, Newton's tolerance is wider than the span of an expansion
_NEGLIGIBLE = 1e-4  # the share of the drop that is lost where a proposal puts a rate of 0
_BITS_APART = 64  # the precisions that are used, so that the numbers share their curves


class Unbounded(Exception):
    """The contrast with the index `args[0]` has no value or limit that could be found.

    It rests on the groups that `args[1]` names, whose counts allow m = 0.
    """


class ContrastNumbers(NamedTuple):
    """A contrast, or its exponential, with its limits and its test.

    `value` and `statistic` are None if they are below 10^(-2 digits), but not known to be 0.
    `value` is also None if it is undefined, as -inf less -inf is; both limits are then infinite.
    `statistic` and `p_value` are both None if the maximum with the contrast at 0 was not found.
    `obstacles` names the groups that kept "limits" or "test" from being proven global. Both
    are measured from the maximum, so they share its obstacles.
    """

    value: mpf | None
    lower: mpf
    upper: mpf
    statistic: mpf | None
    p_value: mpf | None
    obstacles: dict[str, list[str]]


class _Profile(NamedTuple):
    """A contrast on the blocks that it involves, and the points that it needs."""

    model: LinearModel
    c: Vector
    maxima: list[StationaryPoint]  # of the blocks, in the order of the model's columns
    limits: dict[int, StationaryPoint]  # those that are finite: -1 is the lower, and 1 the upper
    sides: set[int]  # the signs of the infinities that blocks with rates of 0 add to the estimate
    null: list[StationaryPoint]  # the maxima of the blocks that are left where the contrast is 0
    fixed: list[RegressionGroup]  # those whose rate is then 1


class LinearAnalysis:
    """A model at its maximum, which the constructor finds. Use it under `quiet_floats`.

    `columns` and `basis` are those of a `LinearModel`, and `contrasts` are of its basis groups.
    """

    def __init__(
        self,
        groups: dict[str, Cultures],
        columns: list[Vector],
        basis: list[int],
        contrasts: list[Vector],
        digits: int,
    ) -> None:
        self._digits, self._goal, self._contrasts = digits, target_bits(digits), contrasts
        self._bits = bits = max(self._goal + _GUARD_BITS, _LEAST_BITS)
        with working_precision(bits):
            named = track(list(groups.items()), "groups")
            self._model = LinearModel([RegressionGroup(*g, bits) for g in named], columns, basis)
            self._blocks = self._model.blocks()
            self._maxima = [self._maximum(self._model.part(block)) for block in self._blocks]
            lost = self._locate(self._maxima)
        for block, point in zip(self._blocks, self._maxima, strict=True):
            if point in lost:
                involved = (i for i, c in enumerate(contrasts) if any(c[j] for j in block))
                raise self._failure(list(involved), "the maximum")
        self._fixed = _outside(self._model, self._maxima)

    @property
    def obstacles(self) -> list[str]:
        """The names of the groups that kept the maximum from being proven global."""
        return _names(self._maxima)

    def log_likelihood(self) -> mpf:
        """Return the sum of l at the maximum."""
        total = partial(_total, self._maxima, self._fixed)
        return self._certified(total, "the log-likelihood")

    def deviance(self) -> mpf | None:
        """Return twice the gain from a rate for each group, or None if it is too small to prove."""
        maxima = [point for point in self._maxima if not point.model.fits_exactly]
        fixed = [group for group in self._fixed if not estimates_cancel([(fmpq(1), group)])]
        groups = [*(group for point in maxima for group in point.model.groups), *fixed]

        def compute(bits: int) -> arb:
            return 2 * (sum(g.search(bits).log for g in groups) - _total(maxima, fixed, bits))

        return self._certified_unless_tiny(compute, "the deviance")

    def fitted_rates(self) -> list[mpf]:
        """Return each group's rate at the maximum, or its m if it has no cells."""
        places = {g: (p, i) for p in self._maxima for i, g in enumerate(p.model.groups)}

        def rate(group: RegressionGroup, bits: int) -> arb:
            if group not in places:
                return arb(1)
            point, i = places[group]
            if point.model.vanishes:
                return arb(0)
            return (point.enclose(bits).t[i] - group.log_cells(bits)).exp()

        return [self._certified(partial(rate, g), "a fitted rate") for g in self._model.groups]

    def contrasts(self, level: sympy.Expr, as_folds: bool = False) -> list[ContrastNumbers]:
        """Return the numbers of each contrast. `as_folds` asks for their exponentials."""
        with working_precision(self._bits):
            profiles = [self._profile(c, level) for c in self._contrasts]
            nulls = [point for profile in profiles for point in profile.null]
            limits = [point for profile in profiles for point in profile.limits.values()]
            lost = self._locate(limits + nulls, nulls)
        for i, profile in enumerate(profiles):
            if lost.intersection(profile.limits.values()):
                raise self._failure([i], "a limit")
        return [self._numbers(p, as_folds, not lost.intersection(p.null)) for p in profiles]

    def _maximum(self, model: LinearModel) -> StationaryPoint:
        return (OwnMaxima if model.fits_exactly else StationaryPoint)(model, self._bits)

    def _profile(self, c: Vector, level: sympy.Expr) -> _Profile:
        pairs = zip(self._blocks, self._maxima, strict=True)
        involved = [(block, point) for block, point in pairs if any(c[j] for j in block)]
        indices, maxima = [j for block, _ in involved for j in block], [p for _, p in involved]
        model, c = self._model.part(indices), [c[j] for j in indices]
        drop = float(likelihood_drop(level, self._bits))
        peak = np.array([x for point in maxima for x in point.near(_NEGLIGIBLE * drop)])

        def height(bits: int) -> arb:
            return _total(maxima, [], bits) - likelihood_drop(level, bits)

        sides, unbounded, first = set(), set(), 0
        for point in maxima:
            side, first = -1 if c[first] > 0 else 1, first + len(point.model.basis)
            if self._at_rising_precision(partial(_accepts_zero, point, level), "a limit"):
                unbounded.add(side)
            if point.model.vanishes:
                sides.add(side)
        limits: dict[int, StationaryPoint] = {
            side: ProfileLimit(model, self._bits, [side * x for x in c], peak, drop, height)
            for side in (-1, 1)
            if side not in unbounded
        }
        rest = LinearModel(model.groups, *reduced(model.columns_without(c))[:2])
        null = [self._maximum(rest.part(block)) for block in rest.blocks() if len(sides) < 2]
        return _Profile(model, c, maxima, limits, sides, null, _outside(model, null))

    def _locate(
        self, points: list[StationaryPoint], optional: Sequence[StationaryPoint] = ()
    ) -> set[StationaryPoint]:
        """Propose, enclose and try to prove some points; return those that were not found.

        A maximum that is not proven global is sought again, from more starts. An `optional` point
        that is past the limits of a fit counts as not found.
        """
        lost: set[StationaryPoint] = set()

        def attempt(point: StationaryPoint, work: Callable[[], None]) -> None:
            try:
                work()
            except (NotLocated, Imprecise, ProofError):
                lost.add(point)
            except LdexactError:
                if point not in optional:
                    raise
                lost.add(point)

        def again(point: StationaryPoint) -> None:
            if point.propose_elsewhere():
                lost.discard(point)
                polish_together([point])
                self._at_rising_precision(point.prove, "a stationary point")

        proposed = [point for point in points if not isinstance(point, OwnMaxima)]
        for point in proposed:
            attempt(point, point.propose)
        polish_together([point for point in proposed if point not in lost])
        for point in track(points, "maxima and limits"):
            if point not in lost:
                prove = partial(self._at_rising_precision, point.prove, "a stationary point")
                attempt(point, prove)
            if type(point) is StationaryPoint and (point.obstacles or point in lost):
                attempt(point, partial(again, point))
        return lost

    def _numbers(self, profile: _Profile, as_folds: bool, has_test: bool) -> ContrastNumbers:
        def value(points: Sequence[StationaryPoint], bits: int) -> arb:
            theta = [x for point in points for x in point.enclose(bits).theta]
            found = profile.model.contrast(profile.c, theta, bits)
            return found.exp() if as_folds else found

        def statistic(bits: int) -> arb:
            free, null = _total(profile.maxima, [], bits), _total(profile.null, profile.fixed, bits)
            with working_precision(bits + FINE_BITS):
                return 2 * (free - null)

        def p_value(bits: int) -> arb:
            """Return it from the ends of the ball, as Arb's erfc of a large ball is too wide."""
            found = statistic(bits)
            with working_precision(bits + FINE_BITS):
                ends = (end.max(0) / 2 for end in (found.lower(), found.upper()))
                return arb.union(*(end.sqrt().erfc() for end in ends))

        def infinite(side: int) -> mpf:
            return mpf(0) if as_folds and side < 0 else side * mpf("inf")

        limits, maxima, sides = profile.limits, profile.maxima, profile.sides
        lower, upper = (
            self._certified(partial(value, [limits[side]]), "a limit")
            if side in limits
            else infinite(side)
            for side in (-1, 1)
        )
        points = {"limits": limits.values(), "test": profile.null}
        obstacles = {what: _names([*maxima, *own]) for what, own in points.items()}
        zero, one = (result(arb(n), self._digits) for n in (0, 1))
        if len(sides) == 2:  # every value of the contrast comes as near to the maximum as any other
            return ContrastNumbers(None, lower, upper, zero, one, obstacles)
        if sides:
            estimate: mpf | None = infinite(*sides)
        elif has_test and self._at_rising_precision(partial(_is_zero, profile), "an estimate"):
            obstacles["test"] = _names(maxima)
            return ContrastNumbers(one if as_folds else zero, lower, upper, zero, one, obstacles)
        else:
            certified = self._certified if as_folds else self._certified_unless_tiny
            estimate = certified(partial(value, maxima), "an estimate")
        try:
            if has_test:
                found = self._certified_unless_tiny(statistic, "a statistic")
                if found is None or found > 0:  # a maximum that is only local may be the lower one
                    p = self._certified(p_value, "a p-value")
                    return ContrastNumbers(estimate, lower, upper, found, p, obstacles)
        except LdexactError:
            pass  # a rate of 1 can be far past the limits of a fit, and the estimate still stands
        return ContrastNumbers(estimate, lower, upper, None, None, {**obstacles, "test": []})

    def _failure(self, contrasts: list[int], what: str) -> Exception:
        """Return the error for a point of these contrasts that was not found.

        A contrast rests on groups that allow m = 0 if the other groups' rows do not span it.
        """
        model = self._model
        rows = dict(zip(model.groups, zip(*model.columns, strict=True), strict=True))
        low = [group for group in rows if group.allows_zero]
        others = _matrix([[fmpq(0)] * len(model.basis), *(rows[g] for g in rows if g not in low)])
        for i in contrasts:
            for free in others.nullspace():
                if _matrix([self._contrasts[i]]).dot(free):
                    return Unbounded(i, [g.name for g in low if _matrix([rows[g]]).dot(free)])
        return ProofError(
            f"could not locate {what}: the likelihood may be almost flat there, or have several"
            " maxima. Fit the groups apart, to see whether the design suits them"
        )

    def _certified(self, compute: Callable[[int], arb], what: str) -> mpf:
        return self._certified_unless_tiny(compute, what, arb(0))

    def _certified_unless_tiny(
        self, compute: Callable[[int], arb], what: str, tiny: arb | None = None
    ) -> mpf | None:
        """Return a number to the digits, or None if its ball holds 0 and is smaller than `tiny`.

        It may then be exactly 0, which no ball proves. The default is below 10^(-2 digits).
        """
        least = arb(2) ** (-2 * self._goal) if tiny is None else tiny

        def attempt(bits: int) -> mpf | None:
            ball = arb(compute(bits))
            if ball.rad() > 0 and ball.contains(0) and abs(ball) < least:
                return None
            if not ball.is_finite():
                raise Imprecise
            require_accuracy([ball], self._goal)
            return result(ball, self._digits)

        return self._at_rising_precision(attempt, what)

    def _at_rising_precision(self, attempt: Callable[[int], T], what: str) -> T:
        def rounded_up(bits: int) -> T:
            bits += (self._bits - bits) % _BITS_APART
            with working_precision(bits):
                return attempt(bits)

        def failure(_: int) -> str:
            return f"could not prove {self._digits} digits of {what}; it may be exactly 0"

        try:
            return at_rising_precision(rounded_up, self._bits, 4 * self._bits + 256, failure)
        except NotLocated:
            raise ProofError(f"could not locate {what}") from None


def _accepts_zero(maximum: StationaryPoint, level: sympy.Expr, bits: int) -> bool:
    """Return whether a block's theta can fall to -inf with the sum of l above a limit's level."""
    groups = maximum.model.groups
    if not maximum.model.can_vanish or any(group.cultures.mutated for group in groups):
        return False
    at_zero = sum(group.curve(bits).at_zero for group in groups)
    return is_above(at_zero, maximum.enclose(bits).log - likelihood_drop(level, bits))


def _is_zero(profile: _Profile, bits: int) -> bool:
    """Return whether a contrast is known to be exactly 0 at the maximum.

    See "Exact zeros" in docs/derivations/regression.md.
    """
    model, maxima = profile.model, [point.enclose(bits) for point in profile.maxima]
    theta = [x for found in maxima for x in found.theta]
    if not model.contrast(profile.c, theta, bits).contains(0):
        return False
    basis = [model.groups[i] for i in model.basis]
    if model.fits_exactly and estimates_cancel(zip(profile.c, basis, strict=True)):
        return True
    places = {group: group.log_cells(bits) for group in profile.fixed}
    for point in profile.null:
        places.update(zip(point.model.groups, point.enclose(bits).t, strict=True))
    box = [x for point in profile.maxima for x in point.box(bits)]
    inside = all(x.contains(places[group]) for x, group in zip(box, basis, strict=True))
    return inside and model.is_balanced(profile.c)


def _total(points: Sequence[StationaryPoint], fixed: Sequence[RegressionGroup], bits: int) -> arb:
    """Return the sum of l at some points, and of the groups whose rate is fixed at 1."""
    logs = [*(p.enclose(bits).log for p in points), *(g.log_at_unit_rate(bits) for g in fixed)]
    with working_precision(bits + FINE_BITS):
        return sum(logs, arb(0))


def _outside(model: LinearModel, points: Sequence[StationaryPoint]) -> list[RegressionGroup]:
    """Return the groups of a model that are in none of its blocks, as their rows are 0."""
    inside = {group for point in points for group in point.model.groups}
    return [group for group in model.groups if group not in inside]


def _names(points: Sequence[StationaryPoint]) -> list[str]:
    return list(dict.fromkeys(group.name for point in points for group in point.obstacles))


def _matrix(rows: Sequence[Sequence[fmpq]]) -> sympy.Matrix:
    return sympy.Matrix([list(map(to_sympy, row)) for row in rows])
