"""Layouts of count files: each is read as a person would read it, or refused with the cause."""

import gc
import io
import pickle
import random
import re
from pathlib import Path

import pytest

from ldexact import read_counts
from ldexact.common.errors import InputError, LimitError
from ldexact.files.counts.lists import parse_counts

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
LONG = {"column": "mutants", "by": "strain", "cells_column": "cells"}
SAMPLES = {
    "titled-list.txt": ({}, [(4, 0, 17, 2, 240)]),
    "pasted.txt": ({}, [(2, 4, 0, 0, 244, 55, 0, 141, 0)]),
    "numbered.csv": ({}, [(0, 12, 3, 0, 71)]),
    "long.csv": (LONG, [(0, 3, 1), (41, 18, 305)]),
    "wide.tsv": ({"column": ["WT", " muts"]}, [(0, 2, 0, 9, 1), (55, 130, 48)]),
    "censored.csv": ({"tntc": 500}, [(3, 0, ">500", ">500", 12)]),
    "plates.csv": ({"by": ["strain", "plate"]}, [(152,), (3, 0, 21)]),
}
SAVED = {
    "as-is": str.encode,
    **{
        code: lambda text, code=code: text.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "empty-rows": lambda text: text.replace("\n", "\n \n").encode(),
    "spaces": lambda text: re.sub(r"([;\t\n]|(?<=[a-z]),)", r" \1 ", text).encode(),
    "upper-case": lambda text: text.upper().encode(),
    "title": lambda text: f"Résumé, 3 März 2021; 37 °C\n\n{text}".encode("cp1252"),
    "fenced": lambda text: f"```\n# from the lab book\n{text}\n```".encode(),
}


def read(text, **options):
    return read_counts(io.StringIO(text), **options)


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_samples_read_alike_however_they_are_saved(name, form):
    options, expected = SAMPLES[name]
    data = SAVED[form]((INPUTS / name).read_text("utf-8-sig"))
    assert [group.counts for group in read_counts(io.BytesIO(data), **options)] == expected


def test_a_group_is_a_picklable_sequence_with_its_cells():
    wt, x = read_counts(INPUTS / "long.csv", **LONG)
    assert (wt.name, x.name, list(x), len(x)) == ("wt", "X", [41, 18, 305], 3)
    assert wt.cells == (190_000_000, 210_000_000, 200_000_000)
    assert pickle.loads(pickle.dumps(wt)) == wt


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("long.csv", {}, "'n', 'strain', .* --column mutants --by strain --cells-column cells"),
        ("long.csv", {"column": "mutants"}, "line 3: .* add --by strain"),
        ("long.csv", {"column": "colonies"}, "no column 'colonies'; its columns are 'n', "),
        ("long.csv", {"column": "n", "by": "N"}, "only one of"),
        ("long.csv", {"column": 3}, "column must be"),
        ("long.csv", {"sheet": "one"}, "has no sheets"),
        ("wide.tsv", {}, "'wt', 'mutS'; .*--column NAME$"),
        ("censored.csv", {}, "line 5: .*--tntc"),
        ("censored.csv", {"tntc": -1}, "tntc must be"),
        ("scaled.csv", {}, "line 3: .*as seen on the plate.*--plating"),
        ("plates.csv", {}, "--by plate"),
        ("plates.csv", {"column": "CFU"}, "--by plate"),
        ("plates.csv", {"by": "strain"}, "--by plate"),
    ],
)
def test_samples_that_need_other_options(name, options, message):
    with pytest.raises(InputError, match=message):
        read_counts(INPUTS / name, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", [7]),
        ("0,3,12", [0, 3, 12]),
        ("0 3  12\n", [0, 3, 12]),
        ("0;3;12;", [0, 3, 12]),
        ("0\t3\t12", [0, 3, 12]),
        ("[0, 3,\n 12]", [0, 3, 12]),
        ("[12,130,240]", [12, 130, 240]),
        ("x <- c(0, 3, 12)", [0, 3, 12]),
        ("[1] 0 3\n[3] 12", [0, 3, 12]),
        ("Run 2, 2021\n0, 3, 12, 5, 7", [0, 3, 12, 5, 7]),
        ("Plates of 3 March\n0 3 12", [0, 3, 12]),
        (
            "Plates, 3 March, 2021\n2, 4, 0, 0, 244, 55,\n0, 141, 0.",
            [2, 4, 0, 0, 244, 55, 0, 141, 0],
        ),
        ("0, 3, >500.", [0, 3, ">500"]),
        ("0, 3, TNTC.", [0, 3, ">300"]),
        ("1\n2\n3\n4\n5\n6", [1, 2, 3, 4, 5, 6]),
        ("3 # small\n4", [3, 4]),
        ('"","x"\n"1",0\n"2",1e+05', [0, 100_000]),
        ('"x"\n"1" 5\n"2" 7', [5, 7]),
        (",count\n0,5\n1,7", [5, 7]),
        ("#,count\n1,5\n2,7", [5, 7]),
        ("Colonies,Culture\n5,1\n7,2\n0,4", [5, 7, 0]),
        ("Culture,Colonies\n1,1\n2,2", [1, 2]),
        ("culture count\n1 130\n2 240", [130, 240]),
        ("well,count\nA1,5\nA2,7", [5, 7]),
        ("count,notes\n5,small\n7,\n9,small\n0,dry", [5, 7, 9, 0]),
        ("sep=|\nculture|count\n1|5\n2|7", [5, 7]),
        ("Year:,2021\nCulture,Colonies,\n1,5,\n2,7,\n,,", [5, 7]),
        ("count\n3\n12,0", [3, 12]),
        ("count\n3\n1 234\n5\n1\u00a0234\n0", [3, 1234, 5, 1234, 0]),
        ("count\n3\n1,234,567\n5", [3, 1_234_567, 5]),
        ('count\n3\n"1,234"', [3, 1234]),
        ("3\n1\u202f234\n1'234\n1\u2009234", [3, 1234, 1234, 1234]),
        ("culture;count\n1;1.234\n2;12,0", [1234, 12]),
        ("culture\tcount\n1\t1,234\n2\t1,23,456\n3\t2.0", [1234, 123_456, 2]),
        ("count\n0.000\n12.000", [0, 12]),
        ("count\n\uff11\uff12\n2\u00d710\u00b3\n10^2", [12, 2000, 100]),
        ("count\n> 500\n>=500\n≥ 500\n500+", [">500", ">499", ">499", ">499"]),
        ("9007199254740993\n1e18", [2**53 + 1, 10**18]),
        ("culture,count\n1,5\n2,7\nTotal,12\nMean,6\nSD,1.4", [5, 7]),
        ("5\n7\nTotal: 12", [5, 7]),
    ],
)
def test_one_reading(text, expected):
    (group,) = read(text, tntc=300)
    assert list(group) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("count\n", "no numbers"),
        ("count\nNA\n", "no counts"),
        ("Culture\n1\n2\n3", "numbers the rows"),
        ("Culture,Colonies\n1,\n2,", "no counts"),
        ("Culture,Cells\n1,2e8\n2,3e8", "--column"),
        ("a,b\n1,7\n2,9\n3,0", "--column NAME$"),
        ("mutants,cultures\n0,11\n1,4\n2,1", "--column"),
        ("1,0\n2,12\n3,3", "line 1: with no header"),
        ("2 4 0 0\n5 1", "line 1: with no header"),
        ("wt,0,2\nmutS,55,130", "line 1: each row starts with a label"),
        ("1,234", "line 1: .*one number or several"),
        ("3\n1,234\n5", "line 2: .*one number or several"),
        ("3\n55 141\n5", "line 2: .*one number or several"),
        ("5, 1,234, 7", "line 1: .*one number or several"),
        ("5,1,000,7", "line 1: .*one number or several"),
        ("count\n3\n1,234\n5", "line 3: .*1234 or 1.234"),
        ("count\n3\n12.000", "line 3: .*12 or 12000"),
        ("culture;count\n1;3\n2;1.234", "line 3: .*1.234 or 1234"),
        ("culture,count\n1,3\n2,1.234", "line 3: .*not a whole number"),
        ("count\n0\n2,5\n7", "line 3: .*not a whole number"),
        ("culture,count\n1,3\n2,1,234", "line 3: the row has 3 cells"),
        ("culture,count\n1,3,0\n2,1,0", "line 2: the row has 3 cells"),
        ("wt mutS\n1 5\n7\n2 9", "line 3: .*commas or tabs"),
        ("-3\n4", "line 1: .*negative"),
        ("1O\n4", "line 1: '1O' is not a count"),
        ("count\nabout 5\n4", "line 2: 'about 5' is not a count"),
        ("3\n-\n4", "line 2: '-' is not a count"),
        ("3\n<5\n4", "line 2: '<5' is not a count"),
        ("3\n>=0", "line 2: .*every culture"),
        ("3\n#DIV/0!", "line 2: .*formula"),
        ("3\n2021-03-04", "line 2: .*date"),
        ("3\n4\ncount\n5", "line 3: 'count' is not a count"),
        ("wt\n3\n4\nmutS\n5", "line 4: 'mutS' is not a count"),
        ("culture,count\n1,5\nTotal,5\n2,7", "line 3: 'Total' looks like a summary"),
        ("strain,count\nwt,5\nX,7", "line 3: .*--by strain"),
        ('strain,count\nwt,3\n"wt,4\nwt,5', "line 3: a quote is not closed"),
        ('strain,count\nwt,3\n",4\n",5', "line 3: a quote is not closed"),
        ("[1] 0 3\n[1] 12", r"line 2: .*\[3\]"),
    ],
)
def test_two_readings_or_none(text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s,c\nwt,1\nWT,2", "line 3: 'WT' and 'wt' on line 2"),
        ("s,c\nmut S,1\nmutS,2", "line 3: 'mutS' and 'mut S'"),
        ("s,c\nwt,1\n,2", "line 3: the column 's' is empty"),
        ("s,c,c\nwt,1,2", "2 columns named 'c'"),
        ("1,2\ns,c\nwt,1", "line 1: there are numbers above the header"),
    ],
)
def test_unclear_groups(text, message):
    with pytest.raises(InputError, match=message):
        read(text, column="c", by="s")


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("count\n3\nNA", {}, "skipped 1 empty or NA cell of 'count' on line 3"),
        ("Monday\ncount\n3", {}, "line 1 was skipped as a title: 'Monday'"),
        ("3\n# 4\n5", {}, "skipped comments on line 2"),
        ("culture,count\n1,5\nTotal,5", {}, "'Total' on line 3"),
        ("5\n7\n9\n21", {}, "line 4 is the sum"),
        ("500+", {}, "which is >499"),
        ("1.23457E+11", {}, "looks rounded"),
        ("a,b\n5,\n7,", {"column": ["a", "b"]}, "'b' has no counts"),
        ("a,b\n5,1\n7,9", {"column": "a"}, "not read: 'b'"),
        ("s,day,c\nwt,Mo,1\nwt,Mo,0\nwt,Tu,2", {"by": "s"}, "differ in 'day' were pooled"),
    ],
)
def test_nothing_is_left_out_in_silence(text, options, note):
    assert note in "\n".join(read(text, **options)[0].notes)


