"""The code that sympy prints for our formulas is compiled or run, and compared with pmf."""

import builtins
import math
import shutil
import subprocess
import sys

import mpmath
import pytest
import sympy
from sympy import Rational, log
from sympy.printing.mathml import mathml

import ldexact as ld
from ldexact import m, x
from ldexact.common.errors import ProofError

FORMULA = 1 + (1 - x) * log(1 - x) / x
H2 = 68 - 576 * log(Rational(9, 8))
COUNTS = [
    (ld.LeaCoulson(plating="0.9"), 20),  # as written, it gives -6.8e7 in floats
    (ld.LeaCoulson(death="0.01"), 10),
    (ld.LeaCoulson(death="1e-12"), 3),
    (ld.LeaCoulson(plating="0.3", fitness="0.7"), 4),  # its constant is a 2F1
    (ld.LeaCoulson(plating="0.9", cv="1e-6"), 5),
    (ld.LeaCoulson(plating="0.9", cv="1/2", background="0.3"), 8),
    (ld.LeaCoulson(lag=1, plating="0.4"), 2),
    (ld.LeaCoulson(), 45),
    (ld.Haldane(plating="0.5", death="0.1"), 3),  # its constants are infinite sums
    (ld.Haldane(generations=30, founders=1000), 5),
    (ld.BellmanHarris(lifetimes={2: 1, 3: 2}, plating="0.3"), 2),
]


@pytest.fixture(scope="module")
def cases():
    """Pairs of a formula and its value at m = 2 and x = 1/4."""
    found = [(model.probability(r), model.pmf(r, 2)) for model, r in COUNTS]
    for model in ld.LeaCoulson(), ld.LeaCoulson(death="0.1", cv="1e-6"):
        found.append((model.G, sum(p / 4**r for r, p in enumerate(model.pmf(range(30), 2)))))
    h2, H = ld.LeaCoulson(death="0.1").h(2), ld.LeaCoulson().H
    for build in lambda v: v, lambda v: m - v, lambda v: -m / v, lambda v: (-v) ** 3:
        for form, plain in (h2, H2), (H, FORMULA):
            found.append((build(form), build(plain).evalf(subs={m: 2, x: Rational(1, 4)})))
    return found


def check(printed, cases):
    expected = [float(value) for _, value in cases]
    assert list(map(float, printed)) == pytest.approx(expected, rel=1e-13, abs=0)


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@needs("gcc")
def test_the_c_compiles_and_is_right(cases, tmp_path):
    lines = "".join(f'printf("%.17g\\n", {sympy.ccode(form)});\n' for form, _ in cases)
    source, program = tmp_path / "a.c", tmp_path / "a"
    head = "#include <math.h>\n#include <stdio.h>\nint main(void) {\ndouble m = 2, x = 0.25;\n"
    source.write_text(head + lines + "}\n")
    run("gcc", "-Werror", source, "-o", program, "-lm")
    check(run(program), cases)


@needs("Rscript")
def test_the_r_runs_and_is_right(cases, tmp_path):
    lines = "".join(f'cat(sprintf("%.17g\\n", {sympy.rcode(form)}))\n' for form, _ in cases)
    (script := tmp_path / "a.R").write_text("m <- 2\nx <- 0.25\n" + lines)
    check(run("Rscript", script), cases)


@needs("octave")
def test_the_octave_runs_and_is_right(cases, tmp_path):
    lines = "".join(f'printf("%.17g\\n", {sympy.octave_code(form)});\n' for form, _ in cases)
    (script := tmp_path / "a.m").write_text("m = 2; x = 0.25;\n" + lines)
    check(run("octave", "--no-gui", "--norc", "--quiet", script), cases)


def test_the_python_needs_only_math_and_is_right(cases):
    names = {"math": math, "m": 2.0, "x": 0.25}
    check([eval(sympy.pycode(form), names) for form, _ in cases], cases)


@pytest.mark.parametrize(
    "write",
    [
        sympy.ccode,
        sympy.cxxcode,
        sympy.rcode,
        sympy.julia_code,
        sympy.octave_code,
        sympy.jscode,
        sympy.fcode,
        sympy.rust_code,
        sympy.pycode,
    ],
)
def test_a_float_language_gets_the_formula_and_the_value_of_a_constant(write):
    assert write(ld.LeaCoulson().H) == write(FORMULA)
    assert "0.156971461923130" in write(ld.LeaCoulson(death="0.1").h(2))
    assert "atanh" in write(ld.Poisson(cv="1e-6").probability(0))


