import io
import json
import re

import pytest

import ldexact as ld
from tests.support import ROOT


@pytest.mark.parametrize("digits", [None, 20])
def test_tables(verify, tmp_path, digits):
    path = tmp_path / "table.json"
    table = ld.table(ld.Haldane(fitness="1/2"), 12, digits=digits)
    table.write(path)
    assert ld.verify(table)
    assert verify(path)["model"]["fitness"] == "1/2"
    assert verify(path)["passed"]
    assert verify(path, "--fitness", 2)["kinds"] == ["reciprocal-fitness"]
    assert verify(path, "--model", "lea-coulson", "--fitness", 0.5)["kinds"] == ["other-model"]
    assert verify(path, "--max", 13)["first_failure"] == 13

    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"alpha": "2"}), encoding="utf-16")
    assert "alpha" in (verify(path)["worst"][0]["name"] if digits else verify(path)["reasons"][0])
    document["rows"][2]["coefficients"][1] = (
        "0.18750001" if digits else f"3{'0' * 30}1/16{'0' * 31}"
    )
    path.write_text(json.dumps(document))
    report = verify(path)
    assert (report["first_failure"], report["worst"][0]["name"]) == (2, "m^1 in q")


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_tables_with_constants(verify, tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    ld.table(ld.LeaCoulson(plating="0.1", fitness=2), 6).write(path)
    assert verify(path)["passed"]
    assert verify(path, "--fitness", 0.5)["kinds"] == ["reciprocal-fitness"]
    assert not verify(path, "--plating", "0.1000000000000000000000000000000000000000001")["passed"]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"power": 4', '"power": 5', "not exact"),
        ('"scale": "98"', f'"scale": "{98 * 10**400 + 1}/{10**400}"', "not exact"),
        ('n": "98*log(99/98)"', 'n": "98*log(99/97)"', "constants are not the model's"),
        ('"alpha": "98*log(99/98)"', '"alpha": "98*log(99/97)"', "alpha is 98*log(99/97)"),
        ('{"alpha": "0.99', '{"alpha": "0.98', "value of alpha"),
    ],
    ids=range(5),
)
def test_a_changed_table_with_constants_fails(verify, tmp_path, old, new, reason):
    ld.table(ld.LeaCoulson(death="0.01"), 6).write(path := tmp_path / "table.json")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert reason in " ".join(verify(path)["reasons"]).replace("is '", "is ")


def test_a_value_with_too_few_digits_fails(verify, tmp_path):
    ld.table(ld.LeaCoulson(death="0.01"), 10).write(path := tmp_path / "table.json")
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"values": {"alpha": document["values"]["alpha"][:18]}}))
    assert "alpha to 16 digits, but its coefficients cancel" in verify(path)["reasons"][0]
    path.write_text(json.dumps(document | {"values": {}}))
    assert verify(path)["reasons"] == ["the table has no value of alpha"]


@pytest.mark.parametrize("family", ["haldane", "lea-coulson"])
def test_symbolic_tables(cli, verify, tmp_path, family):
    cli("table", "--model", family, "--fitness", "w", "--max", 6, "-o", path := tmp_path / "t.json")
    assert verify(path)["passed"]
    assert not verify(path, "--fitness", 2)["passed"]
    document = json.loads(path.read_text())
    document["rows"][5]["coefficients"][2]["scale"] = "1/7"
    path.write_text(json.dumps(document))
    report = verify(path)
    assert (report["first_failure"], report["worst"][0]["name"]) == (5, "m^2 in q")


def test_a_table_factored_otherwise_passes(tmp_path):
    ld.table(ld.LeaCoulson(plating="0.1"), 6, method="partitions").write(tmp_path / "t.json")
    assert ld.verify(tmp_path / "t.json")


def test_text_around_a_table_is_named(cli, tmp_path):
    ld.table(ld.Haldane(), 3).write(path := tmp_path / "t.json")
    path.write_text(f"```json\n{path.read_text()}```\n")
    run = cli("verify", path)
    assert run.status == 2
    assert "text before the JSON" in run.err