def test_a_short_column_needs_no_trailing_commas():
    groups = read("wt,mutS\n0,55\n2,130\n9\n1\n3", column=["wt", "mutS"])
    assert [group.counts for group in groups] == [(0, 2, 9, 1, 3), (55, 130)]


def test_names_of_groups():
    def names(text, **options):
        return [group.name for group in read(text, **options)]

    assert names("e,count\n3_24_1,5\n32_4_1,5\n01,5\n1,5", by="e") == [
        "3_24_1",
        "32_4_1",
        "01",
        "1",
    ]
    assert names("s,count\n=1+1,5\né,2\ne\u0301,3", by="s") == ["=1+1", "é"]
    assert names("s,a,b\nwt,5,6", by="s", column=["a", "b"]) == ["wt / a", "wt / b"]
    assert names("101,102\n5,6\n0,1", column=["102", "101"]) == ["102", "101"]
    assert names("ADE2,ade2\n5,6", column="ade2") == ["ade2"]
    assert names('s,"mutant\ncolonies"\n"a, ""b""",5', by="s", column="mutant colonies") == [
        'a, "b"'
    ]


def test_cells_stay_with_their_cultures():
    options = {"column": "c", "cells_column": "n"}
    (group,) = read("c;n\n1;2,5e8\nNA;\n3;200.000.000", **options)
    assert (group.counts, group.cells) == ((1, 3), (250_000_000, 200_000_000))
    for cell in ("", "0", "many"):
        with pytest.raises(InputError, match="line 3: a final cell count"):
            read(f"c;n\n1;2e8\n3;{cell}", **options)


