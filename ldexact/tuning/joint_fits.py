"""Choices for a fit of m and one more parameter: rows, proposals, Newton's steps and boxes.

t is log m, and y is the other variable. `ends` are those of the range of y, and a goal is given as
an axis (None for the maximum, 0 for m, 1 for y) and a sign. inference/joint/ defines slices, cells
and boxes, and proves its results for any of these choices.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ldexact.balls.floats import Floats
from ldexact.tuning.costs import cheapest_split

_FEW_COLONIES = 1000  # rows up to this count cost little more than making a slice does
_CONTOUR_FROM = 12_000  # a count whose rows in floats cost about as much as a slice's contours
_CONTOUR_TERMS = 3000  # a series this long costs about as much as one count on a new contour
_NODES = 10  # of the interpolation, in each direction


class Quadratic(NamedTuple):
    """log L less the level, and its derivatives in t and y."""

    value: float
    t: float
    y: float
    tt: float
    ty: float
    yy: float


class BoxShape(NamedTuple):
    """A parallelogram around a point."""

    length: float  # half its extent in t, at one y
    width: float  # half its extent in y
    slope: float  # dt / dy along its sides
    segments: int  # into which each half of its two sides at one y is divided


def row_reaches(counts: Sequence[int], has_kernel: bool) -> list[int]:
    """Return the largest counts that rows serve: first far from the maximum, and then near it."""
    largest = min(max(counts), _CONTOUR_FROM) if has_kernel else max(counts)
    return [min(largest, max(_FEW_COLONIES, 2 * sorted(counts)[len(counts) // 2])), largest]


def row_length(clones: float) -> int:
    """Return a number of terms that leaves a negligible tail, near this mean number of clones."""
    return math.ceil(clones + 8 * math.sqrt(clones) + 12)


def counts_from_series(counts: Sequence[int]) -> int:
    """Return how many of some sorted counts should share a series in balls, and not a contour."""
    reachable = [r for r in counts if r <= _CONTOUR_FROM]
    return cheapest_split(reachable, [_CONTOUR_TERMS] * len(reachable))


def rough_slack() -> float:
    """Return by how much the bounds of the first cover may exceed their corners."""
    return 0.2


def scale_of_y(y: float, ends: tuple[float, float]) -> float:
    """Return a change in y that changes the parameter by about its own size."""
    return y if ends[0] > 0 else 1.0


def interpolation_grid(
    start: tuple[float, float],
    ts: Floats,
    ys: Floats,
    logs: Floats,
    ends: tuple[float, float],
    cultures: float,
) -> tuple[list[float], list[list[float]]]:
    """Return values of y near a point, and a row of t for each, given log L at some corners.

    The values of y are those of corners, whose rows exist. The grid follows the ridge of log L.
    """
    known, centre = np.unique(ys), _even(start[1], ends)
    chosen: list[float] = []
    for y in known[np.argsort(abs(_even(known, ends) - centre))]:
        distance = abs(_even(y, ends) - centre)  # nodes in a cluster would magnify rounding errors
        if all(abs(_even(y, ends) - _even(other, ends)) > distance / 12 for other in chosen):
            chosen.append(y)
    nodes = np.sort(chosen[:_NODES])
    weights = np.nan_to_num(np.exp(logs - np.nanmax(logs)))
    covariance = np.cov(ts, _even(ys, ends), aweights=weights, ddof=0)
    slope = np.clip(np.nan_to_num(covariance[0, 1] / covariance[1, 1]), -20, 20)
    half = min(0.4, 0.75 / math.sqrt(cultures))
    middles = start[0] + slope * (_even(nodes, ends) - centre)
    return nodes.tolist(), (middles[:, None] + half * chebyshev.chebpts1(_NODES)).tolist()


def interpolated_optimum(
    start: tuple[float, float],
    ys: Sequence[float],
    ts: Sequence[Sequence[float]],
    logs: Floats,
    axis: int | None,
    sign: int,
    ends: tuple[float, float],
) -> tuple[float, float] | None:
    """Return a goal's (t, y) by Newton's method on the grid's polynomial, if that converges.

    `logs` are log L less the level on the grid of `interpolation_grid`.
    """
    even, grid = _even(np.array(ys), ends), np.array(ts)
    if len(ys) < 2 or not np.isfinite(logs).all() or not (np.diff(even) > 0).all():
        return None
    middle, half, centres = (even[0] + even[-1]) / 2, (even[-1] - even[0]) / 2, grid.mean(1)
    slope = (centres[-1] - centres[0]) / (2 * half)
    nodes = chebyshev.chebpts1(grid.shape[1])
    length = (grid[0, -1] - centres[0]) / nodes[-1]
    in_y = np.linalg.solve(chebyshev.chebvander((even - middle) / half, len(ys) - 1), logs)
    table = np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1), in_y.T)
    first, second = (
        chebyshev.chebder(table, scl=1 / length),
        chebyshev.chebder(table, scl=1 / half, axis=1),
    )
    tables = [table, first, second, chebyshev.chebder(first, scl=1 / length)]
    tables += [chebyshev.chebder(one, scl=1 / half, axis=1) for one in (first, second)]
    t, e = start[0], float(_even(start[1], ends))
    low, high = _even(np.array(ends), ends).tolist()
    for _ in range(30):
        p, q = (t - centres[0] - slope * (e - even[0])) / length, (e - middle) / half
        across, along = (chebyshev.chebvander(v, _NODES * 4)[0] for v in (p, q))
        f, ft, fe, tt, te, ee = (float(across[: len(c)] @ c @ along[: c.shape[1]]) for c in tables)
        quadratic = Quadratic(
            f, ft, fe - slope * ft, tt, te - slope * tt, ee - slope * (2 * te - slope * tt)
        )
        step = newton_step(quadratic, axis, sign, (low - e, high - e), min(1.0, 2 * half))
        if step is None or not max(abs(p) / 4, abs(q) / 2) < 1:
            return None
        t, e = t + step[0], e + step[1]
        if max(map(abs, step)) < 1e-8:
            if min(e - low, high - e) < 1e-12:
                return float(t), ends[int(high - e < e - low)]
            return float(t), math.exp(e) if ends[0] > 0 else float(e)
    return None


def newton_step(
    f: Quadratic, axis: int | None, sign: int, room: tuple[float, float], scale: float
) -> tuple[float, float] | None:
    """Return the step (dt, dy) to a goal's point on a quadratic, with dy within the `room`."""
    if not all(map(math.isfinite, f)) or (axis != 0 and f.tt >= 0):
        return None

    def within(dy: float) -> float:
        return min(max(dy, room[0], -scale / 3), room[1], scale / 3)

    if axis == 0:
        dy = math.copysign(math.inf, f.y)
        if f.yy < 0:
            dt = _root(*_profile(f.value, f.t, f.y, f.tt, f.ty, f.yy), sign)
            dy = -(f.y + f.ty * min(max(dt, -1), 1)) / f.yy
        dy = within(dy)
        dt = _root(f.value + dy * (f.y + dy * f.yy / 2), f.t + dy * f.ty, f.tt, sign)
    else:
        value, slope, curvature = _profile(f.value, f.y, f.t, f.yy, f.ty, f.tt)
        top = -slope / curvature if curvature < 0 else math.copysign(math.inf, slope)
        dy = within(top if axis is None else _root(value, slope, curvature, sign))
        dt = -(f.t + f.ty * dy) / f.tt
    return float(min(max(dt, -1.0), 1.0)), float(dy)


