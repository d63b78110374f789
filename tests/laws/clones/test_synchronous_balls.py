"""The balls of clones that divide in step, against plain squaring."""

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.arithmetic.balls import padded
from ldexact.arithmetic.precision import working_precision


def plain_h(plating, death, generations, n):
    """h_1, ..., h_n at a fitness of 1."""
    t, e = arb(death), arb(plating)
    ratio, clone, total = 1 / (2 - 2 * t), arb_poly([1 - e, e]), arb_poly()
    for g in range(generations):
        total += clone * ((1 - ratio) * ratio**g)
        clone = (clone * clone * (1 - t) + t).truncate(n + 1)
    return padded(total, n + 1)[1:]


@pytest.mark.parametrize(("plating", "death"), [(0.5, 0), (1, 0.375)])
def test_sizes_too_rare_to_be_computed_are_still_in_their_balls(plating, death):
    clones = ld.Haldane(plating=plating, death=death, generations=13).rep.clones
    with working_precision(30):
        found = clones.h_balls(4096, 30)[1:]
    with working_precision(200):
        truth = plain_h(plating, death, 13, 4096)
    assert all(map(arb.overlaps, found, truth))
    assert truth[-1] > 0
    assert found[-1].contains(0)
