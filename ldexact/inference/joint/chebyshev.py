"""Analytic functions on a square, from their values on a grid, with two proven derivatives."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpz_poly

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import Imprecise, working_precision

Errors = tuple[arb, arb, arb]  # of a value, of a first derivative and of a second
_ORDERS = 0, 1, 1, 2, 2, 2  # of the derivatives in a jet


class Jet(NamedTuple):
    """A function of x and y with its derivatives, at a point or over a box."""

    value: arb
    x: arb
    y: arb
    xx: arb
    xy: arb
    yy: arb

    def log(self) -> "Jet":
        """Its logarithm's."""
        value = self.value
        x, y = self.x / value, self.y / value
        xx, xy, yy = self.xx / value - x * x, self.xy / value - x * y, self.yy / value - y * y
        return Jet(value.log(), x, y, xx, xy, yy)

    def spread(self, box: "Jet", dx: arb, dy: arb) -> "Jet":
        """Over a box that reaches dx and dy from this point, with `box`'s second derivatives."""
        x, y = box.xx * dx + box.xy * dy, box.xy * dx + box.yy * dy
        value = self.value + (self.x + x / 2) * dx + (self.y + y / 2) * dy
        return box._replace(value=value, x=self.x + x, y=self.y + y)


def nodes(n: int) -> list[arb]:
    """The zeros of the nth Chebyshev polynomial."""
    return [arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * n)) for j in range(n)]


def truncation(n: int, reach: arb) -> Errors:
    """The errors of n nodes each way, for a function that is at most 1 within `reach`."""
    ellipse = reach + (reach * reach - 1).sqrt()
    gap = 1 - (1 + arb(1) / n) ** 4 / ellipse
    if not gap > 0:
        return arb.pos_inf(), arb.pos_inf(), arb.pos_inf()
    return _with_derivatives(16 / (ellipse**n * gap * gap), n)


def _with_derivatives(size: arb, degree: int) -> Errors:
    """Of `size` times T_j(x) T_k(y), where j + k is at most `degree`."""
    return size, size * degree**2, size * degree**4 / 3


class Interpolant:
    """Several functions on [-1, 1]^2. `grids[i][j][k]` holds the ith at the nodes x_j and y_k.

    Each is analytic, and at most 1 in size, wherever the real parts of x and y are within `reach`.
    Derivatives are in variables that are `unit` times x and y.
    """

    def __init__(self, grids: Sequence[Sequence[Sequence[arb]]], reach: arb, unit: arb) -> None:
        with working_precision(ctx.prec + 2 * len(grids[0])):
            fitted = [_fitted(arb_mat(grid), reach) for grid in grids]
        self._degree, self._scale = max(degree for degree, _, _ in fitted), 1 / unit
        self._powers = [(j, d - j) for d in range(self._degree + 1) for j in range(d + 1)]
        self._matrix = arb_mat([[+poly[j, k] for j, k in self._powers] for _, poly, _ in fitted])
        self._doubts = arb_mat(
            [[plus_or_minus(errors[p] / unit**p) for p in _ORDERS] for _, _, errors in fitted]
        )

    def jets(self, x: arb, y: arb) -> list[Jet]:
        """Each function at balls in the square."""
        if not (abs(x) < 1 and abs(y) < 1):
            raise Imprecise
        (x0, x1, x2), (y0, y1, y2) = (_monomials(z, self._degree, self._scale) for z in (x, y))
        pairs = (x0, y0), (x1, y0), (x0, y1), (x2, y0), (x1, y1), (x0, y2)
        entries = [a[j] * b[k] for j, k in self._powers for a, b in pairs]
        basis = arb_mat(len(self._powers), len(pairs), entries)
        return [Jet(*row) for row in (self._matrix * basis + self._doubts).tolist()]


def _fitted(values: arb_mat, reach: arb) -> tuple[int, arb_mat, Errors]:
    """One function's total degree, its coefficients of x^j y^k, and their errors."""
    n, entries = values.nrows(), values.entries()
    if not all(map(arb.is_finite, entries)):
        raise Imprecise
    to_chebyshev, to_powers = _transforms(n, ctx.prec)
    lebesgue = 1 + 2 * arb(n).log() / arb.pi()
    noise, tail = max(map(arb.rad, entries)) * lebesgue**2, truncation(n, reach)
    series = (to_chebyshev * values.mid() * to_chebyshev.transpose()).tolist()
    degree, dropped = _shortened(series, tail[0] + noise)
    errors = _added(_added(tail, dropped), (noise, noise * n**2, noise * n**4))
    return degree, to_powers * arb_mat(series) * to_powers.transpose(), errors


def _added(one: Errors, other: Errors) -> Errors:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


def _shortened(series: list[list[arb]], allowed: arb) -> tuple[int, Errors]:
    """Zero the highest total degrees, in place. Returns the degree that is left, and the loss."""
    n, lost = len(series), (arb(0), arb(0), arb(0))
    degree = 2 * n - 2
    while degree > 0:
        places = [(j, degree - j) for j in range(max(0, degree - n + 1), min(degree, n - 1) + 1)]
        size = sum(abs(series[j][k]) for j, k in places)
        if degree < n and not size < allowed:
            break
        lost, degree = _added(lost, _with_derivatives(size, degree)), degree - 1
        for j, k in places:
            series[j][k] = arb(0)
    return degree, lost


def _monomials(z: arb, degree: int, scale: arb) -> tuple[list[arb], list[arb], list[arb]]:
    """The powers of z up to `degree`, and their two derivatives, each scaled."""
    powers = [arb(1)]
    for _ in range(degree):
        powers.append(powers[-1] * z)
    first = [arb(0), *((j + 1) * scale * power for j, power in enumerate(powers[:-1]))]
    second = [arb(0), *((j + 1) * scale * power for j, power in enumerate(first[:-1]))]
    return powers, first, second


@lru_cache(maxsize=16)
def _transforms(n: int, bits: int) -> tuple[arb_mat, arb_mat]:
    """From values to Chebyshev coefficients, and from those to the coefficients of powers."""
    to_chebyshev = [
        [arb.cos_pi_fmpq(fmpq(d * (2 * j + 1), 2 * n)) * (2 if d else 1) / n for j in range(n)]
        for d in range(n)
    ]
    polynomials = [fmpz_poly.chebyshev_t(d) for d in range(n)]
    return arb_mat(to_chebyshev), arb_mat([[poly[j] for poly in polynomials] for j in range(n)])


def nodes_for(error: arb, reach: arb) -> int:
    """How many nodes each way bring the `truncation` of a first derivative down to `error`."""
    least = max(3, math.floor(-float(error.log() / (2 * reach).log())))
    return next(n for n in range(least, 4 * least + 64) if truncation(n, reach)[1] < error)
