"""An Integral in Custom's H, against built-in models, closed forms and mpmath's quadrature."""

import pickle

import mpmath
import pytest
from sympy import (
    DiracDelta,
    Heaviside,
    Integral,
    Min,
    N,
    Piecewise,
    Rational,
    Sum,
    Symbol,
    atan,
    exp,
    floor,
    lambdify,
    log,
    oo,
    polylog,
    sin,
    sqrt,
    symbols,
    tan,
)

import ldexact as ld
from ldexact import x

t, u, k, T = symbols("t u k T")
K = Symbol("k", integer=True, positive=True)
COUNTS = [0, 1, 7, 60]
CRITICAL = t / (1 + t) + x / ((1 + t) * (1 + t - t * x))


def yule(p):
    """A geometric clone whose mean size is 1 / p."""
    return p * x / (1 - (1 - p) * x)


def from_zero(H):
    return H - H.subs(x, 0)


def same(found, expected, digits=30):
    with mpmath.workdps(50):
        return all(abs(a - b) <= abs(b) / 10**digits for a, b in zip(found, expected, strict=True))


def agree(model, reference, counts=COUNTS):
    return same(model.pmf(counts, 2, 30), reference.pmf(counts, 2, 30))


WAVY = Integral((1 + sin(t) / 2) * exp(-t) * yule(exp(-t)), (t, 0, 4))


@pytest.mark.parametrize(
    ("H", "parameters"),
    [
        (Integral(yule(u), (u, 0.01, 1)), {"inoculum": "0.01"}),
        (Integral(exp(-t) * yule(exp(-t)), (t, 0, log(10**6))), {"inoculum": "1e-6"}),
        (-Integral(yule(u), (u, 1, 0)), {}),
        (Integral(exp(t) * yule(exp(t)), (t, -oo, 0)), {}),
        (Integral(u ** Rational(-9, 10) / 10 * yule(u), (u, 0, 1)), {"fitness": 10}),
        (Integral(yule((1 - u) ** Rational(4, 5)), (u, 0, 1)), {"fitness": "0.8"}),
    ],
)
def test_lea_coulson_as_an_integral(H, parameters):
    assert agree(ld.Custom(H), ld.LeaCoulson(**parameters))


def test_plating_cv_and_background_with_fits_and_tables():
    given = {"plating": "0.3", "cv": "0.2", "background": 1}
    model = ld.Custom(Integral(yule(u) / sqrt(u) / 2, (u, 0, 1)), **given)
    reference = ld.LeaCoulson(fitness=2, **given)
    assert agree(model, reference)
    fits = [ld.Likelihood(M, [0, 3, 9, ">40"]).maximize(digits=20) for M in (model, reference)]
    assert same(*([fit.m, fit.lower, fit.upper] for fit in fits), digits=20)
    plain = [M.replace(cv=0) for M in (model, reference)]
    rows = [str(ld.table(M, 4, digits=20)).partition("q_0")[2] for M in plain]
    assert rows[0] == rows[1] != ""
    assert ld.verify(lambda m, n: [float(p) for p in reference.pmf(range(n + 1), m)], model).passed


def test_critical_clones():
    model = ld.Custom(from_zero(Integral(CRITICAL, (t, 0, 3))))
    assert model.h([1, 2, 12]) == [Rational(3, 4) ** j / j for j in (1, 2, 12)]
    assert (model.alpha, model.mean, model.variance) == (log(4), 3 * ld.m, 12 * ld.m)
    assert agree(model, ld.Custom(-log(1 - 3 * x / 4)), [0, 5, 1000])
    written = ld.Custom(Integral(1 - 1 / (t + 1 / (1 - x)), (t, 0, 3)) - 3 + log(4), plating="0.5")
    assert agree(written, ld.Custom(-log(1 - 3 * x / 4), plating="0.5"))


def test_symbols_stay_in_exact_members():
    model = ld.Custom(from_zero(Integral(CRITICAL, (t, 0, T))))
    assert model.h(3) == (T / (1 + T)) ** 3 / 3
    assert model.alpha.subs(T, 3) == log(4)
    assert ld.Custom(model.H.subs(T, 3)).h(2) == Rational(9, 32)
    with pytest.raises(ld.InputError, match="value for the symbol T"):
        model.pmf(1, 1)


def test_alpha_is_proven_when_a_symbol_gets_its_value():
    """The integral is T x / (1 + T - x), which is 1 at x = 1, though its integrand is 0 there."""
    model = ld.Custom(Integral(x * (1 - x) / (1 - x + u) ** 2, (u, 0, T)) + x)
    assert "Integral" in str(model.alpha.subs(T, 1).evalf())
    rho = Symbol("rho", positive=True)
    model = ld.Custom(Integral(rho * u ** (rho - 1) * yule(u), (u, 0, 1)))
    assert (model.alpha.subs(rho, 2), model.G.subs(x, 1)) == (1, 1)


LOGISTIC = 1 / (1 + 100 * exp(-t))


