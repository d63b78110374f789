"""The expansion of the tail, held against proven probabilities, which come from a contour."""

import json

import mpmath
import pytest
import sympy

import ldexact as ld
from ldexact import m, x
from tests.models.test_new_model import Pairs
from tests.support import ROOT, agree, model_of

# From a separate program that expands sympy expressions directly.
REFERENCES = json.loads((ROOT / "tests/data/asymptotics.json").read_text())["tail"]
r, k, e, t, w, lag, cv, b = sympy.symbols("r k e t w lag cv b")
EVERYTHING = {"plating": "0.3", "death": "0.2", "lag": "0.5", "cv": "0.5", "background": 3}


def value(expansion, count, digits=30):
    return expansion.xreplace({m: sympy.S(2), r: sympy.S(count)}).evalf(digits)


def relative_errors(model, count, orders, of, digits):
    truth = getattr(model, of)(count, 2, digits)
    with mpmath.workdps(digits):
        found = (mpmath.mpf(value(model.tail(r, order, of), count, digits)) for order in orders)
        return [abs(approximation / truth - 1) for approximation in found]


@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: str(case["model"]))
def test_references(case):
    expansion = model_of(case).tail(r, case["order"], case["of"])
    assert agree(value(expansion, 10**4), case["at m = 2, r = 10000"], 24)


@pytest.mark.parametrize("of", ["pmf", "sf"])
@pytest.mark.parametrize(
    ("fitness", "n", "others"),
    [
        (1, 1, {}),
        (1, 1, EVERYTHING),
        ("1/2", 2, EVERYTHING),
        ("1/3", 3, {"death": "0.4", "cv": 1}),
        ("7/10", 1, EVERYTHING),
        ("2/3", 2, {}),
        ("2/5", 3, {"plating": "0.5"}),
        (2, 1, {"background": 1, "cv": 2}),
        (sympy.sqrt(2), 1, {}),
    ],
)
def test_the_error_falls_at_the_predicted_rate(fitness, n, others, of):
    """It is O(r^(-order min(1, rho/n)) log(r)^order), and only an integer rho has logarithms."""
    model = ld.LeaCoulson(fitness=fitness, **others)
    rho = float(1 / model.fitness)
    orders = 1, 2, 4
    errors = (relative_errors(model, 10**p, orders, of, digits=45) for p in (7, 11))
    for order, earlier, later in zip(orders, *errors, strict=True):
        logarithms = (11 / 7) ** order if rho == n else 1
        assert later / earlier < 2 * logarithms * 1e-4 ** (order * min(1, rho / n))


def test_a_high_order_gives_as_many_powers_of_r():
    assert 1e-170 < relative_errors(ld.LeaCoulson(), 10**18, [10], "pmf", 200)[0] < 1e-160


@pytest.mark.parametrize("of", ["pmf", "sf"])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_value_is_continuous_across_an_integer_rho(n, of):
    for order in 2, 3, 5:
        models = (
            ld.LeaCoulson(fitness=sympy.Rational(1, n) + side * sympy.S(10) ** -12, **EVERYTHING)
            for side in (0, -1, 1)
        )
        at, *beside = (value(model.tail(r, order, of), 1200) for model in models)
        assert all(0 < abs(other / at - 1) < 1e-9 for other in beside)


def test_the_formulas_at_fitness_one():
    model = ld.LeaCoulson(plating=e, death=t, lag=lag, cv=cv, background=b)
    c = e * (1 - t) / (1 - 2 * t)
    ell = sympy.log(r) - sympy.log(c) + sympy.EulerGamma - lag * sympy.log(2)
    pairs = (e * m) ** 2 * (1 + cv**2)
    pmf = e * m / r**2 + (pairs * (2 * ell - 3) + e * m * (1 + 2 * b - 2 * c)) / r**3
    sf = e * m / r + (pairs * (ell - 1) + e * m * (b - c)) / r**2
    assert sympy.cancel(model.tail(r, 2) - pmf) == sympy.cancel(model.tail(r, 2, "sf") - sf) == 0


@pytest.mark.parametrize("fitness", ["4/5", 2, "7/3"])
def test_values_may_be_given_last(fitness):
    symbols = {"plating": e, "death": t, "fitness": w, "lag": lag, "cv": cv, "background": b}
    model = ld.LeaCoulson(fitness=fitness, **EVERYTHING)
    given = {symbol: model.parameters[name] for name, symbol in symbols.items()}
    general = ld.LeaCoulson(**symbols).tail(r, 3).subs(given)
    assert agree(value(general, 1000), value(model.tail(r, 3), 1000), 28)


