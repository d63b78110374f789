import json

import pytest
import sympy

import ldexact as ld
from ldexact import m, x

k = sympy.Symbol("k")


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "t.json"
    ld.table(ld.Haldane(), 3).write(path)
    return path


@pytest.mark.parametrize(
    ("model", "digits", "rebuilt"),
    [
        (ld.LeaCoulson(fitness=0.8), None, True),
        (ld.Haldane(plating=0.5, death=0.1, generations=3), None, True),
        (ld.Haldane(plating=0.5), 25, True),
        (ld.Poisson(plating="1e-5000"), None, True),
        (ld.LeaCoulson(), 5000, True),
        (ld.LeaCoulson(fitness=sympy.sqrt(2)), 10, False),
        (ld.Custom(sympy.exp(x) - 1), None, False),
        (ld.Schedule(index=k, fraction=2**-k, clone=x**2**k), None, False),
    ],
    ids=range(8),
)
def test_a_table_reads_back(path, model, digits, rebuilt):
    table = ld.table(model, 5, digits=digits)
    table.write(path)
    text, back = path.read_text(), ld.read_table(path)
    assert back == table
    assert list(back) == list(table)
    assert back.model == (model if rebuilt else None)
    assert back.rep.heading.description == model.rep.label.description
    back.write(path)
    assert path.read_text() == text


def test_rows_as_fractions(path):
    assert list(ld.read_table(path).rep.rows())[2] == [(0, 1), (1, 4), (1, 8)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_saved_again_by_an_editor(path, encoding):
    text = json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True)
    path.write_text(text.replace('"1/8"', '" 2/16"'), encoding=encoding, newline="\r\n")
    assert ld.read_table(path)[2].as_expr() == m**2 / 8 + m / 4


def test_other_spellings_of_the_heading(path):
    text = path.read_text().replace('"haldane"', '"Haldane "').replace('"r": 2', '"r": 2.0')
    path.write_text(text.replace('"version": 1', '"version": "1"'))
    assert ld.read_table(path) == ld.table(ld.Haldane(), 3)


def test_a_formula_is_never_evaluated(path, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    document = json.loads(path.read_text())
    document.update(alpha=code, model={"family": "haldane", "plating": code})
    path.write_text(json.dumps(document))
    table = ld.read_table(path)
    assert code in str(table)
    assert table.model is None
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3', "version 3.*upgrade"),
        ('"version": 1', '"version": 2', 'must have "constants"'),
        ('{"format"', '```json\n{"format"', "text before the JSON, which starts in line 2"),
        ("\n]}\n", "\n]}\n```", "text after the JSON, at line 7"),
        ('"version": 1', '"version": true', '"version" must be a whole number'),
        ('"version": 1', '"version": 1, "version": 1', "given twice"),
        ("ldexact-table", "other", "not a table"),
        ('"alpha": "1", ', "", '"alpha" is missing'),
        ('"plating": "1"', '"plating": "7"', "plating must be in"),
        ('"haldane"', '""', '"family" is missing'),
        ('"max_r": 3', '"max_r": 4', "rows end at r = 3"),
        ('"r": 2', '"r": 5', "row 2: .*no gap"),
        ('"1/4", ', "", "row 2: it needs 3 coefficients"),
        ('"1/4"', '"1/0"', r"row 2: the coefficient of m\^1"),
        ('"1/4"', '"-1/4"', "nonnegative fraction"),
        ('"1/4"', "0.25", "nonnegative fraction"),
        ('"1/4"', "null", "nonnegative fraction"),
        ('"1/4"', "1/4", "damaged at line 4"),
        ("\n]}\n", "", "cut short"),
        ('{"format"', "r,power", "not JSON"),
        pytest.param('"1/4"', "[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_damage_is_named(path, old, new, cause):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ld.InputError, match=f"cannot read .*t.json: .*{cause}"):
        ld.read_table(path)


def test_a_file_cut_anywhere_is_refused(path):
    content = path.read_bytes().rstrip()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(ld.InputError, match="cut short" if length else "empty"):
            ld.read_table(path)


def test_files_that_are_not_text(path, tmp_path):
    path.write_bytes(b"\x89PNG\r\n")
    for target, cause in [(path, "not utf-8 text"), (tmp_path / "none", "No such file")]:
        with pytest.raises(ld.InputError, match=cause):
            ld.read_table(target)


@pytest.mark.parametrize("place", ["digits", "plating"])
def test_a_limit_in_a_file_stays_a_limit(path, place):
    document = json.loads(path.read_text())
    if place == "digits":
        document["digits"] = 10**9
    else:
        document["model"]["plating"] = "1e-999999999"
    path.write_text(json.dumps(document))
    with pytest.raises(ld.LimitError, match="cannot read"):
        ld.read_table(path)
