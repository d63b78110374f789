"""Rows in floats contain what the law's own series gives in balls."""

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import parse_outcome
from ldexact.inference.curve.direct import DirectRoute
from ldexact.inference.curve.float_routes import CloneWeights, FloatRows, FloatTable
from ldexact.inference.curve.route import CloneNumberAt, Effort

OUTCOMES = [parse_outcome(count) for count in (0, 1, 7, 40, "0-5", "6-30", ">0", ">12")]
MODELS = [
    ld.LeaCoulson(),
    ld.Haldane(plating="0.4", background=2),
    ld.LeaCoulson(cv="0.5", death="0.1"),
    ld.Poisson(cv=2, background="0.1"),
]
MEANS = np.array([1e-3, 0.5, 3, 9, 30])


def in_balls(law, u):
    with working_precision(200):
        at = CloneNumberAt(law.number, u / law.clones.alpha_ball(200), arb(u))
        values = DirectRoute(law, 200).values(OUTCOMES, at, Effort.CAREFUL)
        return [(v.factor.log(), v.mean, v.variance, v.factor / at.scale) for v in values]


def rows_of(law, terms):
    table = FloatTable(law, 40, terms)
    return FloatRows(law.number, [table.row(outcome) for outcome in OUTCOMES])


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("terms", [2, 8, 64])
def test_values_however_short_the_rows(model, terms):
    with quiet_floats():
        found = rows_of(model.rep, terms).values(Intervals.of(MEANS))
    for j, u in enumerate(MEANS.tolist()):
        for i, truths in enumerate(in_balls(model.rep, u)):
            for field, truth in zip(found, truths, strict=False):
                assert not float(field.low[i, j]) > truth
                assert not float(field.high[i, j]) < truth
    if terms == 64:
        assert all((field.width[:6] < 1e-6).all() for field in found)
        # A right-censored count needs the whole law of K, whose tail is long with cv.
        reach = 4 if model.rep.number.is_poisson else 1
        assert all((field.width[6:, :reach] < 1e-6).all() for field in found)


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("terms", [2, 8, 64])
def test_the_upper_bound_holds_at_every_larger_mean(model, terms):
    probabilities = [[one[3] for one in in_balls(model.rep, u)] for u in MEANS.tolist()]
    for j in range(len(MEANS)):
        with quiet_floats():
            bounds = rows_of(model.rep, terms).upper_bounds_from(Intervals.of(MEANS[j : j + 1]))
        for later in probabilities[j:]:
            assert all(p < bound for p, bound in zip(later, bounds.high.tolist(), strict=True))


@pytest.mark.parametrize("cv", [0, "1/2", 3])
@pytest.mark.parametrize("n", [1, 2, 30])
def test_the_tail_of_the_weights(cv, n):
    """The geometric series decides at a small mean, and E K^2 at a large one."""
    number, means = ld.Poisson(cv=cv).rep.number, np.array([0.01, 0.2, 1, 3, 20])
    with quiet_floats():
        weights = CloneWeights(number, n, Intervals.of(means))
        bounds = weights.tail() * weights.log_scale.exp()
    with working_precision(400):
        d = number.ball()
        for u, bound in zip(map(arb, means), bounds.high.tolist(), strict=True):
            tail, weight = (u + (1 + d) * u * u) / number.log_zero_probability(u).exp(), arb(1)
            for k in range(n):
                tail -= k * k * weight
                weight *= (1 + k * d) / (k + 1) * u / (1 + d * u)
            assert tail < bound


@pytest.mark.parametrize("cv", ["1e-9", "1e-6"])
def test_the_probability_of_no_clone_at_a_tiny_cv(cv):
    number = ld.Poisson(cv=cv).rep.number
    with quiet_floats():
        found = CloneWeights(number, 1, Intervals.of(MEANS)).log_zero_probability
    with working_precision(200):
        for j, u in enumerate(MEANS.tolist()):
            assert found[j].ball().contains(number.log_zero_probability(arb(u)))
    assert (found.width < 1e-8).all()
