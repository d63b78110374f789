"""Fisher's information against reference values, closed forms and differences of the pmf."""

import mpmath
import pytest
import sympy

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.laws.information import about_log_m
from tests.support import LAWS, agree, encloses, model_of


@pytest.mark.parametrize("case", LAWS["information"], ids=lambda case: case["m"])
def test_reference_values(case):
    assert agree(model_of(case).information(case["m"], case["tntc"], 17), case["information"], 17)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (ld.Poisson(plating="0.5"), "0.25"),
        (ld.Poisson(background=3), "0.2"),
        (ld.Poisson(cv="0.5", plating="0.25"), sympy.Rational(1, 9)),  # e^2 over the variance
        (ld.Custom(ld.x**2), "0.5"),  # every odd count is impossible
        (ld.Haldane(generations=1, founders=5), "0.3125"),  # binomial, with 5 trials of m / 10
    ],
)
def test_closed_forms(model, expected):
    assert agree(model.information(2, digits=30), sympy.Rational(expected).evalf(50), 30)


@pytest.mark.parametrize(
    "model",
    [
        ld.LeaCoulson(plating="0.3", cv="0.4", background="0.5"),
        ld.Haldane(death="0.1", fitness="0.8"),
        ld.Haldane(generations=5, founders=2),
    ],
)
@pytest.mark.parametrize("tntc", [0, 20])
def test_against_differences(model, tntc):
    with mpmath.workdps(60):
        h = mpmath.mpf(2) ** -50
        below, at, above = (
            [*model.pmf(range(tntc + 1), 3 + step), model.sf(tntc, 3 + step)] for step in (-h, 0, h)
        )
        expected = sum(
            ((b - a) / (2 * h)) ** 2 / p for a, p, b in zip(below, at, above, strict=True)
        )
        assert agree(model.information(3, tntc, 25), expected, 25)


def test_the_bound_on_a_tail_that_rounding_hides():
    """Above 0 lies all of the information, but a chance of 2^-70 is lost at 64 bits."""
    m = sympy.Rational(1, 2**70)
    with working_precision(64):
        assert encloses(about_log_m(ld.Poisson().rep, m, 0, 64).total, 2.0**-70)


@pytest.mark.parametrize(
    ("model", "m", "tntc", "message"),
    [
        (ld.Poisson(), 0, 5, "m must be above 0"),
        (ld.Poisson(), 1, -1, "tntc must be"),
        (ld.Poisson(), 1, 10**7, "tntc must be at most"),
        (ld.Haldane(generations=2, founders=1), 4, 5, "below the 4 final cells"),
        (ld.LeaCoulson(fitness=sympy.Symbol("w")), 1, 5, "symbol w"),
    ],
)
def test_refusals(model, m, tntc, message):
    with pytest.raises(ld.InputError, match=message):
        model.information(m, tntc)
