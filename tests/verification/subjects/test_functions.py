import itertools
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import ldexact as ld
from ldexact.testing import assert_matches

LC, POISSON = ld.LeaCoulson(), ld.Poisson()


def poisson(m, max_r, convert=float, bits=300):
    with mpmath.workprec(bits):
        m = mpmath.mpf(m)
        return [convert(mpmath.exp(-m) * m**r / mpmath.factorial(r)) for r in range(max_r + 1)]


def test_digits_ulps_and_the_first_failure_are_those_put_in():
    def spoiled(m, max_r):
        p = poisson(m, max_r)
        p[7] *= 1 + 1e-8
        p[9] *= 1 - 1e-5
        p[3] += 40 * math.ulp(p[3])
        return p

    report = ld.verify(spoiled, POISSON, 2, 20)
    assert not report
    assert (report.first_failure, report.compared, report.diagnoses) == (7, 21, ())
    assert report.correct_digits == pytest.approx(5, abs=1e-6)
    assert report.median_digits > 15.9
    assert report.rows[7][:3] == (2, 7, pytest.approx(8, abs=1e-6))
    assert report.rows[3].ulps == pytest.approx(40, abs=0.5)
    assert [row["r"] for row in json.loads(report.to_json())["worst"][:3]] == [9, 7, 3]
    assert ld.verify(spoiled, POISSON, 2, 20, require=4.9)


@pytest.mark.parametrize(
    ("convert", "bits", "smallest"),
    [
        (float, 53, 2.0**-1022),
        (np.float32, 24, 2.0**-126),
        (np.float16, 11, 2.0**-14),
        (lambda v: gmpy2.mpfr(str(v), 113), 113, 0),
        (lambda v: gmpy2.mpfr(str(v), 200), 200, 0),
        (lambda v: mpmath.fadd(v, 0, prec=100), 100, 0),
        (lambda v: sympy.Float(v, precision=80), 80, 0),
    ],
)
def test_correctly_rounded_values_are_within_half_an_ulp_in_any_format(convert, bits, smallest):
    digits = math.floor(bits * math.log10(2))
    report = ld.verify(lambda m, n: poisson(m, n, convert), POISSON, 0.1, 200, digits)
    assert report.passed
    assert 0.2 < report.ulps <= 0.5001
    assert report.too_small == sum(p < smallest for p in poisson(0.1, 200, mpmath.mpf))


def test_decimals_long_doubles_and_a_thousand_digits():
    assert ld.verify(lambda m, n: poisson(m, n, lambda v: Decimal(str(v))), POISSON, 2, 9, 80)
    assert ld.verify(lambda m, n: poisson(m, n, lambda v: np.longdouble(str(v))), POISSON, 2, 9, 15)
    report = ld.verify(lambda m, n: poisson(m, n, mpmath.mpf, 3400), POISSON, 2, 20, 1000)
    assert 1020 < report.correct_digits < 1025


def test_m_counts_at_the_binary_value_that_the_function_was_given():
    for m in (0.1, "0.1", Fraction(1, 10), np.float32(0.1)):
        assert ld.verify(lambda m, n: poisson(m, n, mpmath.mpf), POISSON, m, 9, 80)


def test_a_value_is_set_apart_only_if_it_is_small_too():
    report = ld.verify(lambda m, n: [*poisson(m, n - 1), 1e-30], POISSON, 0.1, 200)
    assert (report.passed, report.first_failure) == (False, 200)


def test_zero_is_exact_at_m_zero():
    assert ld.verify(lambda m, n: [1, 0, 0], LC, 0, 2).correct_digits == math.inf
    assert ld.verify(lambda m, n: [0, -math.inf], LC, 0, 1, kind="logpmf")
    assert ld.verify(lambda m, n: [1.0, 1e-320], LC, 0, 1).first_failure == 1


def changed(value):
    return lambda m, max_r: [*poisson(m, max_r - 1), value]


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (changed(math.nan), "1 value is NaN or NA, first in row r = 200"),
        (changed(mpmath.nan), "NaN"),
        (changed(gmpy2.nan()), "NaN"),
        (changed(math.inf), "infinite"),
        (changed(-1e-320), "negative"),
        (changed(None), "None"),
        (changed(1j), "not a real number"),
        (changed("many"), "not a number"),
        (lambda m, n: poisson(m, n - 1), "too few rows at m = 0.1: 200 of 201"),
        (lambda m, n: itertools.repeat(0.5), "too many rows"),
        (lambda m, n: [], "too few rows"),
        (lambda m, n: None, "None"),
        (lambda m, n: np.ones((n + 1, 2)), "a single column or row"),
        (lambda m, n: dict(enumerate(poisson(m, n))), "not a mapping"),
        (lambda m, n: 1 / 0, "raised ZeroDivisionError"),
        (lambda m, n: (1 / r for r in range(n + 1)), "raised ZeroDivisionError"),
        (lambda m, n: exit(0), "raised SystemExit"),
        (lambda m: [], "raised TypeError"),
    ],
)
def test_nothing_passes_by_accident(function, reason):
    report = ld.verify(function, POISSON, 0.1, 200, require=0)
    assert not report.passed
    assert reason in " ".join(report.reasons)
    assert reason in str(report)
    assert json.loads(report.to_json(), parse_constant=pytest.fail)["passed"] is False


