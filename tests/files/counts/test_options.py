"""The options that say how a file is laid out, alone and together."""

import datetime
from fractions import Fraction

import pytest

import ldexact as ld
from ldexact.files.counts.lists import parse_counts
from tests.files.counts.reading import advice, counts, notes, read, refusal
from tests.files.grids.test_sources import workbook

SHEET = "Run 4\n\nx,a,b,y\nx,1,20,y\nx,3,41,y\nx,5,67,y"
TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--range B3:B5", {"a": [1, 3]}),
        ("--range b5:b3", {"a": [1, 3]}),
        ("--range $C$3:$C$99", {"b": [20, 41, 67]}),
        ("--range C4:C", {"counts": [20, 41, 67]}),
        ("--range C:C", {"b": [20, 41, 67]}),
        ("--range C5", {"counts": [41]}),
        ("--range B4:C4", {"counts": [1, 20]}),
        ("--range 3:5 --column b", {"b": [20, 41]}),
        ("--range B4:C6 --column 'column 2'", {"column 2": [20, 41, 67]}),
        ("--range B4:C6 --transpose --column 'column 3'", {"column 3": [5, 67]}),
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_range(flags, expected, separator):
    assert counts(SHEET.replace(",", separator), flags) == expected


@pytest.mark.parametrize("text", ["", "A", "3", "A0:B2", "A1-B2", "1A:2B", "A1:", "A1:B2:C3"])
def test_what_is_no_range(text):
    assert "--range must be" in refusal(SHEET, f"--range '{text}'")


def test_messages_give_places_in_the_file():
    assert "its cells are in A1:D6" in refusal(SHEET, "--range F1:G9")
    assert "line 4: 'x' is not a count" in refusal("a\n\nb,1\nb,x\nb,2", "--range B3:B5")
    assert "column D: '2.5'" in refusal(",wt,3,2.5", "--range B1:D1 --transpose")


@pytest.mark.parametrize(
    "text",
    [
        "wt,0,3,1\nX,5,90",
        "Run of 3 May\nwt: 0 3 1\n\nX: 5 90",
        "c1,c2,c3,strain\n0,3,1,wt\n5,90,,X",
        "strain;1;2;3\nwt;0;3;1\nX;5;90;",
        "Monday\n\tc1\tc2\tc3\n# first\nwt\t0\t3\t1\nX\t5\t90\tNA",
    ],
)
def test_transpose(text):
    assert counts(text, "--transpose --column wt --column X") == {"wt": [0, 3, 1], "X": [5, 90]}


def test_a_label_merged_across_is_repeated_when_transposed():
    rows = [["strain", "wt", None, "X"], ["count", 0, 3, 41]]
    book = workbook(lambda sheet: sheet.merge_cells("B1:C1"), one=rows)
    groups = ld.read_counts(book, transpose=True, by="strain")
    assert [(group.name, group.counts) for group in groups] == [("wt", (0, 3)), ("X", (41,))]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("s=wt", [1, 7]),
        ("' S = WT'", [1, 7]),
        ("s!=wt --where s!=Y", [4]),
        ("s=wt --where s=Y", [1, 7, 9]),
        ("s=wt --where dose=0.1", [7]),
        ("dose=0.10 --where flag=", [7, 4]),
    ],
)
def test_where(where, expected):
    text = "s,dose,flag,c\nwt,0,,1\nwt,0.1,,7\nX,0.10,,4\nY,0.1,x,9"
    groups = read(text, f"--column c --by s --by dose --where {where}")
    assert [count for group in groups for count in group] == expected
    assert "--where left out line" in "\n".join(groups[0].notes)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("s!=tw", "no 'tw' in the column 's', for --where; it has 'wt', "),
        ("t=wt", "no column 't'"),
        ("s", "COLUMN=VALUE"),
        ("c>=3", "COLUMN=VALUE"),
        ("s=wt --where s!=wt", "no row that meets"),
        ("s!=ade2", "one label or several"),
    ],
)
def test_a_condition_that_would_mislead(where, message):
    assert message in refusal("s,c\nwt,1\nADE2,7\nade2,4", f"--column c --where {where}")


def test_labels_that_differ_in_case_can_be_told_apart():
    assert counts("s,c\nADE2,7\nade2,4", "--where s=ade2 --where s!=ADE2") == {"c": [4]}


def test_where_does_not_drop_rows_whose_label_was_written_once():
    text, flags = "s,c\nwt,1\n,7\nX,4", "--where s=wt"
    assert counts(text, f"{flags} {advice(text, flags)}") == {"c": [1]}
    assert counts(text.replace("\n,", "\nwt,"), flags) == {"c": [1, 7]}


def test_times_repeats_all_that_a_row_has():
    text = "r,n,e,cells\n0,2,1,1e8\n1,0,1,1e8\n4-9,1,0.1,3e8\n>20,1,10%,2e8\nTotal,4,,"
    (group,) = read(text, "--column r --times n --plating-column e --cells-column cells")
    assert group.counts == (0, 0, "4-9", ">20")
    assert group.plating == (1, 1, TENTH, TENTH)
    assert group.cells == (10**8, 10**8, 3 * 10**8, 2 * 10**8)


@pytest.mark.parametrize("times", ["0.5", "-1", "some"])
def test_times_must_be_whole(times):
    assert "line 3: a number of cultures" in refusal(f"r,n\n0,2\n1,{times}", "--column r --times n")


def test_too_many_cultures():
    with pytest.raises(ld.LimitError, match="5,000,000 cultures"):
        read("r,n\n0,1e15", "--column r --times n")


