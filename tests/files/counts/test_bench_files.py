"""Files that would give a wrong answer as they stand. Each refusal's advice is followed to the
right reading, and each has a way past it."""

import re
from fractions import Fraction

import pytest

from ldexact.files.counts.lists import parse_counts
from tests.files.counts.reading import INPUTS, advice, counts, notes, read, refusal

AB = "--column a --column b"
FREQUENT = [0] * 14 + [1] * 8 + [2] * 5 + [3, 3, 9]
K = {"K1": [0, 4, 1, 9], "K2": [2, 0, 31, 1]}
ASSAYS = {"u1": [3, 0, 14, 2], "u2": [7, 22, 5]}
TWO = {"wt": [0, 3, 1], "X": [5, 90, 7]}


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("fraction-per-group.csv", "", {"A": [2, 0, 9], "B": [4, 11, 3]}),
        ("counting-plates.csv", "", {"colonies": [3, 0, 22, 5]}),
        ("counting-plates.csv", "--column colonies --by line", {"Q": [3, 0, 22, 5]}),
        ("plates.csv", "--by strain", {"wt": [3, 0, 21]}),
        ("s,m,c\nwt,LB,150\nwt,LB+rif,3\nwt,LB+rif,0", "--by s", {"wt": [3, 0]}),
        (
            "s,m,f,c\nw,P,1e-6,150\nw,Q,1,3\nw,Q,1,0",
            "--by s --column c --plating-column f",
            {"w": [3, 0]},
        ),
        ("frequency.csv", "", {"mutants": FREQUENT}),
        ("frequency.csv", "--column mutants", {"mutants": FREQUENT}),
        ("one-row-an-assay.csv", "", ASSAYS),
        ("one-row-an-assay.csv", "--transpose --column u1 --column u2", ASSAYS),
        ("strain,c1,c2,c3\nwt,0,3,1\nX,5,90,7", "", TWO),
        ("strain,1,2,3\nwt,0,3,1\nX,5,90,7", "", TWO),
        ("Run of May\nwt: 0 3 1\nX: 5 90 7", "", TWO),
        ("wt,0,3,1\nX,5,90,7\ncells,2e8,2e8,3e8", "", TWO),
        ("0,3,1,wt\n5,90,7,X", "", TWO),
        ("id,a\nc1,3\nc2,0\nmutS,\nc3,40\nc4,50", "", {"a": [3, 0]}),
        (",a,b\n,100,100\n1,3,4\n2,0,9", AB, {"a": [3, 0], "b": [4, 9]}),
        ("a,,notes,plated\n3,,,1/2\n0,,dry,1/10", "--column a", {"a": [3, 0]}),
        ("mut S,0,3,1,12,0", "", {"mut S": [0, 3, 1, 12, 0]}),
        ("second-block.csv", "--column K1 --column K2", K),
        ("second-block-unmarked.csv", "--column K1 --column K2", K),
        ("a,b\n2e8,3e8\n3,0\n9,1", AB, {"a": [3, 9], "b": [0, 1]}),
        ("count\n3\n0\n9\n\n2e8\n3e8", "", {"count": [3, 0, 9]}),
        ("tube,count\n1,3\n2,0\n\ntube,count\n1,40\n2,50", "", {"count": [3, 0]}),
        ("tube,count\n1,3\n2,0\nmutS\n3,40\n4,50", "", {"count": [3, 0]}),
        ("# wt\n0\n3\n# mutS\n55", "", {"counts": [0, 3]}),
        ("blocks.xls", "--column resistant", {"resistant": [5, 0, 19, 2]}),
        ("t,count\n1,1\n2,5\nTotal,6\n3,4", "--column count", {"count": [1, 5, 4]}),
        ('s,"it\'s $5 & up",count\nwt,0,1\nwt,count,150\nwt,0,2', "--by s", {"wt": [1, 2]}),
    ],
)
def test_following_the_advice(file, flags, expected):
    assert counts(file, f"{flags} {advice(file, flags)}") == expected


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("frequency.csv", "--column cultures", {"mutants": FREQUENT}),
        ("k,zork\n0,3\n1,2\n2,2\n9,1", "--column zork", {"k": [0, 0, 0, 1, 1, 2, 2, 9]}),
        ("k,n\n0,3\n3,2\n4,1\n9,1\n41,1", "--column n", {"k": [0, 0, 0, 3, 3, 4, 9, 41]}),
        ("strain,c1,c2,c3\nwt,0,3,1\nX,5,90,7", "--column c1 --column c2", TWO),
        ("class,count\n0-1,2\n2-5,1", "", {"class": ["0-1", "0-1", "2-5"]}),
        ("one-row-an-assay.csv", "--column plate1 --column plate2 --by assay", ASSAYS),
    ],
)
def test_advice_that_replaces_the_options(file, flags, expected):
    assert re.search("instead|in place of", refusal(file, flags))
    assert counts(file, advice(file, flags)) == expected


