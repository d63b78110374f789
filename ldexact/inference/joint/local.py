"""Finds the local solution of a goal near a starting point. No bound is computed here.

Floats propose a centre, Newton's method in balls refines it, and box.py is asked to prove it. t is
log m. Whatever tuning/joint_fits.py proposes, the result is proven by `best_in_box`, or is None.
"""

import math
from fractions import Fraction

import numpy as np
from flint import arb

from ldexact.inference.joint.box import Box, Solution, best_in_box
from ldexact.inference.joint.cells import Cells, Goal, Y
from ldexact.inference.joint.centre import Centre
from ldexact.inference.joint.surface import Surface
from ldexact.tuning import joint_fits

_NEWTON_STEPS = 20  # each gains up to 50 bits, since the steps themselves are floats
_BOX_TRIALS = 8
_GUARD = 13  # bits, for the derivatives in y
_FIRST_ACCURACY = 45  # bits: the first step is a float, so it can use no more


def local_solution(
    surface: Surface, goal: Goal, level: arb, start: tuple[float, float], cells: Cells, bits: int
) -> Solution | None:
    """Return the solution near (t, y) = `start`, with a relative error of about 2^-bits.

    The first centre is the solution on a polynomial that interpolates log L on the cells' slices.
    """
    low, high = ends = surface.parameter.ends
    corners = np.log(cells.means.high[0]).ravel(), cells.y.ravel(), cells.log.high.ravel()
    ys, ts = joint_fits.interpolation_grid(start, *corners, ends, float(surface.times.sum()))
    if not all(low <= y <= high for y in ys):
        return None
    logs = np.array([surface.about_log(y, np.array(row)) for y, row in zip(ys, ts, strict=True)])
    proposal = joint_fits.interpolated_optimum(start, ys, ts, logs - float(level), *goal, ends)
    if proposal is None and ys[-1] - ys[0] < joint_fits.scale_of_y(start[1], ends):
        proposal = start  # log L is too flat for floats to interpolate, and the start is near
    if proposal is None or not low <= proposal[1] <= high:
        return None
    return _refined(surface, goal, level, proposal, bits)


def _refined(
    surface: Surface, goal: Goal, level: arb, start: tuple[float, float], bits: int
) -> Solution | None:
    """Return the solution to which Newton's method converges, if it does and a box proves it."""
    t, y, ends = arb(start[0]), Fraction(start[1]), surface.parameter.ends
    low, high = (Fraction(end) if math.isfinite(end) else end for end in ends)
    found, wanted = None, bits if goal.axis is None else bits // 2  # a limit is of second order
    for steps in range(_NEWTON_STEPS):
        guard = _GUARD if found is None else 3 * _GUARD
        centre = Centre(surface, t, y, wanted + guard if steps else _FIRST_ACCURACY)
        f, scale = centre.quadratic(level), joint_fits.scale_of_y(float(y), ends)
        room = float(low - y), float(high - y)
        if (step := joint_fits.newton_step(f, *goal, room, scale)) is None:
            break
        if joint_fits.is_converged(step, f, centre.U_hessian, goal.axis, scale, bits):
            is_last, found = found is not None, _proven(surface, goal, level, centre, scale)
            if found is None or is_last or found.error(goal, scale) < arb(2) ** -bits:
                break
        t, dy = (t + step[0]).mid(), step[1]
        y = Fraction(low if dy <= room[0] else high if dy >= room[1] else y + Fraction(dy))
    return found


def _proven(
    surface: Surface, goal: Goal, level: arb, centre: Centre, scale: float
) -> Solution | None:
    """Return the solution in the first of some shrinking boxes that proves it."""
    low, high = surface.parameter.ends
    end, cultures = (centre.y == high) - (centre.y == low), float(surface.times.sum())
    if end and goal.axis == Y:
        return None
    for trial in range(_BOX_TRIALS):
        shape = joint_fits.box_shape(
            centre.quadratic(level), centre.U_hessian, goal.axis, end != 0, scale, cultures, trial
        )
        has_laws = low < 0 or 2 * shape.width < centre.y  # 1 / fitness must stay positive
        if has_laws and shape.width > 0 and shape.length > 0:
            box = Box(surface, centre, shape)
            if found := best_in_box(surface, goal, level, centre, box, end):
                return found
    return None
