import json
import pickle
from pathlib import Path

import mpmath
import pytest
import sympy
from sympy import Rational, Sum, cosh, exp, log, oo, sqrt

import ldexact as ld
from ldexact import x

k, p = sympy.symbols("k p")
LEA_COULSON = 1 + (1 - x) * log(1 - x) / x
LEA_COULSON_SUM = Sum(x**k / (k * (k + 1)), (k, 1, oo))
HALDANE_SUM = Sum(x**2**k / 2 ** (k + 1), (k, 0, oo))
REFERENCE = json.loads((Path(__file__).parents[2] / "data" / "reference.json").read_text())["pmf"]


def close(found, expected, digits=28):
    with mpmath.workdps(digits + 20):
        found, expected = mpmath.mpf(found), mpmath.mpf(expected)
        return abs(found - expected) <= abs(expected) / 10**digits


def check_reference(model, **wanted):
    case = next(case for case in REFERENCE if case["model"] == wanted)
    found = model.pmf(list(case["p"]), case["m"], digits=30)
    assert all(map(close, found, case["p"].values()))


@pytest.mark.parametrize("H", [LEA_COULSON, LEA_COULSON_SUM])
def test_lea_coulson_exactly(H):
    model = ld.Custom(H)
    assert model.alpha == 1
    assert [model.h(j) for j in (1, 2, 900)] == [Rational(1, j * (j + 1)) for j in (1, 2, 900)]
    assert model.q(40) == ld.LeaCoulson().q(40)


@pytest.mark.parametrize("H", [LEA_COULSON, LEA_COULSON_SUM])
@pytest.mark.parametrize("plating", ["0.5", "0.9"])
def test_lea_coulson_with_plating(H, plating):
    check_reference(ld.Custom(H, plating=plating), family="lea-coulson", plating=plating)


@pytest.mark.parametrize(
    "parameters",
    [
        {"family": "lea-coulson"},
        {"family": "lea-coulson", "fitness": "1.25"},
        {"family": "lea-coulson", "plating": "0.0024"},
        {"family": "lea-coulson", "plating": "0.1", "death": "0.1", "fitness": "1.25"},
        {"family": "haldane"},
        {"family": "haldane", "fitness": "1.25"},
        {"family": "haldane", "plating": "0.1"},
    ],
)
def test_a_built_in_H_gives_the_reference(parameters):
    kind = ld.Haldane if parameters["family"] == "haldane" else ld.LeaCoulson
    built_in = kind(**{name: v for name, v in parameters.items() if name != "family"})
    check_reference(ld.Custom(built_in.H), **parameters)
    check_reference(ld.Custom(built_in.H.doit(deep=False)), **parameters)


@pytest.mark.parametrize(
    "H",
    [
        1 - sqrt(1 - x),
        exp(x + x**2) - 1,
        2**x - 1,
        sympy.tan(x),
        sympy.asin(x),
        sympy.atanh(x / 2),
        x / (2 - exp(x / 2)),
        (1 - sqrt(1 - x**2)) / x,
        (cosh(x) - 1 - x**2 / 2) / x**3,
        -sympy.LambertW(-x / 3),
        x * sympy.hyper([Rational(1, 2), 2], [5], x),
        sympy.besseli(1, x),
        exp(Sum(x**k, (k, 1, 3))) - 1,
    ],
    ids=str,
)
def test_coefficients_match_mpmaths(H):
    model, plated = ld.Custom(H), ld.Custom(H, plating="1/4")
    f = sympy.lambdify(x, H.doit(), "mpmath")
    with mpmath.workdps(40):
        circle = [root / 8 for root in mpmath.unitroots(48)]  # Cauchy's integral
        at_zero = [mpmath.fsum(f(z) / z**j for z in circle) / 48 for j in range(6)]
        inside = mpmath.taylor(lambda y: f((3 + y) / 4), 0, 3)
        for j in range(1, 6):
            assert abs(mpmath.mpf(model.h(j).evalf(40)) - at_zero[j]) < 1e-25
        alpha = f(mpmath.mpf(1)) - inside[0]
        expected = (inside[2] + inside[1] ** 2 / 2) * mpmath.exp(-alpha)
    assert close(plated.h(3).evalf(35), inside[3], 25)
    assert close(plated.pmf(2, 1, digits=30), expected, 25)


