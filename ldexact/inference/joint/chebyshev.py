"""Chebyshev interpolation on the square [-1, 1]^2, with proven errors for two derivatives.

The functions must be analytic, and at most 1 in modulus, wherever the real parts of x and y lie
within some `radius` R > 1 of 0. That region contains the Bernstein ellipses of parameter
e = R + sqrt(R^2 - 1), so the coefficient of T_j(x) T_k(y) is at most 4 e^-(j + k) in size.

The polynomial that is used differs from the function in three ways, each with its own bound: the
terms that n nodes cannot see (`truncation_errors`), the radii of the values (`_interpolate`), and
the small terms that are dropped (`_drop_high_degrees`). See "Patches" in docs/derivations/joint.md.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpz_poly

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import Imprecise, working_precision

Errors = tuple[arb, arb, arb]  # bounds for a value, for a first derivative and for a second
_ORDERS = 0, 1, 1, 2, 2, 2  # of the derivatives in a jet


class Jet(NamedTuple):
    """A function of x and y with its gradient and Hessian, at a point or over a box."""

    value: arb
    x: arb
    y: arb
    xx: arb
    xy: arb
    yy: arb

    def log(self) -> "Jet":
        """Return the jet of the function's logarithm."""
        value = self.value
        x, y = self.x / value, self.y / value
        xx, xy, yy = self.xx / value - x * x, self.xy / value - x * y, self.yy / value - y * y
        return Jet(value.log(), x, y, xx, xy, yy)

    def exp(self) -> "Jet":
        """Return the jet of the function's exponential."""
        x, y, size = self.x, self.y, self.value.exp()
        parts = 1, x, y, self.xx + x * x, self.xy + x * y, self.yy + y * y
        return Jet(*(size * part for part in parts))

    def over_box(self, box: "Jet", dx: arb, dy: arb) -> "Jet":
        """Return the jet over the box of this point plus (dx, dy), by Taylor's theorem.

        `box` is any jet over that box, and gives the Hessian. This form is far narrower than a
        polynomial evaluated on balls.
        """
        x, y = box.xx * dx + box.xy * dy, box.xy * dx + box.yy * dy
        value = self.value + (self.x + x / 2) * dx + (self.y + y / 2) * dy
        return box._replace(value=value, x=self.x + x, y=self.y + y)


def nodes(n: int) -> list[arb]:
    """Return the zeros of the Chebyshev polynomial T_n, in decreasing order."""
    return [arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * n)) for j in range(n)]


def truncation_errors(n: int, radius: arb) -> Errors:
    """Return the errors of interpolation at n by n nodes, or infinities if the bound fails.

    Interpolation replaces each term with j >= n or k >= n by one of lower degree, which errs by
    at most twice its size. At most 2 (i + 1) such terms have the total degree n + i, and
    (n + i)^4 <= n^4 (1 + 1/n)^(4i). With q = (1 + 1/n)^4 / e < 1, the sum over i gives

        16 e^-n / (1 - q)^2   times   1, n^2 and n^4 / 3.
    """
    ellipse = radius + (radius * radius - 1).sqrt()
    gap = 1 - (1 + arb(1) / n) ** 4 / ellipse
    if not (radius > 1 and gap > 0):
        return arb.pos_inf(), arb.pos_inf(), arb.pos_inf()
    return _term_bounds(16 / (ellipse**n * gap * gap), n)


class Interpolant:
    """Several functions on the square. `grids[i][j][k]` is the ith at the nodes x_j and y_k.

    Each must satisfy this module's condition for `radius`. The derivatives in `jets` are with
    respect to `unit` times x and `unit` times y.
    """

    def __init__(self, grids: Sequence[Sequence[Sequence[arb]]], radius: arb, unit: arb) -> None:
        with working_precision(ctx.prec + 2 * len(grids[0])):  # the change to powers cancels
            fitted = [_interpolate(arb_mat(grid), radius) for grid in grids]
        self._degree, self._scale = max(degree for degree, _, _ in fitted), 1 / unit
        self._powers = [(j, d - j) for d in range(self._degree + 1) for j in range(d + 1)]
        self._matrix = arb_mat([[+poly[j, k] for j, k in self._powers] for _, poly, _ in fitted])
        self._errors = arb_mat(
            [[plus_or_minus(errors[p] / unit**p) for p in _ORDERS] for _, _, errors in fitted]
        )

    def jets(self, x: arb, y: arb) -> list[Jet]:
        """Return each true function's jet over balls x and y, which must be inside the square."""
        if not (abs(x) < 1 and abs(y) < 1):
            raise Imprecise
        (x0, x1, x2), (y0, y1, y2) = (_monomials(z, self._degree, self._scale) for z in (x, y))
        pairs = (x0, y0), (x1, y0), (x0, y1), (x2, y0), (x1, y1), (x0, y2)
        entries = [a[j] * b[k] for j, k in self._powers for a, b in pairs]
        basis = arb_mat(len(self._powers), len(pairs), entries)
        return [Jet(*row) for row in (self._matrix * basis + self._errors).tolist()]


