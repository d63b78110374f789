"""Analytic functions on a square, from their values on a grid, with two proven derivatives."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpz_poly

from ldexact.arithmetic.balls import plus_or_minus
from ldexact.arithmetic.precision import Imprecise, working_precision

Errors = tuple[arb, arb, arb]  # of a value, of a first derivative and of a second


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
    """

    def __init__(self, grids: Sequence[Sequence[Sequence[arb]]], reach: arb) -> None:
        n = len(grids[0])
        self._errors: list[Errors] = []
        with working_precision(ctx.prec + 2 * n):
            to_chebyshev, to_powers = _transforms(n, ctx.prec)
            rows, tail = [], truncation(n, reach)
            lebesgue = 1 + 2 * arb(n).log() / arb.pi()
            for grid in grids:
                values = arb_mat(grid)
                noise = max(value.rad() for value in values.entries()) * lebesgue**2
                if not (noise.is_finite() and all(map(arb.is_finite, values.entries()))):
                    raise Imprecise
                series = (to_chebyshev * values.mid() * to_chebyshev.transpose()).tolist()
                degree, dropped = _shortened(series, tail[0] + noise)
                from_noise = noise, noise * n**2, noise * n**4
                value, first, second = map(sum, zip(tail, from_noise, dropped, strict=True))
                self._errors.append((value, first, second))
                rows.append((degree, to_powers * arb_mat(series) * to_powers.transpose()))
        self._degree = max(degree for degree, _ in rows)
        self._powers = [(j, d - j) for d in range(self._degree + 1) for j in range(d + 1)]
        self._matrix = arb_mat([[row[j, k] for j, k in self._powers] for _, row in rows])

    def jets(self, x: arb, y: arb, unit: arb) -> list[Jet]:
        """Each function at balls in the square. Derivatives are in variables `unit` times those."""
        if not (abs(x) < 1 and abs(y) < 1):
            raise Imprecise
        (x0, x1, x2), (y0, y1, y2) = (_monomials(z, self._degree, 1 / unit) for z in (x, y))
        pairs = (x0, y0), (x1, y0), (x0, y1), (x2, y0), (x1, y1), (x0, y2)
        basis = arb_mat([[a[j] * b[k] for a, b in pairs] for j, k in self._powers])
        found = []
        for row, errors in zip((self._matrix * basis).tolist(), self._errors, strict=True):
            value, first, second = (plus_or_minus(e / unit**p) for p, e in enumerate(errors))
            doubts = value, first, first, second, second, second
            found.append(Jet(*(one + doubt for one, doubt in zip(row, doubts, strict=True))))
        return found


def _shortened(series: list[list[arb]], allowed: arb) -> tuple[int, Errors]:
    """Zero the highest total degrees, in place. Returns the degree that is left, and the loss."""
    n, lost = len(series), (arb(0), arb(0), arb(0))
    degree = 2 * n - 2
    while degree > 0:
        places = [(j, degree - j) for j in range(max(0, degree - n + 1), min(degree, n - 1) + 1)]
        size = sum(abs(series[j][k]) for j, k in places)
        if degree < n and not size < allowed:
            break
        value, first, second = map(sum, zip(lost, _with_derivatives(size, degree), strict=True))
        lost, degree = (value, first, second), degree - 1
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
