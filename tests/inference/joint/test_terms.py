"""Terms and conditions of the joint bounds that ordinary counts leave to spare."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.inference.joint import box as boxes
from ldexact.inference.joint.box import Box, Solution, TaylorBound, best_in_box
from ldexact.inference.joint.cells import MAXIMUM, Goal, M, Y
from ldexact.inference.joint.centre import Centre
from ldexact.inference.joint.cover import Cover
from ldexact.inference.joint.parameters import BACKGROUND, FITNESS
from ldexact.inference.joint.search import JointSearch
from ldexact.inference.joint.surface import Surface
from ldexact.tuning.joint_fits import BoxShape
from tests.inference.joint.reference import at_points

COUNTS = [0, 0, 1, 1, 2, 3, 5, 9]


@pytest.fixture(autouse=True)
def arithmetic():
    with quiet_floats(), working_precision(256):
        yield


def surface_of(counts, parameter=FITNESS, **options):
    return Surface(ld.Likelihood(ld.LeaCoulson(), counts, **options).rep, parameter, 96)


def box_at(m, y, length=0.1, width=2.0):
    surface = surface_of(COUNTS)
    centre = Centre(surface, arb(np.log(m)), Fraction(y), 50)
    return surface, centre, Box(surface, centre, BoxShape(length, width, 0.0, 2))


def test_a_factor_past_the_range_of_floats_is_accurate():
    like = ld.Likelihood(ld.LeaCoulson(), [13_000])
    found = Surface(like.rep, FITNESS, 96).slice(20.0).log_factors(Intervals.of(np.log([900.0])))
    assert [found.low, found.high] == pytest.approx([float(like.log(900)) + 900] * 2, abs=1e-6)


def test_the_bound_of_a_probability_by_one_counts_the_background():
    one = surface_of([">0"], BACKGROUND).slice(2.0)
    true = np.log(np.expm1(1 + np.exp(2)))
    assert one.log_factors(Intervals.of(np.zeros(1)), np.inf).high >= true


def test_the_gap_along_s_holds_on_both_slices():
    cells = Cover(surface_of([0, 1], plating="0.01"), -3.0, 2.0).cells
    cells = cells[~cells.tails[M]]
    h = cells.ends[M, 1] - cells.ends[M, 0]
    assert (cells.gaps[M][:, None] >= cells.means.high[:, 1] * (np.expm1(-h) + h)).all()


@pytest.mark.parametrize("drop", [1.0, 1.2, 1.4, 1.6])
def test_chernoffs_bound_holds_between_the_knots(drop):
    cover = Cover(surface_of([0]), 0.0, drop)
    ends = cover._first_ends()
    for low, high in np.unique(ends[Y], axis=1).T:
        ys, top = np.linspace(low, high, 9), ends[M, 1, ends[Y, 0] == low].max()
        m = np.exp(top + cover._shift(ys).middle) * 20 / ys
        assert (m / 2 >= drop).all()


def test_censored_counts_do_not_lower_the_top_of_the_cells():
    cover = Cover(surface_of([">0"] * 20 + ["0-8"]), -1.0, 1.0)
    # At fitness 1/20 and m = 8, L is about Pr(Poisson(8) <= 8), which is over 1/2.
    assert cover.cells.means.high[0].max() > 8


def test_a_tail_of_both_axes_never_falls_from_an_edge():
    cover = Cover(surface_of([0], BACKGROUND), 0.0, 2.0)
    both = cover.cells[cover.cells.tails.all(0)]
    assert len(both) == 1
    assert not any(cover.falls_from_edge(both, axis) for axis in (M, Y))


def test_the_gap_of_a_segment_along_s_is_from_its_larger_end():
    _, centre, box = box_at(1, 20, length=1.0)
    first = float(centre.s) - 1 + 2 * box.slope  # s at the first point, where y is 22
    larger = np.exp(first + 0.5) * 20 / 22
    assert box.mean_remainders(0)[2].high[0] >= larger * (np.expm1(-0.5) + 0.5)


@pytest.mark.parametrize(("end", "count"), [(0, 12), (1, 6), (-1, 6)])
def test_the_segments_within_the_range_are_half_of_the_perimeter(end, count):
    assert box_at(1, 20)[2].segments_within(end).sum() == count


def test_the_rise_counts_the_slope_and_the_curvature():
    bound = TaylorBound(arb(0), np.array([3.0]), np.array([2.0]))
    assert bound.rise_up_to(0.25, np.ones(1, bool)) >= 3 * 0.25 + 2 * 0.25**2


@pytest.mark.parametrize(("goal", "m", "y"), [(Goal(M, 1), 2.5, 30), (Goal(Y, -1), 1.0, 12)])
def test_the_feasible_point_reaches_the_level(goal, m, y):
    """All counts are 0, so F is flat and only U's remainder stands between tangent and truth."""
    surface = surface_of([0])
    centre = Centre(surface, arb(np.log(m)), Fraction(y), 50)
    box = Box(surface, centre, BoxShape(0.3, 3.0, 0.0, 2))
    for fall in (-0.05, 0.05):
        level = centre.log - fall
        found = goal.sign * float(boxes._feasible_objective(goal, level, centre, box))
        s, at = (np.log(found * y / 20), y) if goal.axis == M else (float(centre.s), found)
        assert at_points("lea-coulson", [0], "fitness", s, at)[0] >= float(level)
    assert not boxes._feasible_objective(goal, centre.log - 1, centre, box).is_finite()


