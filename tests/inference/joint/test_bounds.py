"""Each bound of the joint search, against plain floats. Some inputs make F affine, so that only
the gaps stand between a bound and the truth."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.conversions import from_mpf
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.span import parabola_maximum
from ldexact.inference.joint.box import (
    Box,
    TaylorBound,
    best_in_box,
    curvature_bounds,
    taylor_bound,
)
from ldexact.inference.joint.cells import MAXIMUM, Goal, M, Y, gap_in_s, gap_in_y
from ldexact.inference.joint.centre import Centre
from ldexact.inference.joint.cover import Cover
from ldexact.inference.joint.parameters import FREE_PARAMETERS
from ldexact.inference.joint.surface import Surface
from ldexact.tuning import joint_fits
from tests.inference.joint.reference import at_points

MODELS = {"haldane": ld.Haldane(), "lea-coulson": ld.LeaCoulson()}
SPREAD = [0, 0, 1, 1, 2, 3, 5, 9, 20]
SHARES = np.linspace(0, 1, 9)


@pytest.fixture(autouse=True)
def arithmetic():
    with quiet_floats(), working_precision(256):
        yield


def surface_of(family, counts, free):
    return Surface(ld.Likelihood(MODELS[family], counts).rep, FREE_PARAMETERS[free], 96)


def largest_gap(function, low, high):
    p = np.linspace(0.001, 0.999, 999)
    chord = (1 - p) * function(low) + p * function(high)
    return ((chord - function(low + p * (high - low))) / (p * (1 - p))).max()


@pytest.mark.parametrize("rate", [-2, 2])
def test_the_gap_in_y_needs_both_neighbours(rate):
    ys = np.array([-0.1, 0, 1, 1.1])
    true = largest_gap(lambda y: np.exp(rate * y), 0, 1)
    assert true < gap_in_y(Intervals.of(np.exp(rate * ys)), ys).high < 1.1 * true


def test_the_gap_in_s():
    true = largest_gap(np.exp, 0, 0.1)
    assert true < gap_in_s(Intervals.of(np.exp(0.1)), Intervals.of(0.1)).high < 1.04 * true


def test_the_maximum_of_a_parabola():
    left, right, gap = np.random.default_rng(1).uniform(0, 1, (3, 100))
    left[0], gap[0] = right[0], 0
    p = np.linspace(0, 1, 2001)[:, None]
    excess = parabola_maximum(left, right, gap).high - ((1 - p) * (left + gap * p) + p * right).max(
        0
    )
    assert 0 <= excess.min() <= excess.max() < 1e-6


def inside(cells):
    """Return s and y on a grid in each cell. A tail is followed for 8 units."""
    p, q = SHARES[:, None, None], SHARES[:, None]
    s, y = cells.s.middle, cells.y[0]
    low, high = (s[i, 0] + q * (s[i, 1] - s[i, 0]) for i in (0, 1))
    low, bottom = low - 8 * cells.tails[M], y[0] - 8 * cells.tails[Y]
    return np.broadcast_arrays(low + p * (high - low), bottom + q * (y[1] - bottom))


@pytest.mark.parametrize(
    ("family", "counts", "free"),
    [
        ("haldane", [0, 0, 1], "fitness"),
        ("lea-coulson", [0, 0, 1], "fitness"),
        ("lea-coulson", SPREAD, "fitness"),
        ("lea-coulson", [0, 0], "background"),
        ("haldane", [1, 2, 4], "background"),
    ],
)
def test_no_point_of_a_cell_is_above_its_bound(family, counts, free):
    cells = Cover(surface_of(family, counts, free), -60.0, 6.0).cells
    s, y = inside(cells)
    log, m = at_points(family, counts, free, s, y)
    for goal in (Goal(M, 1), Goal(M, -1), Goal(Y, 1), Goal(Y, -1)):
        objective = goal.sign * (m if goal.axis == M else y)
        # A tilt by the objective moves the largest values into the cells, away from their corners.
        for a, b in ((1, 0), (0, 1), (1, 0.01), (1, 1)):
            true = (a * log + b * objective).max((0, 1))
            assert (true <= cells.upper_bound(goal, (a, b)) + 1e-12).all()


@pytest.mark.parametrize("counts", [[0], [6], [32, 33]], ids=str)
@pytest.mark.parametrize("free", FREE_PARAMETERS)
def test_the_cells_hold_every_point_above_the_level(counts, free):
    cover = Cover(surface_of("haldane", counts, free), -12.0, 4.0)
    cells, rng = cover.cells, np.random.default_rng(2)
    s = rng.uniform(-5, 5, 3000)
    y = rng.uniform(-5, 5, 3000) if free == "background" else 400 ** rng.random(3000)
    high = at_points("haldane", counts, free, s, y)[0] > cover.level
    s, y = s[high, None], y[high, None]
    (bottom, top), corners = cells.ends[Y], cells.s.middle
    share = np.where(cells.tails[Y], 0, (y - bottom) / (top - bottom))
    left, right = (corners[i, 0] + share * (corners[i, 1] - corners[i, 0]) for i in (0, 1))
    found = (bottom <= y) & (y <= top) & ((left <= s) | cells.tails[M]) & (s <= right)
    assert high.sum() > 20
    assert found.any(1).all()


@pytest.mark.parametrize(("counts", "axis"), [([0, 0, 1, 2, 9], Y), ([2, 3, 3, 4], M)])
def test_tails_that_fall_from_the_edge_do(counts, axis):
    cover = Cover(surface_of("lea-coulson", counts, "background"), -20.0, 4.0)
    cells = cover.cells
    for _ in range(3):
        cells = cells[cells.tails[axis] & ~cells.tails[1 - axis]]
        falls = cover.falls_from_edge(cells, axis)
        log, _ = at_points("lea-coulson", counts, "background", *inside(cells))
        truly = (np.diff(log, axis=axis) < 0).all((0, 1))
        assert not (falls & ~truly).any()
        cells = cover.split(cells)
    assert 0 < falls.sum() <= truly.sum() < len(truly)


@pytest.mark.parametrize(
    ("free", "counts", "axis"),
    [("background", [1], Y), ("background", [1], M), ("fitness", [1], M), ("fitness", [3], M)],
)
def test_the_derivatives_on_a_tail(free, counts, axis):
    b = 2 * (free == "fitness")
    cultures = ld.Likelihood(ld.LeaCoulson(background=b), counts).rep
    cover = Cover(Surface(cultures, FREE_PARAMETERS[free], 96), -20.0, 6.0)
    tails = cover.cells
    for _ in range(3):  # until some tails end between knots, where U differs at their corners
        tails = cover.split(tails[tails.tails[axis]])
    tails = tails[tails.tails[axis] & ~tails.tails[1 - axis]]
    (s, y), w = inside(tails), np.exp(8 * SHARES - 8)
    log, m = at_points("lea-coulson", counts, free, s, y, b)
    U = m + np.exp(y) * (free == "background")
    of_F, of_U = (np.diff(v.swapaxes(0, axis), axis=0).T / np.diff(w) for v in (log + U, U))
    upper, lower = cover.tail_derivatives(tails, axis)
    assert len(tails)
    assert not (upper < of_F.max((1, 2)) - 1e-9).any()
    assert (lower <= of_U.min((1, 2)) * (1 + 1e-6)).all()


def test_the_curvature_counts_the_gap_twice_at_zero_and_once_at_one():
    zero, gap = Intervals.of(np.zeros(4)), Intervals.of(np.ones(4))
    assert curvature_bounds(zero, zero, zero, gap) == pytest.approx(2 / 4)
    assert curvature_bounds(zero, zero, zero - 100.0, gap) == pytest.approx(1 / 4)


def test_a_taylor_bound_is_negative_only_past_its_roots():
    # With an excess of 0.01, the bounds are positive: up to 0.1; up to 0.0101; and next to 1.
    bound = TaylorBound(arb(0.01), np.array([0.0, -1, -1]), np.array([-1.0, 1 / 2, 2]))
    assert bound.is_negative_from(0.01).tolist() == [False, False, False]
    assert bound.is_negative_from(0.05).tolist() == [False, True, False]
    assert bound.is_negative_from(0.2).tolist() == [True, True, False]
    assert bound.rise_up_to(0.25, np.ones(3, bool)) >= 2 * 0.25**2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_taylor_bound_holds_on_every_segment(sign, five_points):
    centre = Centre(five_points[0], arb(0.25), Fraction(20), 50)
    box = Box(five_points[0], centre, joint_fits.BoxShape(0.1, 2.0, 0.0, 1))
    p, q = np.array([[-1, 0, 1, 1, 1, 0, -1, -1, -1], [1, 1, 1, 0, -1, -1, -1, 0, 1]])
    p, q = (v[:-1] + SHARES[:, None] * np.diff(v) for v in (p, q))
    tau = SHARES[:, None, None]
    s, y = float(centre.s) + tau * (0.1 * p + 2 * box.slope * q), 20 + tau * 2 * q
    log, m = at_points("lea-coulson", SPREAD, "fitness", s, y)
    for a, b in ((1, 0), (0, 1), (1, 3)):
        bound, true = taylor_bound(box, Goal(M, sign), a, arb(b), arb(0)), a * log + b * sign * m
        assert (true - true[0] <= tau * (bound.slope + tau * bound.curvature) + 1e-12).all()


def test_a_rough_gradient_contains_the_accurate_one(five_points):
    rough, fine = (Centre(five_points[0], arb(0.25), Fraction(20), bits) for bits in (4, 50))
    assert rough.F_gradient[1].contains(fine.F_gradient[1])
    assert rough.mean_gradients[1][1].contains(fine.mean_gradients[1][1])


@pytest.mark.parametrize(("rate_a", "rate_b"), [(0, 1), (0, -1), (1, 0), (-1, 0), (0.9, 1)])
@pytest.mark.parametrize("ends", [(1, 1), (0.5, 1), (-1, 1)])
def test_the_curvature_holds_at_every_tau_along_a_segment(rate_a, rate_b, ends):
    def remainder(rate, step):
        return np.expm1(rate * step) - rate * step

    steps = np.array([*ends, *np.negative(ends)], float)
    gaps = [
        largest_gap(lambda d: np.exp(rate_b * d), *pair)
        for pair in zip(steps, np.roll(steps, -1), strict=True)
    ]
    values = remainder(rate_a, steps), remainder(rate_b, steps), remainder(rate_b, 2 * steps), gaps
    bound = curvature_bounds(*(Intervals.of(np.array(one)) for one in values))[0]
    tau = np.linspace(0.01, 1, 100)[:, None]
    step = tau * np.linspace(*ends, 21)
    assert ((remainder(rate_a, step) - remainder(rate_b, step)) / tau**2).max() <= bound + 1e-12


@pytest.mark.parametrize(("free", "y", "width"), [("fitness", 20, 4.0), ("background", 0, 0.3)])
def test_the_remainders_and_gaps_of_a_box(free, y, width):
    surface = surface_of("lea-coulson", SPREAD, free)
    centre = Centre(surface, arb(0.25), Fraction(y), 50)
    box = Box(surface, centre, joint_fits.BoxShape(0.2, width, 0.1 / width, 2))
    p = np.array([-1, -0.5, 0, 0.5, 1, 1])
    q = np.array([1, 1, 1, 1, 1, 0])
    dy = np.append(q, -q) * width
    ds = np.append(p, -p) * 0.2 + box.slope * dy

    def parts(ds, dy):
        log, m = at_points("lea-coulson", SPREAD, free, float(centre.s) + ds, y + dy)
        means = [m, 9 * m, 9 * np.exp(y + dy)][: len(centre.means)]
        return log + sum(means[1:]), means

    def remainder(pick, ds, dy):
        slope = (pick(parts(1e-5 * ds, 1e-5 * dy)) - pick(parts(-1e-5 * ds, -1e-5 * dy))) / 2e-5
        return pick(parts(ds, dy)) - pick(parts(0.0, 0.0)) - slope

    true = remainder(lambda found: found[0], ds, dy)
    assert (true < box.F_remainder().low).all()
    assert (box.F_remainder().high < 1.2 * true).all()
    for k in range(len(centre.means)):
        here, twice, gaps = box.mean_remainders(k)
        for found, j in ((here, 1), (twice, 2)):
            true = remainder(lambda one, k=k: one[1][k], j * ds, j * dy)
            assert found.middle == pytest.approx(true, abs=1e-8)
        middle = parts((ds + np.roll(ds, -1)) / 2, (dy + np.roll(dy, -1)) / 2)[1][k]
        ends = parts(ds, dy)[1][k]
        assert ((ends + np.roll(ends, -1)) / 2 - middle <= gaps.high / 4 + 1e-13).all()


@pytest.mark.parametrize("shift", [(1, 0), (-1, 0), (0, 1), (1, -1)])
def test_a_centre_that_is_off_still_encloses_the_point(shift, five_points):
    surface, fit, level, places = five_points
    for goal, (t, y), true in places:
        centre = Centre(surface, arb(t + 2e-4 * shift[0]), Fraction(y * (1 + 2e-4 * shift[1])), 50)
        f = centre.quadratic(level)
        box = Box(surface, centre, joint_fits.box_shape(f, centre.U_hessian, goal.axis, 0, y, 9, 0))
        found = best_in_box(surface, goal, level, centre, box, 0)
        assert found.objective.contains(true)
        assert found.objective.rad() < 1e-4 * abs(true)
        if goal == MAXIMUM:
            assert found.m.contains(from_mpf(fit.m))
            assert found.y.contains(20 / from_mpf(fit.fitness))


def test_a_box_proves_nothing_far_from_the_point(five_points):
    surface, _, level, places = five_points
    for goal, (t, y), _ in places:
        centre = Centre(surface, arb(t + 0.2), Fraction(y * 1.1), 50)
        box = Box(surface, centre, joint_fits.BoxShape(0.05, y / 50, 0.0, 4))
        assert best_in_box(surface, goal, level, centre, box, 0) is None


def test_a_maximum_just_inside_the_range_is_not_put_at_its_end(five_points):
    surface, _, level, [(_, (t, y), _), *_] = five_points
    centre = Centre(surface, arb(t), Fraction(y * 1.0001), 50)
    box = Box(surface, centre, joint_fits.BoxShape(0.2, y / 10, 0.0, 4))
    assert best_in_box(surface, MAXIMUM, level, centre, box, 0)
    for shift in (-1e-3, 0, 1e-3):  # one of these makes log L fall into the range, at the centre
        centre = Centre(surface, arb(t + shift), Fraction(y * 1.0001), 50)
        box = Box(surface, centre, joint_fits.BoxShape(0.2, y / 10, 0.0, 4))
        assert best_in_box(surface, MAXIMUM, level, centre, box, 1) is None


def test_a_box_contains_only_cells_inside_it(five_points):
    surface, _, _, [(_, (t, y), _), *_] = five_points
    cover, centre = Cover(surface, -40.0, 2.0), Centre(surface, arb(t), Fraction(y), 50)
    box, cells = Box(surface, centre, joint_fits.BoxShape(0.3, 6.0, 0.02, 2)), cover.cells
    s, ys = inside(cells)
    along = s - float(centre.s) - box.slope * (ys - y)
    truly = ((abs(along) < 0.3) & (abs(ys - y) < 6)).all((0, 1))
    assert truly.any()
    assert (box.contains(cells) == truly).all()
    assert not box.contains(replace(cells, ends=np.full_like(cells.ends, -np.inf))).any()


@pytest.fixture(scope="module")
def five_points():
    """A surface, its fit and level, and each goal with its place (t, y) and its objective."""
    fit = ld.Likelihood(ld.LeaCoulson(), SPREAD).maximize(free="fitness")
    ts = np.linspace(-1.5, 1.5, 301)

    def best(along, other):
        for _ in range(4):
            top = along[other(along).argmax()]
            along = top + (along - along.mean()) / 50
        return top

    def log(t, y):
        return at_points("lea-coulson", SPREAD, "fitness", t + np.log(y / 20), y)[0]

    places = [(MAXIMUM, (np.log(float(fit.m)), 20 / float(fit.fitness)), fit.log_likelihood)]
    for sign, m, w in ((-1, fit.lower, fit.fitness_upper), (1, fit.upper, fit.fitness_lower)):
        t, y = np.log(float(m)), 20 / float(w)
        places.append((Goal(M, sign), (t, best(30 + 15 * ts, lambda y, t=t: log(t, y))), sign * m))
        places.append((Goal(Y, sign), (best(ts, lambda t, y=y: log(t, y)), y), sign * 20 / w))
    with working_precision(256):
        level = from_mpf(fit.log_likelihood) - arb("0.95").erfinv() ** 2
    places = [(goal, place, from_mpf(+true)) for goal, place, true in places]
    return surface_of("lea-coulson", SPREAD, "fitness"), fit, level, places


@pytest.mark.parametrize("free", FREE_PARAMETERS)
def test_floats_balls_and_the_plain_bound_agree(free, monkeypatch):
    counts = [0, 3, "4-9", ">30", 1500]
    like = ld.Likelihood(ld.LeaCoulson(), counts, cells=[1, 2, 3, 2, 1], plating=[1, 1, 1, 1, 0.5])
    s, found = Intervals.of(np.array([-2.0, 1.0, 3.0])), []
    for reaches in ([1500], [0], [10, 1500]):
        monkeypatch.setattr(joint_fits, "row_reaches", lambda *_, reaches=reaches: reaches)
        one = Surface(like.rep, FREE_PARAMETERS[free], 96).slice(2.5)
        rough, logs = one.log_factors(s, np.inf), one.log_factors(s)
        assert (logs.width < 1e-7).all()
        assert (rough.high >= logs.low).all()
        found.append(logs)
    assert not any((found[0] < other).any() or (found[0] > other).any() for other in found)


def test_rows_that_are_not_kept_and_points_in_batches_give_the_same(monkeypatch):
    s = Intervals.of(np.linspace(-1, 2, 7))
    whole = surface_of("lea-coulson", SPREAD, "fitness").slice(15.0).log_factors(s)
    monkeypatch.setattr("ldexact.inference.joint.surface._MAX_WEIGHTS", 60)
    monkeypatch.setattr("ldexact.inference.joint.surface._MAX_KEPT_TERMS", 0)
    one = surface_of("lea-coulson", SPREAD, "fitness").slice(15.0)
    for _ in range(2):
        found = one.log_factors(s)
        assert (found.width < 1e-9).all()
        assert not ((found < whole) | (found > whole)).any()
