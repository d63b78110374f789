"""The shortcuts of a frozen law give the floats that the model's own methods give."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.models import float_probabilities
from ldexact.models.float_probabilities import nearest_float

KINDS = ["pmf", "logpmf", "cdf", "sf"]
MODELS = [ld.LeaCoulson(), ld.Haldane(cv="0.3", background=1), ld.Custom(ld.x**2)]


def plain(model, kind, counts, m):
    return [float(value) for value in getattr(model, kind)(counts, m, 30)]


@pytest.fixture
def series(monkeypatch):
    """The lists of counts for which a frozen law has asked a series."""
    asked, compute = [], float_probabilities.proven_balls
    monkeypatch.setattr(
        float_probabilities,
        "proven_balls",
        lambda *given: asked.append(given[2]) or compute(*given),
    )
    return asked


@pytest.fixture
def eager(monkeypatch):
    """Make a frozen law keep values from its first call on."""
    monkeypatch.setattr(
        float_probabilities.tuning,
        "length_to_keep",
        lambda count, cost: 0 if cost == -math.inf else 2 * count + 32,
    )


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_many_values_of_m(model, kind, series):
    ms, counts = [0, 1e-30, *range(1, 20)], [0, 1, 8, 30, 8]
    found = getattr(model.at(np.array(ms)[:, None]), kind)(counts)
    assert len(series) < 4
    assert found.tolist() == [plain(model, kind, counts, m) for m in ms]


def test_each_m_with_a_count_of_its_own():
    model, counts = ld.LeaCoulson(), [*range(20), 10**9]
    expected = [plain(model, "pmf", [r], m)[0] for m, r in enumerate(counts, 1)]
    assert model.at(range(1, 22)).pmf(counts).tolist() == expected


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_loop_reads_kept_values(model, kind, series, eager):
    function = getattr(model.at(2), kind)
    assert [function(r) for r in range(90)] == plain(model, kind, range(90), 2)
    assert len(series) == 2


def test_a_loop_needs_few_series_and_one_call_keeps_nothing(series):
    law = ld.LeaCoulson().at(2)
    law.pmf(500)
    assert series == [[500]]
    assert list(map(law.pmf, range(1000))) == plain(ld.LeaCoulson(), "pmf", range(1000), 2)
    assert len(series) < 20


@pytest.mark.parametrize("side", [-1, 1])
def test_a_value_next_to_halfway_is_the_nearest_float_by_every_route(side):
    """Pr(R = 0) = 1 / (1 + m) is 2^-130 from halfway between 0.75 and the next float."""
    m = 1 / (Fraction(3, 4) + Fraction(1, 2**54) + Fraction(side, 2**130)) - 1
    model, nearest = ld.Poisson(cv=1), 0.75 + 2**-53 * (side > 0)
    law = model.at(m)
    assert {law.pmf(0) for _ in range(5)} == {nearest}
    assert model.at([m, *range(1, 30)]).pmf(0)[0] == nearest


def test_a_refusal_further_on_does_not_reach_a_smaller_count(eager, monkeypatch):
    monkeypatch.setattr("ldexact.laws.probabilities.MAX_SERIES", 10)
    law = ld.Custom(ld.x).at(1)
    assert law.pmf(0) == math.exp(-1)
    with pytest.raises(ld.LimitError):
        law.pmf(20)


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.int64, float, np.float32, object])
@pytest.mark.parametrize("least", [-3, 0])
def test_counts_that_repeat(dtype, least):
    counts = np.random.default_rng(1).integers(0 if dtype is np.uint64 else least, 128, (40, 9))
    table = np.array([*plain(ld.LeaCoulson(), "pmf", range(128), 2), 0, 0, 0])
    assert (ld.LeaCoulson().at(2).pmf(counts.astype(dtype)) == table[counts]).all()


def test_counts_past_machine_integers_are_refused():
    for counts in ([1, 10**30], np.array([1, 2**64 - 1], dtype=np.uint64), np.array([1, 1e30])):
        with pytest.raises(ld.LimitError, match="at most"):
            ld.LeaCoulson().at([1, 2]).pmf(counts)


def test_a_ball_gives_a_float_only_if_all_of_it_rounds_alike():
    with working_precision(128):
        halfway, tiny = 1 + arb(2) ** -53, arb(2) ** -2000
        assert nearest_float(halfway + arb(2**-80, 2**-79)) is None
        assert nearest_float(halfway + arb(2**-80, 2**-81)) == 1 + 2**-52
        assert nearest_float(halfway - arb(2**-80, 2**-81)) == 1
        assert nearest_float(arb(0, tiny)) is None  # the sign of the zero is open
        assert nearest_float(tiny) == 0
        assert nearest_float(arb.nan()) is None
        assert nearest_float(arb.neg_inf()) == -math.inf