def with_bounds(monkeypatch, slope, curvature):
    """Give every Taylor bound this slope and curvature, and return a list of their excesses."""
    excesses = []

    def bound(box, goal, a, b, excess):
        excesses.append(float(excess))
        return TaylorBound(arb(0), np.full(12, slope), np.full(12, curvature))

    monkeypatch.setattr(boxes, "taylor_bound", bound)
    return excesses


def test_a_limit_is_enclosed_from_its_three_excesses_and_the_rise(monkeypatch):
    surface, centre, box = box_at(3, 30)
    excesses, level = with_bounds(monkeypatch, 0.2, -1.0), centre.log - 0.01
    found = best_in_box(surface, Goal(M, 1), level, centre, box, 0)
    beyond = 3 - float(found.objective.lower())
    assert excesses == pytest.approx([0.01 + found.multiplier * beyond, 0.01, beyond], abs=1e-8)
    assert float(found.objective.upper()) > 3 + (0.01 + 0.2 / 4) / found.multiplier - 1e-12
    assert float(found.m.upper()) > 3 * (1 + np.expm1(0.1) / 4)  # tau is 1/4
    assert best_in_box(surface, Goal(M, -1), level, centre, box, 0) is None  # log L rises that way


def test_a_point_that_may_be_outside_the_range_is_not_a_solution(monkeypatch):
    with_bounds(monkeypatch, 0.2, -1.0)
    for y, is_inside in ((399, True), (399.75, False)):
        surface, centre, box = box_at(3, y)
        assert bool(best_in_box(surface, MAXIMUM, arb(0), centre, box, 0)) == is_inside


@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_maximum_at_an_end_counts_both_remainders(share, monkeypatch):
    with_bounds(monkeypatch, 0.2, -1.0)  # so that 4 tau is 1
    surface, centre, box = box_at(1, 400)
    fall = 2 * float(box.slope * centre.gradient[0] + centre.gradient[1])
    each, (_, m, _) = Intervals.of(np.full(12, share * abs(fall))), box.remainders
    box.remainders = each, m, [each]
    found = best_in_box(surface, MAXIMUM, arb(0), centre, box, int(np.sign(fall)))
    assert bool(found) == (2 * share < 1)


@pytest.fixture(scope="module")
def search():
    with quiet_floats(), working_precision(256):
        cultures = ld.Likelihood(ld.LeaCoulson(), [0, 0, 0, 7]).rep
        return JointSearch(cultures, BACKGROUND, arb(2), 30, 96)


def test_a_limit_keeps_the_tails_of_its_own_axis(search):
    """On a tail in b, log L falls from the edge, but b itself is better off the edge."""
    cells = search._cells[search._cover.falls_from_edge(search._cells, Y)]
    assert len(search._undecided(Goal(Y, 1), -100.0, -100.0, [], cells)) == len(cells) > 0


def test_two_solutions_that_overlap_are_not_chosen_between(search):
    empty = SimpleNamespace(_cells=search._cells[np.zeros(len(search._cells), bool)])
    found = [Solution(arb(0, 1), arb(m), arb(0)) for m in (1, 2)]
    with pytest.raises(Imprecise):
        JointSearch._optimum(empty, MAXIMUM, arb(0), found)
