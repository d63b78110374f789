"""Tables as values, their formats, and the command."""

import csv
import io
import json
import pickle
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact import m
from ldexact.symbolic.printing import exact_latex, exact_text
from ldexact.tables import formats

HOSTILE = sympy.Symbol(r"a|b$%\input{x}")


def written(table, form):
    stream = io.StringIO()
    table.write(stream, form)
    return stream.getvalue()


def test_a_table_is_a_sequence_of_polynomials():
    table = ld.table(ld.LeaCoulson(), 2)
    assert (len(table), table.max_r, table.digits, table.model) == (3, 2, None, ld.LeaCoulson())
    assert table[2].as_expr() == m**2 / 8 + m / 6
    assert [table[r] for r in range(3)] == list(table)
    assert pickle.loads(pickle.dumps(table)) == table != ld.table(ld.Haldane(), 2)
    with pytest.raises(IndexError, match="at most 2 "):
        table[3]
    with pytest.raises(IndexError, match="at least -3 "):
        table[-4]
    for bad in (-0.5, slice(0, 2, 0), slice("a")):
        with pytest.raises(ld.InputError):
            table[bad]


@pytest.mark.parametrize(
    "index", [-1, -5, slice(1, 3), slice(None, None, -2), slice(-2, 99), slice(3, 1)], ids=str
)
def test_negative_indices_and_slices_are_those_of_a_list(index):
    for model in (ld.Haldane(), ld.LeaCoulson(), ld.LeaCoulson(plating=0.5)):
        assert ld.table(model, 4)[index] == [model.q(r) for r in range(5)][index]


def test_one_digit_is_singular():
    table = ld.table(ld.Haldane(), 1, digits=1)
    assert "To 1 significant digit." in str(table)
    assert "1 digit:" in repr(table)


def test_the_sum_over_clones_is_defined_where_it_is_used():
    def definitions(table):
        shown = [written(table, "latex"), written(table, "markdown"), table._repr_latex_()]
        counts = [text.count("C_{g+1}(z; t) = ") for text in shown]
        return [*counts, str(table).count("\n# CloneSum(k, z, t, q, n) ")]

    assert definitions(ld.table(ld.Haldane(death=0.1), 2)) == [1] * 4
    assert definitions(ld.table(ld.Haldane(death=0.1), 2, digits=5)) == [0] * 4
    assert definitions(ld.table(ld.Haldane(plating=0.1), 2)) == [0] * 4


def test_a_long_table_is_lazy_and_shortened_in_a_notebook():
    table = ld.table(ld.LeaCoulson(), 2000)
    assert table[1].as_expr() == m / 2
    shown = table._repr_latex_()
    assert r"q_{2}(m) &= \frac{m^{2}}{8} + \frac{m}{6}" in shown
    assert "r = 2000" in shown
    assert len(shown) < 5000
    assert len(ld.table(ld.LeaCoulson(plating=0.0024), 12)._repr_latex_()) < 10_000


def test_csv():
    rows = list(csv.reader(io.StringIO(written(ld.table(ld.Poisson(plating=0.5), 1), "csv"))))
    assert rows == [
        ["r", "power", "coefficient", "alpha", "model"],
        ["0", "0", "1", "1/2", "poisson, plating 1/2"],
        ["1", "0", "0", "", ""],
        ["1", "1", "1/2", "", ""],
    ]


def test_json():
    document = json.loads(written(ld.table(ld.Haldane(), 2), "json"))
    assert (document["format"], document["version"], document["alpha"]) == ("ldexact-table", 1, "1")
    assert document["model"]["family"] == "haldane"
    assert document["rows"][2] == {"r": 2, "coefficients": ["0", "1/4", "1/8"]}


def test_markdown_keeps_a_name_as_text():
    text = written(ld.table(ld.Poisson(plating=HOSTILE), 1), "markdown")
    assert r"\input" not in text
    assert (text.splitlines()[-1].count("|"), text.splitlines()[-1].count("$")) == (3, 2)


