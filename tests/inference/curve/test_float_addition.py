"""Long addition in floats gives a fit of Haldane's model what balls give it."""

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve import routing
from ldexact.inference.curve.direct import DirectRoute
from ldexact.inference.curve.float_addition import MAX_CLONES, FloatAddition
from ldexact.inference.curve.route import CloneNumberAt, Effort
from ldexact.laws.probabilities import probability_balls
from tests.support import agree

COUNTS = [37, 100, 129, 1030]
MODELS = [ld.Haldane(), ld.Haldane(fitness="1.3", generations=9)]


def route_of(law):
    return FloatAddition(law.large_count_kernel.sizes, COUNTS)


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("sizes", [1.0, np.array([[1.0], [2.0], [1.0], [0.5]])])
def test_values(model, sizes):
    law, means = model.rep, sizes * np.array([20, 2, 21.5])
    with quiet_floats():
        found = route_of(law).values(Intervals.of(means))
    for (i, j), u in np.ndenumerate(np.broadcast_to(means, (4, 3))):
        with working_precision(100):
            at = CloneNumberAt(law.number, float(u) / law.clones.alpha_ball(100), arb(u))
            outcome = Outcome(COUNTS[i], COUNTS[i])
            [value] = DirectRoute(law, 100).values([outcome], at, Effort.CAREFUL)
            truths = value.factor.log(), value.mean, value.variance
        for field, truth in zip(found, truths, strict=True):
            assert float(field.low[i, j]) < truth < float(field.high[i, j])
            assert field.width[i, j] < 1e-4


def test_a_generation_whose_share_underflows():
    """Clones of 2 cells are rare enough to leave the count Poisson, and those of 2^11 underflow."""
    fit = ld.Likelihood(ld.Haldane(fitness="0.01"), [5000, 5100, 4900]).maximize()
    assert agree(fit.m, 5000, 15)


def test_values_are_unknown_past_the_limit():
    with quiet_floats():
        found = route_of(MODELS[0].rep).values(Intervals.of(np.array([2.0 * MAX_CLONES])))
    assert all(np.isnan(field.high).all() for field in found)


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("u", [1.0, 60.0, 400.0])
def test_the_upper_bound_is_a_little_above_the_cdf(model, u):
    law = model.rep
    with quiet_floats():
        bounds = route_of(law).upper_bounds_from(Intervals.of(np.array([u]))).high.tolist()
    with working_precision(100):
        cdfs = probability_balls(law, "cdf", COUNTS, u / law.clones.alpha_ball(100), 100)
    assert all(cdf < bound < 200 * cdf**0.95 for cdf, bound in zip(cdfs, bounds, strict=True))


def test_a_fit_has_the_same_digits_as_in_balls(monkeypatch):
    counts = [9, 30, 51, "40-60", 2**14 + 40, ">70", 2**20 + 77]
    like = ld.Likelihood(ld.Haldane(), counts, cells=[1, 2, 2, 2, 2, 1, 3])
    used, values = [], FloatAddition.values
    monkeypatch.setattr(FloatAddition, "values", lambda *given: used.append(1) or values(*given))
    found = like.maximize()
    assert used
    monkeypatch.setattr(routing, "float_routes", lambda *_: [])
    expected = like.maximize("0.95", 18)
    for name in ("m", "lower", "upper", "log_likelihood"):
        assert agree(getattr(found, name), getattr(expected, name), 15)