def test_it_fails_if_no_row_could_be_compared(mss):
    report = ld.verify(mss, LC, 800, 10)
    assert (report.passed, report.compared, report.too_small) == (False, 0, 11)
    assert "no row could be compared" in report.reasons[0]


def test_logarithms_have_no_lower_limit():
    def logs(m, max_r):
        return [r * math.log(m) - m - math.lgamma(r + 1) for r in range(max_r + 1)]

    report = ld.verify(logs, POISSON, max_r=1000, kind="logpmf")
    assert (report.passed, report.compared, report.too_small) == (True, 8008, 0)
    off = ld.verify(lambda m, n: np.add(logs(m, n), 1e-6), POISSON, 0.01, 3, kind="logpmf")
    assert off.correct_digits == pytest.approx(6)


def test_log_likelihoods_and_estimates(mss):
    def log_likelihood(m, counts):
        return np.log(mss(m, max(counts))[counts]).sum()

    counts = [0, 3, 12, 1]
    assert ld.verify(log_likelihood, LC, [0.5, 2, 30], counts=counts, require=13)
    assert not ld.verify(log_likelihood, ld.Haldane(), 2, counts=counts)
    assert not ld.verify(lambda m, c: [1.0, 2.0], LC, 2, counts=counts)

    def fit(counts):
        drop = mpmath.erfinv(0.9) ** 2
        gap = lambda m: 16 * mpmath.log(m / 4) - 4 * (m - 4) + drop  # noqa: E731
        return 4, float(mpmath.findroot(gap, 3)), float(mpmath.findroot(gap, 6))

    assert ld.verify(fit, POISSON, counts=counts, kind="mle", level=0.9, require=14)
    assert not ld.verify(fit, POISSON, counts=counts, kind="mle")
    report = ld.verify(lambda counts: 4.0004, POISSON, counts=counts, kind="mle")
    assert report.correct_digits == pytest.approx(4)


def fractions(m, max_r):
    q = [sympy.S.One if isinstance(m, sympy.Basic) else Fraction(1)]
    for r in range(1, max_r + 1):
        q.append(m * sum(q[j] / (r - j + 1) for j in range(r)) / r)
    return q


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        (fractions, "q"),
        (lambda m, n: fractions(Fraction(m), n), None),
        (lambda m, n: [gmpy2.mpq(q) for q in fractions(m, n)], "q"),
        (lambda m, n: [sympy.Poly(q, ld.m) for q in fractions(ld.m, n)], None),
        (lambda m, n: fractions(sympy.Symbol("m", real=True), n), "q"),
        (lambda m, n: [q * sympy.exp(-ld.m) for q in fractions(ld.m, n)], None),
        (lambda m, n: [q / sympy.exp(sympy.Rational(m)) for q in fractions(Fraction(m), n)], None),
    ],
)
def test_exact_answers_are_compared_exactly(function, kind):
    report = ld.verify(function, LC, "0.3", 6, kind=kind)
    assert (report.passed, report.correct_digits, report.ulps) == (True, math.inf, None)

    def nearly(m, max_r):
        *right, last = function(m, max_r)
        return [*right, last * (10**50 + 1) / 10**50]

    report = ld.verify(nearly, LC, "0.3", 6, kind=kind)
    assert (report.passed, report.first_failure) == (False, 6)
    assert report.correct_digits == pytest.approx(50)


def test_exact_answers_with_constants():
    def half_plated(m, max_r):
        return [1, ld.m * (sympy.log(4) - 1)]  # H'(1/2) / 2

    assert ld.verify(half_plated, ld.LeaCoulson(plating="1/2"), 1, 1)
    assert not ld.verify(half_plated, ld.LeaCoulson(plating="1/3"), 1, 1)


def test_exact_answers_with_infinite_sums():
    model = ld.Haldane(death="1/10")
    assert ld.verify(lambda m, n: map(model.probability, range(n + 1)), model, 2, 3)


def test_rounded_q(mss):
    assert ld.verify(lambda m, n: mss(float(m), n) * math.exp(m), LC, 2, 30, kind="q")


