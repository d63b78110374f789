"""``fit --free``."""

import csv
import json

import pytest

from tests.support import LAWS, agree

FIT = ("fit", "--free", "fitness")


def test_json_has_the_reference_values(cli):
    case = LAWS["joint"][0]
    run = cli(*FIT, "--counts", ",".join(map(str, case["counts"])), "--format", "json")
    printed = json.loads(run.out)
    assert printed["model"]["fitness"] == "free"
    [group] = printed["groups"]
    assert (group["fitness_range"], group["at_end"]) == ("1/20 to 20", "")
    for key in case.keys() - {"model", "counts"}:
        assert agree(group[key], case[key], 15)


def test_a_group_of_zeros_stops_no_other(cli, tmp_path):
    (tmp_path / "c.csv").write_text("ones,zeros\n0,0\n1,0\n1,0\n")
    run = cli(*FIT, tmp_path / "c.csv", "--column", "ones", "--column", "zeros", "--format", "csv")
    ones, zeros = csv.DictReader(run.out.splitlines())
    assert run.status == 2
    assert ones["model"] == "lea-coulson, fitness free"
    assert ones["at_end"] == "fitness lower upper fitness_lower"
    assert "fitness has no effect" in zeros["error"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--prior", "flat"), "--prior holds fitness fixed"),
        (("--control", "counts"), "--control holds fitness fixed"),
        (("--fitness", "2"), "give none by --fitness"),
        (("--model", "poisson"), "has no fitness"),
        (("--cv", "0.2"), "no cv"),
    ],
)
def test_what_contradicts_it_is_refused(cli, flags, message):
    run = cli(*FIT, "--counts", "0,1,5", *flags)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_free_background_tests_the_one_that_is_given(cli, tmp_path):
    [case] = LAWS["background"]
    flags = ("--free", "background", "--counts", ",".join(map(str, case["counts"])))
    run = cli("fit", *flags, "--background", "5", "--format", "json", "--plot", tmp_path / "p.svg")
    printed = json.loads(run.out)
    [group] = printed["groups"]
    assert printed["model"]["background"] == "free"
    for key in case.keys() - {"model", "counts"}:
        assert agree(group[key], case[key], 15)
    assert 0.5 < float(group["p_value"]) < 1
    assert "background colonies" in (tmp_path / "p.svg").read_text()
    assert "--prior holds background fixed" in cli("fit", *flags, "--prior", "flat").err
