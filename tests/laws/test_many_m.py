"""Probabilities at many m from rows, against the series at each m."""

import pytest
import sympy

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.laws.many_m import balls_at_many_m
from ldexact.laws.probabilities import balls_at_exact_m
from tests.support import overlaps

MODELS = [ld.LeaCoulson(plating="0.3"), ld.Haldane(cv="0.5", background=2), ld.Poisson()]
WANTED = [(sympy.Rational(1, 7), [0, 1, 30]), (sympy.Integer(9), [30, 12])]


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("kind", ["pmf", "cdf"])
@pytest.mark.parametrize(("terms", "stride"), [(31, 5), (1, 1), (6, 3), (12, 1)])
def test_rows_of_any_length_hold_the_probability(model, kind, terms, stride):
    """A short row leaves out most of the sum, so it fails without the bound on the rest."""
    with working_precision(100):
        found = balls_at_many_m(model.rep, kind == "cdf", WANTED, terms, stride, 100)
        for (m, counts), balls in zip(WANTED, found, strict=True):
            assert all(map(overlaps, balls, balls_at_exact_m(model.rep, kind, counts, m, 100)))
            assert terms < 31 or min(ball.rel_accuracy_bits() for ball in balls) > 80


@pytest.mark.parametrize(("m", "r"), [("1/1000", 30), (40, 5)])
def test_each_factor_narrows_the_bound_on_the_rest(m, r):
    """At the small m few clones are likely; at the large one, 4 clones seldom add to so little."""
    with working_precision(100):
        law = ld.LeaCoulson().rep
        [[ball]] = balls_at_many_m(law, False, [(sympy.Rational(m), [r])], 4, 2, 100)
        assert ball.rad() < (1e-12 if r == 30 else 0.1)
