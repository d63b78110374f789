"""Gauss-Legendre quadrature of a power series whose coefficients depend on s, with its error.

A *panel* is an interval c - w <= s <= c + w. Its *ellipse* is the Bernstein ellipse with foci at
the panel's ends and semi-axes 17 w / 8 and 15 w / 8, which add up to 4 w. If g is analytic on and
inside the ellipse, and |g| <= M there, then the rule with N nodes errs by at most 6 w M / 16^N.
See "Quadrature" in docs/derivations/integrals.md.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb, arb_series, ctx

from ldexact.balls.conversions import from_rational, plus_or_minus

_MAJOR, _MINOR = 17 / 8, 15 / 8  # (4 + 1/4) / 2 and (4 - 1/4) / 2, which floats hold exactly


class Panel(NamedTuple):
    """An interval of integration."""

    lower: Fraction
    upper: Fraction

    @property
    def middle(self) -> Fraction:
        return (self.lower + self.upper) / 2

    def halves(self) -> tuple["Panel", "Panel"]:
        return Panel(self.lower, self.middle), Panel(self.middle, self.upper)

    def centre_and_radius(self) -> tuple[arb, arb]:
        """Return balls for c and w."""
        return from_rational(self.middle), from_rational(self.upper - self.middle)


def gauss_legendre(integrand: Callable[[arb], arb_series], panel: Panel, nodes: int) -> arb_series:
    """Return the weighted sum of the integrand's values. It holds no quadrature error."""
    centre, radius = panel.centre_and_radius()
    total = arb_series([])
    for node, weight in _rule(nodes, ctx.prec):
        total += integrand(centre + radius * node) * (radius * weight)
    return total


def error_factor(panel: Panel, nodes: int) -> arb:
    """Return 6 w / 16^N, the bound on the rule's error for M = 1."""
    return 6 * panel.centre_and_radius()[1] / arb(16) ** nodes


def maxima_on_ellipse(
    functions: Callable[[acb], Sequence[acb]], panel: Panel, arcs: int
) -> list[arb] | None:
    """Return an upper bound on the modulus of each function on and inside the panel's ellipse.

    The functions must be real on the real axis, and give a finite ball only for a ball on which
    they are analytic. The result is None unless that shows them analytic in a rectangle around
    the ellipse. By the maximum principle and symmetry, the bounds then need only the upper half of
    the curve, which is covered by `arcs` small rectangles.
    """
    centre, radius = panel.centre_and_radius()
    rectangle = acb(plus_or_minus(arb(_MAJOR)), plus_or_minus(arb(_MINOR)))
    if not all(value.is_finite() for value in functions(centre + radius * rectangle)):
        return None
    rows = [functions(centre + radius * arc) for arc in _arcs(arcs)]
    if not all(value.is_finite() for row in rows for value in row):
        return None
    return [max(value.abs_upper() for value in column) for column in zip(*rows, strict=True)]


@lru_cache(maxsize=256)
def _rule(nodes: int, bits: int) -> list[tuple[arb, arb]]:
    """Return the nodes and weights on [-1, 1]. `bits` is the working precision."""
    return [arb.legendre_p_root(nodes, j, weight=True) for j in range(nodes)]


@lru_cache(maxsize=16)
def _arcs(count: int) -> list[acb]:
    """Return rectangles that cover the upper half of the ellipse of [-1, 1]."""
    angles = (arb.pi() * arb(2 * j + 1, 1) / (2 * count) for j in range(count))
    return [acb(_MAJOR * angle.cos(), _MINOR * angle.sin()) for angle in angles]