@pytest.mark.parametrize("cell", ["0.1", "0,1", "1/10", "10%", "10 %", "1e-1", "1,0E-01"])
def test_ways_to_write_a_plating(cell):
    assert read(f"r;e\n3;{cell}\n4;1", "--column r --plating-column e")[0].plating == (TENTH, 1)


@pytest.mark.parametrize("cell", ["10", "0", "", "NA", "-0.1", "1:10", "1/0", "10-Jan"])
def test_what_is_no_plating(cell):
    assert "line 2: a plating must" in refusal(f"r;e\n3;{cell}", "--column r --plating-column e")


def test_counting_plates():
    flags = "--column colonies --by line --plating-column share --counting medium=count"
    (group,) = read("counting-plates.csv", flags)
    assert (group.name, group.counts, group.plating) == ("Q", (3, 0, 22, 5), (0.5,) * 4)
    assert group.cells == (75_125_000,) * 4


def test_counting_plates_belong_to_their_group_and_column():
    text = "s,kind,e,a,b\nP,total,1e-6,100,300\nP,rif,1,3,4\nQ,total,1e-5,50,70\nQ,rif,1,0,9"
    flags = "--column a --column b --by s --plating-column e --counting kind=total"
    cells = {group.name: group.cells[0] for group in read(text, flags)}
    assert cells == {"P / a": 1e8, "P / b": 3e8, "Q / a": 5e6, "Q / b": 7e6}
    assert "no counting plate with colonies for 'Q / a'" in refusal(text.replace("50", "NA"), flags)


def test_counting_needs_a_plating_unless_it_is_of_whole_cultures():
    assert "only part of a culture" in refusal("plates.csv", "--by strain --counting plate=count")
    flags = "--transpose --column u1 --column u2 --counting assay=final"
    assert [group.cells[0] for group in read("one-row-an-assay.csv", flags)] == [2.1e8, 3.4e8]


@pytest.mark.parametrize(
    "flags",
    [
        "--plating-column share --plating 0.5",
        "--counting medium=count --cells-column share",
        "--counting medium=count --by medium",
        "--times colonies",
    ],
)
def test_options_that_contradict_each_other(flags):
    message = refusal("counting-plates.csv", f"--column colonies {flags}")
    assert any(words in message for words in ("not both", "cannot be in --by", "only one of"))


def test_all_of_them_at_once():
    text = (
        "Lab book,,,,,,,,p. 4\n"
        ",strain,wt,wt,wt,wt,X,X,,ignore\n"
        ",kind,count,sel,sel,sel,count,sel\n"
        ",ok,y,y,y,n,y,y\n"
        ",part,1e-6,1,0.1,1,1e-6,1/2\n"
        ",colonies,150,0,6-10,999,200,7\n"
        ",tubes,1,3,1,1,1,2\n"
        ",signed,AB"
    )
    flags = "--range B2:H7 --transpose --column colonies --by strain --where ok=y --times tubes"
    flags += " --plating-column part --counting kind=count"
    wt, x = read(text, flags, "strain,fitness\nwt,1\nX,0.8")
    assert (wt.counts, wt.plating) == ((0, 0, 0, "6-10"), (1, 1, 1, TENTH))
    assert (x.counts, x.plating, x.cells) == ((7, 7), (0.5, 0.5), (2e8, 2e8))
    assert x.parameters == {"fitness": Fraction(4, 5)}


@pytest.mark.parametrize("cell", ["6-10", "6 - 10", "6\u201310", "6 to 10"])
@pytest.mark.parametrize("form", ["count\n@\n0\n3", "@, 0, 3", "s,c\nwt,@\nwt,0\nwt,3"])
def test_bins(cell, form):
    assert read(form.replace("@", cell))[0].counts == ("6-10", 0, 3)
    assert parse_counts(f"{cell},0,3").counts == ("6-10", 0, 3)


@pytest.mark.parametrize(
    "cell", ["10-Jun", "Jun-10", "06-10", "6-2021", "2021-06", "6-10-21", "10-6"]
)
def test_a_date_is_no_bin(cell):
    assert f"line 3: '{cell}' is " in refusal(f"count\n3\n{cell}")
    with pytest.raises(ld.InputError, match="--counts"):
        parse_counts(f"3,{cell}")


def test_a_bin_that_a_spreadsheet_made_a_date():
    with pytest.raises(ld.InputError, match='write that as "6 to 10"'):
        ld.read_counts(workbook(one=[["count"], [3], [datetime.date(2021, 6, 10)]]))
    assert ld.read_counts(workbook(one=[["count"], [3], ["6 to 10"]]))[0].counts == (3, "6-10")


@pytest.mark.parametrize("top", ["3-24\ncount", "2020-2021", "Date,3-24\nwt,", "Plates 1-12\nwt"])
def test_a_title_is_no_bin(top):
    assert read(f"{top}\n0\n3")[0].counts == (0, 3)


def test_a_first_line_that_may_be_either():
    text = "3-24\n0\n3"
    assert "--range A2:A3 if it is a title, and --range A1:A3 if it is a bin" in refusal(text)
    assert counts(text, "--range A2:A3") == {"counts": [0, 3]}
    assert counts(text, "--range A1:A3") == {"counts": ["3-24", 0, 3]}
    assert "both ends included" in notes("3-24\n0\n25-50")


def test_a_range_that_stops_short_gets_a_note():
    assert "go on below the range, on line 6" in notes(SHEET, "--range B3:B5")
    assert "go on" not in notes("second-block.csv", "--range A1:B5 --column K1")
