import json

import numpy as np
import pytest

import ldexact as ld
from ldexact.testing import assert_matches
from tests.support import ROOT

POISSON = ld.Poisson()


def poisson(m, cultures):
    return np.random.default_rng(1).poisson(m, cultures)


def test_a_function_is_called_with_m_and_the_number_of_cultures():
    calls = []
    report = assert_matches(lambda *a: calls.append(a) or poisson(*a), POISSON, kind="sample")
    assert calls == [(0.5, 20_000), (2.0, 20_000), (10.0, 20_000)]
    assert report.by_m == ((0.5, True, None), (2, True, None), (10, True, None))
    assert (report.compared, report.correct_digits, report.rows) == (60_000, None, [])
    with pytest.raises(AssertionError, match="the sample passes for the model poisson"):
        assert_matches(poisson, ld.Haldane(), m=2, kind="sample", cultures=500)


@pytest.mark.parametrize("form", [list, tuple, iter, np.float32, lambda c: list(map(str, c))])
def test_counts_come_in_any_form(form):
    assert ld.verify(lambda m, n: form(poisson(m, n)), POISSON, 2, kind="sample", cultures=99)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda m, n: poisson(m, n - 1), "returned only 9 counts for 10 cultures at m = 1, 2"),
        (lambda m, n: iter(int, 1), "too many counts"),
        (lambda m, n: poisson(m, n) + 0.5, "must be a whole number"),
        (lambda m, n: [-1] * n, "must be a whole number"),
        (lambda m, n: [np.nan] * n, "must be a whole number"),
        (lambda m, n: [np.inf] * n, "must be a whole number"),
        (lambda m, n: np.zeros((n, 2)), "a single column or row"),
        (lambda m: [], "raised TypeError"),
    ],
)
def test_nothing_passes_by_accident(function, reason):
    report = ld.verify(function, POISSON, [1, 2], kind="sample", cultures=10)
    assert (report.passed, report.p_value, len(report.reasons)) == (False, None, 1)
    assert reason in str(report)
    assert [at["passed"] for at in json.loads(report.to_json())["by_m"]] == [False, False]


def test_files_are_read_as_fit_reads_them(verify, write):
    rows = [(f"m{m}", count) for m in (1, 4) for count in poisson(m, 300)]
    flags = [write("run,mutants", *rows), "--kind", "sample", "--model", "poisson", "--by", "run"]
    assert verify(*flags, "--m", "1,4")["compared"] == 600
    assert verify(*flags, "--m", "1,4")["passed"]
    report = verify(*flags, "--m", 1)
    assert (report["passed"], report["kinds"]) == (False, ["rescaled-m"])
    assert ld.verify(write(*map(str, poisson(3, 300))), POISSON, 3, kind="sample")


def test_counts_given_as_probabilities_get_a_pointer(cli, write):
    counts = poisson(2, 50)
    assert 'kind="sample"' in repr(ld.verify(poisson, POISSON, 2, 50))
    for rows in (
        [*map(str, counts)],
        ["x", *map(str, counts)],
        ["a,b,c", *zip(*[counts] * 3, strict=True)],
    ):
        run = cli("verify", write(*rows), "--m", 2)
        assert run.status > 0
        assert "--kind sample" in run.out + run.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "needs the one m"),
        ("--m 1,2", "needs the one m"),
        ("--m 2 --max 5", "max_r does not apply"),
        ("--m 2 --counts 1,2", "counts does not apply"),
        ("--m 2 --cells 1e8", "--cells goes with"),
        ("--m 2 --cells-column cells", "cells, plating or settings of its own"),
    ],
)
def test_bad_flags(cli, write, flags, message):
    path = write("mutants,cells", (0, "1e8"), (3, "2e8"))
    run = cli("verify", path, "--kind", "sample", "--column", "mutants", *flags.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cultures": 0}, "at least 1"),
        ({"cultures": 10**8}, "at most 10,000,000"),
        ({"function": []}, "a sample must be"),
        ({"function": [1.5], "m": 2}, "a count must be"),
        ({"function": [1], "m": 2, "cultures": 5}, "cultures does not apply"),
        ({"kind": "pmf", "cultures": 5}, "cultures does not apply"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ld.InputError, match=message):
        ld.verify(**{"function": poisson, "model": POISSON, "kind": "sample"} | arguments)


def test_the_plot_shows_where_a_sample_departs(cli, write, tmp_path):
    from matplotlib.figure import Figure

    counts = poisson(2, 5000)
    counts[:400] = 7
    ax = ld.plots.digits(ld.verify(counts, POISSON, 2, kind="sample"), ax=Figure().add_subplot())
    x, y = ax.lines[0].get_data()
    assert x[np.argmax(y)] == 7
    assert max(y) > max(ax.lines[-1].get_ydata()) > 5
    picture = tmp_path / "sample.svg"
    flags = ["--kind", "sample", "--m", 2, "--model", "poisson", "--plot", picture]
    assert cli("verify", write(*map(str, counts)), *flags).status == 1
    assert picture.stat().st_size


def test_advice_on_a_frequency_table_can_be_followed_in_python():
    path = ROOT / "tests/data/peer-outputs/flan-sample-default-frequencies.csv"
    with pytest.raises(ld.InputError, match=r"--times cultures.*keywords of ld\.read_counts"):
        ld.verify(path, ld.Haldane(), 2, kind="sample")
    groups = ld.read_counts(path, column="count", times="cultures")
    assert "20,000 counts" in str(ld.verify(groups, ld.Haldane(), 2, kind="sample"))
