"""Tables whose coefficients are not rational: how they read, and their files."""

import csv
import json
import pickle
import random
import re

import pytest
import sympy

import ldexact as ld
from ldexact import x

w, e = sympy.symbols("w e")


def test_text_defines_a_constant_once_and_keeps_factors(cli):
    run = cli("table", "--model", "haldane", "--fitness", "w", "--max", 3)
    assert run.out.splitlines()[2:] == [
        "# u = 2^(-1/w)",
        "q_0 = 1",
        "q_1 = (1 - u)*m",
        "q_2 = (1 - u)^2*m^2/2 + u*(1 - u)*m",
        "q_3 = (1 - u)^3*m^3/6 + u*(1 - u)^2*m^2",
    ]


@pytest.mark.parametrize("form", ["text", "latex", "markdown"])
def test_a_logarithm_is_written_once(cli, form):
    assert cli("table", "--plating", 0.1, "--format", form).out.count("log") == 1


def test_a_ratio_in_markdown(cli):
    *_, first, last = cli("table", "--fitness=w", "--max=2", "--format=markdown").out.splitlines()
    assert first == r"| 1 | $\frac{m}{w + 1}$ |"
    assert last == r"| 2 | $\frac{m^{2}}{2 (w + 1)^{2}} + \frac{w m}{(w + 1) (2 w + 1)}$ |"


@pytest.mark.parametrize("command", [["pmf", "--m", 2], ["fit", "f"], ["verify", "f"]])
def test_other_commands_need_a_number(cli, command):
    run = cli(*command, "--fitness", "w")
    assert run.status == 2
    assert "fitness must be a number" in run.err


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize(
    ("model", "rebuilt"),
    [
        (ld.LeaCoulson(plating="0.3", death="0.1", fitness="0.8"), True),
        (ld.LeaCoulson(plating=e), True),
        (ld.Haldane(background="1e-1200"), True),
        (ld.LeaCoulson(fitness=sympy.Symbol("w", positive=True)), True),
        (ld.LeaCoulson(fitness=sympy.Symbol("θ"), background=2), True),
        (ld.LeaCoulson(lag=1), True),
        (ld.Haldane(fitness=sympy.Symbol("u")), True),
        (ld.Haldane(death="0.1"), True),
        (ld.BellmanHarris(lifetimes={4: 1, 5: 2, 6: 1}), True),
        (ld.Poisson(plating=sympy.Symbol('=a,"b"')), True),
        (ld.Poisson(plating=sympy.Symbol("alpha")), True),
        (ld.LeaCoulson(fitness=2 * w), False),
        (ld.Custom(sympy.exp(x) - 1, plating="1/2"), False),
    ],
    ids=range(13),
)
def test_a_table_reads_back(tmp_path, suffix, model, rebuilt):
    table, path = ld.table(model, 4), tmp_path / f"t.{suffix}"
    table.write(path)
    content, back = path.read_bytes(), ld.read_table(path)
    assert back == table == pickle.loads(pickle.dumps(back))
    assert back.model == (model if rebuilt else None)
    assert not rebuilt or (list(back), str(back)) == (list(table), str(table))
    assert ld.verify(back, model)
    back.write(path)
    assert path.read_bytes() == content


def test_only_a_table_with_constants_is_version_2(tmp_path):
    def version(*arguments, **options):
        ld.table(*arguments, **options).write(tmp_path / "t.json")
        return json.loads((tmp_path / "t.json").read_text())["version"]

    assert version(ld.Haldane(death="0.1"), 2) == 2
    assert version(ld.Haldane(death="0.1"), 1) == version(ld.LeaCoulson(plating="0.1"), 0) == 1
    assert version(ld.Haldane(death="0.1"), 2, digits=5) == 1


@pytest.fixture
def path(tmp_path, request):
    path = tmp_path / f"t.{getattr(request, 'param', 'json')}"
    ld.table(ld.LeaCoulson(plating="0.1"), 4).write(path)
    return path


def test_a_definition_is_never_evaluated(path, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    path.write_text(path.read_text().replace('n": "log(10)/9"', f'n": "{code}"'))
    table = ld.read_table(path)
    assert f"# alpha = {code}" in str(table)
    assert float(table[1](1)) == pytest.approx((10 * 0.25584278811044952 - 1) / 9)
    assert table != ld.table(table.model, 4)
    assert not (tmp_path / "ran").exists()


def test_other_spellings(path):
    text = json.dumps(json.loads(path.read_text()), sort_keys=True, indent=1)
    path.write_text(text.replace('"alpha^2": "400"', '" alpha * alpha": 400'), encoding="utf-16")
    assert str(ld.read_table(path)) == str(ld.table(ld.LeaCoulson(plating="0.1"), 4))


@pytest.mark.parametrize("path", ["csv"], indirect=True)
def test_a_csv_saved_again_by_a_spreadsheet(path):
    table, (header, *lines) = ld.read_table(path), csv.reader(path.read_text().splitlines())
    random.Random(1).shuffle(lines)
    lines.sort(key=lambda line: "max_r" in line)
    lines = [[r and f"{r}.0", *rest, ""] for r, *rest in lines]
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, delimiter=";", quoting=csv.QUOTE_ALL)
        writer.writerows([["Title"], ["notes", *header[::-1]], [], *(line[::-1] for line in lines)])
    assert ld.read_table(path) == table