@pytest.mark.parametrize("order", [2, Rational(5, 2)])
def test_polylog_agrees_with_its_sum(order):
    formula = ld.Custom(sympy.polylog(order, x), plating="0.8")
    written = ld.Custom(Sum(x**k / k**order, (k, 1, oo)), plating="0.8")
    assert close(formula.pmf(400, 3, digits=30), written.pmf(400, 3, digits=30))
    assert ld.Custom(sympy.polylog(order, x)).alpha == sympy.zeta(order)


@pytest.mark.parametrize(
    ("H", "r"),
    [
        (x**2, 101),
        (x**2 / (3 - x**2), 1001),
        (cosh(x / 3) - 1, 1001),
        (exp(x / 3) - 1 - x / 3, 1),
        (x**3 / (5 - x**3), 1000),
        (Sum((x / 3) ** k / sympy.factorial(k), (k, 0, oo)) - 1 - x / 3, 1),
    ],
    ids=str,
)
def test_exact_zeros(H, r):
    assert ld.Custom(H).pmf(r, 2) == 0


@pytest.mark.parametrize(
    ("H", "alpha", "h"),
    [
        (3 * HALDANE_SUM + x / 2, Rational(7, 2), [2, Rational(3, 4), 0]),
        (x * Sum(x**k / 2**k, (k, 0, oo)), 2, [1, Rational(1, 2), Rational(1, 4)]),
        (Sum(k * x**k, (k, 1, 2)), 3, [1, 2, 0]),
        (Sum(x**k, (k, 2, 10**9)), 10**9 - 1, [0, 1, 1]),
        (1 + Sum((x**2**k - 1) / 2 ** (k + 1), (k, 0, oo)), 1, ["1/2", "1/4", 0]),
        (Sum(x**k * sympy.beta(k, 3) * 2, (k, 1, oo)), 1, ["2/3", "1/6", "1/15"]),
        (Sum(p**k * x**k, (k, 1, oo)), p / (1 - p), [p, p**2, p**3]),
        (0.1 * x + 0.2 * sympy.Symbol("x", positive=True) ** 3, "3/10", ["1/10", 0, "1/5"]),
        (x * (1 - x**3) / (1 - x), 3, [1, 1, 1]),
        (sympy.Poly(x + 2 * x**2, x), 3, [1, 2, 0]),
    ],
)
def test_ways_to_write_H(H, alpha, h):
    model = ld.Custom(H)
    assert [model.alpha, *map(model.h, (1, 2, 3))] == list(map(sympy.S, [alpha, *h]))


def test_a_total_with_no_closed_form():
    model = ld.Custom(Sum((x / 2) ** (k**2), (k, 1, oo)))
    with mpmath.workdps(60):
        alpha = (mpmath.jtheta(3, 0, mpmath.mpf(1) / 2) - 1) / 2
        assert close(model.alpha.evalf(50), alpha, 48)
        assert close(model.pmf(1, 2, digits=50), mpmath.exp(-2 * alpha), 48)


def test_a_far_exact_coefficient():
    model = ld.Custom(HALDANE_SUM)
    assert (model.h(2**40), model.h(2**40 + 1)) == (Rational(1, 2**41), 0)


def test_an_unproven_tail_leaves_the_exact_members():
    model = ld.Custom(Sum(x**k / (k**3 + log(k)), (k, 1, oo)))
    assert model.h(2) == 1 / (8 + log(2))
    with pytest.raises(ld.ProofError, match="no tail bound"):
        model.pmf(1, 2)


def test_symbols():
    model = ld.Custom(LEA_COULSON, plating=p)
    third = ld.LeaCoulson(plating="1/3")
    assert sympy.simplify(model.h(3).subs(p, Rational(1, 3)) - third.h(3)) == 0
    assert sympy.simplify(model.alpha.subs(p, Rational(1, 3)) - third.alpha) == 0
    with pytest.raises(ld.InputError, match="symbol p"):
        model.pmf(1, 2)


