"""Each term of the joint fit's bounds, where it dominates."""

import math
from itertools import product

import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import working_precision
from ldexact.inference.joint.chebyshev import Interpolant, Jet, nodes, truncation_errors
from ldexact.inference.joint.extremes import krawczyk
from ldexact.inference.joint.fit import rough_cover
from ldexact.inference.joint.patch import Patch, frames
from ldexact.inference.joint.surface import Surface
from tests.support import encloses, overlaps

EDGE = 1 - 2.0**-30


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(100):
        yield


def log_likelihood(model, counts, rho, s):
    """By the series, with the Lea-Coulson m = exp(s) / rho."""
    like = ld.Likelihood(model.replace(fitness=1 / rho), counts)
    return float(like.log(math.exp(s) / float(rho)))


def holds(grid, radius, x, y, expected):
    [jet] = Interpolant([grid], arb(radius), arb(1)).jets(arb(x), arb(y))
    return all(map(encloses, jet, expected))


def test_truncation_covers_the_first_term_that_the_nodes_cannot_see():
    n, radius = 6, 20
    t = sympy.Symbol("t")
    term = sympy.chebyshevt(n, t) / (radius + sympy.sqrt(radius**2 - 1)) ** n
    value, derivative, second_derivative = (float(term.diff(t, k).subs(t, EDGE)) for k in range(3))
    assert holds(
        [[arb(0)] * n] * n, radius, EDGE, 0, (value, derivative, 0, second_derivative, 0, 0)
    )


def test_the_radii_of_the_values_cover_the_worst_signs():
    n, size = 6, 1e-3
    xs = [float(node) for node in nodes(n)]
    t = sympy.Symbol("t")
    wave = sympy.interpolate([(x, (-1) ** j) for j, x in enumerate(xs)], t)
    a, b, c = (float(wave.diff(t, k).subs(t, EDGE)) for k in range(3))
    expected = [size * part for part in (a * a, a * b, a * b, a * c, b * b, a * c)]
    assert holds([[plus_or_minus(arb(size))] * n] * n, 10**6, EDGE, EDGE, expected)


def test_dropped_coefficients_are_accounted_for():
    grid = [[(x * y) ** 3 / 8 for y in nodes(4)] for x in nodes(4)]
    expected = [part / 8 * EDGE**power for part, power in ((1, 6), (3, 5), (3, 5), (6, 4), (9, 4))]
    assert holds(grid, 10**9, EDGE, EDGE, [*expected, expected[3]])  # the radius hides no error


def test_taylor_bounds_over_a_box_hold_its_corner():
    """For x^2 + x y + y^2 at 0, whose value and gradient there come from the Hessian alone."""
    flat = Jet(*map(arb, (0, 0, 0, 2, 1, 2)))
    jet = flat.over_box(flat, arb(0, 1), arb(0, 1))
    assert all(map(encloses, jet, (3, 3, 3, 2, 1, 2)))


def test_krawczyk_keeps_a_root_that_newton_would_miss():
    def equations(x, y):
        return (x * x - 2, 2 * x, arb(0)), (y - x, arb(-1), arb(1))

    box = arb(1.5, 0.125), arb(1.5, 0.125)
    image, contracts = krawczyk(box, equations(arb(1.5), arb(1.5)), equations(*box))
    assert contracts
    assert all(encloses(z, arb(2).sqrt()) and z.rad() < 0.02 for z in image)


@pytest.mark.parametrize(
    ("model", "counts"),
    [(ld.LeaCoulson(), [0, 1, 1, 2, 3, 9] * 3), (ld.LeaCoulson(plating="0.1"), [0] * 5 + [1, 4])],
    ids=str,
)
def test_a_cell_is_below_its_upper_bound(model, counts):
    surface = Surface(ld.Likelihood(model, counts).rep, lambda _: None)
    cells = rough_cover(surface, arb(2), 64).cells
    for cell in sorted(cells, key=lambda cell: -cell.upper_bound)[:6]:
        low, high = cell.strip.ends
        for p, q in product((0, sympy.S.Half, 1), repeat=2):
            chord = float((1 - p) * float(low.log_mass) + p * float(high.log_mass))
            s = cell.bottom + float(q) * (cell.top - cell.bottom) - chord
            rho = low.rho + p * (high.rho - low.rho)
            assert log_likelihood(model, counts, rho, s) < cell.upper_bound


def test_the_cover_finds_a_peak_between_the_points_of_a_strip():
    """With clones of one cell, log L is k v - exp(v), as curved as the bound allows."""
    model, counts = ld.Haldane(), [1] * 25
    cells = rough_cover(Surface(ld.Likelihood(model, counts).rep, lambda _: None), arb(2), 64).cells
    top = float(ld.Likelihood(model.replace(fitness="1/20"), counts).log(1))
    assert any(cell.upper_bound > top for cell in cells if cell.strip.high.rho == 20)


@pytest.mark.parametrize("counts", [[0, 0], [3, 8, ">5", "2-6"], [40] * 8], ids=str)
def test_the_likelihood_stays_below_the_level_from_chernoffs_bound_on(counts):
    model, rho = ld.LeaCoulson(plating="0.5"), sympy.Integer(3)
    surface = Surface(ld.Likelihood(model, counts).rep, lambda _: None)
    s = float(surface.slice(rho, 64).below_level_from(arb(-30)))
    assert -200 < log_likelihood(model, counts, rho, s) < -30
    assert log_likelihood(model, counts, rho / 2, s) < -30


def test_a_patch_holds_the_likelihood_and_is_narrow():
    model, counts = ld.LeaCoulson(death="0.1"), [0, 1, 1, 2, "3-5", ">9"]
    surface = Surface(ld.Likelihood(model, counts).rep, lambda _: None)
    frame = next(frames(surface, rough_cover(surface, arb(1), 64).cells, 64))
    for x, y in product(map(arb, (-1, 0.25, 1)), repeat=2):
        jets = frame.rough_patch.jets(x, y)
        rho = sympy.Rational(float(jets.rho.value))
        expected = log_likelihood(model, counts, rho, float(frame.s(x, y)))
        assert overlaps(jets.log.value, arb(expected, 1e-13))
        assert jets.log.value.rad() < 1e-6


def test_cauchys_estimate_covers_nodes_whose_fitness_is_rounded():
    """With rho rounded to 12 bits, that rounding is by far the largest error of the values."""
    model, counts = ld.LeaCoulson(), [0, 1, 1, 2, 5]
    surface = Surface(ld.Likelihood(model, counts).rep, lambda _: None)
    frame = next(frames(surface, rough_cover(surface, arb(1), 64).cells, 64))
    centre = arb(0), arb(0.5)
    patch = Patch(frame, centre, arb(0.25), 12, 64, rho_bits=12)
    for x, y in product(map(arb, (-0.125, 0.125)), map(arb, (0.3125, 0.5, 0.6875))):
        jets = patch.jets(x, y)
        rho, s = sympy.Rational(float(jets.rho.value)), float(frame.s(x, y))
        assert encloses(jets.log.value, arb(log_likelihood(model, counts, rho, s), 1e-13))
        assert encloses(jets.log_m.value, arb(s - math.log(rho), 1e-13))


def test_a_function_must_be_bounded_beyond_the_square():
    for radius in (-3, 0.5, 1):
        assert truncation_errors(8, arb(radius))[0] == arb.pos_inf()