def test_an_unknown_key_in_the_model_is_named(cli, tmp_path):
    ld.table(ld.Haldane(), 3).write(path := tmp_path / "t.json")
    path.write_text(path.read_text().replace('"death"', '"memo": "ok", "death"'))
    run = cli("verify", path)
    assert run.status == 2
    assert "unknown key 'memo'" in run.err
    assert cli("verify", path, "--model", "haldane").status == 0


def changed(tmp_path, name, *replacements):
    text = (ROOT / "tests/data" / name).read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "t.json").write_text(text)
    return tmp_path / "t.json"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("tables-v2/lag.json", "exp(-1/2)", "exp(-1/5)"),
        ("tables-v2/lag.json", "exp(-1/2)", "exp(-1/2) + 10**-999"),
        ("tables-v2/lag.json", "exp(-1/2)", "see the paper"),
        ("tables-v2/lag.json", "exp(-1/2)", "9**9**9**9"),
        ("tables-v2/lag.json", "exp(-15/16)", "exp(-15/17)"),
        ("tables-v2/lag-plated.json", "AgedSum(0, 1, 3/10", "AgedSum(0, 1, 3/11"),
        ("tables-v2/haldane-plated.json", "g - 1), (g, 0", "g - 1), (g, 1"),
        ("tables-v2/lifetimes.json", "(0, 1/2, 0, 1, {4: 1", "(0, 1/2, 0, 1, {4: 2"),
        ("tables-v2/haldane-symbols.json", "(1 - e)**4", "(1 - w)**4"),
        ("tables-v1/formula.json", "24/7", "24/5"),
    ],
)
def test_an_altered_formula_fails(tmp_path, name, old, new):
    assert ld.verify(ROOT / "tests/data" / name)
    report = ld.verify(changed(tmp_path, name, (old, new)))
    assert not report.passed
    assert re.match("the table's (alpha|constants)", report.reasons[0])


def test_formulas_written_otherwise_pass_under_other_names(tmp_path):
    spellings = [("exp(-1/2)", "1/sqrt(E)"), ("exp(-3/4)/2", "0.5/exp(1/4)^3")]
    names = [("c_1", "first"), ("c_2", "c_1"), ("first", "c_2")]
    table = ld.read_table(changed(tmp_path, "tables-v2/lag.json", *spellings, *names))
    true = ld.table(ld.LeaCoulson(lag=1), 3)
    assert ld.verify(table)
    assert table == true == table
    assert list(table) == list(true)


def test_constants_in_another_order_read_as_the_same_table(tmp_path):
    document = json.loads((ROOT / "tests/data/tables-v2/lag.json").read_text())
    document["constants"] = dict(reversed(document["constants"].items()))
    (tmp_path / "t.json").write_text(json.dumps(document))
    assert str(ld.read_table(tmp_path / "t.json")) == str(ld.table(ld.LeaCoulson(lag=1), 3))


def test_exchanged_definitions_fail(tmp_path):
    exchange = [("Sum(1, 0", "first"), ("Sum(2, 0", "Sum(1, 0"), ("first", "Sum(2, 0")]
    report = ld.verify(changed(tmp_path, "tables-v2/lag-plated.json", *exchange))
    assert (report.passed, report.first_failure) == (False, 1)


