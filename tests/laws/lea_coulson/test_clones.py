"""Lea-Coulson with an inoculum and a lag: the numbers."""

import mpmath
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from tests.support import LAWS, agree, model_of, overlaps


def cases(kind):
    return [case for case in LAWS[kind] if {"inoculum", "lag"} & case["model"].keys()]


@pytest.mark.parametrize("case", cases("pmf"), ids=lambda case: str(case["model"]))
def test_reference_probabilities(case):
    model, counts = model_of(case), list(map(int, case["p"]))
    for found, expected in zip(model.pmf(counts, case["m"], 30), case["p"].values(), strict=True):
        assert agree(found, expected, 28)
    assert agree(model.pmf(200, case["m"], 30), case["p"]["200"], 28)


@pytest.mark.parametrize("case", cases("fit"), ids=lambda case: str(case["model"]))
def test_reference_fits(case):
    fit = ld.Likelihood(model_of(case), case["counts"]).maximize(digits=17)
    assert agree(fit.m, case["mle"], 15)
    for name in ("lower", "upper", "log_likelihood"):
        assert agree(getattr(fit, name), case[name], 15)


@pytest.mark.parametrize("name", ["inoculum", "lag"])
@pytest.mark.parametrize(
    "given", [{}, {"plating": "0.3", "death": "0.1", "fitness": "0.8"}], ids=str
)
def test_near_its_default_a_parameter_makes_no_difference(name, given):
    plain, counts = ld.LeaCoulson(**given), [0, 1, 50, 10**6]
    near = plain.replace(**{name: "1e-40"}).pmf(counts, 3, 60)
    for found, expected in zip(near, plain.pmf(counts, 3, 60), strict=True):
        assert agree(found, expected, 25)
        assert found != expected
    assert plain.replace(**{name: 0}) == plain
    assert name not in plain.parameters


CORNERS = [
    {"inoculum": "1e-12"},
    {"inoculum": "1e-12", "lag": 10, "fitness": "0.8"},
    {"inoculum": "0.001", "plating": "0.5"},
    {"inoculum": "0.9"},
    {"inoculum": "0.9", "lag": 10, "plating": "0.01"},
    {"lag": 10, "plating": "0.5"},
    {"lag": 10, "death": "0.49", "fitness": 3},
]


@pytest.mark.parametrize("given", CORNERS, ids=str)
def test_a_single_count_agrees_with_the_series(given):
    """The first comes from psi along a contour, and the second from the h_k."""
    model = ld.LeaCoulson(**given)
    assert agree(model.pmf(2500, 7, 20), model.pmf(range(2501), 7, 20)[-1], 19)


@pytest.mark.parametrize("given", CORNERS, ids=str)
def test_the_largest_count(given):
    model = ld.LeaCoulson(**given)
    below, last = model.pmf([10**18 - 1, 10**18], 2, 30)
    with mpmath.workdps(40):
        c = model.plating * (1 - model.death) / (1 - 2 * model.death)
        a = model.inoculum**model.fitness
        ratio = c * (1 - a) / (a + c * (1 - a))  # of the sizes of the oldest clones
        assert 0 < last < below
        assert abs(last / below / mpmath.mpf(ratio.evalf(40)) - 1) < 1e-15


def test_the_upper_tail_is_nearly_geometric():
    model = ld.LeaCoulson(inoculum="0.01")
    with mpmath.workdps(30):
        assert agree(model.sf(10**18 - 1, 2, 20) / model.pmf(10**18, 2, 20), 100, 14)


def test_at_a_large_count_a_lag_no_longer_matters():
    lagged, plain = (ld.LeaCoulson(lag=lag).pmf(10**18, 2) for lag in (2, 0))
    assert agree(lagged, plain, 14)


def test_a_geometric_tail_keeps_its_digits():
    model = ld.LeaCoulson(inoculum="0.5", lag=1, plating="0.2")
    p = model.pmf(range(1001, 1100), 4, 30)
    with mpmath.workdps(40):
        assert agree(model.sf(1000, 4, 25), mpmath.fsum(p), 25)
        assert p[0] < mpmath.mpf("1e-700")


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"inoculum": 1}, ld.InputError, r"inoculum must be in \[0, 1\)"),
        ({"inoculum": -0.1}, ld.InputError, "inoculum must be"),
        ({"inoculum": ld.m}, ld.InputError, "free of the symbols"),
        ({"lag": -1}, ld.InputError, "lag must be at least 0"),
        ({"lag": 101}, ld.LimitError, "lag must be at most 100"),
    ],
)
def test_refusals(given, error, message):
    with pytest.raises(error, match=message):
        ld.LeaCoulson(**given)


def test_numbers_need_a_value_for_a_symbol():
    with pytest.raises(ld.InputError, match="symbol phi"):
        ld.LeaCoulson(inoculum=sympy.Symbol("phi")).pmf(1, 1)


def test_a_tiny_fitness_with_much_death():
    """h_k is an integral over ages, here taken by mpmath in s = -rho log(u)."""
    clones = ld.LeaCoulson(fitness="0.00112", death="0.499", inoculum="1/4").rep.clones
    with working_precision(80):
        found = clones.h_balls(19, 80)[19]
    with mpmath.workdps(30):
        scale = mpmath.mpf(2) / 501

        def term(s):
            u = mpmath.exp(-s * 112 / 100_000)
            total = u + (1 - u) / scale
            return mpmath.exp(-s) * u / total**2 * (1 - u / total) ** 18

        expected = mpmath.quad(term, mpmath.linspace(0, mpmath.log(4), 5))
    assert float(found) == pytest.approx(float(expected), rel=1e-14, abs=0)
    assert found.rel_accuracy_bits() > 70


def test_a_background_in_a_geometric_tail_has_a_contour():
    law = ld.LeaCoulson(plating="1e-6", death="0.2", inoculum="0.01", cv="0.3", background=7).rep
    with working_precision(100):
        kernel, r = law.large_count_kernel, 10**5
        [at] = kernel.moments(r, arb(2), 100, False, 0)
        assert overlaps(at, kernel.above(r - 1, arb(2), 100) - kernel.above(r, arb(2), 100))
    assert at.rel_accuracy_bits() > 70


@pytest.mark.parametrize(
    ("fitness", "m", "expected"), [("0.001", 2, True), ("0.001", 30_000, False), (1, 2, False)]
)
def test_a_contour_that_cancels_by_thousands_of_bits_gives_way(fitness, m, expected):
    kernel = ld.LeaCoulson(fitness=fitness).rep.large_count_kernel
    with working_precision(100):
        assert kernel.is_slower_than_series(30_000, arb(m), 100) is expected
