import random

import pytest
import sympy

from ldexact.symbolic.fields.identities import Formula, shown_equal

EQUAL = [
    ("1/sqrt(E)", "exp(-1/2)"),
    ("exp(-3/4)/2 - exp(-7/8)/3", "-exp(-7/8)/3 + exp(-3/4)/2"),
    ("24*log(3/2) - 8*log(3)", "8*log(9/8)"),
    ("(1 - 2*t)*log((2 - 2*t)/(2 - 4*t))/t", "log((1 - t)/(1 - 2*t))/(-1 + (1 - t)/(1 - 2*t))"),
    ("2^(-1/w)*(1 - t)^(-1/w)", "1/(2 - 2*t)**(1/w)"),
    ("(1 - t)*sqrt(1 - t)", "(1 - t)**(3/2)"),
    ("(sqrt(2)/2)**w", "2**(-w/2)"),
    ("2**(-10/7)", "2**(4/7)/4"),
    ("p**(2*w + 1)", "p*(p**w)**2"),
    ("hyper((1/w, 1), ((w + 1)/w,), 0.5)", "hyper((1, 1/w), (1 + 1/w,), 1/2)"),
    ("Sum(1/(2**j*2**2**j), (j, 0, oo))/2", "Sum(2**(-2**g - g - 1), (g, 0, oo))"),
    ("CRootOf(z + z**2 - 1, 1)", "CRootOf(y**2 + y - 1, 1)"),
    ("AgeSum(0, 1 - 1/2, {2: 1, 1: 3})", "AgeSum(0, 1/2, {1: 3, 2: 1})"),
    ("Piecewise((t + 1, t < 3), (0, True))", "Piecewise((1 + t, t < 3), (0, True))"),
    ("-2**2 + 2**-1 + 2**3**2 - 8/4/2", "1015/2"),
]
DIFFERENT = [
    ("exp(-1/5)", "exp(-1/2)"),
    ("exp(-1/2) + 10**-999", "exp(-1/2)"),
    ("exp(-1/2) + exp(-10**9)", "exp(-1/2)"),
    ("(-sqrt(2))**w", "2**(w/2)"),
    ("sqrt(t**2)", "t"),
    ("log(t**2)", "2*log(t)"),
    ("log(-t) - log(-1)", "log(t)"),
    ("log(exp(t))", "t"),
    ("sqrt(t)*sqrt(w)", "sqrt(t*w)"),
    ("hyper((1, 3), (2,), t)", "hyper((1, 2), (3,), t)"),
    ("hyper((1, 1), (2,), t)", "hyper((1, 2), (2,), t)"),
    ("AgedSum(0, 1, 2)", "AgedSum(1, 0, 2)"),
    ("AgeSum({1: 3, 2: 1})", "AgeSum({3: 1, 1: 2})"),
    ("Sum(t**g, (g, 1, oo))", "Sum(t**g, (g, 0, oo))"),
    ("Sum(t**t, (t, 0, oo))", "Sum(t**g, (g, 0, oo))"),
    ("Sum(Sum(j/k, (k, 1, 2)), (j, 1, 3))", "Sum(Sum(j/k, (j, 1, 2)), (k, 1, 3))"),
    ("CRootOf(y**2 + y - 1, 0)", "CRootOf(y**2 + y - 1, 1)"),
    ("t + log(0) - log(0)", "t"),
    ("t + zeta(1) - zeta(1)", "t"),
    ("t + 0*nan", "t"),
    ("t + 0/0", "t"),
    ("t*((t + 1)**2 - t**2 - 2*t - 1)/((t + 1)**2 - t**2 - 2*t - 1)", "t"),
]
NO_FORMULA = ["", "t +", "(t", "t)", "t t", "t.real", "t; t", "'t'", "f(t", "(t,)", "{t}", "oo"]
COSTLY = [
    "9**9**9**9",
    "(1 + t)**(10**9)",
    "2**(10**30 + 1/2)",
    "exp((1 + t)**99999)",
    "1e9999**9999",
    "log(" + "7" * 400_000 + ")",
    "(" * 10_000 + "t" + ")" * 10_000,
    "-" * 10_001 + "t",
    "t**" * 10_000 + "t",
    "*".join(f"(t + {i})" for i in range(2000)),
    "t + " * 10**6 + "t",
]


@pytest.mark.parametrize(("first", "second"), EQUAL)
def test_equal_formulas(first, second):
    assert shown_equal(Formula(first), Formula(second))
    assert shown_equal(Formula(second), Formula(first))


@pytest.mark.parametrize(("given", "ours"), DIFFERENT)
def test_formulas_that_differ_or_have_no_value(given, ours):
    assert not shown_equal(Formula(given), Formula(ours))


@pytest.mark.parametrize("text", NO_FORMULA + COSTLY, ids=lambda text: text[:20])
def test_any_other_text_is_answered(text):
    assert not shown_equal(Formula(text), Formula("t"))


def test_the_names_of_symbols():
    ours = Formula("c_1 + 1", {"c_1": "a-b"})
    assert shown_equal(Formula("1 + a-b", {"a-b": "a-b"}), ours)
    assert not shown_equal(Formula("c_1 + 1", {"c_1": "b"}), ours)
    assert not shown_equal(Formula("E", {"E": "E"}), Formula("exp(1)"))


def test_against_values_at_a_complex_point():
    rng, (t, w) = random.Random(1), sympy.symbols("t w")
    point = {t: -1.25 + 0.5j, w: -0.75 + 2j}

    def formula(depth):
        if not depth:
            return rng.choice([t, w, 1 - t, sympy.S(2) / 3, sympy.S(6)])
        a, b = formula(depth - 1), formula(depth - 1)
        return rng.choice([a + b, a * b, a / (b + 5), a**w, sympy.sqrt(a), sympy.log(a + 1), a**2])

    shown = differing = 0
    for ours in [sympy.log(t * w), sympy.log(t**2) * w, *(formula(2) for _ in range(50))]:
        forced = sympy.expand(ours, force=True)  # which ignores branch cuts
        for given in sympy.together(ours), sympy.expand(ours), forced, formula(1):
            same = abs(complex((given - ours).evalf(subs=point))) < 1e-9
            equal = shown_equal(Formula(str(given)), Formula(str(ours)))
            assert same or not equal, (given, ours)
            shown += equal and given != ours
            differing += given is forced and not same
    assert shown > 20
    assert differing > 0
