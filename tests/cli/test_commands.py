import csv
import io
import json
import os
import signal
import subprocess
import sys
import time

import pytest

import ldexact as ld
from tests.support import REFERENCE, ROOT, agree

INPUTS = ROOT / "tests/data/inputs"
LDEXACT = [sys.executable, "-m", "ldexact"]


def test_version(cli):
    assert cli("--version").out == f"ldexact {ld.__version__}\n"


def test_help_loads_nothing_heavy():
    program = (
        "import sys; from ldexact.cli import group; group.main(['--help'], standalone_mode=False);"
        "sys.exit(bool({'sympy', 'numpy', 'flint', 'matplotlib'} & set(sys.modules)))"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert all(name in run.stdout for name in ("table", "pmf", "fit", "verify", "simulate"))


def test_every_public_name_loads():
    assert all(getattr(ld, name) is not None for name in ld.__all__)
    assert not hasattr(ld, "nothing")


def test_pmf_in_each_format(cli, tmp_path):
    expected = REFERENCE["pmf"][0]["p"]
    arguments = ("pmf", "--model", "haldane", "--m", 2, "--r", "127,128")
    record = json.loads(cli(*arguments, "--format", "json").out)
    assert (record["model"]["family"], record["m"], record["digits"]) == ("haldane", "2", 30)
    assert record["rows"] == [{"r": r, "p": expected[str(r)]} for r in (127, 128)]
    assert cli(*arguments, "-o", tmp_path / "p.csv").out == ""
    assert (
        tmp_path / "p.csv"
    ).read_text() == f"r,p\n127,{expected['127']}\n128,{expected['128']}\n"
    lines = cli(*arguments).out.splitlines()
    assert "haldane" in lines[0]
    assert lines[2].split() == ["127", expected["127"]]


def test_pmf_prints_more_digits_than_python_would(cli):
    last = cli("pmf", "--m", 2, "--max", 1, "--digits", 5000).out.split()[-1]
    assert len(last) == 5002
    assert last.startswith(REFERENCE["pmf"][1]["p"]["1"][:-1])


def test_fit_json(cli):
    case = REFERENCE["fit"][2]
    counts = ",".join(map(str, case["counts"]))
    run = cli(
        "fit",
        "--counts",
        counts,
        "--plating",
        0.0024,
        "--prior",
        "flat",
        "--digits",
        20,
        "--format",
        "json",
    )
    [group] = json.loads(run.out)["groups"]
    assert (run.status, group["cultures"], group["total"]) == (0, 68, 1173)
    assert all(group[key] == case[key] for key in ("mle", "lower", "upper", "log_likelihood"))
    assert case["posterior"]["flat"].items() <= group["posterior"].items()


def test_fit_groups_with_cells_in_processes(cli):
    arguments = ["fit", INPUTS / "long.csv", "--column", "mutants", "--by", "strain"]
    arguments += ["--cells-column", "cells", "--model", "poisson", "--format", "csv"]
    printed = cli(*arguments).out
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["name"] for row in rows] == ["wt", "X"]
    assert agree(rows[1]["rate"], 364 / 6e8, 14)
    run = subprocess.run(
        [*LDEXACT, *arguments, "--jobs", "2"], capture_output=True, text=True, check=True
    )
    assert run.stdout == printed


def test_fit_says_what_it_read_and_when_the_limits_have_a_gap(cli):
    run = cli("fit", INPUTS / "censored.csv", "--tntc", 500)
    assert "5 cultures (2 censored), the others' total 15" in run.out
    assert "empty" in run.err
    assert "spanning 2 intervals" in cli("fit", "--counts", 64, "--model", "haldane").out


