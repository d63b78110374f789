"""`ldexact fit` with one file an assay."""

import io
import json
from pathlib import Path

import pytest

import ldexact as ld

FILES = {
    "may/run.csv": "strain,count\nwt,0\nwt,3\nX,41\nX,9",
    "june/run.csv": "count,strain\n1,wt\n2,wt\n7,wt",
    "wt.txt": "0\n3\n1",
    "wt.csv": "count\n5\n2",
    "X.txt": "41, 18",
}
RUNS = ["may/run.csv", "june/run.csv", "--by", "strain"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def fit(cli, *arguments):
    run = cli("fit", *arguments, "--digits", 3, "--format", "json")
    assert run.status == 0, run.err
    return {group["name"]: group for group in json.loads(run.out)["groups"]}


@pytest.mark.parametrize(
    ("arguments", "totals"),
    [
        (["wt.txt", "X.txt"], {"wt": 4, "X": 59}),
        (["wt.txt", "wt.csv", "X.txt"], {"wt.txt": 4, "wt.csv": 7, "X": 59}),
        (["X.txt", "-"], {"X": 59, "stdin": 8}),
        (RUNS, {"may/run / wt": 3, "may/run / X": 50, "june/run / wt": 10}),
        ([*RUNS, "--where", "strain!=X"], {"may/run / wt": 3, "june/run / wt": 10}),
    ],
)
def test_groups_are_named_after_their_files(cli, monkeypatch, arguments, totals):
    monkeypatch.setattr("sys.stdin", io.StringIO("2\n6"))
    assert {name: group["total"] for name, group in fit(cli, *arguments).items()} == totals


def test_a_file_is_the_control(cli):
    Path("both.csv").write_text("wt,X\n0,41\n3,18\n1,")
    wide = fit(cli, "both.csv", "--column", "wt", "--column", "X", "--control", "wt")
    assert fit(cli, "wt.txt", "X.txt", "--control", "wt") == wide


@pytest.mark.parametrize(
    ("settings", "cells"),
    [
        ("strain,cells\nwt,1e8\nX,2e8", [1, 2, 1]),
        ("assay,cells\nmay/run,1e8\njune/run,3e8", [1, 1, 3]),
        (
            "file,strain,cells\nmay/run.csv,wt,1e8\nmay/run.csv,X,2e8\njune/run.csv,wt,3e8",
            [1, 2, 3],
        ),
        ("group,cells\nmay/run / wt,1e8\nmay/run / X,2e8\njune/run / wt,3e8", [1, 2, 3]),
    ],
)
def test_settings_by_label_by_file_or_by_both(cli, monkeypatch, settings, cells):
    monkeypatch.setattr("sys.stdin", io.StringIO(settings))
    groups = fit(cli, *RUNS, "--settings", "-").values()
    assert [int(group["used"]["cells"]) / 10**8 for group in groups] == cells


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wt.txt", "./wt.txt"], "the same file"),
        (["-", "-"], "the same file"),
        (["wt.txt", "-", "--settings", "-"], "standard input"),
        (["wt.txt", "absent.txt"], "cannot read absent.txt"),
        (["wt.txt", "may/run.csv"], "may/run.csv, line 4"),
        (["wt.txt", "X.txt", "-o", "X.txt"], "must not be the input file"),
        ([*RUNS, "--where", "strain!=Y"], "has no 'Y'"),
        ([*RUNS, "--settings", "may.csv"], "no row for the group 'june/run / wt'"),
    ],
)
def test_refusals(cli, arguments, message):
    Path("may.csv").write_text("file,strain,cells\nmay/run,wt,1e8\nmay/run,X,1e8")
    run = cli("fit", *arguments)
    assert (run.status, run.out, message in run.err) == (2, "", True), run.err


def test_notes_and_an_unread_plating_name_their_file(cli):
    assert "note: X.txt: read the counts on line 1" in cli("fit", "wt.txt", "X.txt").err
    Path("e.csv").write_text("count,plating\n3,0.1\n0,0.1")
    run = cli("fit", "wt.csv", "e.csv", "--column", "count")
    assert (run.status, "e.csv: the column 'plating'" in run.err) == (2, True)


def test_a_list_in_python():
    groups = ld.read_counts([Path("wt.txt"), io.StringIO("7")])
    assert [(group.name, group.counts) for group in groups] == [
        ("wt", (0, 3, 1)),
        ("input 2", (7,)),
    ]
    with pytest.raises(ld.InputError, match="at least one"):
        ld.read_counts([])


def test_a_note_that_files_share_is_printed_once(cli):
    for name, other in (("a", "dose"), ("b", "day"), ("c", "dose")):
        Path(f"{name}.csv").write_text(f"count,{other}\n3,7\n0,7")
    assert cli("fit", "a.csv", "b.csv", "c.csv", "--column", "count").err.splitlines() == [
        "note: a.csv, c.csv: columns that were not read: 'dose'",
        "note: b.csv: columns that were not read: 'day'",
    ]
