"""A second table, with each group's cells, plating and other parameters."""

from fractions import Fraction

import pytest

import ldexact as ld
from ldexact.models.parameters import PARAMETERS
from tests.files.counts.reading import advice, read, refusal

LONG = "strain,day,count\nA,1,2\nA,1,0\nA,2,9\nB,1,4\nB,1,11"
BY = "--column count --by strain --by day"
WIDE = "A,B\n2,4\n0,11"


def test_cells_are_the_mean_of_a_groups_rows():
    flags = "--column mutants --by strain --plating-column fraction"
    flags += " " + advice("fraction-per-group.csv", flags, "settings.csv")
    a, b = read("fraction-per-group.csv", flags, "settings.csv")
    assert (a.cells, b.cells) == ((2.1e8,) * 3, (1e8,) * 3)
    assert (a.plating, b.plating) == ((1,) * 3, (Fraction(1, 20),) * 3)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("day,strain,cells\n1,B,3e8\n2,A,2e8\n1.0,A,1e8\n1,C,9e8", [1e8, 2e8, 3e8]),
        ("Cell counts, 2021\nStrain;Cells\na;1,5E+08\nb;3E+08", [1.5e8, 1.5e8, 3e8]),
        ("cells,group\n1e8,A / 1\n2e8,A / 2\n3e8,B / 1", [1e8, 2e8, 3e8]),
    ],
)
def test_matching(settings, expected):
    assert [group.cells[0] for group in read(LONG, BY, settings)] == expected


def test_matching_on_the_columns_of_counts():
    a, b = read(WIDE, "--column A --column B --plating-column e", "name,e\nB,0.5\nA,1/4")
    assert (a.plating, b.plating) == ((0.25, 0.25), (0.5, 0.5))
    text, settings = "s,A,B\nwt,2,4\nwt,0,11", "s,drug,cells\nwt,A,1e8\nwt,B,3e8"
    assert [g.cells[0] for g in read(text, "--column A --column B --by s", settings)] == [1e8, 3e8]


@pytest.mark.parametrize("name", [name for name in PARAMETERS if name != "plating"])
def test_every_parameter_is_read_and_checked(name):
    assert f"line 2: {name}" in refusal(WIDE, "--column A", f"name,{name}\nA,-1")


def test_a_likelihood_uses_all_that_a_group_has():
    settings = "name,plating,death,fitness,cells\nA,0.5,0.1,2,1e8"
    (group,) = read(WIDE, "--column A", settings)
    model = ld.LeaCoulson(plating="1/2", death="1/10", fitness=2)
    found = ld.Likelihood(ld.LeaCoulson(), group).maximize(digits=5)
    expected = ld.Likelihood(model, [2, 0], cells=10**8).maximize(digits=5)
    assert (found.m, found.rate) == (expected.m, expected.rate)
    with pytest.raises(ld.InputError, match=r"death|fitness"):
        ld.Likelihood(ld.Poisson(), group)


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        ("strain,cells\nA,1e8", "", "no row for the group 'B / 1'; it has 'A'"),
        ("strain,cells\nA,1e8\nB,NA", "", "line 3: 'B / 1' has no 'cells'"),
        ("strain,cells\nA,1e8\n,2e8\nB,1e8", "", "line 3: the column 'strain' is empty"),
        ("strain,cells\nA,1e8\nB,10", "", "more mutants than cells"),
        ("line,cells\nP,1e8", "", "needs a column named as in --by"),
        ("strain,plating\nA,1\nA,0.5\nB,1", "", "more than one 'plating', on lines 2, 3"),
        ("strain,plating\nA,1\nB,10", "", "line 3: a plating must be"),
        ("strain,plating\nA,1\nB,1", "--plating 1", "both from"),
        ("strain,cells\nA,1e8\nB,1e8", "--cells-column nt", "no column 'nt'"),
        ("strain,cells,rel. fitness\nA,1e8,1\nB,1e8,2", "", "call it 'fitness'"),
        ("strain,cells,fitnes\nA,1e8,1\nB,1e8,2", "", "call it 'fitness'"),
        ("strain,cells,dilution\nA,1e8,1\nB,1e8,10", "", "write the fraction of each culture"),
        ("strain,colour\nA,3\nB,4", "", "sets nothing"),
    ],
)
def test_settings_that_would_mislead(settings, flags, message):
    assert message in refusal(LONG, f"{BY} {flags}", settings)


def test_a_plating_under_another_name_is_not_ignored():
    settings = "strain,cells,share\nA,1e8,1\nB,1e8,0.5"
    groups = read(LONG, f"{BY} {advice(LONG, BY, settings)}", settings)
    assert [group.plating[0] for group in groups] == [1, 1, 0.5]
    assert read(LONG, f"{BY} --plating 0.25", settings)[2].plating == (0.25, 0.25)
