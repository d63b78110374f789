"""Files that invite a wrong reading: nothing is dropped or pooled, and the advice is sound."""

import io
import shlex

import pytest

from ldexact import read_counts
from ldexact.common.errors import InputError
from ldexact.files.results.columns import read_results

MODEL = "model: haldane, plating 1/10; m = 20; seed 1"


def read(text, **options):
    return read_counts(io.StringIO(text), **options)


def refusal(text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("culture,dilution,colonies\n1,10,5\n2,1,7", "'culture', 'dilution', 'colonies'; name"),
        ("Stamm;Kolonien;Zellen\nwt;0;1,9E+08\nwt;3;2,1E+08", "'Zellen'; name"),
        ("day,count\n1,5\n1,0\n2,7", "'day', 'count'; name"),
        ("mutants,n\n0,11\n1,4\n2,1", "as in: --column mutants --times n; name"),
        ("k,frequency\n1,11\n2,4\n3,1\n4,0\n5,1", "with --times"),
        ("count,count\n5,1\n7,9", "'count', 'count'; name"),
    ],
)
def test_an_unclear_table_gets_a_placeholder(text, hint):
    message = refusal(text)
    assert hint in message
    assert message.endswith("as in: --column NAME")


def test_suggested_options_give_the_right_groups():
    text = "Strain,rep,mutant count,final cells\nwt,1,0,2e8\nwt,2,3,2e8\nX,1,41,1e8"
    words = shlex.split(refusal(text).split("as in: ")[1])
    names = [flag[2:].replace("-", "_") for flag in words[::2]]
    groups = read(text, **dict(zip(names, words[1::2], strict=True)))
    assert [(group.name, group.counts) for group in groups] == [("wt", (0, 3)), ("X", (41,))]
    assert groups[1].cells == (10**8,)


@pytest.mark.parametrize(
    "word",
    ["lawn", "Confluent", "semi-confluent", "too numerous to count", "T.N.T.C.", "jackpot", "∞"],
)
@pytest.mark.parametrize("form", ["@\n@\n0\n3", "count\n@\n@\n0\n3", "@, @, 0, 3"])
def test_an_uncountable_plate_is_censored_even_at_the_top(word, form):
    text = form.replace("@", word)
    assert "--tntc" in refusal(text)
    assert read(text, tntc=500)[0].counts == (">500", ">500", 0, 3)


@pytest.mark.parametrize("top", ["lawn?", "TNTC*", "lawn (>500)", "+++", "smear\nsmear"])
def test_an_unclear_first_plate_is_not_a_title(top):
    assert "line 1: " in refusal(f"{top}\n0\n3", tntc=500)


@pytest.mark.parametrize(
    "text", ["culture,count,jackpot\n1,0,no\n2,900,no", "count,notes\n0,\n900,jackpot"]
)
def test_such_words_beside_the_counts(text):
    assert read(text)[0].counts == (0, 900)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("# wt\n0\n3\n\n# mutS\n55\n130", 5),
        ("0\n3\n% mutS\n55", 3),
        ("// wt\n0, 3,\n// mutS\n55", 3),
        ("# 101\n0\n3\n# 102\n55", 4),
        ("culture,count\n# wt\n1,0\n2,3\n# mutS\n3,55", 5),
    ],
)
def test_blocks_under_comments_are_not_pooled(text, line):
    assert f"line {line}: the comment" in refusal(text)


@pytest.mark.parametrize(
    "text", ["# wt\n0\n3\n# end", "0 # small\n3 # late", "count\n# wt\n0\n3", "0\n# 7\n# 8\n3"]
)
def test_comments_that_part_nothing(text):
    assert read(text)[0].counts == (0, 3)


def test_comments_between_labelled_groups():
    groups = read("s,count\n# first\nwt,0\nwt,3\n# second\nX,55", by="s")
    assert [group.counts for group in groups] == [(0, 3), (55,)]


def test_one_row_a_culture_only_lacks_its_header():
    assert "add a row that names the columns" in refusal("wt,0,2e8\nwt,3,2e8")


@pytest.mark.parametrize("reader", [read_counts, read_results])
@pytest.mark.parametrize("text", ['{"wt": [0, 3]}', '[\n {\n  "r": 3\n }\n]', "[[0, 3], [5, 9]]"])
def test_json(reader, text):
    with pytest.raises(InputError, match="JSON is not read"):
        reader(io.StringIO(text))


@pytest.mark.parametrize("body", ["0\n3\n7\n1", "0,3,7,1", "culture,count\n1,0\n2,3\n3,7\n4,1"])
def test_a_leading_comment_is_quoted(body):
    (group,) = read(f"# {MODEL}\n{body}")
    assert group.counts == (0, 3, 7, 1)
    assert f"skipped comments on line 1: '{MODEL}'" in group.notes


def test_a_long_comment_is_cut():
    assert f"skipped comments on line 1: '{'x' * 100}...'" in read(f"# {'x' * 500}\n3")[0].notes


@pytest.mark.parametrize("header", ["r,p\n", ""])
@pytest.mark.parametrize("comment", [MODEL, "model: haldane; m = 2"])
def test_results_under_a_model_line(comment, header):
    results = read_results(io.StringIO(f"# {comment}\n{header}0,0.5\n1,0.25"))
    assert [(row.r, row.values[0].number) for row in results.rows] == [(0, 0.5), (1, 0.25)]
    assert f"skipped comments on line 1: '{comment}'" in results.notes
