from fractions import Fraction

import pytest
from flint import arb, arb_series

from ldexact.balls.precision import working_precision
from ldexact.kernels.quadrature import Panel, error_factor, gauss_legendre, maxima_on_ellipse

PANEL = Panel(Fraction(-1), Fraction(1))


@pytest.mark.parametrize("nodes", [1, 2, 5])
def test_the_bound_holds_and_is_nearly_reached_by_a_chebyshev_polynomial(nodes):
    degree = 2 * nodes
    with working_precision(128):
        found = gauss_legendre(lambda s: arb_series([s.chebyshev_t(degree)]), PANEL, nodes)[0]
        error = abs(found - arb(2) / (1 - degree**2))
        bound = error_factor(PANEL, nodes) * (arb(4) ** degree + arb(4) ** -degree) / 2
        assert bound / 3 < error < bound


@pytest.mark.parametrize("arcs", [1, 2, 7, 24])
def test_the_arcs_reach_the_ends_of_both_axes(arcs):
    with working_precision(64):
        right, left, top = maxima_on_ellipse(lambda z: [z.exp(), (-z).exp(), z.cos()], PANEL, arcs)
        assert min(right, left) >= arb(17 / 8).exp()
        assert top >= arb(15 / 8).cosh()


def test_a_pole_inside_the_ellipse_gives_no_bound():
    with working_precision(64):
        assert maxima_on_ellipse(lambda z: [1 / (z - 1.25)], PANEL, 64) is None