@pytest.mark.parametrize("name", ["fraction", "Anteil", "eps", "platedFraction", "q 7", ""])
@pytest.mark.parametrize("cells", [("1", "0.05"), ("100%", "5%"), ("1/1", "1/20")])
@pytest.mark.parametrize("size", [1, 300])
def test_a_plating_that_varies(name, cells, size):
    text = f"mutants,{name}\n" + f"2,{cells[0]}\n7,{cells[1]}\n" * size
    flags = "--column mutants"
    (group,) = read(text, f"{flags} {advice(text, flags)}")
    assert group.plating == (1, Fraction(1, 20)) * size
    assert read(text, f"{flags} --plating 1")[0].plating == (1, 1) * size


@pytest.mark.parametrize(
    "column",
    [
        "dilution 1 10",
        "DF 1:1 1:100",
        "ul_plated 100 50",
        "volume 0.1 0.2",
        "x 1 100",
        "稀释 10 100",
        "dil neat 10x",
    ],
)
def test_amounts_that_vary_are_not_offered_as_fractions(column):
    name, first, second = column.split()
    text = f"{name},mutants\n{first},2\n{second},7"
    message = refusal(text, "--column mutants")
    assert "varies" in message
    assert "as in" not in message
    assert counts(text, "--column mutants --plating 0.5") == {"mutants": [2, 7]}


@pytest.mark.parametrize(
    "column",
    ["OD600 0.5 0.4", "fraction 1 1", "mutant_fraction 1e-8 2e-8", "day 1 10", "q 0.47 0.83"],
)
def test_columns_that_are_no_plating(column):
    name, first, second = column.split()
    assert "plating" not in notes(f"{name},mutants\n{first},2\n{second},7", "--column mutants")


def test_one_plating_for_all_gets_a_note():
    text = "plating,mutants\n0.1,2\n0.1,7"
    flags = notes(text, "--column mutants").rpartition("as in: ")[2]
    assert read(text, flags)[0].plating == (Fraction(1, 10),) * 2


@pytest.mark.parametrize("label", ["dilution", "Verdünnung", "vol (ul)", "OD600", "Nt", "zork"])
@pytest.mark.parametrize(
    "form", ["id,a,b\n@,1,10\nc1,6,14\nc2,0,3", "tube,a,b\n1,6,14\n2,0,3\n@,1,10"]
)
def test_a_settings_row(label, form):
    text = form.replace("@", label)
    assert counts(text, f"{AB} {advice(text, AB)}") == {"a": [6, 0], "b": [14, 3]}
    keeping = re.search(r"--range \w+:\w+", refusal(text, AB))[0]
    assert sorted(counts(text, f"{AB} {keeping}")["b"]) == [3, 10, 14]


@pytest.mark.parametrize(
    "text", [",a,b\ndilution,1,10\ncells,2e8,2e8\n,6,14\n,0,3", "a,b,\n1,10,dilution\n6,14,\n0,3,"]
)
def test_settings_rows_among_rows_with_no_label(text):
    assert counts(text, f"{AB} {advice(text, AB)}") == {"a": [6, 0], "b": [14, 3]}


def test_the_sample_with_a_settings_row():
    flags = "--column drugA --column drugB"
    assert re.search("line 2: .*--where item!=dilution$", refusal("setting-row.csv", flags))
    expected = {"drugA": [6, 0, 27, 2], "drugB": [14, 3, 8, 5]}
    assert counts("setting-row.csv", f"{flags} --where item!=dilution") == expected


