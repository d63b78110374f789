"""Each term of the contour's error, on a path so poor in one way that the term is all of it."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour import SharedContours
from ldexact.kernels.contour.exponent import Integrand, Vertex
from ldexact.kernels.contour.integrals import integrals, over_ball
from ldexact.kernels.contour.planning import plan
from ldexact.kernels.contour.rule import rule_for
from ldexact.laws import probabilities

R, BITS = 600, 160


def truth(law, m, cumulative=False):
    with working_precision(BITS):
        rows = probabilities.series(law, R, arb(m), BITS, order=2)
        return [sum(row) if cumulative else row[R] for row in rows]


def spoiled(law, m, cumulative, change):
    exponent = law.large_count_kernel.exponent
    path = plan(exponent, R, R, arb(m), 80, right_of_zero=cumulative)
    return integrals(exponent, replace(path, **change(path)), R, arb(m), cumulative, 2)


def coarse(path):
    return {"step": path.step * 8, "nodes": -(-path.nodes // 8), "used": -(-path.used // 8)}


SPOILERS = {
    "aliasing": coarse,
    "the nodes that are not evaluated": lambda path: {"used": path.used * 5 // 8},
    "the vertical lines": lambda path: {"outer": Vertex(0, path.inner.log_odds + 1e-9)},
    "the ends": lambda path: {"nodes": path.nodes * 3 // 4, "used": path.nodes * 3 // 4},
}


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(
    ("model", "m"),
    [(ld.LeaCoulson(), 2), (ld.LeaCoulson(), 40), (ld.LeaCoulson(cv=1, background=5), 40)],
    ids=str,
)
def test_a_poor_path_still_holds_the_truth(model, m, cumulative, spoiler):
    found = spoiled(model.rep, m, cumulative, SPOILERS[spoiler])
    assert all(map(arb.overlaps, found, truth(model.rep, m, cumulative)))
    assert found[0].is_finite()


@pytest.mark.parametrize("cv", [0, 3])
@pytest.mark.parametrize("cumulative", [False, True])
def test_the_error_bounds_the_integrand_all_along_the_contour(cv, cumulative):
    """The terms of the nodes that are left out are part of the error, with every factor."""
    exponent, m = ld.LeaCoulson(cv=cv).rep.large_count_kernel.exponent, arb(40)
    path = plan(exponent, R, R, m, 80)
    with working_precision(path.bits):
        f, whole = Integrand(exponent, m, path.bits), rule_for(exponent.function, path)
        short = rule_for(exponent.function, replace(path, used=path.used // 2))
        growth = short.growth(f, R, arb(0))
        assert all(abs(m * n.psi / f.damping(n.psi)) < growth for n in whole.nodes)
        left_out = whole.nodes[path.used // 2 :]
        terms = (f.log_factor(n.psi).exp() * n.weight_for(R, cumulative, arb(0)) for n in left_out)
        assert sum(map(abs, terms)) < short.error(f, R, cumulative)


def test_a_path_that_crosses_a_singular_point_has_no_bound():
    law = ld.LeaCoulson(inoculum="0.1", cv=3).rep
    exponent, m = law.large_count_kernel.exponent, arb(4)
    path = plan(exponent, R, R, m, 60)
    with working_precision(path.bits):
        f = Integrand(exponent, m, path.bits)
        assert rule_for(exponent.function, path).error(f, R, False).is_finite()
        past_the_pole = replace(path, inner=Vertex(Fraction(-1, 10), -9.0))
        assert not rule_for(exponent.function, past_the_pole).error(f, R, False).is_finite()
        around_zero = replace(path, outer=Vertex(0, -4.0))
        assert not rule_for(exponent.function, around_zero).error(f, R, True).is_finite()


@pytest.mark.parametrize("model", [ld.LeaCoulson(), ld.LeaCoulson(cv="0.5")], ids=str)
def test_a_wide_ball_for_m(model):
    with working_precision(80):
        found = model.rep.large_count_kernel.moments(R, arb(40, 2**-12), 80, False, 2)
    for m in (40 - 2**-12, 40 + 2**-12):
        assert all(map(arb.overlaps, found, truth(model.rep, m)))


def test_many_clones_move_further_over_the_ball_than_the_others():
    """Pr(K = 2000) is far below what counts, and changes by more than the factor allows for."""
    with working_precision(80):
        m, number = arb(1, 2**-6), ld.Poisson().rep.number
        f = Integrand(ld.LeaCoulson().rep.large_count_kernel.exponent, arb(1), 80)
        [found] = over_ball([number.chance(2000, arb(1))], f, m, arb(1))
        assert found.overlaps(number.chance(2000, m.upper()))


@pytest.mark.parametrize(
    "model",
    [ld.LeaCoulson(), ld.LeaCoulson(cv="0.3", background=20), ld.LeaCoulson(inoculum="0.01")],
    ids=str,
)
@pytest.mark.parametrize("bits", [12, 60])
@pytest.mark.parametrize("m", ["0.01", "30", "100", "400"])
def test_shared_contours(model, bits, m):
    law, wanted = model.rep, [(R, False), (R, True), (2 * R, False)]
    with working_precision(BITS):
        found = SharedContours(law.large_count_kernel.exponent, bits).derivatives(wanted, arb(m))
        step = arb(m) * 2**-24
        around = [probabilities.series(law, 2 * R, arb(m) + j * step, BITS)[0] for j in (-1, 0, 1)]
        for r, cumulative in wanted:
            a, b, c = (sum(p[: r + 1]) if cumulative else p[r] for p in around)
            value, first, second = found[r, cumulative]
            blur = arb(0, b * 2**-48 * (1 + arb(m)) ** 4)  # of the differences
            assert value.overlaps(b)
            assert first.overlaps((c - a) * 2**23 + blur)
            assert second.overlaps((c - 2 * b + a) * 2**48 + blur)
            assert m == "400" or value.rel_accuracy_bits() > bits - 20 or bits == 12
            assert math.isfinite(float(value))