@pytest.mark.parametrize(
    "write",
    [
        sympy.mathematica_code,
        sympy.maple_code,
        sympy.srepr,
        mathml,
        lambda form: mathml(form, printer="presentation"),
    ],
)
def test_an_exact_language_gets_the_formula(write):
    assert write(ld.LeaCoulson().H) == write(FORMULA)
    assert write(ld.LeaCoulson(death="0.1").h(2)) == write(H2)


def test_a_sum_keeps_its_brackets():
    product = m * ld.LeaCoulson().H
    assert sympy.mathematica_code(product) == sympy.mathematica_code(m * FORMULA)
    assert mathml(product, printer="presentation") == mathml(m * FORMULA, printer="presentation")


@pytest.mark.parametrize(
    ("model", "r"), [COUNTS[1], COUNTS[3], COUNTS[5], (ld.Haldane(generations=3, founders=2), 2)]
)
def test_plain_sympy_reads_srepr(model, r):
    back = sympy.sympify(sympy.srepr(model.probability(r)))
    assert float(back.evalf(30, subs={m: 2})) == pytest.approx(float(model.pmf(r, 2)), rel=1e-14)


K = sympy.Symbol("k", integer=True, positive=True)


@pytest.mark.parametrize("write", [sympy.ccode, sympy.rcode, sympy.octave_code, sympy.pycode])
def test_a_series_with_a_symbol_is_refused(write):
    own = ld.Custom(sympy.Sum(x**K / (K**3 + 1), (K, 1, sympy.oo)))
    for model in ld.Haldane(), ld.Haldane(death="0.1"), ld.LeaCoulson(fitness=2), own:
        for form in model.H, model.G:
            with pytest.raises(NotImplementedError):
                write(form)


def test_the_advice_for_a_series_works():
    H, expected = ld.Haldane().H, sum(0.5 ** (2**g + g + 1) for g in range(9))
    with pytest.raises(NotImplementedError, match="give each symbol a value, or use lambdify"):
        sympy.pycode(H)
    assert sympy.lambdify(x, H, "math")(0.5) == pytest.approx(expected, rel=1e-15)
    assert float(sympy.pycode(H.subs(x, Rational(1, 2)))) == pytest.approx(expected, rel=1e-15)


def test_a_users_own_sum_is_written_in_plain_terms():
    total = sympy.Sum(x**K / 2**K, (K, 1, 500))
    H = ld.Custom(total).H
    assert sympy.sympify(sympy.srepr(H)) == total
    assert eval(sympy.pycode(H), {"builtins": builtins, "x": 0.5}) == pytest.approx(1 / 3)
    assert float(sympy.ccode(H.subs(x, Rational(1, 2)))) == pytest.approx(1 / 3, rel=1e-15)


@pytest.mark.parametrize("write", [sympy.ccode, sympy.pycode])
def test_a_formula_that_floats_would_get_wrong_is_refused(write):
    model = ld.Bartlett(founders=100, inoculum="1/1000", plating="0.9")
    G = ld.Bartlett(founders=100, inoculum="1e-12").G
    for form in (probability := model.probability(3)), G:
        with pytest.raises(ProofError, match="cancels or overflows in floats"):
            write(form)
    assert float(write(probability.subs(m, 2))) == pytest.approx(float(model.pmf(3, 2)), rel=1e-14)


def test_a_constant_with_no_value_is_refused():
    with pytest.raises(ProofError, match="has no code"):
        sympy.ccode(ld.Haldane().H.subs(x, 2))


def test_integers_of_over_4300_digits():
    limit = sys.get_int_max_str_digits()
    model = ld.Haldane(generations=60, founders=10**18)
    probability = model.probability(125)
    variance = ld.Haldane(generations=64, founders=10**18).variance
    polynomial = ld.LeaCoulson(fitness=Rational(10**1500, 10**1500 + 1)).q(3)
    for form in probability, variance, polynomial, 2 * variance + m:
        for show in str, sympy.latex:
            assert (
                max(map(len, "".join(c if c.isdigit() else " " for c in show(form)).split())) > 4300
            )
    assert len(sympy.mathematica_code(variance)) > 4300
    assert sympy.lambdify(m, probability)(2) == pytest.approx(float(model.pmf(125, 2)), rel=1e-14)
    assert sympy.lambdify(m, variance)(2) == pytest.approx(2.0**64, rel=1e-14)
    with mpmath.workdps(30):
        assert abs(sympy.lambdify(m, variance, "mpmath")(2) / 2**64 - 1) < 1e-18
    assert sys.get_int_max_str_digits() == limit
