"""Haldane's counts take a series at a few points, and rows at many. The digits are the same."""

import pytest

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import parse_outcome
from ldexact.inference.curve import routing
from ldexact.inference.curve.direct import SeriesRoute
from ldexact.inference.curve.rows import RowRoute
from ldexact.tuning import fits
from tests.support import agree


@pytest.mark.parametrize(
    ("strata", "points", "expected"), [(1, 4, SeriesRoute), (1, 400, RowRoute), (20, 4, RowRoute)]
)
def test_a_series_serves_only_a_few_values_of_m(strata, points, expected):
    outcomes = list(map(parse_outcome, range(200, 220)))
    with working_precision(90):
        routes = routing.choose_routes(ld.Haldane().rep, outcomes, strata, points, 256, 90)
    assert {type(route) for route in routes.values()} == {expected}


@pytest.mark.parametrize("model", [ld.Haldane(), ld.Haldane(plating="0.5")], ids=repr)
def test_series_and_rows_give_the_same_fit(model, monkeypatch):
    like = ld.Likelihood(model, [0, 60, 130, "70-90", ">150", "0-50"], cells=[1, 9, 9, 8, 8, 8])
    monkeypatch.setattr(fits, "split_rows", lambda counts, *_: (len(counts), True))
    found = like.maximize()
    monkeypatch.setattr(fits, "split_rows", lambda counts, *_: (len(counts), False))
    expected = like.maximize("0.95", 18)
    for name in ("m", "lower", "upper", "log_likelihood"):
        assert agree(getattr(found, name), getattr(expected, name), 15)
