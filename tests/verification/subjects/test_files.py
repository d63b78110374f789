import json
import math

import numpy as np
import pytest

import ldexact as ld

LC = ld.LeaCoulson()


@pytest.mark.parametrize("form", ["text", "csv"])
@pytest.mark.parametrize("flags", ["--m 0.1 --model haldane --plating 0.5", "--m 800"])
def test_our_own_output_verifies(cli, verify, tmp_path, form, flags):
    path = tmp_path / "out"
    cli("pmf", *flags.split(), "--r", "0,5,300,1", "--format", form, "-o", path)
    report = verify(path, *flags.split(), "--require", 29)
    assert (report["passed"], report["compared"], report["too_small"]) == (True, 4, 0)
    assert verify(path, *flags.split(), "--require", 40)["kinds"] == ["printed-digits"]


def test_what_r_writes(verify, write, mss):
    def rows(last):
        cells = [(m, r, f"{p:.15g}") for m in (0.5, 2) for r, p in enumerate(mss(m, 3))]
        cells[-1] = (2, 3, last or cells[-1][2])
        return write('"","m","r","p"', *((f'"{i}"', *row) for i, row in enumerate(cells, 1)))

    assert verify(rows(None), "--require", 14)["passed"]
    for text, reason in [("NA", "NaN"), ("NaN", "NaN"), ("Inf", "infinite"), ("-1e-9", "negative")]:
        report = verify(rows(text), "--require", 0)
        assert (report["first_failure"], report["first_failure_m"]) == (3, "2")
        assert reason in report["reasons"][0]


def test_both_p_and_logp_are_checked(verify, write, mss):
    rows = [[r, p, math.log(p)] for r, p in enumerate(mss(2, 9))]
    assert verify(write("r,p,logp", *rows), "--m", 2)["compared"] == 20
    rows[4][2] += 1e-3
    assert verify(write("r,p,logp", *rows), "--m", 2)["first_failure"] == 4


def test_rows_that_were_asked_for_must_be_there(verify, write, mss):
    rows = [(2, r, p) for r, p in enumerate(mss(2, 9)) if r != 6]
    path = write("m,r,p", *rows[::-1])
    assert verify(path)["passed"]
    assert verify(path, "--max", 5, "--m", 2)["passed"]
    report = verify(path, "--max", 9)
    assert (report["first_failure"], report["reasons"]) == (6, ["too few rows at m = 2: 9 of 10"])
    assert verify(path, "--m", 3)["reasons"] == ["too few rows at m = 3: none"]


@pytest.mark.parametrize("style", ["{!s}", "{:.9g}", "{:.17g}"])
def test_float32_is_recognised_so_that_its_zeros_are_fair(verify, write, style):
    exact = [math.exp(r * math.log(2) - 2 - math.lgamma(r + 1)) for r in range(80)]
    report = verify(
        write(*map(style.format, np.float32(exact))), "--model=poisson", "--m=2", "--require=6"
    )
    assert report["passed"]
    assert report["too_small"] == sum(p < 2.0**-126 for p in exact)
    cut = [f"{p * (p > 1e-38):.9g}" for p in exact]
    assert not verify(write(*cut), "--model=poisson", "--m=2", "--require=6")["passed"]


def test_fractions_are_q(verify, write):
    report = verify(write("1", "1", "5/6"), "--m", 2)
    assert (report["passed"], report["exact"], report["correct_digits"]) == (True, True, None)
    nearly = f"{5 * 10**40 + 1}/{6 * 10**40}"
    assert verify(write("r,p", (2, nearly), (0, 1)), "--m", 2)["first_failure"] == 2


def test_log_likelihoods_and_estimates(verify, write, mss):
    rows = [(m, np.log(mss(m, 12)[[0, 3, 12]]).sum()) for m in (0.5, 2)]
    assert verify(write("m,loglik", *rows), "--counts", "0,3,12")["passed"]
    assert not verify(write("m,loglik", *rows), "--counts", "0,3,>12")["passed"]
    assert verify(write("mle", "5"), "--counts", "0,3,12", "--model", "poisson")["passed"]
    assert not verify(write("mle,upper", "5,9"), "--counts", "0,3,12", "--model=poisson")["passed"]


def test_backends_and_output_files(cli, verify, tmp_path):
    assert verify("--backend", "mss", "--m", "0.1,2", "--max", 50)["compared"] == 102
    assert verify("--backend", "MSS", "--m", 800, "--max", 50)["kinds"] == ["underflow"]
    assert verify("--backend", "likelihood-logs", "--m", 2, "--counts", "0,3")["passed"]
    path = tmp_path / "report.json"
    assert cli("verify", "--backend", "mss-float32", "--m", 2, "--max", 5, "-o", path) == (
        1,
        "",
        "",
    )
    assert "float32 holds only 7.2 digits" in json.loads(path.read_text())["notes"][0]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (["r,p", "0,0.1", "1,oops"], "--m 2", "line 3: 'oops' is not a number"),
        (["r,p", "0,0.1"], "", "has no column m"),
        (["r,p", "0,0.1"], "--m 1,2", "give one m"),
        (["r,p", "0,0.1"], "--m 2 --backend mss", "one of FILE and --backend"),
        (["r,p", "0,0.1"], "--m 2 --counts 1", "counts does not apply"),
        (["r,p", "1e30,0.1"], "--m 2", "must be at most"),
        (["m,loglik", "1,-2"], "", "need the counts"),
        (['{"format": "ldexact-table"'], "", "cut short"),
        (None, "", "one of FILE and --backend"),
        (None, "absent.csv --m 2", "cannot read absent.csv"),
        (None, "--backend fast", "the backend must be one of mss"),
        (None, "--backend mss-ieee80", "an IEEE width must be"),
        (None, "--backend likelihood-logs", "needs --counts"),
        (None, "--backend likelihood-logs --counts 1,>5", "whole number"),
        (None, "--backend mss --require many", "require must be"),
    ],
)
def test_bad_input(cli, write, rows, flags, message):
    result = cli("verify", *([write(*rows)] if rows else []), *flags.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


@pytest.mark.parametrize(("last", "status"), [("5/6", 0), ("6/7", 1)])
def test_a_column_of_exact_q(cli, tmp_path, last, status):
    path = tmp_path / "q.csv"
    path.write_text(f"r,q\n0,1\n1,1\n2,{last}\n")  # q_2 = m/6 + m^2/8
    assert cli("verify", path, "--m", 2).status == status


def test_our_own_probabilities_are_read_in_each_format(cli, tmp_path):
    for name in ("own.txt", "own.csv", "own.json"):
        cli("pmf", "--m", 2, "--max", 3, "-o", tmp_path / name)
        run = cli("verify", tmp_path / name, "--m", 2)
        assert run.status == 0
        assert cli("verify", tmp_path / name, "--m", 2, "--plating", 0.5).status == 1


def test_the_command_speaks_of_its_own_flags_and_files(cli):
    assert "--max must be at most" in cli("verify", "--backend", "mss", "--max", 10**7).err
    assert "log-likelihoods  columns m and loglik\n" in cli("verify", "--help").out


def test_a_kind_must_agree_with_the_columns(cli, write):
    flags = ("--kind", "mle", "--counts", "0,3,12,1,5", "--require", 5)
    assert cli("verify", write("mle", "1.566363"), *flags).status == 0
    assert "needs a column named mle" in cli("verify", write("1.566363"), *flags).err
