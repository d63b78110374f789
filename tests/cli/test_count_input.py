"""From a lab's file to a fit, and what the output says was used."""

import csv
import io
import json

import pytest

from tests.files.counts.reading import INPUTS

GROUPED = [INPUTS / "fraction-per-group.csv", "--column", "mutants", "--by", "strain"]
PLATED = [*GROUPED, "--plating-column", "fraction"]


def groups(cli, *arguments):
    run = cli("fit", *arguments, "--digits", 4, "--format", "json")
    assert run.status == 0, run.err
    return json.loads(run.out)["groups"]


# The estimates are from a separate program.
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("fraction-per-group.csv --by strain --plating-column fraction", [(3, 1.276), (3, 23.83)]),
        ("fraction-per-culture.csv --plating-column fraction", [(5, 7.139)]),
        ("binned.csv --times cultures", [(23, 0.9155)]),
    ],
)
def test_estimates(cli, flags, expected):
    name, *rest = flags.split()
    found = groups(cli, INPUTS / name, "--column", "mutants", *rest)
    assert [(group["cultures"], float(group["mle"])) for group in found] == expected


def test_each_format_says_what_was_used(cli):
    flags = [*PLATED, "--settings", INPUTS / "settings.csv", "--cells-column", "cell_count"]
    a, b = groups(cli, *flags)
    assert a["used"] == {"plating": "1", "cells": "210000000"}
    assert float(b["rate"]) == pytest.approx(23.83e-8)
    lines = [line.split() for line in cli("fit", *flags, "--digits", 4).out.splitlines()]
    assert ["plating", "0.05"] in lines
    assert ["cells", "100000000"] in lines
    rows = list(csv.DictReader(io.StringIO(cli("fit", *flags, "--format", "csv").out)))
    assert [(row["used_plating"], row["model"]) for row in rows] == [
        ("1", "lea-coulson"),
        ("0.05", "lea-coulson, plating 1/20"),
    ]


def test_a_plating_for_each_culture_is_listed(cli):
    flags = [INPUTS / "fraction-per-culture.csv", "--plating-column", "fraction"]
    assert groups(cli, *flags)[0]["used"] == {"plating": ["1", "1", "0.1", "1", "0.01"]}
    assert "by culture: 1, 1, 0.1, 1, 0.01" in cli("fit", *flags).out


def test_an_explicit_plating_gets_past_the_refusal(cli):
    refused = cli("fit", *GROUPED)
    assert (refused.status, refused.out) == (2, "")
    assert "--plating-column fraction" in refused.err
    a, _ = groups(cli, *GROUPED, "--plating", 1)
    assert (float(a["mle"]), "used" in a) == (1.276, False)
    assert float(groups(cli, *GROUPED, "--plating", 0.05)[1]["mle"]) == 23.83


def test_one_plating_for_all_is_not_ignored(cli, tmp_path):
    (file := tmp_path / "run.csv").write_text("mutants,fraction\n4,0.05\n11,0.05\n3,0.05")
    refused = cli("fit", file, "--column", "mutants")
    assert (refused.status, refused.out) == (2, "")
    for flags in refused.err.rpartition("as in: ")[2].split(), ["--plating", 0.05]:
        assert float(groups(cli, file, "--column", "mutants", *flags)[0]["mle"]) == 23.83


def test_settings_reach_the_model(cli, tmp_path):
    (settings := tmp_path / "settings.csv").write_text("strain,fitness,cells\nA,1,1e8\nB,0.5,1e8")
    _, b = groups(cli, *PLATED, "--settings", settings)
    [alone] = groups(cli, "--counts", "4,11,3", "--plating", 0.05, "--fitness", 0.5)
    assert (b["mle"], b["used"]["fitness"]) == (alone["mle"], "0.5")
    for flags in ["--fitness", 1], ["--cells", 1e8], ["--plating", 1]:
        assert "not both" in cli("fit", *PLATED, "--settings", settings, *flags).err
    assert "input file" in cli("fit", *PLATED, "--settings", settings, "-o", settings).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--counts 3,61 --cells 5", "more mutants than cells"),
        ("--counts 3,61 --transpose", "--transpose goes with a FILE"),
        ("- --settings -", "standard input"),
        ("x.csv --cells 1e8 --counting a=b", "not both"),
    ],
)
def test_flags_that_cannot_be_right(cli, flags, message):
    run = cli("fit", *flags.split())
    assert (run.status, message in run.err) == (2, True)


def test_csv_has_a_decimal_for_a_fraction(cli):
    flags = [INPUTS / "cells-fraction.csv", "--plating-column", "fraction"]
    flags += ["--counting", "plate=count"]
    (row,) = csv.DictReader(io.StringIO(cli("fit", *flags, "--format", "csv").out))
    assert row["used_cells"] == "10233333.3333333"
    assert groups(cli, *flags)[0]["used"]["cells"] == "30700000/3"
