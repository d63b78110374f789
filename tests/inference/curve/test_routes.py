"""Every route to an outcome against the series."""

import math

import mpmath
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.direct import ContourRoute, DirectRoute
from ldexact.inference.curve.route import CloneNumberAt, Effort
from ldexact.inference.curve.rows import RowRoute
from ldexact.laws import probabilities
from tests.support import agree, overlaps

OUTCOMES = [Outcome(1200, 1200), Outcome(1201, math.inf), Outcome(900, 1100), Outcome(9, 9)]


def expected(law, m, bits):
    return CloneNumberAt(law.number, arb(m), arb(m) * law.clones.alpha_ball(bits))


def truths(law, m, outcomes):
    """(probability over Pr(K = 0), mean of K, variance of K) for each outcome."""
    with working_precision(300):
        at, found = expected(law, m, 300), []
        rows = probabilities.series(law, max(o.r for o in outcomes), arb(m), 300, order=2)
        everything = (1, at.u, at.u**2 * (1 + law.number.ball()))
        for o in outcomes:
            sums = [sum(row[0 if o.censored else o.low : o.r + 1]) for row in rows]
            p, first, second = (
                a - b if o.censored else b for a, b in zip(everything, sums, strict=True)
            )
            found.append((p * at.scale, first / p, (second + first) / p - (first / p) ** 2))
        return found


def evaluate(route, m, outcomes, effort=Effort.CAREFUL):
    if isinstance(route, RowRoute):
        route.prepare(outcomes)
    function = route.function(dict.fromkeys(outcomes, 1))
    return [one for _, one in function(expected(route.law, m, route.bits), effort)]


@pytest.mark.parametrize(
    ("model", "m"),
    [
        (ld.LeaCoulson(death="0.1"), 7),
        (ld.LeaCoulson(cv="0.5", background=2), 7),
        (ld.Haldane(), 7),
        (ld.Poisson(), 1100),
    ],
    ids=str,
)
def test_rows_and_large_count_kernels(model, m):
    law, truth = model.rep, truths(model.rep, m, OUTCOMES)
    with working_precision(90):
        rows = RowRoute(law, 2048, 90)
        routes = [rows, DirectRoute(law, 90)]
        routes += (
            [ContourRoute(law, law.large_count_kernel, 90)]
            if isinstance(model, ld.LeaCoulson)
            else []
        )
        for route in routes:
            for found, true in zip(evaluate(route, m, OUTCOMES), truth, strict=True):
                assert all(map(overlaps, found[:3], true))
                assert found.factor.rel_accuracy_bits() > 50
            assert list(map(route.fewest_clones, OUTCOMES[:2])) == list(
                map(rows.fewest_clones, OUTCOMES[:2])
            )
            later = truths(law, 3 * m, OUTCOMES[:1])[0][0] / expected(law, 3 * m, 90).scale
            bound = route.upper_bound_from(OUTCOMES[0], expected(law, 2 * m, 90))
            assert later < bound.upper() < arb.pos_inf()


@pytest.mark.parametrize("model", [ld.LeaCoulson(), ld.LeaCoulson(cv=1), ld.Haldane()], ids=str)
@pytest.mark.parametrize("m", [1, 6, 40])
def test_the_terms_that_a_short_row_leaves_out(model, m):
    """It compares the three sums, since E K and Var K are NaN once a factor's ball reaches 0."""
    outcomes = [Outcome(60, 60), Outcome(61, math.inf)]
    truth = truths(model.rep, m, outcomes)
    with working_precision(90):
        route, at = RowRoute(model.rep, 8, 90), expected(model.rep, m, 90)
        route.prepare(outcomes)
        for outcome, (factor, mean, variance) in zip(outcomes, truth, strict=True):
            *sums, refinable = route._series[outcome].moments(at)
            true = factor, factor * mean, factor * (variance + mean * (mean - 1))
            assert refinable
            assert all(map(overlaps, sums, true))
        assert route.upper_bound_from(outcomes[0], at) > truth[0][0] / at.scale


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (ld.LeaCoulson(), [2, "0-1000000"]),
        (ld.LeaCoulson(), [2, "3-1000000000000"]),
        (ld.LeaCoulson(background=1000), [990, 1110]),
        (ld.LeaCoulson(cv=3), [5, 10**18]),
        (ld.LeaCoulson(inoculum="0.5"), [0, 1, 5, ">3000"]),
    ],
    ids=str,
)
def test_outcomes_that_no_shared_contour_serves(model, counts):
    like = ld.Likelihood(model, counts)
    fit = like.maximize()
    assert agree(like.log(fit.m), fit.log_likelihood, 15)
    assert agree(like.log(fit.upper), fit.log_likelihood - mpmath.erfinv(0.95) ** 2, 13)


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (ld.LeaCoulson(), [10**18]),
        (ld.Haldane(), [10**10] * 3),
        (ld.Haldane(plating="0.5"), range(10**8, 10**8 + 300)),
    ],
)
def test_a_fit_past_the_limits_is_refused_before_any_point(model, counts, monkeypatch):
    monkeypatch.setattr(DirectRoute, "function", lambda *_: pytest.fail("a point was computed"))
    with pytest.raises(ld.LimitError, match="limit for a fit"):
        ld.Likelihood(model, counts).maximize()
