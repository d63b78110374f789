"""Each term of the contour's error bound, and each condition that a path must meet."""

import math
from fractions import Fraction
from functools import cache

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels import contour
from ldexact.kernels.contour.integrals import widen_over_m
from ldexact.kernels.contour.integrand import ContourIntegrand, ContourVertex
from ldexact.kernels.contour.rule import midpoint_rule
from ldexact.laws import probabilities
from ldexact.tuning.contour import path_for_count, path_for_run, shared_paths
from tests.support import encloses, overlaps

R, BITS = 600, 160


def truth(law, m, cumulative=False):
    with working_precision(BITS):
        rows = probabilities.series(law, R, arb(m), BITS, order=2)
        return [sum(row) if cumulative else row[R] for row in rows]


def exponent_of(**parameters):
    return ld.LeaCoulson(**parameters).rep.large_count_kernel.exponent


def coarse(path):
    return {"step": path.step * 8, "nodes": -(-path.nodes // 8), "used": -(-path.used // 8)}


# Each makes a path so poor in one way that one term is nearly all of the error.
SPOILERS = {
    "aliasing": coarse,
    "the nodes that are not evaluated": lambda path: {"used": path.used * 5 // 8},
    "the vertical lines": lambda path: {"outer": ContourVertex(0, path.inner.log_odds + 1e-9)},
    "the ends": lambda path: {"nodes": path.nodes * 3 // 4, "used": path.nodes * 3 // 4},
    "angles whose mean is no float": lambda path: {"least_angle": 0.1, "greatest_angle": 0.7},
}


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(
    ("model", "m"),
    [(ld.LeaCoulson(), 2), (ld.LeaCoulson(), 40), (ld.LeaCoulson(cv=1, background=5), 40)],
    ids=str,
)
def test_a_poor_path_still_holds_the_truth(model, m, cumulative, spoiler):
    exponent = model.rep.large_count_kernel.exponent
    path = path_for_count(exponent, R, arb(m), 80, cumulative)
    integral = contour.partial_sum if cumulative else contour.coefficient
    found = integral(exponent, path._replace(**SPOILERS[spoiler](path)), R, arb(m), 2)
    assert all(map(overlaps, found, truth(model.rep, m, cumulative)))


def test_the_term_for_the_nodes_that_are_not_evaluated():
    """Here those nodes hold nearly all of the integral, which is 17 times the vertical lines' term.

    With a background of r + 1, f has a saddle at 0 of width 1 / sqrt(r), and the evaluated nodes
    cover 1% of that. The law is Poisson's, except with a probability below m.
    """
    r, m = 10**9, 2.0**-100
    inner, outer = (ContourVertex(0, math.log(z)) for z in (1e-7, 2e-7))
    path = contour.ContourPath(0.15625, 0.78125, inner, outer, 1 / 32, 304, 40, 128)
    [found] = contour.coefficient(exponent_of(background=r + 1), path, r, arb(m), 0)
    with working_precision(128):
        poisson = (r * arb(r + 1).log() - (r + 1) - arb(r + 1).lgamma()).exp()
        assert encloses(found, poisson + arb(0, m))
        assert abs(found.mid()) < poisson / 50
        assert found.rad() < 1


@pytest.mark.parametrize("cv", [0, 3])
@pytest.mark.parametrize("cumulative", [False, True])
def test_the_error_bounds_the_integrand_all_along_the_contour(cv, cumulative):
    """The terms of the nodes that are left out are part of the error, with every factor."""
    exponent, m = exponent_of(cv=cv), arb(40)
    path = path_for_count(exponent, R, m, 80, False)
    with working_precision(path.bits):
        f, full = ContourIntegrand(exponent, m, path.bits), midpoint_rule(exponent.function, path)
        short = midpoint_rule(exponent.function, path._replace(used=path.used // 2))
        bound = short.factor_bound(f, R, arb(0))
        assert all(abs(m * n.psi / f.denominator(n.psi)) < bound < math.inf for n in full.nodes)
        left_out = full.nodes[path.used // 2 :]
        terms = (f.log_factor(n.psi).exp() * n.weight_for(R, cumulative, arb(0)) for n in left_out)
        assert sum(map(abs, terms)) < short.error(f, R, cumulative) < math.inf


@pytest.mark.parametrize("c", [0, 1])
def test_the_bound_on_a_derivatives_factor_at_a_huge_m_with_cv(c):
    """The factor is about 1 / d for c = 0, and about c / (d psi) for c = 1."""
    exponent, m, r = exponent_of(cv="1/2"), arb(10**9), 10**10
    path = path_for_count(exponent, r, m, 40, False)
    with working_precision(path.bits):
        f, rule = ContourIntegrand(exponent, m, path.bits), midpoint_rule(exponent.function, path)
        largest = max(abs(m * (n.psi - c) / f.denominator(n.psi)).mid() for n in rule.nodes)
        assert largest < rule.factor_bound(f, r, arb(c)) < 1000 * largest


BROKEN = {
    "an angle of zero": lambda path: {"least_angle": 0.0},
    "an angle past pi / 4": lambda path: {"greatest_angle": 0.786},
    "angles out of order": lambda path: {"least_angle": 0.7, "greatest_angle": 0.6},
    "a negative step": lambda path: {"step": -path.step},
    "an infinite step": lambda path: {"step": math.inf},
    "no node": lambda path: {"used": 0},
    "more used than there are": lambda path: {"used": path.nodes + 1},
    "too many nodes": lambda path: {"nodes": 10**12, "used": 10**12},
    "a last node right of the inner vertex": lambda path: {"used": 1},
    "one bit": lambda path: {"bits": 1},
    "vertices out of order": lambda path: {"inner": path.outer, "outer": path.inner},
    "a vertex on the cut": lambda path: {"inner": ContourVertex(Fraction(-1, 10), -9.0)},
    "a vertex past 1": lambda path: {"outer": ContourVertex(2, 0.0)},
    "a vertex that is no number": lambda path: {"inner": ContourVertex(0, math.nan)},
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_path_that_breaks_a_condition_gives_nothing(fault):
    exponent, m = exponent_of(), arb(4)

    def results(path):
        return [
            contour.coefficient(exponent, path, R, m, 0),
            contour.partial_sum(exponent, path, R, m, 0),
            contour.coefficient_run(exponent, path, R, R + 3, m),
            contour.SharedContours(exponent).derivatives(path, [(R, False)], m, 0),
        ]

    path = path_for_count(exponent, R, m, 30, True)
    assert all(results(path))
    assert results(path._replace(**BROKEN[fault](path))) == [None] * 4


@pytest.mark.parametrize(("r", "m"), [(5, arb(4)), (2, arb(4)), (R, arb(1, 2)), (R, arb(-1))])
def test_a_count_or_an_m_that_has_no_bound(r, m):
    exponent = exponent_of()
    path = path_for_count(exponent, R, arb(4), 30, True)
    assert contour.coefficient(exponent, path, r, m, 0) is None
    assert contour.coefficient_run(exponent, path, r, R, m) is None
    [[value]] = contour.SharedContours(exponent).derivatives(path, [(r, False)], m, 0)
    assert not value.is_finite()


def test_a_path_must_be_on_the_correct_side_of_each_pole():
    exponent, r, m = exponent_of(inoculum="0.1", cv=3), 20_000, arb(4)
    left, right = (path_for_count(exponent, r, m, 60, side) for side in (False, True))
    assert contour.tail_sum(exponent, left, r, m, 0)[0] > 0
    assert contour.partial_sum(exponent, right, r, m, 0)[0] > 0
    around = left._replace(outer=right.outer)
    for path in (left, around):
        assert contour.partial_sum(exponent, path, r, m, 0) is None
        assert contour.SharedContours(exponent).derivatives(path, [(r, True)], m, 0) is None
    for path in (right, around):
        assert contour.tail_sum(exponent, path, r, m, 0) is None
    past_the_pole = left._replace(inner=ContourVertex(Fraction(-1, 10), -9.0))
    assert contour.coefficient(exponent, past_the_pole, r, m, 0) is None


def test_a_run_holds_the_truth_whatever_the_origin():
    law, m = ld.LeaCoulson().rep, arb(4)
    exponent = law.large_count_kernel.exponent
    path = path_for_run(exponent, R, 2 * R, m, 40)
    path = path._replace(inner=path.inner._replace(origin=Fraction(1, 3000)))
    found = contour.coefficient_run(exponent, path, R, 2 * R, m)
    with working_precision(BITS):
        assert all(map(overlaps, found, probabilities.series(law, 2 * R, m, BITS)[0][R:]))


@pytest.mark.parametrize("model", [ld.LeaCoulson(), ld.LeaCoulson(cv="0.5")], ids=str)
def test_a_wide_ball_for_m(model):
    with working_precision(80):
        found = model.rep.large_count_kernel.moments(R, arb(40, 2**-12), 80, False, 2)
    for m in (40 - 2**-12, 40 + 2**-12):
        assert all(map(overlaps, found, truth(model.rep, m)))


def test_many_clones_move_further_over_the_ball_than_the_others():
    """Pr(K = 2000) is far below what counts, and changes by more than the factor allows for."""

    def probability(m):
        return (-m).exp() * m**2000 / arb.fac_ui(2000)

    with working_precision(80):
        m, f = arb(1, 2**-6), ContourIntegrand(exponent_of(), arb(1), 80)
        [found] = widen_over_m([probability(arb(1))], f, m, arb(1))
        assert overlaps(found, probability(m.upper()))


@cache
def series_around(model, m):
    """The probabilities just below m, at m, and just above it."""
    with working_precision(BITS):
        step = arb(m) * 2**-24
        points = (arb(m) + j * step for j in (-1, 0, 1))
        return [probabilities.series(model.rep, 2 * R, at, BITS)[0] for at in points]


@pytest.mark.parametrize(
    "model",
    [ld.LeaCoulson(), ld.LeaCoulson(cv="0.3", background=20), ld.LeaCoulson(inoculum="0.01")],
    ids=str,
)
@pytest.mark.parametrize("bits", [12, 60])
@pytest.mark.parametrize("m", ["0.01", "30", "100", "400"])
def test_shared_contours(model, bits, m):
    """A probability may be only bounded if it is small, or if very few bits are asked for."""
    law, wanted = model.rep, [(R, False), (R, True), (2 * R, False)]
    with working_precision(BITS):
        found = law.large_count_kernel.shared_contours(bits).derivatives(wanted, arb(m))
        around = series_around(model, m)
        for r, cumulative in wanted:
            a, b, c = (sum(p[: r + 1]) if cumulative else p[r] for p in around)
            value, first, second = found[r, cumulative]
            assert overlaps(value, b)
            assert m == "400" or value.rel_accuracy_bits() > bits - 20 or bits == 12
            if value > 0:
                blur = arb(0, b * 2**-48 * (1 + arb(m)) ** 4)  # the error of the differences
                assert overlaps(first, (c - a) * 2**23 + blur)
                assert overlaps(second, (c - 2 * b + a) * 2**48 + blur)
            else:
                assert bits == 12 or b < 2**-30
                assert not first.is_finite()
                assert not second.is_finite()


def test_paths_with_different_inner_vertices_share_no_row():
    law, m = ld.LeaCoulson().rep, arb(7)
    exponent = law.large_count_kernel.exponent
    contours, [path] = contour.SharedContours(exponent), shared_paths(exponent, [R], 7.0, 60)
    for one in (path, path._replace(inner=ContourVertex(0, path.inner.log_odds - 0.5))):
        [[value]] = contours.derivatives(one, [(R, False)], m, 0)
        assert overlaps(value, truth(law, m)[0])
        assert value.rel_accuracy_bits() > 20


def test_a_row_that_was_interrupted_is_completed():
    exponent, wanted = exponent_of(), [(1200, False)]
    contours, [path] = contour.SharedContours(exponent), shared_paths(exponent, [1200], 7.0, 60)
    [before] = contours.derivatives(path, wanted, arb(7), 2)
    for rows in contours._rows.values():
        del rows[0][11:], rows[1][10:], rows[2][10:]
    contours._matrix.cache_clear()
    assert all(map(overlaps, before, contours.derivatives(path, wanted, arb(7), 2)[0]))