@pytest.mark.parametrize(
    "model", [ld.LeaCoulson(plating=0.3), ld.Haldane(fitness=sympy.Symbol("w"))]
)
def test_text_means_the_polynomial(model):
    table = ld.table(model, 4)
    lines = str(table).splitlines()
    shown = sympy.sympify(lines[-1].removeprefix("q_4 = "))
    shown = shown.subs(re.findall(r"(?m)(?:^#|,) (\w+) = (.+)$", "\n".join(lines[1:])))
    difference = (shown - table[4].as_expr().doit()).subs({"w": Rational(1, 3), m: Rational(5, 7)})
    assert difference.expand() == 0


def test_long_numbers_print_under_pythons_limit():
    limit, big = sys.get_int_max_str_digits(), sympy.Integer(10) ** 5000 + 1
    digits = "1" + "0" * 4999 + "1"
    assert exact_text(int(big)) == digits
    assert exact_latex(-1 / big) == rf"- \frac{{1}}{{{digits}}}"
    for value in (m / big + 1, sympy.log(big) * m, big**m + m, sympy.Poly(big * m, m)):
        assert digits in exact_text(value)
        assert digits in exact_latex(value)
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize(
    ("name", "shown"),
    [("w", "w"), ("θ", r"\theta"), (r"\rho", r"\rho"), ("a%", r"\texttt{a\symbol{37}}")],
)
def test_symbols_in_latex(name, shown):
    assert exact_latex(sympy.Symbol(name)) == shown


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    ("model", "n", "digits"),
    [
        (ld.LeaCoulson(), 60, None),
        (ld.LeaCoulson(plating=0.0024), 12, None),
        (ld.LeaCoulson(fitness=HOSTILE), 6, None),
        (ld.Haldane(death=0.1, plating=0.1), 5, None),
        (ld.Haldane(death=0.1), 12, 200),
        (ld.Poisson(plating="1e-5000"), 2, None),
        (ld.LeaCoulson(fitness=sympy.Symbol("w"), background="1/2"), 14, None),
        (ld.Haldane(fitness=0.8), 40, None),
    ],
    ids=["fractions", "logarithms", "symbol", "sums", "decimals", "huge", "ratios", "root"],
)
def test_latex_compiles_and_stays_on_the_page(tmp_path, model, n, digits):
    ld.table(model, n, digits=digits).write(tmp_path / "t.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "t.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch, failure):
    def fail(heading, rows):
        yield "half of it"
        raise failure

    monkeypatch.setitem(formats.WRITERS, "json", fail)
    path = tmp_path / "t.json"
    path.write_text("earlier")
    with pytest.raises((KeyboardInterrupt, ld.InputError)):
        ld.table(ld.Haldane(), 3).write(path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("t.json", "earlier")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--max", -1], "--max must be a whole number"),
        (["--max", 2.5], "--max must be a whole number"),
        (["--max", "1e9"], "at most 2,000"),
        (["--max", 2001], "--max must be at most 2,000"),
        (["--digits", 0], "--digits must be"),
        (["--plating", 2], "plating must be in"),
        (["--fitness", "w", "--digits", 5], "need a value for the symbol w"),
        (["--fitness", "m"], "free of the symbols x and m"),
        (["--fitness", "2*w"], "fitness must be"),
        (["--fitness", "nan"], "fitness must be"),
        (["--model", "haldane", "--generations", "g"], "generations must be a whole number"),
        (["--max", 2000, "--method", "partitions"], "partitions"),
        (["--max", 2000, "-o", "no/such/folder/t.json"], "there is no folder"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, message):
    run = cli("table", *flags)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_piping_into_head_is_quiet():
    command = [sys.executable, "-m", "ldexact", "table", "--max", "2000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"lea-coulson" in process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.parametrize("digits", [1, 2, 5, 15, 16, 20, 47])
def test_a_coefficient_on_its_own_shows_only_its_proven_digits(digits):
    exact, decimal = ld.table(ld.LeaCoulson(), 6), ld.table(ld.LeaCoulson(), 6, digits=digits)
    for found, truth in zip(decimal[6].coeffs(), exact[6].coeffs(), strict=True):
        shown = Decimal(str(found))
        unit = sympy.Integer(10) ** (shown.adjusted() + 1 - digits)
        assert len(shown.as_tuple().digits) <= digits
        assert abs(sympy.Rational(str(shown)) - truth) < unit