@pytest.mark.parametrize(
    ("writing", "flags"),
    [
        ("table --max 3 --model haldane --format json", ""),
        ("table --max 3 --plating 0.1 --format csv", ""),
        ("table --max 3 --format csv", ""),
        ("pmf --m 2 --max 3 --format json", ""),
        ("pmf --m 2 --max 3 --format csv", "--m 2"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_standard_input_is_read_as_a_file_is(cli, monkeypatch, tmp_path, writing, flags, encoding):
    content = cli(*writing.split()).out.encode(encoding)
    (path := tmp_path / "saved").write_bytes(content)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    piped = cli("verify", "-", *flags.split())
    assert piped.status == 0
    assert piped == cli("verify", path, *flags.split())


def test_an_open_table_is_read_whatever_its_size(cli, monkeypatch):
    text = cli("table", "--max", 3, "--format", "json").out
    monkeypatch.setattr("ldexact.files.grids.source.MAX_BYTES", 60)
    assert ld.verify(io.StringIO(text))
    assert not ld.verify(io.StringIO(text), ld.Haldane())
    with pytest.raises(ld.InputError, match=r"cannot read the input: .*cut short"):
        ld.verify(io.StringIO(text[:100]))
    with pytest.raises(ld.LimitError):
        ld.verify(io.StringIO("0.5\n" * 20), ld.Haldane(), 2)


def as_csv(tmp_path, model, max_r=4, digits=None):
    ld.table(model, max_r, digits=digits).write(path := tmp_path / "table.csv")
    return path.read_text()


@pytest.mark.parametrize(
    ("model", "digits"),
    [
        (ld.LeaCoulson(fitness="1/2"), None),
        (ld.Haldane(generations=3, plating="1/2", death="1/4"), None),
        (ld.LeaCoulson(plating="1e-9", lag=1), 12),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating="1/2"), 12),
    ],
    ids=str,
)
def test_the_csv_of_fractions_or_decimals_is_checked_against_its_own_model(tmp_path, model, digits):
    header, *lines = as_csv(tmp_path, model, 4, digits).splitlines(keepends=True)
    expected = str(ld.verify(ld.table(model, 4, digits=digits)))
    for text in ("".join([header, *lines]), "".join([header, *lines[::-1]])):
        report = ld.verify(io.StringIO(text), max_r=4)
        assert report.passed
        assert str(report) == expected
    assert not ld.verify(io.StringIO(text), ld.Poisson())


def test_the_csv_of_a_custom_model_needs_that_model(tmp_path):
    text = as_csv(tmp_path, model := ld.Custom(ld.x / 2 + ld.x**2 / 3))
    assert ld.verify(io.StringIO(text), model)
    with pytest.raises(ld.InputError, match="give the model"):
        ld.verify(io.StringIO(text))


@pytest.mark.parametrize(
    ("digits", "old", "new"),
    [
        (None, "2,1,1/6", "2,1,1/7"),
        (None, "1,1,lea", "1,2,lea"),
        (None, "lea-coulson", "haldane"),
        (12, "0.166666666667", "0.166666"),
        (12, "1.00000000000,lea", "1.0000001,lea"),
    ],
)
def test_a_wrong_cell_of_such_a_csv_fails(tmp_path, digits, old, new):
    text = as_csv(tmp_path, ld.LeaCoulson(), 2, digits)
    assert not ld.verify(io.StringIO(text.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2,1,1/6,,\n", "", "row 2: there is no line for the power 1"),
        ("2,2,1/8,,\n", "", "row 2: it needs 3 coefficients"),
        ("1,0,0,,\n1,1,1/2,,\n", "", "no gap"),
        ("2,1,1/6,,\n", "2,1,1/7,,\n2,1,1/6,,\n", "line 7: an earlier line has the same"),
        ("1/6,,", "1/6,1,haldane", "alpha and model must each hold one value"),
        ("lea-coulson", "", "alpha and model must each hold one value"),
        ("lea-coulson", '"lea-coulson, fitness 2, fitness 1"', "given twice"),
        ("1/6", "6-Jan", "must be a nonnegative fraction"),
    ],
)
def test_damage_to_such_a_csv_is_named(tmp_path, old, new, cause):
    with pytest.raises(ld.InputError, match=cause):
        ld.verify(io.StringIO(as_csv(tmp_path, ld.LeaCoulson(), 2).replace(old, new)))


def test_max_r_shows_that_such_a_csv_has_lost_its_last_rows(tmp_path):
    assert ld.verify(io.StringIO(as_csv(tmp_path, ld.LeaCoulson(), 2)), max_r=3).first_failure == 3


def test_a_csv_that_may_have_lost_rows_says_which_were_checked(tmp_path):
    text = as_csv(tmp_path, ld.LeaCoulson(), 2)
    (note,) = ld.verify(io.StringIO(text)).notes
    assert "r = 0 to 2 were checked" in note
    assert "--max" in note
    assert not ld.verify(io.StringIO(text), max_r=2).notes


@pytest.mark.parametrize("digits", [1, 2, 6, 17, 30])
@pytest.mark.parametrize("model", [ld.LeaCoulson(plating="0.2"), ld.Haldane()], ids=str)
def test_an_intact_table_of_decimals_passes(tmp_path, model, digits):
    assert ld.verify(io.StringIO(as_csv(tmp_path, model, 8, digits)))
    assert ld.testing.assert_matches(ld.table(model, 8, digits=digits), model)


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("0.1" + "6" * 28 + "7", "0.1" + "6" * 28 + "8", "m^1 in q"),
        ("0.1" + "6" * 28 + "7", "0.1" + "6" * 15 + "7", "m^1 in q"),
        ("0.5" + "0" * 29, "0.5" + "0" * 28 + "1", "m^1 in q"),
        ("0.5" + "0" * 29, "0.4" + "9" * 29, "m^1 in q"),
        ('a": "1.' + "0" * 29, 'a": "0.' + "9" * 29 + "5", "alpha"),
        ('a": "1.' + "0" * 29, 'a": "1.' + "0" * 11 + "1" * 18, "alpha"),
    ],
    ids=range(6),
)
def test_a_table_of_decimals_is_held_to_its_own_digits(verify, tmp_path, old, new, name):
    ld.table(ld.LeaCoulson(), 2, digits=30).write(path := tmp_path / "t.json")
    path.write_text(path.read_text().replace(old, new))
    report = verify(path)
    assert (report["passed"], report["kinds"], report["worst"][0]["name"]) == (False, [], name)
    assert report["correct_digits"] == report["worst"][0]["correct_digits"]
    assert verify(path, "--require", 10)["passed"]
    assert ld.verify(path, require=10)


