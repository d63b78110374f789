"""Tables for PARI/GP, Mathematica and Sage. Only GP is run here."""

import ast
import io
import json
import re
import shutil
import subprocess

import mpmath
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import ldexact as ld
from ldexact.tables.row_text import grouped_sum
from ldexact.tables.systems import GP, MATHEMATICA, PLAIN_WORDS, SAGE, SystemNames

needs_gp = pytest.mark.skipif(not shutil.which("gp"), reason="needs PARI/GP")
FORMS = ("gp", "mathematica", "sage")
w, x = sympy.Symbol("w"), ld.x

# A model, the last r, and the digits.
TABLES = [
    (ld.LeaCoulson(), 120, None),
    (ld.LeaCoulson(), 0, None),
    (ld.Haldane(), 9, None),
    (ld.Haldane(fitness="4/5", background="1/2"), 9, None),
    (ld.LeaCoulson(plating="99/100"), 30, None),  # its terms cancel by over 38 digits
    (ld.LeaCoulson(plating="1/10", fitness="7/10"), 6, None),
    (ld.LeaCoulson(plating="1e-40", fitness="7/10"), 2, None),  # alpha itself cancels
    (ld.LeaCoulson(plating="99/100", fitness="1/30"), 2, None),
    (ld.LeaCoulson(death="2/5", fitness=2), 6, None),
    (ld.LeaCoulson(inoculum="1/100", fitness="7/10", plating="1/2"), 4, None),
    (ld.LeaCoulson(lag=1), 4, None),
    (ld.LeaCoulson(fitness=sympy.sqrt(2)), 5, None),
    (ld.BellmanHarris(lifetimes={2: 1, 3: 1}), 5, None),
    (ld.Custom(sympy.polylog(3, x) / 2, plating="1/2"), 3, None),
    (ld.Custom(sympy.besseli(1, x)), 3, None),
    (ld.Haldane(plating="1/2", death="1/10"), 8, 40),
    (ld.LeaCoulson(plating="1e-20"), 20, 40),
]


def written(table, form):
    stream = io.StringIO()
    table.write(stream, form)
    return stream.getvalue()


def in_gp(table, program, folder):
    """Read the table in GP, at its default precision, and return the lines that it then prints."""
    table.write(folder / "table.gp")
    done = subprocess.run(
        ["gp", "-q", "-f"],
        input=f'read("table.gp");\n{program}\n',
        capture_output=True,
        text=True,
        cwd=folder,
        check=True,
    )
    assert done.stderr == ""
    return done.stdout.replace(" E", "e").splitlines()


def assert_probabilities(lines, model, max_r):
    with mpmath.workdps(40):
        for line, p in zip(lines, model.pmf(range(max_r + 1), "3/2", 35), strict=True):
            assert abs(mpmath.mpf(line) - p) <= 1e-33 * p


@needs_gp
@pytest.mark.parametrize(("model", "max_r", "digits"), TABLES, ids=str)
def test_gp_gives_the_probabilities(model, max_r, digits, tmp_path):
    program = "for(r = 1, #q, print(1. * subst(q[r], m, 3/2) * exp(-alpha * 3/2)))"
    lines = in_gp(ld.table(model, max_r, digits=digits), program, tmp_path)
    assert_probabilities(lines, model, max_r)


@needs_gp
def test_gp_has_exact_rationals_and_keeps_its_precision(tmp_path):
    program = "print(q[3] == m^2/8 + m/6); print(type(polcoef(q[3], 1)))"
    assert in_gp(ld.table(ld.LeaCoulson(), 2), program, tmp_path) == ["1", "t_FRAC"]
    table = ld.table(ld.LeaCoulson(plating="1/2"), 2)
    assert in_gp(table, "print(getlocalprec())", tmp_path) == ["38"]


@needs_gp
@pytest.mark.parametrize(
    ("model", "name", "variables", "values"),
    [
        (ld.LeaCoulson(fitness=w), "fitness", "w", "2/5"),
        (ld.LeaCoulson(fitness=w, background=2), "fitness", "w", "2/5"),
        (ld.LeaCoulson(plating=w), "plating", "w, alpha", "2/5, alpha_at(2/5)"),
        (ld.LeaCoulson(background=w), "background", "w, z", "2/5, z_at(2/5)"),
        (ld.Haldane(fitness=w), "fitness", "u", "u_at(2/5)"),
        (ld.LeaCoulson(fitness=sympy.Symbol("Pi")), "fitness", "sym_Pi", "2/5"),
        (ld.LeaCoulson(fitness=sympy.Symbol("q")), "fitness", "sym_q", "2/5"),
        (ld.LeaCoulson(fitness=sympy.Symbol("\nprint(7)\\")), "fitness", "sym_print7", "2/5"),
    ],
    ids=repr,
)
def test_gp_takes_values_for_symbols(model, name, variables, values, tmp_path):
    program = (
        f"f(e) = 1. * substvec(e, [m, {variables}], [3/2, {values}]);\n"
        "for(r = 1, #q, print(f(q[r]) * exp(-f(alpha) * 3/2)))"
    )
    lines = in_gp(ld.table(model, 6), program, tmp_path)
    assert_probabilities(lines, model.replace(**{name: "2/5"}), 6)