def test_the_leading_term_holds_at_every_fitness():
    leading = ld.LeaCoulson(fitness=w).tail(r, of="sf")
    assert leading == m * sympy.gamma(1 + 1 / w) * r ** (-1 / w)
    assert leading.subs(w, sympy.S.Half) == ld.LeaCoulson(fitness=0.5).tail(r, of="sf")


@pytest.mark.parametrize(("fitness", "powers"), [(1, 6), ("1/2", 6), (2, 6), ("7/10", 21)])
def test_there_is_one_plain_term_for_each_power_of_r(fitness, powers):
    expansion = ld.LeaCoulson(fitness=fitness).tail(r, 6)
    exponents = [term.as_powers_dict()[r] for term in expansion.args]
    assert len(set(exponents)) == len(exponents) == powers
    assert all(type(part).__module__.startswith("sympy") for part in expansion.find(sympy.Basic))


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (ld.LeaCoulson(), 31),
        (ld.LeaCoulson(), 10**30),
        (ld.LeaCoulson(lag=1), 15),
        (ld.LeaCoulson(plating=e), 15),
        (ld.LeaCoulson(plating="1e-50"), 15),
    ],
)
def test_too_high_an_order_is_refused(model, order):
    with pytest.raises(ld.LimitError, match="order must be at most 30, and at most 14"):
        model.tail(r, order)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1000,), "use pmf or sf"),
        (("r",), "r must be a symbol"),
        ((r + 1,), "r must be a symbol"),
        ((m,), "other than e, m, x"),
        ((sympy.Symbol("e", positive=True),), "other than e, m, x"),
        ((sympy.Symbol("r", negative=True),), "may be positive"),
        ((r, 0), "order must be"),
        ((r, 1.5), "order must be"),
        ((r, 1, "cdf"), "of must be"),
        ((r, 1, ["sf"]), "of must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ld.InputError, match=message):
        ld.LeaCoulson(plating=e).tail(*arguments)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ld.Poisson(background=1), "larger than 1, so .* faster than any geometric"),
        (ld.Poisson(cv=1), "falls geometrically"),
        (ld.Haldane(), "oscillates in log"),
        (ld.Haldane(generations=5), "no clone is larger than 16"),
        (ld.Haldane(generations=3, founders=2), "never above 14"),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 3}), "oscillates in log"),
        (ld.LeaCoulson(inoculum=0.1), r"tends to c \(1 - a\)"),
        (ld.LeaCoulson(inoculum=0.1, cv=1), "depends on m and cv"),
        (ld.Custom(x + x**3), "no clone is larger than 3"),
        (ld.Custom(ld.LeaCoulson().H + x), "asymptotic to m h_r"),
        (ld.Schedule(index=k, fraction=2**-k, clone=x**2**k), "user's own model"),
        (Pairs(), "user's own model"),
    ],
    ids=str,
)
def test_other_models_say_what_is_true(model, message):
    with pytest.raises(ld.InputError, match=message):
        model.tail(r)


def test_what_is_said_of_an_inoculum_is_true():
    model = ld.LeaCoulson(inoculum=0.25, fitness=0.5, plating=0.3, death=0.2, background=1)
    a, c = 0.5, 0.3 * 0.8 / 0.6
    before, after = model.pmf([2000, 2001], 2)
    assert after / before == pytest.approx(c * (1 - a) / (a + c * (1 - a)), rel=1e-3)
    small = ld.LeaCoulson(inoculum=1e-9)
    expansion = small.replace(inoculum=0).tail(r, 3)
    assert float(value(expansion, 10**4) / small.pmf(10**4, 2)) == pytest.approx(1, abs=1e-6)


def test_what_is_said_of_haldane_is_true():
    def ratios(g):
        return [float(n * ld.Haldane().sf(n, 2)) for n in (9 * 2**g, 15 * 2**g)]

    assert ratios(20) == pytest.approx(ratios(40), rel=1e-4)
    assert ratios(40) == pytest.approx([2 * 9 / 16, 2 * 15 / 16], rel=1e-4)