@pytest.mark.parametrize(
    ("path", "old", "new", "cause"),
    [
        ("json", '"alpha^2"', '"beta^2"', r"row 4: .* m\^2: .*'beta\^2' has a name that"),
        ("json", '"alpha^2"', '"alpha^-2"', "must be a monomial"),
        ("json", '"alpha^2"', '"alpha"', "given twice"),
        ("json", '"alpha^2"', '"alpha^1"', "the term alpha is given twice"),
        ("json", '"400"', '"400.5"', "the number of the term alpha.2 must be a whole number"),
        ("json", '"1/9"', '"1/0"', 'row 1: .*"scale" must be a fraction'),
        ("json", '"scale": "1/9", ', "", '"scale" is missing'),
        ("json", '"power": 4', '"power": 0.5', '"power" must be a whole number'),
        ("json", '{"alpha": "5", "1": "4"}', "{}", "has no term"),
        ("json", '{"definition": "log(10)/9"}', "{}", 'constant alpha: "definition" is missing'),
        ("json", '"definition"', '"assumptions": "odd even", "symbol"', '"assumptions" must be'),
        ("json", '{"alpha": "0.25', '{"alpha": "about 0.25', "its value must be a decimal"),
        ("json", '{"alpha": "0.25', '{"beta": "0.25', "'beta', which \"constants\" lacks"),
        ("json", '"values"', '"value"', '"values" is missing'),
        ("json", '"version": 2', '"version": 1', "row 1: .*nonnegative fraction"),
        ("csv", "1/9", "9-Jan", 'row 1: .*"scale" must be a fraction'),
        ("csv", ",400,", ",4E+02,", "must be a whole number"),
        ("csv", "2,0,0,1,1,0,,\n", "", "row 2: there is no line for the power 0"),
        ("csv", "1,1,0,1,1,1/9,,\n", "", "row 1: .*no line for its factor 0"),
        ("csv", "1,1,1,1,1,-1", "1,1,1,2,1,-1", "line 15: factor 1 has the exponent 1"),
        ("csv", "1,1,1,1,1,-1", "1,1,1,1,alpha,-1", "line 15: .*twice"),
        ("csv", "1,1,1,1,1,-1", "1,1,1,1,-1", "line 15: it must have either"),
        ("csv", "model.death", "model.plating", "given twice"),
        ("csv", ",monomial", ",term", "must name the column monomial"),
        ("csv", "key,value", "alpha,model", "does not read back: write the table as JSON"),
    ],
    indirect=["path"],
)
def test_damage_is_named(path, old, new, cause):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ld.InputError, match=f"cannot read .*: .*{cause}"):
        ld.read_table(path)


@pytest.mark.parametrize("path", ["json", "csv"], indirect=True)
def test_a_file_cut_anywhere_is_refused(path):
    content = path.read_bytes().rstrip()
    for length in [*range(60, len(content), 23), len(content) - 1]:
        path.write_bytes(content[:length])
        with pytest.raises(ld.InputError, match="cut short"):
            ld.read_table(path)


def test_a_huge_power_is_refused_when_a_row_is_looked_up(path):
    path.write_text(path.read_text().replace('"power": 4', '"power": 4000000000'))
    with pytest.raises(ld.LimitError, match="a power in a coefficient"):
        ld.read_table(path)[4]


def test_a_subclass_with_a_parameter_of_its_own_opens(path):
    path.write_text(path.read_text().replace('"death"', '"dose": "3", "death"'))
    table = ld.read_table(path)
    assert table.model is None
    assert "unknown key 'dose'" in table.rep.heading.why_no_model
    assert ld.verify(table, ld.LeaCoulson(plating="0.1"))


@pytest.mark.parametrize(
    "name", ["alpha", "\u03b1", "\\alpha", "m", "r", "q_1", "q1", "log", "E", "1-e"]
)
def test_a_symbol_with_a_name_of_ours_is_renamed(tmp_path, name):
    model = ld.LeaCoulson(plating=sympy.Symbol(name, positive=True))
    plain = ld.table(ld.LeaCoulson(plating=sympy.Symbol("c_1", positive=True)), 2)
    for form in "text", "latex", "markdown", "csv", "json":
        ld.table(model, 2).write(tmp_path / form, form)
        plain.write(tmp_path / "plain", form)
        lines, expected = ((tmp_path / f).read_text().splitlines() for f in (form, "plain"))
        assert "is the model's symbol" in "".join(lines)
        if form != "json":
            differing = [line for line in lines if line not in expected]
            assert all(re.search("[Mm]odel|c_1.symbol", line) for line in differing)
    assert "c_1*log(c_1)" in json.loads((tmp_path / "json").read_text())["alpha"]
    assert ld.read_table(tmp_path / "json").model == model
    assert ld.verify(tmp_path / "json")


def test_two_symbols_of_one_name_are_told_apart(tmp_path):
    model = ld.LeaCoulson(plating=w, fitness=sympy.Symbol("w", positive=True))
    ld.table(model, 1).write(path := tmp_path / "t.json")
    alpha = json.loads(path.read_text())["alpha"]
    assert {"w", "c_1"} <= set(re.findall(r"\w+", alpha))
    assert ld.read_table(path).model is None
    assert ld.verify(path, model)
    path.write_text(path.read_text().replace(alpha, alpha.replace("c_1", "w")))
    assert not ld.verify(path, model)


def test_the_symbol_e_is_not_the_base_of_an_exponential(cli):
    assert r"q_r(m) \exp(-\alpha m)" in cli("table", "--plating=e", "--format=markdown").out