def test_sympy_can_work_with_a_sum():
    model = ld.Custom(HALDANE_SUM)
    with mpmath.workdps(40):
        at_half = mpmath.fsum(mpmath.mpf(2) ** -(2**g + g + 1) for g in range(10))
    assert close(model.H.subs(x, Rational(1, 2)).evalf(30), at_half)
    assert model.H.subs(x, 0) == 0
    assert close(model.H.diff(x, 2).subs(x, 0).evalf(30), "0.5")
    assert close(model.G.subs({x: 1, ld.m: 2}).evalf(30), 1)


def test_a_model_is_a_value():
    model = ld.Custom(H=HALDANE_SUM, plating=0.1)
    copies = pickle.loads(pickle.dumps((model, model.alpha, model.H)))
    assert copies == (model, model.alpha, model.H)
    assert {model.replace(plating=1)} == {ld.Custom(HALDANE_SUM)}


@pytest.mark.parametrize(
    ("H", "message"),
    [
        ("x**2", "never evaluated"),
        (None, "sympy expression"),
        (0, "function of x"),
        (p**2, "function of x"),
        (ld.m * x, "symbol m"),
        (x + 1, r"H\(0\) must be 0"),
        (Sum(x**k / 2**k, (k, 0, oo)), r"H\(0\) must be 0"),
        (x - x**3 / 10, "h_3"),
        (x + x**500 - x**300 / 10**6, "h_300"),
        (sympy.sin(x), "h_3"),
        (-log(1 - x), "finite"),
        (x / (1 - x), "finite"),
        (Sum(x**k / k, (k, 1, oo)), "finite"),
        (sympy.I * x, "real"),
        (sqrt(x), "power series"),
        (x * log(x), "power series"),
        (exp(x) / x - 1, "power series"),
        (sympy.Abs(x), "power series"),
        (sympy.Function("f")(x), "power series"),
        (x / (1 - 2 * x) ** 2, "converge"),
        (x / (1 - Rational(1001, 1000) * x) ** 2, "converge"),
        (x / (2 - exp(x)) ** 2, "converge"),
        (x * exp(x) / (1 - Rational(1001, 1000) * x) ** 2, "converge"),
        (sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1, "above 0"),
        (Sum(x**k, (k, 1, p)), "limits"),
        (exp(LEA_COULSON_SUM) - 1, "inside a function"),
    ],
    ids=str,
)
@pytest.mark.parametrize("plating", [1, "1/2"])
def test_refusals(H, message, plating):
    with pytest.raises(ld.InputError, match=message):
        ld.Custom(H, plating=plating)


def test_a_late_negative_coefficient_is_refused_when_used():
    model = ld.Custom(LEA_COULSON - x**200 / 1000)
    assert model.pmf(199, 2) > 0
    for use in (lambda: model.pmf(200, 2), lambda: model.h(200), lambda: model.q(200)):
        with pytest.raises(ld.InputError, match="h_200"):
            use()


def test_a_term_may_be_piecewise_in_the_index():
    def model(early):
        term = sympy.Piecewise((early, k < 2), (x**k / 2**k, True))
        return ld.Custom(sympy.Sum(term, (k, 0, sympy.oo)))

    closed = ld.Custom(6 * x + x**2 / (4 - 2 * x))
    assert abs(model(3 * x).pmf(4, 2) / closed.pmf(4, 2) - 1) < 1e-25
    assert model(0).alpha == Rational(1, 2)


def test_cv_and_background():
    """With single cells, the count is negative binomial plus Poisson."""
    options = {"cv": "1/2", "background": 3}
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3  # m cv^2 / (1 + m cv^2), at m = 2
        mutants = [mpmath.binomial(j + 3, j) * third**j * (1 - third) ** 4 for j in range(6)]
        poisson = [mpmath.exp(-3) * 3**j / mpmath.factorial(j) for j in range(6)]
        expected = mpmath.fdot(mutants, poisson[::-1])
    for model in (
        ld.Custom(x, **options),
        ld.Schedule(index=k, fraction=2**-k, clone=x, **options),
    ):
        assert close(model.pmf(5, 2, digits=30), expected)
        assert pickle.loads(pickle.dumps(model)) == model
        assert set(model.replace(cv=0, background=0).parameters).isdisjoint(options)