@pytest.mark.parametrize(
    "labels", ["red blue green", "c1 c2 c2b", "1 2 spare", "final1 final2 final3"]
)
def test_labels_of_cultures(labels):
    rows = map(",".join, zip(labels.split(), "705", strict=True))
    assert counts("id,a\n" + "\n".join(rows), "--column a") == {"a": [7, 0, 5]}


@pytest.mark.parametrize("name", ["cultures", "No. of tubes", "n", "count", "Häufigkeit", "zork"])
def test_a_frequency_table_under_any_name(name):
    text, flags = f"k,{name}\n0,14\n1,8\n2,5\n3,2\n9,1", "--column k"
    assert counts(text, advice(text, flags)) == {"k": FREQUENT}
    assert counts(text, f"{flags} --times 1") == {"k": [0, 1, 2, 3, 9]}


@pytest.mark.parametrize(
    "text", ["a,b\n0,55\n1,130\n2,48", "a,day\n0,2\n1,1\n2,1", "a,cultures\n0,1\n1,2\n2,3"]
)
def test_sorted_counts_are_no_frequency_table(text):
    assert counts(text, "--column a") == {"a": [0, 1, 2]}


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("second-block.csv", "--column K1 --column K2"),
        ("count\n3\n0\nzork\n2e8\n3e8", ""),
        ("count\n3\n0\nviable\n151\n160", ""),
        ("a,b\n3,1\n0,2\nzork,zork\n151,160", AB),
        ("3,0,9,Nt,2e8", ""),
    ],
)
def test_na_is_not_advised_for_the_heading_of_other_numbers(file, flags):
    message = refusal(file, flags)
    assert "--range" in message
    assert "NA" not in message


def test_huge_counts_are_read_on_the_users_word():
    flags = "--column K1 --column K2"
    whole = re.search(r"say so with (--range \w+:\w+)", refusal("second-block-unmarked.csv", flags))
    assert counts("second-block-unmarked.csv", f"{flags} {whole[1]}")["K1"][-1] == 510_000_000


def test_blocks_are_named():
    listed = "A3:C7 ('line T1'), E3:G7 ('line T2'), A12:C16 ('line T3'), E12:G16 ('line T4')"
    assert listed in refusal("blocks.xls")
    assert counts("blocks.xls", "--range E12:G16 --column resistant") == {
        "resistant": [60, 41, 77, 300]
    }


def test_one_quantity_a_line():
    flags = advice("one-quantity-a-line.txt")
    assert re.search("line 2: 'X' is not a count.* NA", refusal("one-quantity-a-line.txt", flags))
    text = (INPUTS / "one-quantity-a-line.txt").read_text().replace("X", "NA")
    assert counts(text, flags) == {"counts": [5, 0, 17, 3, 64]}


@pytest.mark.parametrize(
    "remark", ["mean of two readers", "total loss", "dilution", "1,2,3", "x,y", "lawn", "count"]
)
@pytest.mark.parametrize("line", range(4))
def test_text_beyond_an_empty_column_never_blocks(remark, line):
    lines = ["a,b", "4,9", "0,2", "13,5"]
    lines[line] += f",,{remark}"
    assert counts("\n".join(lines), "--column a") == {"a": [4, 0, 13]}
    assert counts("\n".join(lines), AB) == {"a": [4, 0, 13], "b": [9, 2, 5]}


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("side-notes.xlsx", "--column colonies", [[14, 3, 0, 48, 6, 2]]),
        ("side-notes.xlsx", "", [[14, 3, 0, 48, 6, 2]]),
        ("margin-comment.xlsx", "--column A --column B", [[4, 0, 13, 1], [9, 2, 5, 30]]),
        ("a,b\n4,9\n0,2\n13,5,mean of two readers", AB, [[4, 0, 13], [9, 2, 5]]),
        ("count\n4,,small\n0", "", [[4, 0]]),
        ("count\n4\n2\n6,,Total", "", [[4, 2]]),
        ("strain,,count\nwt,,4\nX,,2", "--by strain", [[4], [2]]),
    ],
)
def test_margins(file, flags, expected):
    assert list(counts(file, flags).values()) == expected


