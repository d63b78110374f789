"""The search gives the same digits in either arithmetic, and needs balls once for each point."""

import math
import random

import mpmath
import pytest
from flint import arb, fmpq_poly

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference import search
from ldexact.inference.curve import routing
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import Evaluator
from ldexact.inference.exact import sign_up_to
from ldexact.inference.search import Search, near_peak
from ldexact.tuning import fits
from tests.support import agree, encloses


def several_peaks(seed):
    """A count is a few large clones or many small ones, and each way has its own peak."""
    rng = random.Random(seed)
    small, large = rng.choice([(1, 16), (2, 30), (3, 60)])
    share = ld.x**0 / rng.choice([3, 30, 1000])
    H = (1 - share) * ld.x**small + share * ld.x**large
    model = rng.choice([ld.Custom(H), ld.Custom(H, cv="0.1"), ld.Custom(H, background="0.5")])
    counts = [large * rng.randint(1, 2) for _ in range(rng.randint(1, 3))]
    counts += rng.choice([[], [f">{small}"], [f"{large}-{large + 5}"]])
    cells = rng.choice([None, [rng.randint(8, 12) for _ in counts]])
    return ld.Likelihood(model, counts, cells=cells)


def numbers(fit):
    return [fit.m, fit.log_likelihood, *(end for piece in fit.intervals for end in piece)]


def test_floats_and_balls_agree_on_likelihoods_with_several_peaks(monkeypatch):
    likes = [several_peaks(seed) for seed in range(24)]
    fits = [like.maximize("0.9999") for like in likes]
    assert sum(len(fit.intervals) > 1 for fit in fits) >= 4
    monkeypatch.setattr(routing, "float_routes", lambda *_: [])
    for like, fit in zip(likes, fits, strict=True):
        pairs = zip(numbers(fit), numbers(like.maximize("0.9999")), strict=True)
        assert all(agree(found, expected, 17) for found, expected in pairs)


@pytest.mark.parametrize("level", ["1e-3", "1e-7", "1e-25"])
def test_limits_nearer_to_the_peak_than_floats_can_see(level):
    like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 9, 70])
    fit = like.maximize(level, digits=80)
    with mpmath.workdps(80):
        drop = mpmath.erfinv(mpmath.mpf(level)) ** 2
        assert fit.lower < fit.m < fit.upper
        for limit in (fit.lower, fit.upper):
            assert agree(fit.log_likelihood - like.log(limit, 80), drop, 20)


def test_an_everyday_fit_takes_three_points_in_balls_whatever_came_before(monkeypatch):
    routes, attempt = [], Evaluator._attempt

    def recorded(self, *arguments):
        routes.append({o: type(r) for one in self.routes().values() for o, r in one.items()})
        return attempt(self, *arguments)

    monkeypatch.setattr(Evaluator, "_attempt", recorded)
    like = ld.Likelihood(ld.LeaCoulson(fitness="0.9"), [0, 1, 1, 2, 4, 5, 9, 13, 60, ">300", 1105])
    first = like.maximize()
    assert len(routes) == 3
    for count in range(1000, 1200, 40):
        ld.Likelihood(like.model, [1, 2, 7, count]).maximize()
    assert like.maximize() == first
    assert routes[-3:] == routes[:3]


@pytest.mark.parametrize(
    ("background", "level"), [(1, "1e-12"), (3, "1e-200"), ("1.00000000000000000001", "0.95")]
)
def test_a_limit_where_floats_cannot_see_the_fall_from_zero(background, level):
    """L is (b + m) exp(-b - m), which is highest at m = 0."""
    fit = ld.Likelihood(ld.Poisson(background=background), [1]).maximize(level)
    with mpmath.workdps(500):
        fall = fit.upper - mpmath.log1p(fit.upper / mpmath.mpf(background))
        assert fit.m == fit.lower == 0
        assert agree(fall, mpmath.erfinv(mpmath.mpf(level)) ** 2, 14)


