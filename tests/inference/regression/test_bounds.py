"""Each inequality of a regression's proof, on functions that have closed forms."""

import numpy as np
import pytest
from flint import arb, arb_mat, fmpq

import ldexact as ld
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.inference.regression import parabolas
from ldexact.inference.regression.design import LinearModel
from ldexact.inference.regression.group import HALF_SPAN, RegressionGroup, SpanBounds
from ldexact.inference.regression.stationary import NotLocated, ProfileLimit, StationaryPoint
from ldexact.inference.regression.unit_rate import left_tail
from ldexact.laws.probabilities import probability_balls
from tests.support import encloses, overlaps

BITS = 166


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(BITS), quiet_floats():
        yield


def poisson_group(count):
    """For a count of 0 or 1, l(t) = count t - exp(t)."""
    return RegressionGroup("a", ld.Likelihood(ld.Poisson(), [count]).rep, BITS)


@pytest.mark.parametrize("count", [0, 1])
def test_a_groups_bounds_cover_the_line(count):
    group = poisson_group(count)
    group.add(np.array([9.0]))
    a, b, left, right, chord_gap, second, top = group.bounds
    assert (a[0], b[-1]) == (-np.inf, np.inf)
    assert (a[1:] == b[:-1]).all()
    t = np.clip((a + b) / 2, b[0] - 5, a[-1] + 0.01)
    log = count * t - np.exp(t)
    assert (log <= (left + right) / 2 + chord_gap / 4).all()
    assert (log <= top).all()
    assert (-np.exp(a) <= second).all()


def test_below_the_grid_a_falling_likelihood_is_higher(monkeypatch):
    monkeypatch.setattr("ldexact.inference.regression.group._BELOW", np.ones(1))
    assert poisson_group(0).bounds.left[0] >= 0


def test_an_expansion_holds_away_from_its_point():
    expansion = poisson_group(1).expansion(arb(2), BITS, arb(0))
    t = 2 + arb(2) ** -33
    found = expansion.at(t)
    assert all(map(encloses, found, (t - t.exp(), 1 - t.exp(), -t.exp())))
    assert found[0].rad() < 2.0**-80
    with pytest.raises(Imprecise):
        expansion.at(2 + arb(2) ** -30)


@pytest.mark.parametrize("model", [ld.LeaCoulson(plating="0.5", background=3), ld.Haldane()])
def test_the_left_tail_holds_however_few_its_terms(model, monkeypatch):
    counts, m = [0, 1, 7, 60], arb(4000)
    plain = probability_balls(model.rep, "pmf", counts, m, BITS)
    assert left_tail(model.rep, counts, m, BITS)[60].rel_accuracy_bits() > BITS - 30
    for terms in (1, 2, 5, 99):
        monkeypatch.setattr("ldexact.tuning.regressions.left_tail_terms", lambda *_, k=terms: k)
        found = left_tail(model.rep, [*counts, 2000], m, BITS)
        assert list(found) == counts
        assert all(map(overlaps, found.values(), plain))


def test_a_root_is_accepted_only_inside_its_box():
    point = StationaryPoint(LinearModel([poisson_group(1)], [[fmpq(1)]], [0]), BITS)
    point.theta = [arb(HALF_SPAN / 3)]
    with working_precision(80):
        assert encloses(point.enclose(80).box[0], arb(0))


def test_a_saddle_is_no_maximum_and_two_maxima_are_not_confused():
    likes = [ld.Likelihood(ld.LeaCoulson(), c).rep for c in ([100] * 3, [1] * 30, [100] * 3)]
    columns = [[fmpq(1), fmpq(1, 2), fmpq(0)], [fmpq(0), fmpq(1, 2), fmpq(1)]]
    model = LinearModel([RegressionGroup("a", like, BITS) for like in likes], columns, [0, 2])
    point, saddle = StationaryPoint(model, BITS), StationaryPoint(model, BITS)
    point.propose()
    point.theta = point.enclose(BITS).theta[::-1]
    with pytest.raises(Imprecise):
        point.enclose(BITS + 1)
    pooled = ld.Likelihood(ld.LeaCoulson(), [100] * 6 + [1] * 30).maximize()
    saddle.theta = [arb(float(pooled.m)).log()] * 2
    saddle.enclose(BITS)
    with pytest.raises(NotLocated):
        saddle.prove(BITS)


def test_a_lower_limit_does_not_pass_for_an_upper_one():
    """t - exp(t) is rising at t = -1."""
    model, level = LinearModel([poisson_group(1)], [[fmpq(1)]], [0]), -1 - arb(-1).exp()
    limit = ProfileLimit(model, BITS, [fmpq(1)], np.zeros(1), 0.37, lambda _: level)
    limit.theta = [arb(-1.001)]
    assert encloses(limit.enclose(BITS).theta[0], arb(-1))
    with pytest.raises(NotLocated):
        limit.prove(BITS)


def test_the_ellipsoid_is_met():
    """x^2 + 4 y^2 <= 20 has x + y <= 5, at (4, 1)."""
    matrix = arb_mat([[1, 0], [0, 1], [1, 1]])
    reach = parabolas.ellipsoid_reach(matrix, np.array([1.0, 4, 0]), 20)
    assert reach == pytest.approx([20**0.5, 5**0.5, 5])
    assert not (parabolas.ellipsoid_reach(matrix, np.array([1.0, 0, 0]), 20) < np.inf).any()


def test_definiteness_needs_every_pivot():
    """The determinant for the weights -1, -1 and w is 1 - 2 w."""
    matrix = arb_mat([[1, 0], [0, 1], [1, 1]])
    assert parabolas.is_negative_definite(matrix, [-1, -1, 0.49])
    assert not any(parabolas.is_negative_definite(matrix, [-1, -1, w]) for w in (0.5, 0.6, np.inf))