def is_converged(
    step: tuple[float, float],
    f: Quadratic,
    U_hessian: Sequence[float],
    axis: int | None,
    scale: float,
    bits: int,
) -> bool:
    """Return whether a point that is this step from its goal should give about `bits` bits."""
    dt, dy = step
    if axis is None:
        return max(abs(dt), abs(dy) / scale) < 2.0 ** (-5 - bits)
    second_order = (U_hessian[0] + abs(f.t)) * dt * dt + U_hessian[2] * dy * dy
    return second_order < 2.0 ** (-4 - bits) * abs(f.y * scale if axis else f.t)


def box_shape(
    f: Quadratic,
    U_hessian: Sequence[float],
    axis: int | None,
    at_end: bool,
    scale: float,
    cultures: float,
    trial: int,
) -> BoxShape:
    """Return about the largest box whose proof should succeed, or a smaller one at a later trial.

    Its sides follow the ridge of log L or, for a limit of m, keep m fixed. It is long enough that
    log L falls along them by more than their gap. The bound on F loses about (second moment)^2 / 8
    for each culture, which must stay below the fall of log L.
    """
    slope = 0.0 if axis == 0 else -f.ty / f.tt
    U_tt, U_ty, U_yy = U_hessian
    U_side = max(U_yy + slope * (2 * U_ty + slope * U_tt), 1e-300)
    curvature = f.yy + slope * (2 * f.ty + slope * f.tt)
    fall = abs(curvature) + (10 * abs(f.y + slope * f.t) / scale if at_end or axis == 1 else 0)
    ratio = math.sqrt((U_side + 2 * max(curvature, 0)) / max(-f.tt, abs(f.t), 1e-300))
    corner = (math.sqrt(U_side) + math.sqrt(U_tt) * ratio) ** 2
    width = math.sqrt(2 * cultures * min(fall / U_side / U_side, U_side / corner / corner))
    width = min(width, scale / 6, 0.4 / ratio) / 2.5**trial
    segments = min(4096.0, (1.5 + trial) * ratio * math.sqrt(U_tt / max(fall, 1e-300)))
    return BoxShape(width * ratio, width, slope, max(2, math.ceil(segments)))


def _even(y: Floats | float, ends: tuple[float, float]) -> Floats:
    """Return the variable in which log L is smoothest: log y if y is positive, and otherwise y."""
    return np.log(y) if ends[0] > 0 else np.asarray(y)


def _profile(
    value: float, a: float, b: float, aa: float, ab: float, bb: float
) -> tuple[float, float, float]:
    """Return a quadratic's maximum over its second variable, with two derivatives in the first."""
    return value - b * b / (2 * bb), a - ab * b / bb, aa - ab * ab / bb


def _root(value: float, slope: float, curvature: float, sign: int) -> float:
    """Return where a parabola falls through 0 in the direction `sign`, or else where to look."""
    discriminant = slope * slope - 2 * value * curvature
    if discriminant < 0 and curvature < 0:
        return -slope / curvature
    if discriminant < 0 or (sign * slope >= 0 and curvature >= 0):
        return sign * math.inf
    root = -sign * math.sqrt(discriminant)
    return -2 * value / (slope + root) if sign * slope < 0 else (root - slope) / curvature
