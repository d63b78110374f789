"""The maximum of log L, and the extremes of m and rho on its level set, inside some frames.

Each is the largest value of an *objective* over the *feasible* points. Away from the ends of the
range of fitness, the point that attains it solves two equations: a zero gradient, or Lagrange's
condition. An interval branch and bound encloses every solution that could be the best. It drops a
box only if the box is out of range, or is below a value that some feasible point is proven to
reach, or holds no solution. Krawczyk's operator shrinks the other boxes, and loses no solution.

The search runs twice: on each frame's rough patch, and then on a small accurate patch around each
box that is left. See "The five points" in docs/derivations/joint.md.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Literal, NamedTuple

import sympy
from flint import arb, arb_mat, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.common.errors import ProofError
from ldexact.inference.joint.chebyshev import Jet
from ldexact.inference.joint.cover import Cell
from ldexact.inference.joint.patch import Frame, FrameJets, Patch

# These decide only when a box is split or left as it is. A box that is left stays in the result.
_SMALL_FOR_ROUGH = 2.0**-7  # below this radius, a rough patch may leave a box to an accurate one
_SHRINKS = 0.7  # a box whose radius does not fall below this share is split instead
_LOST_BITS = 52  # an accurate patch aims for this much less than the working precision
_MAX_BOXES = 20_000

Box = tuple[arb, arb]  # x and y in a frame
Equation = tuple[arb, arb, arb]  # the value that should be 0, and its derivatives in x and y


class Goal(ABC):
    """An objective to maximize, for rho between two `ends`.

    `lower_bound` is a value that some feasible point is proven to reach. The search raises it.
    """

    def __init__(self, ends: tuple[sympy.Rational, sympy.Rational], lower_bound: arb) -> None:
        self._ends, self.lower_bound = [accurate_ball(end) for end in ends], lower_bound

    @abstractmethod
    def objective(self, jets: FrameJets) -> arb:
        """Return the objective at a point, or over a box."""

    @abstractmethod
    def upper_bound(self, cell: Cell) -> arb:
        """Return an exact number that is at least the objective at a cell's feasible points."""

    @abstractmethod
    def equations(self, jets: FrameJets) -> tuple[Equation, Equation]:
        """Return the two functions that vanish at an interior maximum. Their zeros are feasible."""

    @abstractmethod
    def is_feasible(self, jets: FrameJets) -> bool:
        """Return whether a point is proven feasible, the range of rho apart."""

    def record(self, jets: FrameJets) -> None:
        """Raise `lower_bound` by a box that contains a feasible point, if the box is in range."""
        value = self.objective(jets).lower()
        if self._ends[0] < jets.rho.value < self._ends[1] and value > self.lower_bound:
            self.lower_bound = value

    def excludes(self, jets: FrameJets) -> bool:
        """Return whether a box is proven not to contain an interior point that is the best."""
        rho = jets.rho.value
        if rho < self._ends[0] or rho > self._ends[1] or self.objective(jets) < self.lower_bound:
            return True
        return any(value > 0 or value < 0 for value, _, _ in self.equations(jets))


class MaximumGoal(Goal):
    """The maximum of log L. Every point is feasible, and the equations are its gradient."""

    def objective(self, jets: FrameJets) -> arb:
        return jets.log.value

    def upper_bound(self, cell: Cell) -> arb:
        return cell.upper_bound

    def equations(self, jets: FrameJets) -> tuple[Equation, Equation]:
        log = jets.log
        return (log.x, log.xx, log.xy), (log.y, log.xy, log.yy)

    def is_feasible(self, jets: FrameJets) -> bool:
        return True