def test_the_rows_of_a_report_are_the_coefficients_alone():
    report = ld.verify(ld.table(ld.LeaCoulson(), 2, digits=30))
    assert [row.r for row in report.rows] == [0, 1, 1, 2, 2, 2]


def test_a_coefficient_below_the_range_of_floats_is_checked(tmp_path):
    text = as_csv(tmp_path, ld.Poisson(plating="1e-160"), 2, 2)
    assert ld.verify(io.StringIO(text))
    assert not ld.verify(io.StringIO(text.replace("5.0e-321", "7.0e-321")))


def test_requiring_all_the_digits_of_an_intact_table_is_explained():
    (cause,) = ld.verify(ld.table(ld.LeaCoulson(), 6, digits=30), require=30).diagnoses
    assert "all printed digits are right" in cause.message
    assert "leave out --require" in cause.message


@pytest.mark.parametrize(
    "writing",
    [
        *(
            f"table --format {f}"
            for f in ("text", "gp", "latex", "markdown", "sage", "mathematica")
        ),
        *(f"table --digits 5 --format {form}" for form in ("text", "gp", "latex")),
        *(f"pmf --m 2 --of sf --format {form}" for form in ("latex", "markdown")),
        "pmf --m 2,3 --format text",
    ],
)
def test_output_that_is_not_read_back_gets_advice_that_works(cli, writing):
    *command, form = writing.replace(" --format", " --max 2 --plating 0.2 --format").split()
    with pytest.raises(ld.InputError, match=f"`ldexact {command[0]} --format json`"):
        ld.verify(io.StringIO(cli(*command, form).out))
    assert ld.verify(io.StringIO(cli(*command, "json").out), ld.LeaCoulson(plating="0.2"))


@pytest.mark.parametrize("flags", ["--m 2", "--m 1/3 --of sf", "--m 0." + "123456789" * 12])
def test_the_text_of_pmf_gives_its_own_m(cli, flags):
    text = cli("pmf", "--max", 5, *flags.split()).out
    assert ld.verify(io.StringIO(text), ld.LeaCoulson(), require=28)
    assert not ld.verify(io.StringIO(text), ld.LeaCoulson(), m=3)