def _interpolate(values: arb_mat, radius: arb) -> tuple[int, arb_mat, Errors]:
    """Return one function's total degree, its coefficients of x^j y^k, and its errors.

    The midpoints of the values are interpolated. Radii of at most eps change the interpolant by at
    most Lambda^2 eps, where Lambda <= 1 + (2 / pi) log n is the Lebesgue constant. By Markov's
    inequality, each derivative multiplies that by at most n^2.
    """
    n, entries = values.nrows(), values.entries()
    if not all(map(arb.is_finite, entries)):
        raise Imprecise
    to_chebyshev, to_powers = _transforms(n, ctx.prec)
    lebesgue = 1 + 2 * arb(n).log() / arb.pi()
    noise, truncation = max(map(arb.rad, entries)) * lebesgue**2, truncation_errors(n, radius)
    series = (to_chebyshev * values.mid() * to_chebyshev.transpose()).tolist()
    degree, dropped = _drop_high_degrees(series, truncation[0] + noise)
    errors = _added(_added(truncation, dropped), (noise, noise * n**2, noise * n**4))
    return degree, to_powers * arb_mat(series) * to_powers.transpose(), errors


def _drop_high_degrees(series: list[list[arb]], negligible: arb) -> tuple[int, Errors]:
    """Set Chebyshev coefficients to 0, and return the total degree that is left, and the errors.

    Every total degree from n on goes, and then each highest one whose terms are `negligible`.
    """
    n, errors = len(series), (arb(0), arb(0), arb(0))
    degree = 2 * n - 2
    while degree > 0:
        places = [(j, degree - j) for j in range(max(0, degree - n + 1), min(degree, n - 1) + 1)]
        size = sum(abs(series[j][k]) for j, k in places)
        if degree < n and not size < negligible:
            break
        errors, degree = _added(errors, _term_bounds(size, degree)), degree - 1
        for j, k in places:
            series[j][k] = arb(0)
    return degree, errors


def _term_bounds(size: arb, degree: int) -> Errors:
    """Bound size * T_j(x) T_k(y) for j + k <= degree: |T_j'| <= j^2, and |T_j''| <= j^4 / 3."""
    return size, size * degree**2, size * degree**4 / 3


def _added(one: Errors, other: Errors) -> Errors:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


def _monomials(z: arb, degree: int, scale: arb) -> tuple[list[arb], list[arb], list[arb]]:
    """Return z^j for j <= degree, and their first and second derivatives in z / scale."""
    powers = [arb(1)]
    for _ in range(degree):
        powers.append(powers[-1] * z)
    first = [arb(0), *((j + 1) * scale * power for j, power in enumerate(powers[:-1]))]
    second = [arb(0), *((j + 1) * scale * power for j, power in enumerate(first[:-1]))]
    return powers, first, second


@lru_cache(maxsize=16)
def _transforms(n: int, bits: int) -> tuple[arb_mat, arb_mat]:
    """Return the matrices from values to Chebyshev coefficients, and from those to powers."""
    to_chebyshev = [
        [arb.cos_pi_fmpq(fmpq(d * (2 * j + 1), 2 * n)) * (2 if d else 1) / n for j in range(n)]
        for d in range(n)
    ]
    polynomials = [fmpz_poly.chebyshev_t(d) for d in range(n)]
    return arb_mat(to_chebyshev), arb_mat([[poly[j] for poly in polynomials] for j in range(n)])
