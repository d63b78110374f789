"""`Custom` takes H as it is published, and refuses a formula that its series does not reach."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Heaviside, Rational, S, Sum, exp, factorial, hyper, log, oo, sin, sqrt

import ldexact as ld
from ldexact import x
from tests.models.user.test_custom import close

k, p = sympy.symbols("k p")
LC, half, quarter = ld.LeaCoulson, S.Half, Rational(1, 4)
COUNTS = [0, 1, 2, 9]


def assert_same_law(model, other):
    found, expected = (each.pmf(COUNTS, 2, digits=30) for each in (model, other))
    assert all(map(close, found, expected))


def with_death(F):
    return 3 * (F(quarter) - F((quarter - x) / (1 - x))) / 4


@pytest.mark.parametrize(
    ("H", "parameters"),
    [
        (
            with_death(lambda u: hyper([1, 3 * half], [5 * half], u)),
            {"death": 0.2, "fitness": "2/3"},
        ),
        (
            with_death(lambda u: 3 * (sympy.atanh(sqrt(u)) - sqrt(u)) / u ** (3 * half)),
            {"death": 0.2, "fitness": "2/3"},
        ),
        (1 - sqrt((1 - x) / x) * sympy.asin(sqrt(x)), {"fitness": 2}),
        (1 - hyper([1, half], [3 * half], x / (x - 1)), {"fitness": 2}),
        (1 - hyper([1, 1], [2], x / (x - 1)), {}),
    ],
    ids=["hyper", "atanh", "asin", "fitness", "logarithmic"],
)
@pytest.mark.parametrize("plating", [1, "1/3"])
def test_published_forms_of_lea_coulson(H, parameters, plating):
    assert_same_law(ld.Custom(H, plating=plating), LC(**parameters, plating=plating))


@pytest.mark.parametrize(
    "model",
    [
        LC(fitness="2/3", death="1/5", inoculum="1/100"),
        LC(fitness=2, inoculum="1/100", plating="1/2"),
        LC(death="1/5"),
        LC(death="1/5", fitness="1/2", plating="1/3"),
        LC(lag="1/2"),
        ld.Haldane(plating="1/3"),
        ld.Haldane(death="1/5", fitness="3/2", plating="1/3"),
        ld.Haldane(death="1/5", generations=30),
        ld.BellmanHarris(lifetimes={2: 1, 3: 1}, death="1/10", fitness=2, plating="1/2"),
        ld.Poisson(plating="1/2"),
    ],
    ids=str,
)
def test_a_built_in_H_written_out_goes_back_in(model):
    written = model.H.doit()
    assert_same_law(ld.Custom(written), model)
    if isinstance(model, ld.Haldane):
        assert_same_law(ld.Custom(written.rewrite(Sum)), model)
    assert_same_law(ld.Custom(written, plating=half), model.replace(plating=model.plating / 2))


def test_a_written_H_may_hold_symbols():
    w, phi = sympy.symbols("w phi", positive=True)
    model = LC(fitness=w, inoculum=phi)
    assert ld.Custom(model.H.doit()).alpha == 1 - phi


@pytest.mark.parametrize("plating", [1, "1/2"])
def test_a_sum_of_powers_of_a_rational_clone(plating):
    u = x / (2 - x**3)
    model = ld.Custom(Sum(2**-k * u ** (2 * k + 1), (k, 1, oo)), plating=plating)
    closed = ld.Custom(u**3 / (2 - u**2), plating=plating)
    assert_same_law(model, closed)
    assert close(model.alpha.evalf(30), closed.alpha.evalf(30))


@pytest.mark.parametrize(
    ("H", "alpha"),
    [
        (1 + x / log(1 - x), 1),
        (x**2 + 4 * x + sqrt((1 - 2 * x) ** 4) - 1, 5),
        (x + Heaviside(x - 1), 1),
        (sympy.cosh(sqrt(x)) - 1, sympy.cosh(1) - 1),
        (x / (2 - (exp(x) - 1 - x) / x**2), 1 / (4 - sympy.E)),
        (1 / (2 - LC(death="1/5").H.doit()) - half, 1 / (2 - LC(death="1/5").alpha) - half),
        (1 - sqrt(1 - x * exp(x - 1)), 1),
        (x * hyper([1, 1, 1], [2, 2], x), sympy.pi**2 / 6),
        (x * hyper([1, 1, half], [3, Rational(7, 3)], x), hyper([1, 1, half], [3, S(7) / 3], 1)),
    ],
    ids=str,
)
def test_formulas_that_are_analytic_inside(H, alpha):
    model = ld.Custom(H)
    with mpmath.workdps(20):
        assert close(model.pmf(0, 1, digits=20), mpmath.exp(-sympy.N(alpha, 20)), 18)


@pytest.mark.parametrize(
    ("H", "cause"),
    [
        (3 * x + sqrt((1 - 2 * x) ** 2) - 1, "singular at x = 1/2"),
        (x + Heaviside(x - half), "singular at x = 1/2"),
        (x + Heaviside(x - 1 + S(10) ** -40), "singular at x = 9999"),
        (x + Heaviside(2 * x**2 - 1), r"singular at x = sqrt\(2\)/2"),
        (x + Heaviside(exp(x) - 2), r"singular at x = log\(2\)"),
        (x + Heaviside(x + sin(x) - 1), "is singular near x = 0.51097"),
        (x + Heaviside(x**5 + x - 1), "is singular near x = 0.75487"),
        (x + Heaviside(-log(1 - x) * x - 50), "is singular near x = 1"),
        (x + sympy.DiracDelta(x - half), "singular at x = 1/2"),
        (2 * x + sympy.asin(sin(2 * x)), "singular near x = 0.78539"),
        (x + 4 * x**2 + ((1 - 2 * x) ** 2) ** (3 * half) - (1 - 2 * x) ** 3, "at x = 1/2"),
        (x * exp(x) + x**200 / (3 - 4 * x) ** 2 / 10**90, "pole at x = 3/4"),
        (x + exp(-1 / (1 - 2 * x) ** 2) - exp(-1), "pole at x = 1/2"),
        (Sum(x**k * (1 + Heaviside(x - half)) / 2**k, (k, 1, oo)), "singular at x = 1/2"),
        (Sum(x * (9 * x + sqrt((k * x - 2) ** 2)) ** k, (k, 3, 4)), "singular at x = 2/3"),
    ],
    ids=str,
)
def test_a_series_that_does_not_reach_the_value_at_one(H, cause):
    with pytest.raises(ld.InputError, match=f"analytic on 0 <= x < 1.*{cause}"):
        ld.Custom(H)


def test_no_alpha_excuses_a_singularity():
    for alpha in (1, 2):
        with pytest.raises(ld.InputError, match="singular at x = 1/2"):
            ld.Custom(x + Heaviside(x - half), alpha=alpha)


def test_the_clone_of_a_schedule_is_checked_too():
    with pytest.raises(ld.InputError, match="clone must be analytic"):
        ld.Schedule(index=k, fraction=2**-k, clone=(x + Heaviside(x - half)) / 2)


BOREL = Sum(exp(-k) * k ** (k - 1) * x**k / factorial(k), (k, 1, oo))
# No bound is found on the tail of this sum, whose terms telescope.
UNBOUNDED = Sum(x**k * log((k + 2) / (k + 1)) / (log(k + 1) * log(k + 2)), (k, 1, oo))
# This is 0/0 at x = 1, the branch point of W. There 1 + W is asymptotic to sqrt(2 (1 - x)).
W = sympy.LambertW(-x / sympy.E)
NO_LIMIT = (1 + W) / sqrt(1 - x) - 1


def test_alpha_replaces_a_limit_that_is_not_found():
    with pytest.raises(ld.InputError, match=r"no finite value at x = 1.*state H\(1\) as alpha="):
        ld.Custom(NO_LIMIT)
    for plating in (1, half):
        model = ld.Custom(NO_LIMIT, alpha=sqrt(2) - 1, plating=plating)
        alpha = sqrt(2) - 1 - NO_LIMIT.subs(x, 1 - plating)
        assert close(model.pmf(0, 2, digits=30), exp(-2 * alpha).evalf(40))
    with pytest.raises(ld.InputError, match="converge"):
        ld.Custom(NO_LIMIT, alpha="0.41")


def test_alpha_replaces_a_total_that_is_not_proven():
    with pytest.raises(ld.ProofError, match="no tail bound"):
        ld.Custom(UNBOUNDED).pmf(1, 2)
    h1 = log(3 * half) / (log(2) * log(3))
    for alpha in (1 / log(2), 2):  # the second is false, but nothing shows that
        model = ld.Custom(UNBOUNDED + x, alpha=alpha + 1)
        assert close(model.pmf(1, 1, digits=30), ((h1 + 1) * exp(-alpha - 1)).evalf(40))
    plated = ld.Custom(UNBOUNDED, alpha=1 / log(2), plating=half)
    lost = sum(UNBOUNDED.function.subs({x: half, k: j}).evalf(40) for j in range(1, 110))
    assert close(plated.pmf(0, 1, digits=30), exp(lost - 1 / log(2)).evalf(40))


@pytest.mark.parametrize(
    ("H", "alpha"),
    [
        (x / (2 - x), 2),
        (-log(1 - x / 2), 0.693147180559945),
        (BOREL, 1 + S(10) ** -50),
        (p * x, 1),
        (LC().H, half),
        (UNBOUNDED, "1.3"),
        (Sum(x**k * sin(k) ** 2 / k**2, (k, 1, oo)), "1.08"),
        (x, 0),
        (x, oo),
        (x, x),
        (x, p),
        (x, "one"),
    ],
    ids=str,
)
def test_a_false_alpha_is_refused(H, alpha):
    with pytest.raises(ld.InputError, match=r"^alpha must"):
        ld.Custom(H, alpha=alpha)


def test_alpha_does_not_go_with_G():
    with pytest.raises(ld.InputError, match="not with G"):
        ld.Custom(G=exp(ld.m * (x - 1)), alpha=1)


def test_a_stated_alpha_is_a_parameter(tmp_path):
    model = ld.Custom(BOREL, 1)
    assert model.alpha == 1
    assert_same_law(model, ld.Custom(BOREL))
    assert model.parameters["alpha"] == 1
    assert pickle.loads(pickle.dumps(model)) == model
    assert model.replace(plating=half).replace(plating=1) == model
    assert ld.Custom(p * x, alpha=p).alpha == p
    ld.table(ld.Custom(x / (3 - x), alpha=half), 3).write(tmp_path / "table.json")
    assert ld.read_table(tmp_path / "table.json")[3] == ld.Custom(x / (3 - x)).q(3)
    plain = ld.Custom(x / 2)
    assert plain.replace(alpha="1/2").replace(alpha=None) == plain
    assert "alpha" not in f"{plain!r} {plain.parameters}"


def test_a_proven_closed_form_comes_before_a_stated_alpha():
    assert ld.Custom(p * x, alpha="2/7").alpha == p
    assert ld.Custom(log(2) * x, alpha=Rational(str(log(2).evalf(100)))).alpha == log(2)


def test_a_symbolic_factor_stands_outside_a_sum():
    alpha = ld.Custom(Sum(p * x ** (k * k) / 2**k, (k, 1, oo)), plating=half).alpha
    total = sum((1 - 0.5 ** (j * j)) / 2**j for j in range(1, 60))
    assert float(sympy.solve(alpha - 1, p)[0]) == pytest.approx(1 / total)
    assert float(sympy.series(alpha, p, 0, 2).removeO() / p) == pytest.approx(total)