class LimitGoal(Goal):
    """A profile limit: the largest `sign` times log m, or times rho, at which log L >= level."""

    def __init__(
        self,
        ends: tuple[sympy.Rational, sympy.Rational],
        lower_bound: arb,
        level: arb,
        of: Literal["log_m", "rho"],
        sign: int,
    ) -> None:
        super().__init__(ends, lower_bound)
        self._level, self._of, self._sign = level, of, sign

    def objective(self, jets: FrameJets) -> arb:
        return self._sign * self._jet(jets).value

    def upper_bound(self, cell: Cell) -> arb:
        """log m = s - log c(rho) is convex, so its maximum is at a corner. It falls with rho."""
        if cell.upper_bound < self._level:
            return arb.neg_inf()
        low, high = cell.strip.ends
        if self._of == "rho":
            return (accurate_ball(high.rho) if self._sign > 0 else -accurate_ball(low.rho)).upper()
        if self._sign > 0:
            return max((s - end.log_age_factor).upper() for end, s in cell.corners())
        return max((high.log_age_factor - s).upper() for _, s in cell.corners())

    def equations(self, jets: FrameJets) -> tuple[Equation, Equation]:
        """Return log L - level, and the cross product of its gradient with the objective's.

        The objective's gradient is never 0, so its maximum lies on the boundary of the feasible
        set. There the two gradients are parallel, which includes that of log L being 0.
        """
        f, g = jets.log, self._jet(jets)
        cross_x = f.xx * g.y + f.x * g.xy - f.xy * g.x - f.y * g.xx
        cross_y = f.xy * g.y + f.x * g.yy - f.yy * g.x - f.y * g.xy
        return (f.value - self._level, f.x, f.y), (f.x * g.y - f.y * g.x, cross_x, cross_y)

    def is_feasible(self, jets: FrameJets) -> bool:
        return bool(jets.log.value > self._level)

    def _jet(self, jets: FrameJets) -> Jet:
        return jets.log_m if self._of == "log_m" else jets.rho


class _BoxTask(NamedTuple):
    """A box that is still to be examined."""

    frame: Frame
    patch: Patch | None  # None for the frame's rough patch, which is made only if it is needed
    box: Box
    has_solution: bool = False  # whether that is proven


