"""Outcomes whose probabilities would cancel, or whose derivatives would be lost, at one point."""

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import parse_outcome
from ldexact.inference.curve import rows
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.direct import ContourRoute, DirectRoute
from ldexact.inference.curve.route import CloneNumberAt, Effort, from_moments
from ldexact.laws.contour_kernel import ContourKernel
from tests.support import agree, overlaps


def value_at(law, count, m, effort):
    kernel = law.large_count_kernel
    is_contour = isinstance(kernel, ContourKernel)
    route = ContourRoute(law, kernel, 80) if is_contour else DirectRoute(law, 80)
    with working_precision(80):
        at = CloneNumberAt(law.number, arb(m), m * law.clones.alpha_ball(80))
        return route.values([parse_outcome(count)], at, effort)[0]


@pytest.mark.parametrize(
    "model",
    [
        ld.LeaCoulson(inoculum="1/4"),
        ld.Poisson(),
        ld.Haldane(generations=3),
        ld.Haldane(generations=3, plating="0.5"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("count", ["500-503", "500-900", ">499"])
def test_an_outcome_far_down_a_light_tail(model, count):
    law, outcome = model.rep, parse_outcome(count)
    with working_precision(400):  # the terms past 1,100 are below 2^-150 of the sum
        at = CloneNumberAt(law.number, arb(3), 3 * law.clones.alpha_ball(400))
        terms = slice(outcome.low, min(outcome.high, 1100) + 1)
        expected = from_moments(*(sum(s[terms]) * at.scale for s in law.series(1100, at.m, 400, 2)))
    assert expected.factor < 2.0**-120
    for found, truth in zip(value_at(law, count, 3, Effort.CAREFUL)[:3], expected, strict=False):
        assert overlaps(found, truth)
        assert found.rel_accuracy_bits() > 30


def test_a_fit_of_a_bin_far_down_a_light_tail():
    model = ld.LeaCoulson(fitness="1/2", inoculum="1/1024")
    like = ld.Likelihood(model, [28, "18000-36000"])
    fit = like.maximize()
    assert agree(fit.log_likelihood, like.log(fit.m, 20), 15)
    assert agree(fit.log_likelihood - like.log(fit.upper, 20), "1.920729410347062", 11)


def test_a_shared_contour_gives_the_moments_at_a_huge_m_with_cv():
    law = ld.LeaCoulson(cv=3).rep
    shared, own = (value_at(law, 10**18, 10**16, e) for e in (Effort.USUAL, Effort.CAREFUL))
    assert overlaps(shared.mean, own.mean)
    assert overlaps(shared.variance, own.variance)
    assert shared.variance.rel_accuracy_bits() > 20


@pytest.mark.parametrize("leaves_rows", [True, False])
def test_a_row_that_cancels_does_not_keep_the_search_bisecting(leaves_rows, monkeypatch):
    """The upper tail serves it at the first precision. Without that, the precision has to rise."""
    precisions, points = [], Curve.points
    monkeypatch.setattr(
        Curve,
        "points",
        lambda curve, ts, *more: (
            precisions.extend([curve.bits] * len(ts)) or points(curve, ts, *more)
        ),
    )
    if not leaves_rows:
        monkeypatch.setattr(rows, "has_cancelled", lambda _: False)
    like = ld.Likelihood(ld.Custom(ld.x / 2 + ld.x**3 / 2), [2, 3, 1, ">900"])
    fit = like.maximize()
    assert len(precisions) < 1000
    assert (len(set(precisions)) == 1) is leaves_rows
    assert agree(fit.log_likelihood - like.log(fit.lower, 20), "1.920729410347062", 11)