class Waves:
    """Groups with l = -a (t - centre)^2 / 2 + b cos(w t + phase), in the model t = slope * x."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        n, self.step = 1 + seed % 3, rng.choice([0.02, 0.1, 0.4])
        draws = [(0.3, 3), (-2, 2), (0, 1.5), (1, 4), (0, 6), (0.5, 1.5)]
        self.a, self.centre, self.b, self.w, self.phase, self.slope = (
            rng.uniform(*ends, (n, 1)) for ends in draws
        )
        self.x = np.linspace(-8, 8, 3201)
        self.sums = self(self.slope * self.x).sum(0)

    def __call__(self, t, order=0):
        wave = self.b * self.w**order * np.cos(self.w * t + self.phase + order * np.pi / 2)
        d = t - self.centre
        return wave - self.a * (d * d / 2, d, 1)[order]

    def total(self, x, order):
        return float((self(self.slope * x, order) * self.slope**order).sum())

    def root(self, x, order, level=0):
        for _ in range(6):
            x -= (self.total(x, order) - level) / self.total(x, order + 1)
        return x

    def bounds(self):
        ts = np.arange(-16, 16, self.step)
        logs, seconds, change = self(ts), self(ts, 2), self.b * self.w**3 * self.step / 2
        most = np.maximum(seconds[:, 1:], seconds[:, :-1]) + change
        least = np.minimum(seconds[:, 1:], seconds[:, :-1]) - change
        for log, high, low in zip(logs, most, least, strict=True):
            outer = max(log[0], log[-1]) + 2
            yield SpanBounds(
                np.append(-np.inf, ts),
                np.append(ts, np.inf),
                np.hstack([outer, log[:-1], outer]),
                np.hstack([outer, log[1:], outer]),
                np.hstack([1e-300, np.maximum(-low, 1e-9) * self.step**2 / 2, 1e-300]),
                np.hstack([np.inf, high, np.inf]),
                np.full(len(ts) + 1, np.inf),
            )

    def points(self):
        """Each local maximum, and each x where the sum falls through a level, with its pull."""
        s, level = self.sums, self.sums.max() - 2
        for i in np.flatnonzero((s[1:-1] > s[:-2]) & (s[1:-1] > s[2:])):
            yield self.root(self.x[i + 1], 1), None
        for i in np.flatnonzero((s[:-1] > level) & (s[1:] < level)):
            yield (x := self.root(self.x[i], 0, level)), -self.total(x, 1)

    def rivals(self, x, pull):
        t = self.slope * x
        values = [v[:, 0] for v in (t, self(t), self(t, 1), self(t, 2))]
        at = parabolas.Tangents(*(Intervals(v - 1e-12, v + 1e-12) for v in values))
        rivals = parabolas.Rivals(arb_mat(self.slope.tolist() + [[1]] * bool(pull)), at, pull)
        rivals.cover(list(self.bounds()))
        return rivals


def test_no_step_loses_a_rival_and_only_global_points_are_proven():
    proven = convex = local = 0
    for waves in map(Waves, range(50)):
        for x, pull in waves.points():
            rivals, t = waves.rivals(x, pull), waves.slope * x
            higher = (waves.sums > waves.total(x, 0)) & (waves.x > (x if pull else -np.inf))
            changes = np.append(waves.x[higher] - x, 0)
            d = waves.slope * changes
            for _ in range(3):
                rivals.narrow_by_values()
                q, excesses = rivals.curvatures(), rivals.excesses()
                near = np.linspace(np.fmax(rivals.low, -9), np.fmin(rivals.high, 9), 400).T
                ts = np.arange(-16, 16, waves.step).searchsorted(t + near)
                live = np.take_along_axis(rivals.live, ts, 1)
                excess = waves(t + near) - waves(t) - waves(t, 1) * near - 1e-9
                assert not (excess > q[: len(t), None] * near**2 / 2)[live].any()
                assert not (excess > excesses[:, None])[live].any()
                if pull:
                    assert -pull * rivals.outward <= q[-1] * rivals.outward**2 / 2 or q[-1] == 0
                rivals.narrow_by_excess(q)
                assert ((rivals.low[:, None] <= d) & (d <= rivals.high[:, None])).all()
                assert changes.max() <= rivals.outward
            if rivals.are_excluded():
                assert not higher.any()
                proven, convex = proven + 1, convex + (waves(t, 2) > 0).any()
            local += higher.any()
    assert proven > 80
    assert min(convex, local) > 10


def test_the_ellipsoid_keeps_a_rival_that_uses_all_the_excess():
    """Against -d^2, a step of height 1 at d = 0.99 leaves rivals up to d = 1."""
    ts = np.array([-9, -1, 0.98, 0.99, 1.1, 9])
    ends, flat = (np.append(-np.inf, ts), np.append(ts, np.inf)), np.full(7, 1e-300)
    parabola = np.hstack([-81, -(ts**2), -81])
    chord_gap, step = np.hstack([1, np.diff(ts) ** 2, 1]), np.array([-99.0, -99, 0, 1, 1, 1, -99])
    bounds = [
        SpanBounds(*ends, parabola[:-1], parabola[1:], chord_gap, np.full(7, -2.0), flat),
        SpanBounds(*ends, step, step, flat, np.full(7, np.inf), flat + 1),
    ]
    zeros = Intervals.of(np.zeros(2))
    rivals = parabolas.Rivals(arb_mat([[1], [1]]), parabolas.Tangents(*[zeros] * 4), None)
    rivals.cover(bounds)
    assert not rivals.are_excluded()
    assert 1 <= rivals.high[0] < 1.01