@pytest.mark.parametrize("count", ["1000000000000000001", "9" * 5000, "1e999999999"])
def test_a_count_past_the_limit(count):
    with pytest.raises(LimitError, match="line 2"):
        read(f"count\n{count}")


def test_a_list_on_the_command_line():
    assert parse_counts("0,3,>500").counts == (0, 3, ">500")
    assert parse_counts("12,130,240").counts == (12, 130, 240)
    assert parse_counts(" 1, > 5; tntc 2.", tntc=9).counts == (1, ">5", ">9", 2)
    assert "1 empty" in parse_counts("1,,2").notes[0]
    for text in ("", "1,-2", "2.5", "1,000", "5, 1,234", "TNTC"):
        with pytest.raises(InputError, match="--counts"):
            parse_counts(text)


def test_any_text_is_read_or_refused():
    pieces = [*'0123,,;;\t\n\n\n "#.[]>-e', "count", "NA", "Total", "wt", "[1] ", "500", "sep=;"]
    rng, outcomes = random.Random(1), set()
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 12)))
        try:
            outcomes.add(all(len(group) > 0 for group in read(text)))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("separator", ",;\t")
def test_numbers_in_the_names_of_columns_do_not_make_spaces_the_separator(separator):
    text = "line,plate 1,plate 2\nwt,3,0\nwt,1,7".replace(",", separator)
    assert read(text, column="plate 2")[0].counts == (0, 7)


@pytest.mark.parametrize("enabled", [True, False])
def test_reading_leaves_the_garbage_collector_as_it_was(enabled):
    try:
        if not enabled:
            gc.disable()
        read("count\n3")
        with pytest.raises(InputError):
            read("count\nx")
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def test_another_reader_that_ends_just_as_this_one_starts(monkeypatch):
    def found_paused():
        gc.enable()  # by the other thread, straight after the answer
        return False

    with monkeypatch.context() as patch:
        patch.setattr(gc, "isenabled", found_paused)
        read("count\n3")
    assert gc.isenabled()
