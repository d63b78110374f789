"""Each column that is not read, and could change the answer, is named with its option."""

from fractions import Fraction

import pytest

import ldexact as ld
from tests.files.counts.reading import advice, counts, notes, read, refusal

VOLUMES = "--column colonies --by run --plating-column"


def estimates(file, flags):
    likelihoods = (ld.Likelihood(ld.LeaCoulson(), group) for group in read(file, flags))
    return [float(like.maximize(digits=8).m) for like in likelihoods]


# The estimates are from a separate program.
@pytest.mark.parametrize(
    ("file", "flags", "advised", "expected"),
    [
        ("numeric-label.csv", "--column colonies", "--by copies", [0.63393, 10.350]),
        (
            "headless-bins.csv",
            "",
            '--column "column 1" --times "column 2" --lower-edges',
            [0.91764],
        ),
        ("headless-rows.csv", "", '--transpose --column "column 1"', [1.0773]),
        ("from-to.csv", "--column from --times tubes", "--upper-column to", [0.91764]),
        (
            "two-volumes.csv",
            f"{VOLUMES} plated_ml",
            "--plating-column plated_ml/tube_ml",
            [25.287, 5.4941],
        ),
    ],
)
def test_samples_that_need_another_option(file, flags, advised, expected):
    assert advised in refusal(file, flags)
    assert estimates(file, f"{flags} {advised}") == pytest.approx(expected, rel=5e-5)


def test_an_assay_a_row_with_one_name_twice():
    flags = advice("assay-a-row-repeat.csv", "--column sel1 --by assay --plating 1")
    groups = read("assay-a-row-repeat.csv", flags)
    assert (groups[0].name, groups[0].counts) == ("A0", (0, 0, 1, 0, 0, 1))
    assert list(map(len, groups)) == [6] * 13
    assert flags in refusal("assay-a-row-repeat.csv")


def test_shorter_columns_are_no_labels():
    assert "--where" not in notes("ragged.csv", "--column long")
    assert estimates("ragged.csv", "--column long") == pytest.approx([1.1821], rel=5e-5)


def test_remarks_beside_settings_are_not_blamed():
    file, flags = "template-with-remarks.xlsx", "--column A"
    assert "the rows labelled 'Size', 'Share'" in refusal(file, flags)
    flags += " " + advice(file, flags)
    assert counts(file, flags) == {"A": [3, 0, 7]}
    assert "as in" not in notes(file, flags)


def test_one_line_of_counts():
    assert counts("two-cultures-a-line.txt", advice("two-cultures-a-line.txt")) == {
        "counts": [31, 44]
    }
    assert counts("matlab-vector.txt") == {"counts": [2, 0, 5, 1, 19, 3]}
    assert "title, leave it out, as in: --range A2:C3" in refusal("drug X\n0,3,1\n5,9,2")


@pytest.mark.parametrize(
    ("column", "flags", "note"),
    [
        ("batch 1 1 1 2 2 2", "", "--by batch keeps them apart"),
        ("x 0 5 0 5 0 5", "", "--by x keeps them apart"),
        ("Nt 2e8 3e8 2e8 1e8 2e8 3e8", "", "--cells-column Nt"),
        ("Zellen 2e8 2e8 2e8 3e8 3e8 3e8", "", "--by Zellen"),
        ("fitness 0.8 0.8 0.8 0.8 0.8 0.8", "", "--fitness"),
        ("tube 1 1 2 2 3 3", "", "plates of one culture"),
        ("share 1 1 1 0.1 0.1 0.1", "--plating 1", "--plating-column share"),
    ],
)
def test_a_note_names_the_option(column, flags, note):
    text = "\n".join(map(",".join, zip(column.split(), "c301402", strict=True)))
    assert note in notes(text, f"--column c {flags}")


def test_a_dilution_is_named_only_if_the_plating_leaves_it_out():
    text, flags = "c,fraction,dilution\n3,0.1,1\n0,@,10", "--column c --plating-column fraction"
    assert "'dilution' varies" in notes(text.replace("@", "0.1"), flags)
    assert "varies" not in notes(text.replace("@", "0.01"), flags)


def test_numbers_that_differ_between_groups_may_be_their_volumes():
    text = "run,V,plated,c\nP,2,0.1,4\nP,2,0.1,9\nQ,5,0.1,3\nQ,5,0.1,0"
    flags = "--column c --by run --plating-column plated"
    flags += " " + notes(text, flags).rpartition("as in: ")[2]
    assert [group.plating[0] for group in read(text, flags)] == [Fraction(1, 20), Fraction(1, 50)]