@needs_gp
def test_each_function_means_in_gp_what_it_does_in_sympy(tmp_path):
    third, values = sympy.Rational(1, 3), []
    for kind, call in GP.calls.items():
        if kind is sympy.hyper:
            values.append(sympy.hyper([1, third], [5], -3))
        else:
            arguments = [4, 1 + third if kind is sympy.acosh else third][2 - call.count("{}") :]
            values.append(kind(*arguments))
    program = "\n".join(f"print({SystemNames(GP, []).formula(value)})" for value in values)
    for line, value in zip(
        in_gp(ld.table(ld.Poisson(), 0), program, tmp_path), values, strict=True
    ):
        assert abs(sympy.Float(line, 38) / value.evalf(38) - 1) < 1e-30


@needs_gp
def test_no_name_that_is_kept_is_one_of_gps(tmp_path):
    names = [*PLAIN_WORDS.split("|")[1:], *"abcdefghijklnoprstuvwz", "c_1", "w2"]
    program = "\n".join(f"{name} = 1;" for name in names)  # an error for a built-in name
    assert in_gp(ld.table(ld.Poisson(), 0), program + "\nprint(mu)", tmp_path) == ["1"]


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (GP, "w mu c_1 c1 sym_gamma sym_I e sym_lambda sym_m sym_alpha sym_x sym_1"),
        (MATHEMATICA, "w mu symC1 c1 gamma symI e lambda symM symAlpha x sym1"),
        (SAGE, "w mu c_1 c1 sym_gamma sym_I sym_e sym_lambda sym_m sym_alpha sym_x sym_1"),
    ],
)
def test_names_are_distinct_and_not_the_systems_own(system, expected):
    symbols = sympy.symbols("w mu c_1 c1 gamma I e lambda m alpha x μ")
    names = SystemNames(system, symbols)
    assert [names.symbols[symbol] for symbol in symbols] == expected.split()
    assert names.new_name("w") not in names.symbols.values()


@pytest.mark.parametrize("form", FORMS)
def test_a_symbols_name_stays_in_a_comment(form):
    name = 'a*) Print[7] (*\nprint("7") \\:002a) coding: latin-1 {\\'
    text = written(ld.table(ld.LeaCoulson(fitness=sympy.Symbol(name)), 2), form)
    comment = {"gp": r"^\\\\ .*", "mathematica": r"\(\*.*?\*\)", "sage": "^# .*"}[form]
    code = re.sub(comment, "", text, flags=re.MULTILINE)
    assert text.isascii()
    assert "coding" not in "".join(text.splitlines()[:2])
    assert not re.search(r'rint[\[(]|["\\:]|\*\)|\(\*', code)


def test_mathematicas_rows_as_sympys_parser_reads_them():
    table = ld.table(ld.LeaCoulson(plating="1/2", background=w), 3)
    text = re.sub(r"\(\*.*|Clear.*", "", written(table, "mathematica"))
    parts = [part.split(" = ") for part in text.replace("\n", "").split(";")[:-1]]
    defined = {sympy.Symbol(name): parse_mathematica(value) for name, value in parts}
    rows = defined.pop(sympy.Symbol("q"))
    for row, q in zip(rows, table, strict=True):
        found = row.subs(defined).subs(sympy.Symbol("m"), ld.m)
        assert sympy.expand(found - q.as_expr().doit()) == 0


def test_decimals_keep_their_precision():
    table = ld.table(ld.LeaCoulson(plating="0.0024"), 2, digits=6)
    assert "\n7.37075`6*^-5*m^2 + 0.00117368`6*m\n" in written(table, "mathematica")
    assert "q[1] = 1.0;" in written(ld.table(ld.Poisson(), 0, digits=1), "gp")


def test_a_long_sum_is_not_nested_too_deeply_for_python():
    text = grouped_sum([str(k * (-1) ** k) for k in range(20_001)])
    assert eval(compile(ast.parse(text, mode="eval"), "sum", "eval")) == 10_000


@pytest.mark.parametrize("form", FORMS)
def test_a_constant_that_the_system_lacks_is_refused_before_any_output(form, cli):
    flags = ["table", "--model", "haldane", "--death", "0.1", "--max", "2", "--format", form]
    status, out, err = cli(*flags)
    assert (status, out, "--digits" in err) == (2, "", True)
    assert cli(*flags, "--digits", "9").status == 0


@pytest.mark.parametrize("form", FORMS)
def test_a_table_that_was_read(form, tmp_path):
    path, table = tmp_path / "t.json", ld.table(ld.LeaCoulson(plating="1/2"), 2)
    table.write(path)
    assert written(ld.read_table(path), form) == written(table, form)
    document = json.loads(path.read_text())
    document["alpha"] = document["constants"]["alpha"]["definition"] = "print(7)"
    path.write_text(json.dumps(document))
    with pytest.raises(ld.InputError, match="never made into code"):
        written(ld.read_table(path), form)


@pytest.mark.parametrize(
    ("form", "suffix"), [("gp", ".gp"), ("mathematica", ".wl"), ("sage", ".sage")]
)
def test_the_extension_gives_the_format(form, suffix, tmp_path, cli):
    path = tmp_path / f"t{suffix}"
    assert cli("table", "--max", "2", "-o", str(path)).status == 0
    assert path.read_text() == written(ld.table(ld.LeaCoulson(), 2), form)
    assert cli("pmf", "--m", "1", "--max", "2", "-o", str(path)).status == 0
    assert path.read_text().startswith("# model")
