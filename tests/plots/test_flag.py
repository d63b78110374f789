"""``--plot``, and what plotting leaves alone."""

import os
import subprocess
import sys

import matplotlib
import pytest
from matplotlib.figure import Figure

PMF = ("pmf", "--m", 800, "--max", 20)
FIT = ("fit", "--counts", "0,3,12,>50", "--prior", "flat")
VERIFY = ("verify", "--backend", "mss", "--m", "2,800", "--max", 40)


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        (PMF, "p.PNG", b"\x89PNG"),
        (PMF, "p.jpg", b"\xff\xd8"),
        (PMF, "p.tif", b"II*"),
        (FIT, "p.pdf", b"%PDF"),
        (VERIFY, "p.svg", b"<?xml"),
    ],
)
def test_a_picture_is_added_and_nothing_else_changes(cli, tmp_path, command, name, start):
    assert cli(*command, "--plot", tmp_path / name) == cli(*command)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("command", [PMF, FIT, VERIFY])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--plot", "p.txt"), "a file ending in .png"),
        (("--plot", ""), "a file ending in .png"),
        (("--plot", "missing/p.png"), "there is no folder"),
        (("--plot", "p.png", "-o", "./p.png", "--format", "text"), "different files"),
    ],
)
def test_a_bad_path_is_refused_first(cli, tmp_path, monkeypatch, command, flags, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*command, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not list(tmp_path.iterdir())


def test_a_failed_write_keeps_the_earlier_picture_and_the_results(cli, tmp_path, monkeypatch):
    def full(figure, path, **_):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", full)
    picture = tmp_path / "p.png"
    picture.write_bytes(b"earlier")
    status, out, err = cli(*FIT, "--plot", picture)
    assert (status, out) == (2, cli(*FIT).out)
    assert "No space left" in err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_many_groups_get_a_row_each(cli, tmp_path):
    counts, picture = tmp_path / "counts.csv", tmp_path / "p.svg"
    counts.write_text("strain,count\n$a_$,1\n$a_$,4\nzero,0\nzero,0\nfull,>9\nfull,>9\n")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        status = cli("fit", counts, "--by", "strain", "--plot", picture).status
    assert status == 2  # the last group has no maximum
    for text in "$a_$", "zero", "full", "no estimate":
        assert f">{text}</text>" in picture.read_text(encoding="utf-8")


def test_a_letter_that_the_font_lacks_is_one_note(cli, tmp_path):
    counts = tmp_path / "counts.csv"
    counts.write_text("strain,count\n野生,1\n野生,2\nb,4\nb,0\n", encoding="utf-8")
    status, _, err = cli("fit", counts, "--by", "strain", "--plot", tmp_path / "p.png")
    assert (status, err.count("missing from")) == (0, 1)
    assert all(line.startswith("note: ") for line in err.splitlines())


def test_matplotlib_loads_late_needs_no_display_and_keeps_its_settings(tmp_path):
    script = """
import contextlib, sys
import ldexact as ld, ldexact.plots
from ldexact.cli import main

def run(*flags):
    with contextlib.suppress(SystemExit):
        main(["pmf", "--m", "2", "--max", "3", *flags])

def settings():
    return dict(dict.items(matplotlib.rcParams))  # rcParams' own methods would choose a backend

run()
assert "matplotlib" not in sys.modules
import matplotlib
before = settings()
run("--plot", "flag.png")
assert settings() == before and "matplotlib.pyplot" not in sys.modules
matplotlib.use("svg")
before = settings()
ld.plots.pmf(ld.Haldane(), 2, 8).figure.savefig("call.png")
assert settings() == before
"""
    env = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "MPLBACKEND"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, check=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["call.png", "flag.png"]