def test_powers_of_ten_may_be_dilutions_or_labels():
    message = refusal("copies,c\n1,4\n1,0\n10,30\n10,9", "--column c")
    assert "--by copies" in message
    assert "--plating-column" in message


def test_one_column_of_a_grid_gets_a_note():
    assert "--transpose" in notes("headless-rows.csv", "--column 'column 6'")


@pytest.mark.parametrize(
    ("terms", "expected"),
    [("v/2000/1", (20, 40)), ("v/2000/df", (20, 400)), ("0.5/df", (2, 20)), ("a/b", (2, 4))],
)
def test_a_plating_as_a_quotient(terms, expected):
    text = "c,v,df,a/b\n3,100,1,0.5\n0,50,10,0.25"
    (group,) = read(text, f"--column c --plating-column {terms}")
    assert group.plating == tuple(Fraction(1, n) for n in expected)


def test_a_quotient_in_the_settings():
    settings = "name,plated,grown\nc,0.1,2"
    assert read("c\n3", "--plating-column plated/grown", settings)[0].plating == (Fraction(1, 20),)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("v/2", "line 2: the plating comes to 50"),
        ("v/w", "line 3: a volume or dilution must be"),
        ("v/u", "no column 'u'"),
        ("v/0", "no column '0'"),
        ("1/2", "no column '1/2'"),
    ],
)
def test_what_is_no_quotient(terms, message):
    assert message in refusal("c,v,w\n3,100,200\n0,50,0", f"--column c --plating-column {terms}")


@pytest.mark.parametrize("given", ["plated_ml", "plated_ml/tube_ml"])
def test_a_dilution_that_changes_with_the_volumes_is_not_taken_as_included(given):
    text = "c,plated_ml,tube_ml,dilution\n3,0.1,2,1\n0,0.1,2,1\n30,0.1,1,10\n41,0.1,1,10"
    flags = f"--column c --plating-column {given}"
    (group,) = read(text, f"{flags} {advice(text, flags)}")
    assert group.plating == (Fraction(1, 20),) * 2 + (Fraction(1, 100),) * 2
    assert f"--plating-column {given}/1;" in refusal(text, flags)
    assert counts(text, f"{flags}/1") == {"c": [3, 0, 30, 41]}


@pytest.mark.parametrize(
    "text", ["c,plated_ml,dilution\n3,0.1,1\n9,0.1,10", "c,plated_ul,tube_ml\n3,1,2\n9,1,5"]
)
def test_no_quotient_is_advised_that_is_no_fraction_of_the_culture(text):
    flags = "--column c --plating-column 'column 2'"
    assert "divide them" not in refusal(text, flags)


def test_numbers_that_repeat_unevenly_are_named_with_their_options():
    text = "c,factor\n3,1\n0,1\n12,1\n45,20\n7,1\n61,50\n2,1"
    assert "repeat in 'factor', so name any that are labels in --by" in notes(text, "--column c")
    assert "repeat" not in notes("a,b\n3,1\n0,9\n12,4", "--column a")


def test_a_large_number_among_labels_does_not_make_them_cells():
    assert "--by line" in refusal("line,c\nwt,3\nwt,0\nwt,1\n210304,40", "--column c")


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1)], ids=["rising", "falling"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_headless_frequency_table_in_any_order(rows, first):
    table = [(0, 14), (1, 6), (2, 3), (4, 1), (17, 1)][rows]
    text = "\n".join(f"{row[first]};{row[1 - first]}" for row in table)
    expected = [[count for count, times in table for _ in range(times)]]
    for flags in "", f"--column 'column {first + 1}'":
        assert list(counts(text, advice(text, flags)).values()) == expected


def test_two_small_counts_in_a_grid_do_not_number_its_rows():
    assert "each row is a culture" not in refusal("0;0;1;5;0\n4;9;2;77;3")


@pytest.mark.parametrize(
    "text",
    [
        "p1,p2,strain,p3\n0,3,wt,1\n5,90,X,7",
        "a,b,c,strain,who\n0,3,1,wt,\n5,90,7,X,",
        "no,strain,p1,p2,p3\n1,wt,0,3,1\n2,X,5,90,7",
    ],
)
def test_cultures_on_both_sides_of_their_label(text):
    assert counts(text, "--transpose --column wt --column X") == {"wt": [0, 3, 1], "X": [5, 90, 7]}


@pytest.mark.parametrize("column", ["who AB AB", "no 1 2"])
def test_another_column_among_the_cultures_across(column):
    text = "strain,p1,{},p2,p3\nwt,0,{},3,1\nX,5,{},90,7".format(*column.split())
    flags = "--transpose --column wt --column X"
    assert counts(text, f"{flags} {advice(text, flags)}") == {"wt": [0, 3, 1], "X": [5, 90, 7]}
