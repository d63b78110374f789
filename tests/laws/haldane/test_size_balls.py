"""The balls of clones that divide in step, against plain squaring."""

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from tests.support import encloses, overlaps


def plain_h(plating, death, generations, n):
    """h_1, ..., h_n at a fitness of 1."""
    t, e = arb(death), arb(plating)
    ratio, clone, total = 1 / (2 - 2 * t), arb_poly([1 - e, e]), arb_poly()
    for g in range(generations):
        total += clone * ((1 - ratio) * ratio**g)
        clone = (clone * clone * (1 - t) + t).truncate(n + 1)
    return padded(total, n + 1)[1:]


@pytest.mark.parametrize(("plating", "death"), [(0.5, 0), (1, 0.375)])
@pytest.mark.parametrize("fixed_point", [True, False], ids=["fixed point", "balls"])
def test_sizes_too_rare_to_be_computed_are_still_in_their_balls(plating, death, fixed_point):
    clones = ld.Haldane(plating=plating, death=death, generations=13).rep.clones
    with working_precision(30):
        found = clones.size_balls.h(4096, 30, fixed_point)[1:]
    with working_precision(200):
        truth = plain_h(plating, death, 13, 4096)
    assert all(map(overlaps, found, truth))
    assert truth[-1] > 0
    assert encloses(found[-1], 0)


@pytest.mark.parametrize(("plating", "death"), [(0.5, 0), (1, 0.125), (2**-10, 0.25), (1, 2**-7)])
@pytest.mark.parametrize("n", [0, 1, 2, 99, 100, 199, 200])
def test_both_sides_of_the_change_to_fixed_point(plating, death, n):
    clones = ld.Haldane(plating=plating, death=death).rep.clones
    with working_precision(60):
        found = clones.h_balls(n, 60)[1:]
    with working_precision(300):
        truth = plain_h(plating, death, 150, n)  # the rest weighs under 2^-87, nearly all at 0
    assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 45 for ball in found)


@pytest.mark.parametrize("fitness", ["0.03", "0.02"], ids=["fixed point", "balls"])
def test_both_sides_of_the_limit_on_places(fitness):
    clones = ld.Haldane(death="0.1", fitness=fitness).rep.clones
    with working_precision(60):
        found = clones.h_balls(250, 60)
        truth = clones.size_balls.h(250, 120, fixed_point=False)
    assert all(map(overlaps, found, truth))
    assert all(ball.rel_accuracy_bits() > 55 for ball in found)


def test_alpha_holds_the_generations_left_out():
    with working_precision(100):
        truth = 1 - sum(arb(2) ** (-g - 1 - 2**g) for g in range(9))
        found = ld.Haldane(plating=0.5).rep.clones.size_balls.alpha(100, tolerance=arb(0.3))
    assert encloses(found, truth)
    assert found.rel_accuracy_bits() < 10
