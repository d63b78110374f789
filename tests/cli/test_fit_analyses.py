"""What `fit` adds on request, in each format."""

import csv
import io
import json

import pytest


def test_classical_estimates_in_each_format(cli):
    fit = ("fit", "--counts", "0,3,12,>500", "--classical", "--digits", 5)
    lines = [" ".join(line.split()) for line in cli(*fit).out.splitlines()]
    assert "m by p0 1.3863 (an approximation)" in lines  # log 4
    assert "m by luria-delbruck-mean undefined" in lines
    [group] = json.loads(cli(*fit, "--format", "json").out)["groups"]
    assert (group["classical"]["p0"], group["classical"]["luria-delbruck-mean"]) == ("1.3863", None)
    [row] = csv.DictReader(io.StringIO(cli(*fit, "--format", "csv").out))
    assert (row["classical_p0"], row["classical_luria-delbruck-mean"]) == ("1.3863", "")


@pytest.fixture
def fit(cli, tmp_path):
    """Fit Poisson counts, whose comparisons have closed forms: a=6, b=0 and a control of 2."""

    def run(*flags, rows="=wt,2,10\na,6,20\nb,0,10\n"):
        (tmp_path / "counts.csv").write_text(f"strain,mutants,cells\n{rows}")
        layout = ("--column", "mutants", "--by", "strain", "--cells-column", "cells")
        return cli("fit", tmp_path / "counts.csv", *layout, "--model=poisson", "--digits=4", *flags)

    return run


def test_comparisons_in_each_format(fit):
    text = fit("--control", "=wt")
    assert "# the p-values are not corrected for making 2 comparisons\n" in text.out
    assert "fold change of the rate 1.500" in " ".join(text.out.split())
    as_json = fit("--control", "=wt", "--format", "json", "--jobs", 2)
    control, a, b = json.loads(as_json.out)["groups"]
    assert "comparison" not in control
    assert list(a["comparison"]) == ["control", "fold", "lower", "upper", "statistic", "p_value"]
    assert (b["comparison"]["fold"], b["comparison"]["statistic"]) == ("0", "2.773")  # 4 log 2
    assert "not corrected" in as_json.err
    rows = list(csv.DictReader(io.StringIO(fit("--control", "=wt", "--format", "csv").out)))
    assert [(row["comparison_control"], row["comparison_fold"]) for row in rows] == [
        ("", ""),
        ("'=wt", "1.500"),
        ("'=wt", "0"),
    ]


def test_one_comparison_needs_no_caution(fit):
    run = fit("--control", "b", "--format", "json", rows="a,0,10\nb,0,10\n")
    found = json.loads(run.out)["groups"][0]["comparison"]
    assert (found["fold"], found["upper"], run.status) == (None, "inf", 0)
    assert "corrected" not in run.err


def test_a_refused_posterior_leaves_the_comparison(fit):
    run = fit("--control", "a", "--prior", "1/m", "--format", "json")
    zeros = json.loads(run.out)["groups"][2]
    assert (run.status, zeros["comparison"]["fold"]) == (2, "0")
    assert "improper" in zeros["error"]


def test_a_control_must_be_one_of_several_groups(cli, fit):
    run = fit("--control", "wt")
    assert (run.status, run.out) == (2, "")
    assert "'=wt', 'a', 'b'" in run.err
    assert "two groups or more" in cli("fit", "--counts", "1,2", "--control", "counts").err


def test_the_plot_of_fold_changes(fit, tmp_path):
    run = fit("--control", "a", "--plot", tmp_path / "folds.svg", rows="a,6,20\nb,0,10\nc,>5,90\n")
    picture = (tmp_path / "folds.svg").read_text()
    assert run.status == 2
    assert all(words in picture for words in ("control: a", "fold change of", "no comparison"))


def test_guaranteed_limits_in_each_format(cli):
    fit = ("fit", "--counts", "0,0,0,0", "--guaranteed", "--level", "0.9", "--digits", 5)
    text = " ".join(cli(*fit, "--cells", 1000).out.split())
    assert "guaranteed 90% limits of m 0 to 0.74893" in text  # log(20) / 4
    assert "guaranteed 90% limits of the rate 0 to 0.00074893" in text
    [group] = json.loads(cli(*fit, "--format", "json").out)["groups"]
    assert group["guaranteed"] == {"lower": "0", "upper": "0.74893"}
    [row] = csv.DictReader(io.StringIO(cli(*fit, "--cells", 1000, "--format", "csv").out))
    assert (row["guaranteed_upper"], row["guaranteed_rate_upper"]) == ("0.74893", "0.00074893")


def test_guaranteed_limits_of_a_law_with_no_estimate(cli):
    model = ("--model", "angerer", "--founders", 1, "--inoculum", "1/2")  # Pr(R = 0) = 1 - m / 2
    run = cli("fit", "--counts", "0", *model, "--guaranteed", "--digits", 4, "--format", "csv")
    [row] = csv.DictReader(io.StringIO(run.out))
    assert (run.status, row["guaranteed_upper"], "mle" in row) == (0, "1.950", False)


def test_refused_guaranteed_limits_leave_the_rest(fit):
    run = fit("--guaranteed", "--format", "json", rows="a,1,10\na,2,20\nb,0,10\n")
    a, b = json.loads(run.out)["groups"]
    assert (run.status, a["mle"], b["guaranteed"]["rate_upper"]) == (2, "1.500", "0.3689")
    assert "differ in cells" in a["error"]


def test_pairs_in_each_format(fit):
    """The statistics are 12 log(9/8) + 4 log(3/4), 4 log 2 and 12 log(3/2)."""
    run = fit("--pairs", "--format", "json", "--jobs", 2)
    pairs = json.loads(run.out)["pairs"]
    assert [[pair[key] for key in ("name", "control", "p_value", "p_holm")] for pair in pairs] == [
        ["a", "=wt", "0.6083", "0.6083"],
        ["b", "=wt", "0.09589", "0.1918"],
        ["b", "a", "0.02740", "0.08219"],
    ]
    assert (run.status, pairs[0]["fold"], "corrected" in run.err) == (0, "1.500", False)
    rows = list(csv.DictReader(io.StringIO(fit("--pairs", "--format", "csv").out)))
    assert [(row["name"], row["mle"], row["pair_control"], row["pair_p_holm"]) for row in rows] == [
        ("'=wt", "2.000", "", ""),
        ("a", "6.000", "", ""),
        ("b", "0", "", ""),
        ("a", "", "'=wt", "0.6083"),
        ("b", "", "'=wt", "0.1918"),
        ("b", "", "a", "0.08219"),
    ]
    text = " ".join(fit("--pairs", "--control", "a").out.split())
    assert "b: pair 3 of 3 control a fold change of the rate 0 " in text
    assert text.endswith("p-value 0.02740 p-value, adjusted by Holm 0.08219")
    assert "the p-values under --control are not corrected" in text


def test_a_refused_pair_still_counts_as_a_test(fit):
    run = fit("--pairs", "--format", "json", rows="a,6,20\nb,0,10\nc,>5,90\n")
    first, second, _ = json.loads(run.out)["pairs"]
    assert (run.status, first["p_holm"]) == (2, "0.08219")
    assert list(second) == ["name", "control", "error"]
    assert "c against b: no count of the group" in run.err


def test_what_pairs_and_guaranteed_limits_cannot_go_with(cli, fit):
    assert "two groups or more" in cli("fit", "--counts", "1,2", "--pairs").err
    for flag in ("--pairs", "--guaranteed"):
        assert f"{flag} takes the fitness as known" in fit(flag, "--free", "fitness").err
