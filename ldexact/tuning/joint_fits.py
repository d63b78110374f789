"""Choices for a fit with fitness free: rows, the sizes of cells and frames, and counts of nodes.

rho is 1 / fitness, and s is log m plus a function of rho. inference/joint/ defines slices, strips,
cells, frames and patches, and proves its results for any of these choices.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

_ROW_WORK = 12_000  # a count times the root of the terms: such rows cost as much as a contour
_GROWTH = 8  # about how far the log of a culture's factor may leave its plane, in each direction
_NEAREST_POLE = 0.8  # how much of the way to rho = 0 a frame's bound may go
_RADII: list[float] = [2.5 * 2**k for k in range(8)]  # of a frame's bound, in its half-widths


class SlicePlan(NamedTuple):
    """How to evaluate the likelihood at one value of fitness."""

    terms: int  # the length of the rows
    deferred_from: int  # counts from here on are computed only if the others cannot exclude a point


class CoverSettings(NamedTuple):
    """When the cells that cover the region of high likelihood are small enough."""

    slack: float  # by which a kept cell's bound may exceed its corners, from each direction
    relative_width: float  # the most that a kept strip's width may be, over its lower end
    useful_gap: float  # a strip with a larger `chord_gap` is split without evaluating L


def plan_slice(clones: float, bits: int) -> SlicePlan:
    """Return rows that leave a tail of about 2^-bits, where a culture expects this many clones."""
    return SlicePlan(math.ceil(clones + math.sqrt(1.4 * clones * bits) + bits / 4), 256)


def prefers_rows(largest_count: int, terms: int) -> bool:
    """Return whether a slice's large counts should all take rows, with no comparison of costs.

    A slice has few points, so a contour repays its nodes only where the rows would be long.
    """
    return largest_count * math.sqrt(terms) <= _ROW_WORK


def chernoff_thinning(count: int) -> Fraction:
    """Return 1 - z, for a z at which z^-r G(z) is a good bound on Pr(R <= r) near this count."""
    return Fraction(4, 6 + count)


def cover_settings() -> CoverSettings:
    """Return sizes that balance the cover's own points against the patches that follow."""
    return CoverSettings(slack=1.0, relative_width=0.5, useful_gap=0.15)


def strip_middle(low: Fraction, high: Fraction) -> Fraction:
    """Return a short fraction near the geometric mean of a strip's ends, at which to split it."""
    unit = Fraction(2) ** math.floor(math.log2((high - low) / 64))
    return unit * (round(math.sqrt(low * high) / unit - 0.5) + Fraction(1, 3))


def is_too_long(clones: float, half_length: float) -> bool:
    """Return whether to split a frame in s. Its largest culture expects up to `clones` clones."""
    return not _fits_in_s(clones, half_length, _RADII[0])


def is_too_wide(clones: float, half_width: float, chord_gap: Callable[[float], float]) -> bool:
    """Return whether to split a frame in rho. `half_width` is relative to its middle.

    `chord_gap(radius)` is how far log U lies below its chord, over that many half-widths each way.
    """
    return not _fits_in_rho(clones, half_width, chord_gap, _RADII[0])


def bound_radius(
    clones: float, half_length: float, half_width: float, chord_gap: Callable[[float], float]
) -> float:
    """Return how many half-widths from its centre a frame's functions should be bounded.

    A larger radius makes interpolation converge faster, until the functions grow too much in it.
    """
    radius = _RADII[0]
    for larger in _RADII[1:]:
        if not (
            _fits_in_s(clones, half_length, larger)
            and _fits_in_rho(clones, half_width, chord_gap, larger)
        ):
            break
        radius = larger
    return radius


def rough_patch_error(curvature: float, bits: int) -> float:
    """Return the error to aim for in a frame's first patch, given about log L's curvature in rho.

    A flat likelihood needs a smaller error, or no box could be excluded.
    """
    return math.ldexp(max(min(1.0, curvature), 2.0**-bits), -(bits // 3))


def first_node_count(error: arb, radius: arb) -> int:
    """Return a count of nodes that is not above the one needed: each gains under 2 * radius."""
    return max(3, math.floor(-float(error.log() / (2 * radius).log())))


def shared_node_count(needed: int, used: Sequence[int]) -> int:
    """Return a count of nodes that a frame alongside has used, if one is close: it has the rows."""
    return next((n for n in used if needed - 2 <= n <= needed + 8), needed)


def _fits_in_s(clones: float, half_length: float, radius: float) -> bool:
    shift = radius * half_length
    return max(1.0, clones) * (math.expm1(min(shift, 50)) - shift) <= _GROWTH


def _fits_in_rho(
    clones: float, half_width: float, chord_gap: Callable[[float], float], radius: float
) -> bool:
    if radius * half_width > _NEAREST_POLE:
        return False
    return max(1.0, clones) * math.expm1(min(chord_gap(radius), 50)) <= _GROWTH
