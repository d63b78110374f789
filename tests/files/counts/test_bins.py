"""Bins that are given by their lower edges, or by their two ends."""

import pytest

import ldexact as ld
from tests.files.counts.reading import counts, notes, read, refusal

EDGES, ENDS = "--column r --times n --lower-edges", "--column a --upper-column b"


def test_an_edge_starts_a_bin_that_ends_below_the_next():
    assert counts("r,n\n0,2\n1,1\n3,0\n5,1\n10,1", EDGES) == {"r": [0, 0, "1-2", "5-9", ">9"]}


@pytest.mark.parametrize("last", [">=10", "10+", ">9"])
def test_a_last_bin_that_is_written_out_ends_the_one_before(last):
    assert counts(f"r,n\n0,1\n5,1\n{last},1", EDGES) == {"r": ["0-4", "5-9", ">9"]}


def test_edges_in_any_order_and_with_an_empty_frequency():
    assert counts("r,n\n10,1\n5,\n0,1", EDGES) == {"r": [">9", "0-4"]}


def test_each_group_has_its_own_edges():
    found = counts("s,r,n\nP,0,1\nQ,0,1\nP,4,0\nQ,8,1", f"{EDGES} --by s")
    assert found == {"P": ["0-3"], "Q": ["0-7", ">7"]}


@pytest.mark.parametrize("end", ["", "NA", "Inf", "∞", "or more"])
def test_two_ends(end):
    assert counts(f"a,b\n0,0\n3,4\n3,4\n10,{end}", ENDS) == {"a": [0, "3-4", "3-4", ">9"]}


def test_bins_that_share_an_end_are_read_by_their_edges():
    text = "a,b,n\n0,1,3\n1,5,1\n5,10,1\n10,20,0"
    assert "line 3: 5 ends this bin and starts" in refusal(
        text.replace("0,1,3", "0,0,3"), f"{ENDS} --times n"
    )
    assert counts(text, "--column a --times n --lower-edges") == {"a": [0, 0, 0, "1-4", "5-9"]}


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("r,n\n0,3", EDGES, "line 2: .*true of every culture"),
        ("r,n\n0,3\n2.5,1", EDGES, "line 3: .*not a whole number"),
        ("r,n\n,3\n2,1", EDGES, "line 2: the bin has no lower edge"),
        ("r\n0\n5", "--lower-edges", "needs --times"),
        ("r\n0\n5", "--lower-edges --times 1", "needs --times"),
        ("a,b\n0,0\n5,4", ENDS, "line 3: a bin cannot end at 4"),
        ("a,b\n0,0\n>5,9", ENDS, "line 3: the lower end"),
        ("a,b\n0,0\n5,x", ENDS, "line 3: 'x' is not a count"),
        ("a,b\n0,0\n,4", ENDS, "line 3: .*no lower end"),
        ("a,b\n0,0", f"{ENDS} --lower-edges", "not with --lower-edges"),
        ("a,b,c\n0,0,1", f"{ENDS} --column c", "one --column"),
    ],
)
def test_what_is_no_bin(text, flags, message):
    with pytest.raises(ld.InputError, match=message):
        read(text, flags)


def test_a_limit_of_counting_closes_no_bins():
    assert "bins" not in notes("r,n,max\n0,9,500\n1,4,500\n7,1,500", "--column r --times n")


def test_round_gaps_get_a_note_and_those_of_a_sample_do_not():
    flags = "--column r --times n"
    assert "--lower-edges" in notes("r,n\n0,9\n1,4\n5,2\n10,1\n50,1", flags)
    assert not notes("r,n\n0,9\n1,4\n5,2\n13,1\n47,1", flags)