@pytest.mark.parametrize(
    ("rate", "p", "cuts"),
    [
        (LOGISTIC.diff(t), exp(t - 6), [0, 3, 6]),
        (Rational(1, 5), exp(t - 5), [0, 5]),
        (Piecewise((1, t < 2), (3, True)) * (1 + Heaviside(t - 1)), exp(-t), [0, 1, 2, 3]),
        (Min(exp(t), 2), exp(t - 2), [0, log(2), 2]),
        (Min(3 * 2 ** (1 - t), 2), exp(t - 2), [0, log(3) / log(2), 2]),
        ((1 - exp(-t)) / t, exp(-t), [0, 2]),
        (-log(t), t, [0, 1]),
    ],
)
def test_growth_curves_and_changing_rates(rate, p, cuts):
    model = ld.Custom(Integral(rate * yule(p), (t, cuts[0], cuts[-1])))
    with mpmath.workdps(35):
        points = [mpmath.mpf(N(c, 40)) for c in cuts]
        alpha, h_1, h_2 = (
            mpmath.quad(lambdify(t, rate * f, "mpmath"), points) for f in (1, p, p * (1 - p))
        )
        expected = [mpmath.exp(-alpha) * q for q in (1, h_1, h_2 + h_1**2 / 2)]
        assert same(model.pmf(range(3), 1, 30), expected, digits=28)


@pytest.mark.parametrize(
    ("H", "formula"),
    [
        (Integral(exp(u), (u, 0, x)), exp(x) - 1),
        (Integral(Sum(t**k * x**k, (k, 1, 2)), (t, 0, 1)), x / 2 + x**2 / 3),
        (Sum(Integral(t**k * x**k, (t, 0, 1)), (k, 1, 2)), x / 2 + x**2 / 3),
        (Sum(x**K * Integral(u * (1 - u) ** (K - 1), (u, 0, 1)), (K, 1, oo)), ld.LeaCoulson().H),
        (Integral(t * polylog(2, x), (t, 0, 2)), 2 * polylog(2, x)),
        (Integral(x * Integral(u, (u, 0, t)), (t, 0, 1)) / Integral(t, (t, 0, 1)), x / 3),
        (Integral(yule(u), (u, 0, 1)) - x / 2, ld.LeaCoulson().H - x / 2),
        (Integral(yule(u).subs(x, x**2), (u, 0, 1)), Sum(x ** (2 * k) / k / (k + 1), (k, 1, oo))),
    ],
)
def test_other_ways_to_write_an_integral(H, formula):
    assert agree(ld.Custom(H), ld.Custom(formula), range(6))


@pytest.mark.parametrize("rho", [1, Rational(3, 2), 3])
def test_moments_are_infinite_where_those_of_lea_coulson_are(rho):
    model = ld.Custom(Integral(rho * u ** (rho - 1) * yule(u), (u, 0, 1)))
    reference = ld.LeaCoulson(fitness=Rational(1) / rho)
    assert (model.mean, model.variance) == (reference.mean, reference.variance)


def test_a_moment_that_is_infinite_with_both_signs_is_not_given():
    model = ld.Custom(Integral(2 * yule(u), (u, 0, 1)) - Integral(yule(t / 2) / 2, (t, 0, 2)))
    with pytest.raises(ld.InputError, match="neither found nor shown"):
        _ = model.mean


def test_moments_with_a_symbol_in_a_limit():
    assert ld.Custom(from_zero(Integral(CRITICAL, (t, 0, T)))).mean.doit() == T * ld.m
    inoculum = Symbol("e", positive=True)
    mean = ld.Custom(Integral(yule(u), (u, inoculum, 1))).mean
    assert mean.subs(inoculum, Rational(1, 7)) == log(7) * ld.m


@pytest.mark.parametrize(
    "H",
    [
        Integral(1 - (1 - x) ** t, (t, 0, T)),
        Integral(yule((t - 1) ** 2), (t, 0, T)),
        Integral(x * exp((x - 1) / (t - 1) ** 2), (t, 0, T)),
        Integral(exp(-t) * yule(exp(-t)), (t, T, oo)),
    ],
)
def test_a_mean_that_is_infinite_for_some_values_of_a_symbol_gets_no_formula(H):
    model = ld.Custom(H)
    with pytest.raises(ld.InputError, match="neither found nor shown"):
        _ = model.mean
    assert "Integral" in str(model.H.diff(x).subs(x, 1).doit())


def test_a_stated_alpha_is_checked_against_the_integral():
    H = Integral(yule(u), (u, 0, 1))
    assert agree(ld.Custom(H, alpha=1), ld.LeaCoulson())
    with pytest.raises(ld.InputError, match="alpha must be"):
        ld.Custom(H, alpha=2)


def test_only_h_takes_an_integral_of_x():
    clone = Integral(yule(u), (u, 0, 1))
    with pytest.raises(ld.InputError, match="only Custom's H"):
        ld.Custom(G=exp(ld.m * (clone - 1)))
    with pytest.raises(ld.InputError, match="only Custom's H"):
        ld.Schedule(index=k, fraction=2**-k, clone=clone)


