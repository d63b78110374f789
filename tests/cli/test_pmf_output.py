"""``ldexact pmf`` with several m, and its formats for a paper."""

import json
import math
import shutil
import subprocess

import pytest

POISSON = ["pmf", "--model", "poisson", "--m", "1, 0.5,7/3", "--max", "12", "--digits", "8"]
MEANS = (1, 0.5, 7 / 3)


def poisson(r, m):
    return pytest.approx(math.exp(-m) * m**r / math.factorial(r), rel=1e-7)


def printed(cli, *flags):
    status, out, _ = cli(*flags)
    assert status == 0
    return out


@pytest.mark.parametrize(("form", "gap"), [("text", None), ("markdown", "|"), ("latex", "&")])
def test_there_is_a_column_for_each_m(form, gap, cli):
    text = printed(cli, *POISSON, "--format", form).replace(r" \times 10^{", "e")
    lines = [line.strip("|\\ ") for line in text.replace("$", "").replace("}", "").splitlines()]
    rows = [line.split(gap) for line in lines if line[:1].isdigit()]
    assert [list(map(float, row)) for row in rows] == [
        [r, *(poisson(r, m) for m in MEANS)] for r in range(13)
    ]
    assert f"m=1{gap or ''}m=0.5{gap or ''}m=7/3" in "".join(lines).replace(" ", "")


def test_csv_and_json_have_a_row_for_each_m_and_r(cli):
    header, *lines = printed(cli, *POISSON, "--format", "csv").splitlines()
    document = json.loads(printed(cli, *POISSON, "--format", "json"))
    assert (header, lines[13], document["m"]) == ("m,r,p", "0.5,0,0.60653066", ["1", "1/2", "7/3"])
    assert document["rows"][13] == {"m": "1/2", "r": 0, "p": "0.60653066"}
    expected = [poisson(r, m) for m in MEANS for r in range(13)]
    assert [float(row["p"]) for row in document["rows"]] == expected
    assert [float(line.split(",")[2]) for line in lines] == expected


@pytest.mark.parametrize("kind", ["pmf", "cdf", "sf"])
@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_verify_reads_them(kind, suffix, tmp_path, cli):
    path = str(tmp_path / f"p{suffix}")
    assert (
        cli("pmf", "--m", "1,1/3,1.0,5", "--r", "0,1,2,3,3", "--of", kind, "-o", path).status == 0
    )
    assert cli("verify", path, "--require", "25").status == 0
    assert cli("verify", path, "--model", "haldane").status == 1


def test_verify_takes_one_m_from_the_json(tmp_path, cli):
    path = tmp_path / "p.json"
    assert cli("pmf", "--m", "2", "--max", "3", "-o", str(path)).status == 0
    assert cli("verify", str(path)).status == 0
    text = path.read_text()
    for damaged, message in [
        (text[:-4], "not valid JSON"),
        (text.replace('"r": 2', '"r": [2]'), "must list objects"),
        (text.replace('"r": 2', '"k": 2'), "line 4: each row"),
        (text.replace('"r": 2', '"r": -2'), "line 4: r must be"),
    ]:
        path.write_text(damaged)
        status, _, err = cli("verify", path)
        assert (status, message in err) == (2, True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("m", ["2", "1e-9,1,2,5,800"])
def test_the_latex_compiles_and_fits_its_pages(m, tmp_path, cli):
    flags = ["--m", m, "--max", "70", "--of", "cdf", "--plating", "0.5"]
    assert cli("pmf", *flags, "-o", str(tmp_path / "p.tex")).status == 0
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "p.tex"]
    assert "Overfull" not in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_a_plot_takes_several_m(tmp_path, cli):
    assert cli(*POISSON, "--plot", str(tmp_path / "p.svg")).status == 0
    assert (tmp_path / "p.svg").read_text().count("poisson; m = ") == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--m", "1,,2"], "--m must be"),
        (["--m", "1,-2"], "at least 0"),
        (["--m", "1,2", "--digits", "2000", "--format", "latex"], "lower --digits"),
    ],
)
def test_refusals(flags, message, cli):
    status, out, err = cli("pmf", "--max", "1", *flags)
    assert (status, out, message in err) == (2, "", True)