def candidates(goal: Goal, frames: list[Frame]) -> list[FrameJets]:
    """Return the jets over some small boxes, one of which contains the best point.

    That holds if the best point lies in one of the frames' cells, and not at an end of the range.
    """
    square = plus_or_minus(arb(1)), plus_or_minus(arb(1))
    tasks = [(max(map(goal.upper_bound, f.cells)), _BoxTask(f, None, square)) for f in frames]
    rough = _BoxSearch(goal, _SMALL_FOR_ROUGH).run(tasks)
    tasks = [
        (arb.pos_inf(), _with_accurate_patch(frame, box))
        for frame in frames
        for box in _clusters([task.box for task, _ in rough if task.frame is frame])
    ]
    return [jets for _, jets in _BoxSearch(goal, 2.0 ** -(ctx.prec // 3)).run(tasks)]


def _with_accurate_patch(frame: Frame, box: Box) -> _BoxTask:
    """Return a task for a slightly larger box, so that a solution is in its interior.

    The patch's window is larger again, and keeps within the frame as far as it can. If it should
    fail to contain the box, `Patch.jets` raises `Imprecise`.
    """
    radius = _radius(box).max(arb(2) ** -(ctx.prec // 5)).upper()
    furthest = (1 - radius).max(0)
    x, y = (z.mid().min(furthest).max(-furthest).mid() for z in box)
    half, error = (radius * 9 / 8).upper(), arb(2) ** (_LOST_BITS - ctx.prec)
    patch = Patch(frame, (x, y), half, frame.node_count((x, y), half, error), ctx.prec)
    margin = plus_or_minus(radius / 16)
    return _BoxTask(frame, patch, (box[0] + margin, box[1] + margin))


class _BoxSearch:
    """Branch and bound over boxes, highest bound first. A box below `small` may be left unsplit."""

    def __init__(self, goal: Goal, small: float) -> None:
        self._goal, self._small = goal, small
        self._left: list[tuple[_BoxTask, FrameJets]] = []

    def run(self, tasks: list[tuple[arb, _BoxTask]]) -> list[tuple[_BoxTask, FrameJets]]:
        """Return the boxes that can be neither dropped nor shrunk, each with its jets.

        Each task comes with an upper bound on the objective.
        """
        order = count()
        heap = [(-float(bound), next(order), bound, task) for bound, task in tasks]
        heapq.heapify(heap)
        for _ in range(_MAX_BOXES):
            if not heap:
                return [(task, jets) for task, jets in self._left if not self._goal.excludes(jets)]
            _, _, bound, task = heapq.heappop(heap)
            if bound < self._goal.lower_bound or bound == arb.neg_inf():
                continue
            for objective, part in self._examine(task):
                tighter = objective.upper() if objective < bound else bound
                heapq.heappush(heap, (-float(tighter), next(order), tighter, part))
        raise ProofError("a ridge of the likelihood is too level")  # more precision would not help

    def _examine(self, task: _BoxTask) -> Iterator[tuple[arb, _BoxTask]]:
        """Drop, shrink, leave or split a box. Yield its parts, with the objective over the box."""
        goal, patch, (x, y) = self._goal, task.patch or task.frame.rough_patch, task.box
        centre, wide = patch.jets(x.mid(), y.mid()), patch.jets(x, y)
        dx, dy = arb(0, x.rad()), arb(0, y.rad())
        jets = FrameJets(*(at.over_box(box, dx, dy) for at, box in zip(centre, wide, strict=True)))
        if goal.is_feasible(centre):
            goal.record(centre)
        if goal.excludes(jets):
            return
        image, contracts = krawczyk(task.box, goal.equations(centre), goal.equations(jets))
        if not all(map(arb.overlaps, image, task.box)):
            return
        has_solution = task.has_solution or all(map(arb.contains_interior, task.box, image))
        if has_solution:
            goal.record(jets)
        box = x.intersection(image[0]), y.intersection(image[1])
        if _radius(box) < _SHRINKS * _radius(task.box):
            yield goal.objective(jets), task._replace(box=box, has_solution=has_solution)
        elif contracts or self._is_stuck(box, goal.equations(centre)):
            self._left.append((task._replace(box=box), jets))  # the patch's own error stops it
        else:
            for half in _halves(box):
                yield goal.objective(jets), task._replace(box=half, has_solution=False)

    def _is_stuck(self, box: Box, centre: tuple[Equation, Equation]) -> bool:
        """Return whether a box is tiny, or is small where even a point would not contract."""
        radius = _radius(box)
        if radius < self._small / 64:
            return True
        return bool(radius < self._small) and not krawczyk(box, centre, centre)[1]


def krawczyk(
    box: Box, centre: tuple[Equation, Equation], wide: tuple[Equation, Equation]
) -> tuple[Box, bool]:
    """Return Krawczyk's image of a box, and whether the operator contracts it fourfold.

    `centre` holds the equations f at the box's midpoint c, and `wide` their Jacobian J over the
    box. For any matrix Y, the mean value theorem puts every solution in the box into the image

        c - Y f(c) + (I - Y J) (box - c).

    If the image lies in the interior of the box, the box does contain a solution, by Brouwer's
    theorem. Y is about the inverse of the Jacobian at c. Where that fails, the image is the box.
    """
    (_, a, b), (_, c, d) = ([part.mid() for part in equation] for equation in centre)
    inverse = (arb_mat([[d, -b], [-c, a]]) * (1 / (a * d - b * c))).mid()
    rest = arb_mat([[1, 0], [0, 1]]) - inverse * arb_mat([list(one[1:]) for one in wide])
    steps = rest * arb_mat([[arb(0, z.rad())] for z in box])
    steps -= inverse * arb_mat([[one[0]] for one in centre])
    if not all(map(arb.is_finite, steps.entries())):
        return box, False
    contracts = all(abs(left) + abs(right) < 0.25 for left, right in rest.tolist())
    return (box[0].mid() + steps[0, 0], box[1].mid() + steps[1, 0]), contracts


def _radius(box: Box) -> arb:
    return box[0].rad().max(box[1].rad())


def _halves(box: Box) -> list[Box]:
    """Bisect a box across its longer side."""
    x, y = box
    wider = x if x.rad() > y.rad() else y
    halves = [wider.mid() + side * wider.rad() / 2 + arb(0, wider.rad() / 2) for side in (-1, 1)]
    return [(half, y) if wider is x else (x, half) for half in halves]


def _clusters(boxes: list[Box]) -> list[Box]:
    """Return the hulls of the groups of boxes that touch one another."""
    hulls: list[Box] = []
    for box in boxes:
        while touching := [one for one in hulls if all(map(arb.overlaps, one, box))]:
            hulls = [one for one in hulls if all(one is not other for other in touching)]
            for x, y in touching:
                box = box[0].union(x), box[1].union(y)
        hulls.append(box)
    return hulls