def test_a_clone_with_a_branch_point_at_one():
    model = ld.Custom(Integral(1 - (1 - x) ** t, (t, 0, 1)))
    assert (model.alpha, model.h(1), model.h(2)) == (1, Rational(1, 2), Rational(1, 12))
    with mpmath.workdps(40):
        assert same([model.pmf(2, 1, 30)], [5 / mpmath.e / 24])


def test_held_forms_evaluate_with_proof_and_go_back_in():
    model = ld.Custom(WAVY, plating="0.5")
    assert "Integral" in str(model.h(1))
    assert (model.G.subs(x, 1), model.H.subs(x, 0)) == (1, 0)
    with mpmath.workdps(40):
        exact = model.probability(2).subs(ld.m, 2).evalf(35)
        assert same([mpmath.mpf(exact)], [model.pmf(2, 2, 30)])
        series = sum(p / mpmath.mpf(4) ** r for r, p in enumerate(model.pmf(range(60), 2, 35)))
        assert same([mpmath.mpf(model.G.subs({x: Rational(1, 4), ld.m: 2}).evalf(35))], [series])
    assert agree(ld.Custom(model.H), model)
    assert pickle.loads(pickle.dumps(model.h(6))) == model.h(6)


def test_the_variable_may_share_a_name_with_a_parameter():
    assert ld.Custom(Integral(t * x + x**2, (t, 0, 1)) * Symbol("t")).h(1) == t / 2


def test_the_variable_may_share_a_name_with_x_or_with_an_inner_variable():
    other_x, other_t = symbols("x t", positive=True)
    assert ld.Custom(x * (1 + Integral(other_x**2, (other_x, 0, 1)))).alpha == Rational(4, 3)
    nested = Integral(x * other_t * t, (t, 0, 1), (other_t, 0, 1))
    assert ld.Custom(nested).alpha == Rational(1, 4)


def test_x_cannot_stand_for_a_parameter():
    held = ld.Custom(Integral(x * exp(T * t**2) + x**2, (t, 0, 1))).h(1)
    with pytest.raises(ld.InputError, match="holds x"):
        held.subs(T, x).doit()


@pytest.mark.parametrize(
    ("H", "cause"),
    [
        (Integral(CRITICAL, (t, 0, 1)), r"H\(0\) must be 0"),
        (Integral(x + x**2 * (u - 1), (u, 0, 1)), "h_2.*at least 0"),
        (Integral(x / (1 - u * x) ** 2, (u, 2, 3)), "must converge at x = 1"),
        (Integral(x / (1 + u * x), (u, 0, 2)), "must converge at x = 1"),
        (Integral(x / (1 - u * x), (u, 0, 1)), "converge at u = 1"),
        (Integral(yule(u) / u, (u, 0, 1)), "converge at u = 0"),
        (Integral(x * (1 - x) / (1 - x + u) ** 2, (u, 0, 1)) + x, "converge at u = 0"),
        (Integral(x / (1 + t), (t, 0, oo)), "converge at t = oo"),
        (Integral(yule(u) / (3 * u - 1) ** 2, (u, 0, 1)), "analytic near u = 0.333333"),
        (Integral(x * sqrt(3 * u - 1), (u, 0, 1)), "real and analytic"),
        (Integral(x ** (1 / u), (u, 1, 2)), "power series in x"),
        (Integral(x * floor(u), (u, 1, 3)), "known for floor"),
        (Integral(polylog(2, u * x), (u, 0, 1)), "known for polylog"),
        (Integral(x * Min(sin(t), 0.5), (t, 0, 1)), "stated values of t"),
        (Integral(x * Piecewise((1, atan(tan(t)) < 1), (2, True)), (t, 0, 4)), "stated values"),
        (Integral(x * (DiracDelta(t) + exp(-abs(t))), (t, -oo, oo)), "place of a DiracDelta"),
        (Sum(x**k * Integral(9 + (3 * u - 1) ** (-2 * k), (u, 0, 1)), (k, 1, 2)), "analytic near"),
        (
            Sum((x / 2) ** K * Integral(K + (3 * u - 1) ** -2, (u, 0, 1)), (K, 1, oo)),
            "long Sum",
        ),
        (Integral(x * Integral(9 * t + (3 * u - 1) ** -2, (u, 0, 1)), (t, 0, 1)), "inside another"),
        (Integral(exp(-u), (u, -x, oo)) - 1, "finite if one holds x"),
        (Integral(x * u, u), "definite"),
        (exp(Integral(yule(u), (u, 0, 1))) - 1, "scaled and added"),
        (Integral(yule(u * t), (u, 0, 1), (t, 0, 1)), "inside another"),
    ],
)
def test_refusals_name_the_cause(H, cause):
    with pytest.raises(ld.LdexactError, match=cause):
        ld.Custom(H)


def test_the_advice_to_split_at_a_singularity_works():
    f = x * ((3 * u - 1) ** 2) ** Rational(-1, 4)
    model = ld.Custom(Integral(f, (u, 0, Rational(1, 3))) + Integral(f, (u, Rational(1, 3), 1)))
    assert agree(model, ld.Custom(x * 2 * (1 + sqrt(2)) / 3))
