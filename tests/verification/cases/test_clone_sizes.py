"""kind="h", for functions and files. The programs under test use textbook formulas."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import ldexact as ld

LC = ld.LeaCoulson()


def exact(max_k):
    return [Fraction(1, k * (k + 1)) for k in range(1, max_k + 1)]


def rounded(max_k):
    return np.array(exact(max_k), dtype=float)


def koch(fitness):
    def h(k):
        rho = 1 / fitness
        return rho * math.exp(math.lgamma(k) + math.lgamma(1 + rho) - math.lgamma(k + 1 + rho))

    return lambda max_k: map(h, range(1, max_k + 1))


def verify(function, model=LC, **options):
    return ld.verify(function, model, **{"kind": "h", "max_r": 40} | options)


def test_right_clone_sizes_pass():
    report = ld.testing.assert_matches(rounded, LC, kind="h")
    assert (report.compared, report.rows[0].r, report.by_m) == (1000, 1, ())
    assert verify(koch(0.7), ld.LeaCoulson(fitness=0.7))
    assert verify(exact, ld.LeaCoulson(cv=0.3)).correct_digits == math.inf
    assert verify(lambda n: [1] + [0] * (n - 1), ld.Poisson())


def test_expressions_must_equal_the_truth():
    model, x = ld.LeaCoulson(plating="1/2"), sympy.Symbol("x")
    thinned = (1 - x) / (1 + x) * sympy.log((1 - x) / 2)
    h = [thinned.diff(x, k).subs(x, 0) / math.factorial(k) for k in (1, 2, 3)]
    assert verify(lambda _: h, model, max_r=3).correct_digits == math.inf
    h[1] += sympy.Rational(1, 10**40)
    assert verify(lambda _: h, model, max_r=3).first_failure == 2


@pytest.mark.parametrize(
    ("function", "model", "kind", "words"),
    [
        (rounded, ld.LeaCoulson(plating=0.1), "plating-ignored", "whole culture"),
        (rounded, ld.Haldane(), "other-model", "lea-coulson"),
        (exact, ld.Haldane(), "other-model", "every digit"),
        (koch(2), ld.LeaCoulson(fitness=0.5), "reciprocal-fitness", "fitness 2"),
        (koch(0.8), ld.LeaCoulson(fitness=0.7), "other-parameter", "fitness 0.8"),
        (lambda n: [0, *rounded(n)], LC, "shifted-index", "for k - 1; the first value is h_1"),
        (lambda n: exact(n + 1)[1:], LC, "shifted-index", "for k + 1"),
        (lambda n: rounded(n) / 2, LC, "rescaled-m", "every true h_k, or m, is multiplied by 0.5"),
        (lambda n: [2 * h for h in exact(n)], LC, "rescaled-m", "multiplied by 2"),
        (lambda n: rounded(n) / rounded(n).sum(), LC, "renormalised", "sum to 1"),
        (lambda n: rounded(n).round(8), LC, "printed-digits", "print more"),
    ],
)
def test_a_cause_is_named(function, model, kind, words):
    [diagnosis] = verify(function, model).diagnoses
    assert diagnosis.kind == kind
    assert words in diagnosis.message


@pytest.mark.parametrize(
    "function",
    [
        lambda n: [1 / (k * k + k + 0.5) for k in range(1, n + 1)],
        lambda n: rounded(n) + 1e-17 * (-2.0) ** np.arange(n),  # an unstable recurrence
        lambda n: np.cumsum(rounded(n)),
    ],
)
def test_another_fault_gets_no_cause(function):
    report = verify(function)
    assert (report.passed, report.diagnoses) == (False, ())


def test_the_report_speaks_of_k():
    report = verify(lambda n: [*rounded(n - 1), math.nan])
    assert "first failure   k = 40" in str(report)
    assert "in row k = 40" in report.reasons[0]
    assert "clone size" in ld.plots.digits(report, ax=Figure().subplots()).get_xlabel()


def test_the_number_of_rows_must_be_right():
    short, long = (verify(lambda n, more=more: rounded(n + more)) for more in (-1, 1))
    assert (short.reasons, short.first_failure) == (("too few rows: 39 of 40",), 40)
    assert long.reasons == ("too many rows: more than 40",)
    assert "no h_0" in long.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 2}, "m does not apply"),
        ({"max_r": 0}, "at least 1"),
        ({"model": ld.Bartlett(founders=1, inoculum="1/10")}, "h_k"),
    ],
)
def test_what_does_not_apply_is_refused(options, message):
    with pytest.raises(ld.InputError, match=message):
        verify(rounded, **options)


@pytest.mark.parametrize(
    "lines",
    [
        ["k,h", "3,0.083333333333333", "1,0.5", "2,0.166666666666667"],
        ["k,h_k", "0,-1", "1,1/2", "2,1/6", "3,1/12"],
        ["k,p,h", "1,0.1,1/2", "2,0.1,1/6", "3,0.1,1/12"],
        ['"","h"', '"1",0.5', '"2",0.166666666666667', '"3",0.083333333333333'],
        ["0.5", "0.166666666666667", "0.083333333333333"],
    ],
)
def test_a_file(cli, write, lines):
    path = write(*lines)
    assert cli("verify", path, "--kind", "h", "--max", 3).status == 0
    assert "too few rows: 3 of 4" in cli("verify", path, "--kind", "h", "--max", 4).out
    assert "other-model" in cli("verify", path, "--kind", "h", "--model", "haldane").out


def test_a_file_that_cannot_be_checked(cli, write):
    assert "give --kind h" in cli("verify", write("k,h", "1,0.5")).err
    assert "do not depend on m" in cli("verify", write("m,k,h", "2,1,0.5"), "--kind", "h").err
    assert "no row with k" in cli("verify", write("k,h", "0,0.5"), "--kind", "h").err