def test_bisection_does_not_land_on_a_peak_at_one(monkeypatch):
    monkeypatch.setattr(fits, "search_grid", lambda *_: fits.SearchGrid(-1.5, 1.0, 4))
    monkeypatch.setattr(fits, "around_roots", lambda *_: [])
    assert ld.Likelihood(ld.Poisson(), [1]).maximize("1e-20").m == 1


def test_a_starting_point_is_found_if_the_best_value_is_from_a_dropped_point(monkeypatch):
    """The grid's point at the peak has a derivative of unknown sign, and is not kept."""
    monkeypatch.setattr(fits, "search_grid", lambda *_: fits.SearchGrid(-1.0, 1 / 16, 40))
    with working_precision(80):
        curve = Curve(ld.Likelihood(ld.Poisson(), [0, 2]).rep, 80)
        assert abs(near_peak(curve, 1.0, lambda _: None)) < 0.1


def test_the_balls_hold_the_roots_after_a_poor_proposal(monkeypatch):
    """log L is 3t - e^t - log 6, which is 1 below its maximum where x - 1 - log x = 1/3."""
    monkeypatch.setattr(fits, "around_roots", lambda *_: [])
    with working_precision(80):
        curve, peak = Curve(ld.Likelihood(ld.Poisson(), [3]).rep, 80), arb(3).log()
        accurate = Search(curve, arb(1))
        monkeypatch.setattr(search, "propose_root", lambda _, low, *__: low[0])
        poor = Search(curve, arb(1))
        assert encloses(poor.t, peak)
        assert encloses(poor.log, 3 * peak - 3 - arb(6).log())
        for t, branch in zip(accurate.crossings(), (0, -1), strict=True):
            assert encloses(t, (-3 * (-(-arb(4) / 3).exp()).lambertw(branch)).log())


def two_peaks(odds, bits=80):
    """210 colonies are 1 clone or 7. The first is the more likely at odds of 10^3, not at 10^4."""
    model = ld.Custom(ld.x**210 / odds + ld.x**30 * 4 / 10 + ld.x**211 * 6 / 10)
    return Curve(ld.Likelihood(model, [210]).rep, bits)


@pytest.mark.parametrize(("odds", "lesser", "higher"), [(10**4, 1, 7), (10**3, 7, 1)])
def test_a_search_passes_the_valley_beside_its_start(odds, lesser, higher, monkeypatch):
    def starting_at(m, drop):
        monkeypatch.setattr(fits, "search_grid", lambda *_: fits.SearchGrid(math.log(m), 1.0, 1))
        return Search(two_peaks(odds), drop)

    monkeypatch.setattr(fits, "stride_in_balls", lambda: 0.125)
    with working_precision(80):
        assert abs(starting_at(lesser, arb(0)).t.exp() - higher) < 0.1
        # The lesser peak is only just above this level, and has an interval of its own.
        logs = [log for _, log in Search(two_peaks(odds), arb(4), every_peak=True).peaks]
        drop = (abs(logs[0] - logs[-1]) + 1e-6).mid()
        assert len(starting_at(higher, drop).crossings()) == 4


def test_every_peak_and_valley_within_the_drop_is_listed():
    with working_precision(80):
        curve = two_peaks(10**4, bits=40)  # with few bits, the span around the valley is wide
        peaks = Search(curve, arb(4), every_peak=True).peaks
        assert {round(float(t.exp())) for t, _ in peaks} == {1, 2, 7}
        for t, log in peaks:
            assert all(log.overlaps(curve.at(t.mid() + j * t.rad() / 2).log) for j in (-1, 1))


@pytest.mark.parametrize(
    ("coefficients", "end", "sign"),
    [([], 1, 0), ([0, -1, -(10**30)], 9, -1), ([1, -3, 2], 0.3, 1), ([1, -3, 2], 2, 0)],
)
def test_the_sign_of_a_polynomial_near_zero(coefficients, end, sign):
    assert sign_up_to(fmpq_poly(coefficients), arb(end)) == sign
