"""Lea-Coulson with an inoculum and a lag: the exact members and tables."""

import json

import mpmath
import pytest
import sympy
from flint import acb, arb
from sympy import Rational, exp, log, oo

import ldexact as ld
from ldexact import m, x
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.taylor import majorant
from tests.support import agree

s, k = sympy.Symbol("s"), sympy.Symbol("k", integer=True, positive=True)


def test_the_formulas_in_the_literature():
    """Lea and Coulson's own G has the first, and a lag leaves the share E 2^-l of the clones."""
    model = ld.LeaCoulson(inoculum=s)
    assert sympy.simplify(model.H - model.alpha - (1 - x) * log(1 - (1 - s) * x) / x) == 0
    assert sympy.simplify(model.h(k) - (1 - s) ** k * (1 / k - (1 - s) / (k + 1))) == 0
    assert sympy.simplify(model.mean + m * log(s)) == 0
    assert sympy.simplify(model.variance - m * (2 / s - 2 + log(s))) == 0
    assert ld.LeaCoulson(lag=s).alpha == exp(-s / 2)


@pytest.mark.parametrize(
    "given",
    [
        {"inoculum": "0.3"},
        {"inoculum": "0.2", "lag": 1, "fitness": "1/2"},
        {"inoculum": "0.1", "lag": 2, "plating": "0.4", "death": "0.1", "fitness": "0.8"},
    ],
    ids=str,
)
def test_cumulants_are_those_of_the_probabilities(given):
    model = ld.LeaCoulson(**given)
    with mpmath.workdps(40):
        p = list(enumerate(model.pmf(range(400), 2, 30)))
        mean = mpmath.fsum(r * p_r for r, p_r in p)
        central = [mpmath.fsum((r - mean) ** n * p_r for r, p_r in p) for n in (2, 3)]
    for n, expected in enumerate([mean, *central], 1):
        assert agree(model.cumulant(n).subs(m, 2).evalf(25), expected, 20)


def test_moments_with_too_many_steps_to_write():
    many, none = (ld.LeaCoulson(lag=1, fitness="0.3", inoculum=phi) for phi in ("1e-200", 0))
    assert agree(many.variance.subs(m, 1).evalf(30), none.variance.subs(m, 1).evalf(30), 28)
    assert none.cumulant(4) is oo


@pytest.mark.parametrize("given", [{"inoculum": "0.01", "fitness": "0.8"}, {"lag": 2}], ids=str)
def test_a_late_coefficient(given):
    model = ld.LeaCoulson(**given)
    with mpmath.workdps(40):
        assert agree(model.h(500).evalf(25), model.pmf(500, "1e-60", 30) * 10**60, 23)


def test_past_one_the_series_converges_up_to_the_gap():
    model = ld.LeaCoulson(inoculum="0.4", lag=1)
    with mpmath.workdps(40):
        terms = (
            r * p * mpmath.mpf("1.1") ** (r - 1) for r, p in enumerate(model.pmf(range(200), 1, 30))
        )
        expected = mpmath.fsum(terms)
    assert agree(model.G.subs(m, 1).diff(x).subs(x, Rational(11, 10)).evalf(25), expected, 20)
    assert not model.H.subs(x, 2).evalf().is_Float


@pytest.mark.parametrize("fitness", ["1", "1/2", "2/3"])
def test_the_singular_expansion_at_one(fitness):
    H, step = (
        ld.LeaCoulson(lag=1, plating="0.5", fitness=fitness).H,
        sympy.Symbol("y", positive=True),
    )
    series = H.subs(x, 1 - step).series(step, 0, 3).removeO()
    small = Rational(1, 10**20)
    assert agree(series.subs(step, small).evalf(60), H.subs(x, 1 - small).evalf(60), 45)


def test_a_value_out_of_range_gives_no_number():
    assert not ld.LeaCoulson(lag=s, plating="0.5").alpha.subs(s, -1).evalf().is_Float


@pytest.mark.parametrize("name", ["plating", "death", "fitness", "inoculum", "lag"])
def test_derivatives_in_a_parameter(name):
    model = ld.LeaCoulson(plating="0.5", death="0.1", fitness="0.8", inoculum="0.1", lag=2)
    value, step = getattr(model, name), Rational(1, 10**15)
    with mpmath.workdps(50):
        above, below = (model.replace(**{name: value + d}).pmf(1, 2, 50) for d in (step, -step))
        expected = (above - below) * 10**15 / 2
    derivative = model.replace(**{name: s}).probability(1).subs(m, 2).diff(s)
    assert agree(derivative.subs(s, value).evalf(25), expected, 22)


def test_no_derivative_at_a_kink():
    derivative = ld.LeaCoulson(inoculum=s, lag=1).alpha.diff(s)
    assert not derivative.subs(s, Rational(1, 4)).evalf().is_Float


@pytest.mark.parametrize(
    ("c", "rho", "a", "lag"),
    [
        (1, 1, 0, 0),
        (1, 0.1 + 1j, 0.043, 0),
        (1, 1, 0, -2),
        (0.01 + 0.5j, 1, 0, 0),
        (1, 1, 0.01 + 0.9j, 0),
    ],
)
def test_the_majorant_at_complex_parameters(c, rho, a, lag):
    """Each case makes one factor matter. With one step, alpha is exp(-lag) times an integral."""
    with mpmath.workdps(15):
        integral = mpmath.quad(
            lambda t: mpmath.exp(rho * t) / (mpmath.exp(t) * (1 - c) + c),
            [mpmath.log(a) * (1 - i / 4) for i in range(5)] if a else range(-200, 1, 8),
        )
    with working_precision(53):
        bound = majorant(0, None, *map(acb, (c, rho, a, lag)))
        assert arb(float(abs(mpmath.exp(-lag) * rho * c * integral))) < bound * 1.0001 < 1000


def test_no_majorant_where_the_path_meets_the_pole():
    with working_precision(53):
        c = acb(0.01, 0.5)
        assert not majorant(0, None, c, acb(1), c / (c - 1), acb(0)).is_finite()


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ({"inoculum": "0.01"}, []),
        ({"inoculum": "0.01", "plating": "0.1"}, ["alpha"]),
        ({"inoculum": "0.9", "plating": "0.4", "fitness": "0.3719283"}, ["alpha", "p"]),
        ({"inoculum": "0.1", "lag": 1}, ["v"]),
        ({"inoculum": "0.1", "lag": 1, "death": "0.1", "fitness": "0.8"}, ["alpha", "v", "u", "p"]),
        ({"lag": 2, "plating": "0.5"}, ["c_1", "c_2", "c_3", "c_4"]),
        ({"lag": 2}, ["c_1", "c_2", "c_3", "c_4"]),
    ],
    ids=str,
)
def test_tables_are_stored_and_verified(given, names, tmp_path):
    model, path = ld.LeaCoulson(**given), tmp_path / "table.json"
    table = ld.table(model, 4)
    table.write(path)
    assert list(json.loads(path.read_text()).get("constants", [])) == names
    assert ld.read_table(path) == table
    assert ld.verify(path, model).passed
    value = table[4].as_expr().subs(m, 2) * exp(-2 * model.alpha)
    assert agree(value.evalf(25), model.pmf(4, 2, 25), 23)


def test_a_table_says_what_the_sum_is(tmp_path):
    ld.table(ld.LeaCoulson(lag=2, plating="0.5"), 2).write(tmp_path / "table.txt")
    assert "# AgedSum(k, z, e, t, w, phi, lag) is" in (tmp_path / "table.txt").read_text()