def test_a_model_of_ones_own():
    model = ld.Custom(ld.x**2 / 2)

    def pairs(m, max_r):
        return [0.0 if r % 2 else poisson(m / 2, r // 2)[-1] for r in range(max_r + 1)]

    assert ld.verify(pairs, model, [1, 7], 20, 15)
    assert ld.verify(lambda m, n: pairs(3 * m, n), model, 1, 20).diagnoses[0].factor == 3


def test_the_report_pickles_and_keeps_users_text_as_text():
    def hostile(m, max_r):
        raise ValueError("<script>")

    report = pickle.loads(pickle.dumps(ld.verify(hostile, LC, 2)))
    assert repr(report) == "<Report FAILED: the function raised ValueError: <script> at m = 2>"
    assert "&lt;script&gt;" in report._repr_html_()
    assert "<script>" not in report._repr_html_()


def test_digits_are_never_rounded_up_to_the_requirement():
    report = ld.verify(lambda m, n: [math.exp(-m) * (1 + 1.05e-10)], LC, 2, 0)
    assert "FAILED: 9.9 correct digits, 10 required" in str(report)


def test_the_callers_numpy_settings_do_not_matter():
    with np.errstate(all="raise"):
        assert ld.verify(poisson, POISSON, 0.1, 200)
        assert np.geterr()["under"] == "raise"


def test_assert_matches_meets_the_hard_cases_and_fails_with_the_report(mss):
    assert assert_matches(mss, LC, m=[1e-9, 2, 600], max_r=100).correct_digits > 13
    with pytest.raises(AssertionError) as caught:
        assert_matches(mss, LC, max_r=100)
    assert str(caught.value) == str(ld.verify(mss, LC, max_r=100))
    assert "(m = 740)" in str(caught.value)
    plated = ld.Poisson(plating="1/100")
    ms = {row.m for row in ld.verify(lambda m, n: [1.0], plated, max_r=0).rows}
    assert {74_000, 80_000} < ms


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": 3}, "function must be"),
        ({"model": "haldane"}, "model must be"),
        ({"model": ld.Haldane(fitness=sympy.Symbol("w"))}, "symbol w"),
        ({"m": []}, "at least one"),
        ({"m": -1.0}, "at least 0"),
        ({"m": math.nan}, "finite"),
        ({"m": "1e400"}, "at most 1e300"),
        ({"max_r": 1.5}, "max_r must be"),
        ({"max_r": 10**9}, "max_r must be at most"),
        ({"require": -1}, "require must be"),
        ({"require": 10**5}, "require must be at most"),
        ({"kind": "pdf"}, "kind must be"),
        ({"kind": "loglik"}, "need the counts"),
        ({"kind": "pmf", "counts": [1]}, "counts does not apply"),
        ({"counts": [-1]}, "count"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ld.InputError, match=message):
        ld.verify(**{"function": poisson, "model": POISSON} | arguments)


def test_an_m_with_nothing_to_compare_is_named(mss):
    report = ld.verify(mss, LC, m=[2, 2000], max_r=20)
    assert report.passed
    assert [note.split(":")[0] for note in report.notes] == ["m = 2000 went unchecked"]
    assert ld.verify(mss, LC, m=[2, 720], max_r=20).notes == ()  # only its first rows are too small


def test_the_headline_gives_the_reason_unless_it_is_the_digits(mss):
    short = ld.verify(lambda m, n: mss(m, n - 1), LC, 2, 20)
    assert repr(short) == "<Report FAILED: too few rows at m = 2: 20 of 21>"
    rough = ld.verify(lambda m, n: mss(m, n - 1) * (1 + 1e-5), LC, 2, 20)
    assert str(rough).startswith("FAILED: 5.0 correct digits, 10 required")


def test_a_law_with_no_polynomials(verify, write):
    model = ld.Poisson(cv=1)  # geometric

    def geometric(m, max_r):
        return [m**r / (1 + m) ** (r + 1) for r in range(max_r + 1)]

    assert ld.verify(geometric, model, max_r=20)
    assert ld.verify(lambda m, n: geometric(Fraction(m), n), model, 2, 5, 40)
    assert ld.verify(lambda m, n: geometric(ld.m, n), model, 2, 5, 40)
    assert not ld.verify(lambda m, n: geometric(ld.m + 1, n), model, 2, 5)
    assert verify(write("1/3", "2/9"), "--model=poisson", "--cv=1", "--m=2", "--require=40")[
        "passed"
    ]
    for subject, kind in ((geometric, "q"), (write("r,q", "0,1"), None)):
        with pytest.raises(ld.InputError, match="no polynomials"):
            ld.verify(subject, model, 2, kind=kind)


def upper_tail(m, max_r):
    terms = [math.exp(-m) * m**r / math.factorial(r) for r in range(max_r + 40)]
    return [math.fsum(terms[r + 1 :]) for r in range(max_r + 1)]


@pytest.mark.parametrize(
    ("function", "passed", "kinds"),
    [
        (upper_tail, True, []),
        (lambda m, n: upper_tail(2 * m, n), False, ["rescaled-m"]),
        (lambda m, n: [1, *upper_tail(m, n - 1)], False, ["shifted-index"]),
        (lambda m, n: np.cumsum(poisson(m, n)), False, ["cumulative"]),
        (lambda m, n: 1 - np.cumsum(poisson(m, n)), False, []),  # which cancels, and is no FFT
    ],
)
def test_a_function_may_give_the_upper_tail(function, passed, kinds):
    report = ld.verify(function, POISSON, 2, 25, kind="sf")
    assert (report.passed, [found.kind for found in report.diagnoses]) == (passed, kinds)


def test_a_file_may_hold_an_upper_tail_that_is_not_named_so(cli, write):
    path = write(*map(repr, upper_tail(2, 5)))
    assert cli("verify", path, "--kind", "sf", "--m", 2, "--model", "poisson").status == 0
