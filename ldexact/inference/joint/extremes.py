"""The highest point of the likelihood, and the outermost points of its level set, in frames.

Away from the ends of the range of fitness, such a point solves two equations. Boxes that hold no
solution, or none that beats a known point, are dropped, and Krawczyk's operator shrinks the rest.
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
from ldexact.inference.joint.patch import Frame, Jets, Patch

_SMALLEST = 2.0**-7  # below this radius, a rough patch may leave a box to a sharp one
_MAX_BOXES = 20_000
_SHRINKS = 0.7  # a box that shrinks by less is split instead
_LOST_BITS = 52  # of the working precision, which a sharp patch does not aim for

Box = tuple[arb, arb]
Equation = tuple[arb, arb, arb]  # a value and its gradient


class Goal(ABC):
    """A quantity to maximize. `floor` is a value that it is known to reach."""

    def __init__(self, ends: tuple[sympy.Rational, sympy.Rational], floor: arb) -> None:
        self._ends, self.floor = [accurate_ball(end) for end in ends], floor

    @abstractmethod
    def objective(self, jets: Jets) -> arb:
        """The quantity."""

    @abstractmethod
    def bound(self, cell: Cell) -> arb:
        """An upper bound on it in a cell."""

    @abstractmethod
    def equations(self, jets: Jets) -> tuple[Equation, Equation]:
        """What vanishes at its maximum."""

    @abstractmethod
    def allows(self, jets: Jets) -> bool:
        """Whether a point is proven to be among those that compete."""

    def reaches(self, jets: Jets) -> None:
        """Take note of a box that holds a competing point, if it is within the range."""
        value = self.objective(jets).lower()
        if self._ends[0] < jets.rho.value < self._ends[1] and value > self.floor:
            self.floor = value

    def excludes(self, jets: Jets) -> bool:
        """Whether the maximum cannot be a solution in this box."""
        rho = jets.rho.value
        if rho < self._ends[0] or rho > self._ends[1] or self.objective(jets) < self.floor:
            return True
        return any(value > 0 or value < 0 for value, _, _ in self.equations(jets))


class Peak(Goal):
    """The maximum of log L."""

    def objective(self, jets: Jets) -> arb:
        return jets.log.value

    def bound(self, cell: Cell) -> arb:
        return cell.upper_bound

    def equations(self, jets: Jets) -> tuple[Equation, Equation]:
        log = jets.log
        return (log.x, log.xx, log.xy), (log.y, log.xy, log.yy)

    def allows(self, jets: Jets) -> bool:
        return True


class Limit(Goal):
    """The largest log m or rho, times `sign`, at which log L reaches a level."""

    def __init__(
        self,
        ends: tuple[sympy.Rational, sympy.Rational],
        floor: arb,
        level: arb,
        of: Literal["log_m", "rho"],
        sign: int,
    ) -> None:
        super().__init__(ends, floor)
        self._level, self._of, self._sign = level, of, sign

    def objective(self, jets: Jets) -> arb:
        return self._sign * self._jet(jets).value

    def bound(self, cell: Cell) -> arb:
        if cell.upper_bound < self._level:
            return arb.neg_inf()
        low, high = cell.strip.ends
        if self._of == "rho":
            return (accurate_ball(high.rho) if self._sign > 0 else -accurate_ball(low.rho)).upper()
        if self._sign > 0:  # log m is convex
            return max((s - end.log_factor).upper() for end, s in cell.corners())
        return max((high.log_factor - s).upper() for _, s in cell.corners())

    def equations(self, jets: Jets) -> tuple[Equation, Equation]:
        """The level is met, and the two gradients are parallel."""
        f, g = jets.log, self._jet(jets)
        cross_x = f.xx * g.y + f.x * g.xy - f.xy * g.x - f.y * g.xx
        cross_y = f.xy * g.y + f.x * g.yy - f.yy * g.x - f.y * g.xy
        return (f.value - self._level, f.x, f.y), (f.x * g.y - f.y * g.x, cross_x, cross_y)

    def allows(self, jets: Jets) -> bool:
        return bool(jets.log.value > self._level)

    def _jet(self, jets: Jets) -> Jet:
        return jets.log_m if self._of == "log_m" else jets.rho


class _Task(NamedTuple):
    frame: Frame
    patch: Patch | None  # None for the frame's rough patch, which is made only if it is needed
    box: Box
    solved: bool = False  # whether the box is known to hold a solution


def candidates(goal: Goal, frames: list[Frame]) -> list[Jets]:
    """Narrow boxes that hold the goal's maximum, unless it lies at an end or below the floor."""
    square = plus_or_minus(arb(1)), plus_or_minus(arb(1))
    tasks = [(max(map(goal.bound, f.cells)), _Task(f, None, square)) for f in frames]
    rough = _Search(goal, _SMALLEST).leaves(tasks)
    tasks = []
    for frame in frames:
        boxes = _clusters([task.box for task, _ in rough if task.frame is frame])
        tasks += [(arb.pos_inf(), _sharpened(frame, box)) for box in boxes]
    return [jets for _, jets in _Search(goal, 2.0 ** -(ctx.prec // 3)).leaves(tasks)]


def _sharpened(frame: Frame, box: Box) -> _Task:
    """A sharp patch around a box, which gains a margin so that a solution is inside it."""
    radius = _radius(box).max(arb(2) ** -(ctx.prec // 5)).upper()
    furthest = (1 - radius).max(0)  # the window keeps to the square as far as it can
    x, y = (z.mid().min(furthest).max(-furthest).mid() for z in box)
    half, error = (radius * 9 / 8).upper(), arb(2) ** (_LOST_BITS - ctx.prec)
    patch = Patch(frame, (x, y), half, frame.nodes_for((x, y), half, error), ctx.prec)
    margin = plus_or_minus(radius / 16)
    return _Task(frame, patch, (box[0] + margin, box[1] + margin))


class _Search:
    """Branch and bound, highest bound first."""

    def __init__(self, goal: Goal, smallest: float) -> None:
        self._goal, self._smallest = goal, smallest
        self._leaves: list[tuple[_Task, Jets]] = []

    def leaves(self, tasks: list[tuple[arb, _Task]]) -> list[tuple[_Task, Jets]]:
        """The boxes that can be neither dropped nor shrunk. Each task comes with a bound."""
        order = count()
        heap = [(-float(bound), next(order), bound, task) for bound, task in tasks]
        heapq.heapify(heap)
        for _ in range(_MAX_BOXES):
            if not heap:
                return [leaf for leaf in self._leaves if not self._goal.excludes(leaf[1])]
            _, _, bound, task = heapq.heappop(heap)
            if bound < self._goal.floor or bound == arb.neg_inf():
                continue
            for top, part in self._parts(task):
                top = top.upper() if top < bound else bound
                heapq.heappush(heap, (-float(top), next(order), top, part))
        raise ProofError("a ridge of the likelihood is too level")  # more precision would not help

    def _parts(self, task: _Task) -> Iterator[tuple[arb, _Task]]:
        goal, patch, (x, y) = self._goal, task.patch or task.frame.whole, task.box
        centre, wide = patch.jets(x.mid(), y.mid()), patch.jets(x, y)
        dx, dy = arb(0, x.rad()), arb(0, y.rad())
        jets = Jets(*(one.spread(over, dx, dy) for one, over in zip(centre, wide, strict=True)))
        if goal.allows(centre):
            goal.reaches(centre)
        if goal.excludes(jets):
            return
        image, contracts = krawczyk(task.box, goal.equations(centre), goal.equations(jets))
        if not all(map(arb.overlaps, image, task.box)):
            return
        solved = task.solved or all(map(arb.contains_interior, task.box, image))
        if solved:
            goal.reaches(jets)
        box = x.intersection(image[0]), y.intersection(image[1])
        if _radius(box) < _SHRINKS * _radius(task.box):
            yield goal.objective(jets), task._replace(box=box, solved=solved)
        elif contracts or self._is_stuck(box, goal.equations(centre)):
            self._leaves.append((task._replace(box=box), jets))
        else:
            for half in _halves(box):
                yield goal.objective(jets), task._replace(box=half, solved=False)

    def _is_stuck(self, box: Box, centre: tuple[Equation, Equation]) -> bool:
        """Whether a box is tiny, or small where even a point would not contract."""
        radius = _radius(box)
        if radius < self._smallest / 64:
            return True
        return bool(radius < self._smallest) and not krawczyk(box, centre, centre)[1]


def krawczyk(
    box: Box, centre: tuple[Equation, Equation], wide: tuple[Equation, Equation]
) -> tuple[Box, bool]:
    """A box that holds every solution in `box`, and whether the map to it is a contraction."""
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
    x, y = box
    wider = x if x.rad() > y.rad() else y
    halves = [wider.mid() + side * wider.rad() / 2 + arb(0, wider.rad() / 2) for side in (-1, 1)]
    return [(half, y) if wider is x else (x, half) for half in halves]


def _clusters(boxes: list[Box]) -> list[Box]:
    """The hulls of boxes that touch."""
    hulls: list[Box] = []
    for box in boxes:
        while touching := [one for one in hulls if all(map(arb.overlaps, one, box))]:
            hulls = [one for one in hulls if all(one is not other for other in touching)]
            for x, y in touching:
                box = box[0].union(x), box[1].union(y)
        hulls.append(box)
    return hulls