def test_a_gap_for_the_eye_does_not_hide_the_strains():
    assert "--by strain" in refusal("strain,,count\nwt,,4\n,,0\nX,,2", "--column count")


def test_more_mutants_than_cells():
    flags = "--column resistant"
    assert "more mutants than cells" in refusal(
        "titre-as-cells.csv", f"{flags} --cells-column titre"
    )
    assert "more mutants than cells" in refusal("c,n\n>9,9", "--column c --cells-column n")
    (group,) = read("titre-as-cells.csv", flags, "name,cells\nresistant,5.5e8")
    assert group.cells == (5.5e8,) * 4


@pytest.mark.parametrize(
    ("file", "flags", "note"),
    [
        ("scaled-with-zeros.csv", "", "multiple of 10,000,000; .* --plating 1e-07"),
        ("scaled-to-culture.csv", "", "multiple of 10,000,000; .* --plating 1e-07"),
        ("0, 30, 10, 470, 20", "", "multiple of 10; .* --plating 0.1"),
        ("3, 33, 12, 6, 9, 3, 3, 21, 300, 18, 6", "", "multiple of 3; .* --plating 1/3"),
        ("ceiling-value.csv", "", "5 counts .* ceiling.* >4999"),
        ("3, 999, 0, 999", "", "2 counts .* ceiling.* >998"),
        ("3, 237, 0, 237, 41, 237", "", "3 counts .* ceiling"),
        ("3, 0, 9, 2e8", "", "look like final cells"),
        ("s,c\nwt,2e8\nwt,3\nwt,0", "--by s", "'wt' on line 2 look like final cells"),
        ("2.2e9, 1.9e9, 2.4e9", "", "may be final cells"),
        ("c,n\n3,150\n0,170", "--column c --cells-column n", "very few cells"),
        ("plates.csv", "--by strain --by plate", "fitted as mutants; but if 'count' marks"),
        ("id,a\n1,3\n2,0\n3,7\n,100", "", "the row with no label on line 5"),
        ("one-row-an-assay.csv", "--column plate1", "--transpose --column u1"),
    ],
)
def test_numbers_that_look_wrong_get_a_note(file, flags, note):
    assert re.search(note, notes(file, flags))


@pytest.mark.parametrize("text", ["0,2,2,4", "0,1,1,1", "10,20", "0,3,1,50000,2", "7,7,7"])
def test_ordinary_counts_get_none(text):
    assert parse_counts(text).notes == ()


def test_censoring_a_ceiling_as_advised():
    text = (INPUTS / "ceiling-value.csv").read_text()
    bound, flags = re.search(r"write (>\d+) .* with (--tntc \d+)", notes(text)).groups()
    censored = counts(text.replace("5000", bound))
    assert censored == counts(text.replace("5000", "TNTC"), flags)
    assert censored["count"].count(">4999") == 5


def test_one_odd_cell_does_not_hide_a_frequency_table():
    assert "frequency table" in refusal("r,cultures\n0,about 9\n1,5\n2,2", "--column r")


def test_a_frequency_table_whose_tail_is_uneven():
    text = "k,zork\n0,15\n1,4\n2,2\n3,2\n4,3\n6,1\n9,2\n180,1"
    for flags in "--column k", "--column zork":
        assert advice(text, flags) == "--column k --times zork"


def test_tubes_numbered_from_zero_in_each_group_are_no_classes():
    rows = [f"{s},{tube},{count}" for s in "PQ" for tube, count in enumerate((7, 2, 0, 0))]
    found = counts("s,tube,a\n" + "\n".join(rows), "--column a --by s")
    assert found == {"P": [7, 2, 0, 0], "Q": [7, 2, 0, 0]}


def test_plain_plates_are_not_pooled_with_those_of_an_unknown_drug():
    text, flags = "s,agar,c\nwt,LB,150\nwt,Sm,3\nwt,Sm,0", "--by s"
    assert "--by agar" in refusal(text, flags)
    assert counts(text, f"{flags} --by agar") == {"wt / LB": [150], "wt / Sm": [3, 0]}
    assert counts(text, f"{flags} --where agar=LB --where agar=Sm") == {"wt": [150, 3, 0]}