def test_a_groups_name_stays_text_and_one_refusal_loses_no_other_group(cli, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("strain,count\n=1+1,3\n=1+1,0\nlawn,>500\nlawn,>500\n")
    run = cli("fit", path, "--column", "count", "--by", "strain", "--format", "csv")
    first, second = csv.DictReader(io.StringIO(run.out))
    assert (run.status, first["name"], second["mle"]) == (2, "'=1+1", "")
    assert float(first["mle"]) > 0
    assert "lawn: every count is censored" in run.err


@pytest.mark.parametrize("name", ["counts.txt", "counts.csv"])
def test_fit_reads_what_simulate_writes(cli, tmp_path, name):
    cli("simulate", "--m", 2, "--cultures", 50, "--seed", 1, "-o", tmp_path / name)
    [group] = json.loads(cli("fit", tmp_path / name, "--format", "json").out)["groups"]
    assert (group["cultures"], group["total"]) == (50, sum(ld.simulate(ld.LeaCoulson(), 2, 50, 1)))


def test_simulate_prints_the_seed_that_repeats_it(cli):
    arguments = ("simulate", "--m", 2, "--cultures", 9, "--format", "json")
    first = cli(*arguments).out
    assert cli(*arguments, "--seed", json.loads(first)["seed"]).out == first


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pmf --m 2", "one of --max and --r"),
        ("pmf --max 3", "--m"),
        ("pmf --m -1 --max 3", "--m must be at least 0"),
        ("pmf --m 2 --r 1,x", "--r must be a whole number"),
        ("pmf --m 2 --max 1e9", "--max must be at most"),
        ("pmf --m 2 --max 3 --model poisson --death 0.1", "poisson model has no death"),
        ("pmf --m 2 --max 3 --generations 4", "has no generations"),
        ("pmf --m 2 --max 3 -o no/such/folder.csv", "cannot write"),
        ("pmf --m 2 --max 3 -o p.xlsx", "formats"),
        ("pmf --m 2 --r 1 --r 5", "give --r once"),
        ("fit --counts 1,2 -o results.xlsx", "formats"),
        ("fit", "one of FILE"),
        ("fit no-such-file.csv", "no-such-file.csv"),
        ("fit --counts 0,0 --prior 1/m", "improper"),
        ("fit --counts 1,2 --prior nonsense", "prior must be"),
        ("fit --counts 1,2 --level 95", "level must be"),
        ("fit --counts 1,2 --by strain", "--by goes with a FILE"),
        ("fit --counts 1,2 --jobs 0", "--jobs"),
        ("simulate --m 2 --cultures 2.5", "cultures must be"),
        ("nonsense", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, message):
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("command", [["fit"], ["verify", "--m", 2]])
def test_the_input_is_never_overwritten(cli, tmp_path, command):
    path = tmp_path / "data.txt"
    path.write_text("1\n0\n")
    run = cli(*command, path, "-o", tmp_path / "." / "data.txt")
    assert (run.status, path.read_text()) == (2, "1\n0\n")
    assert "input file" in run.err


def test_a_parameter_that_changes_nothing_suits_every_model(cli):
    line = ("pmf", "--m", 2, "--max", 1, "--model", "poisson")
    assert cli(*line, "--death", 0, "--fitness", 1) == cli(*line)


def test_a_name_that_the_locale_cannot_print():
    run = subprocess.run(
        [*LDEXACT, "fit", "-"],
        input="Zoë\n1\n5\n".encode(),
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert rb"Zo\xeb: 2 cultures" in run.stdout


def test_piping_into_head_is_quiet():
    command = [*LDEXACT, "pmf", "--m", "2", "--max", "5000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_ctrl_c_stops_long_work_without_a_traceback_or_a_file(tmp_path):
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "import ldexact.models.lea_coulson; from ldexact.cli import main; print(flush=True);"
        "main('pmf --m 800 --max 1000000 -o'.split() + sys.argv[1:])"
    )
    command = [sys.executable, "-c", program, tmp_path / "p.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait() in (-signal.SIGINT, 130)
        assert not process.stderr.read().strip()
    assert not list(tmp_path.iterdir())
