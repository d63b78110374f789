"""Pipes that close, streams that fail, crashes, and the status after each."""

import io
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

import ldexact.models.simulation
from ldexact.cli import main

LDEXACT = [sys.executable, "-m", "ldexact"]
FAILING = "verify --backend mss --m 800 --max 5"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX descriptors")


@contextmanager
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as stream:
        yield stream


def status_of(line, *paths):
    with pytest.raises(SystemExit) as stop:
        main([*line.split(), *map(str, paths)])
    return stop.value.code


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help", 0),
        ("--version", 0),
        ("fit --help", 0),
        ("table --max 2000", 0),  # and at once
        ("simulate --m 2 --cultures 100000", 0),
        ("pmf --m 2 --max 2000", 0),
        (FAILING, 1),
    ],
)
def test_a_closed_stdout_is_quiet_and_keeps_the_status(capsys, monkeypatch, line, status):
    with closed_pipe() as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert status_of(line) == status
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("line", "status"), [(FAILING, 1), ("fit --counts 0,3", 0)])
def test_a_picture_is_drawn_after_the_reader_left(monkeypatch, tmp_path, line, status):
    with closed_pipe() as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert status_of(f"{line} --plot", tmp_path / "p.svg") == status
    assert (tmp_path / "p.svg").read_text(encoding="utf-8").endswith("</svg>\n")


@pytest.mark.parametrize("missing", [False, True])
def test_a_closed_stderr_loses_no_file(capsys, monkeypatch, tmp_path, missing):
    with closed_pipe() as stream:
        monkeypatch.setattr(sys, "stderr", None if missing else stream)
        assert status_of("pmf --m 0 --max 0 --digits 1 -o", tmp_path / "p.csv") == 0
        assert status_of("pmf") == status_of("") == 2
    assert (tmp_path / "p.csv").read_text().startswith("r,p\n0,1")
    assert capsys.readouterr().out == ""


@posix
@pytest.mark.parametrize("flags", ["", "-o /dev/stdout"])
def test_the_status_survives_pythons_last_flush(flags):
    with closed_pipe() as stream:
        command = [*LDEXACT, *FAILING.split(), *flags.split()]
        run = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, check=False)
    assert (run.returncode, run.stderr) == (1, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("flags", ["", "-o /dev/full"])
def test_a_full_disk_is_an_error(capsys, monkeypatch, flags):
    with open("/dev/full", "w") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert status_of(f"{FAILING} {flags}") == 2
    assert "No space left" in capsys.readouterr().err


EVERY_COMMAND = [
    *("--help", "--version", "table --max 1", "pmf --m 2 --max 1", "fit --counts 0,1,5"),
    *("simulate --m 2 --cultures 3", FAILING),
]


@pytest.mark.parametrize("line", EVERY_COMMAND)
def test_a_result_with_no_stdout_is_an_error(capsys, monkeypatch, line):
    monkeypatch.setattr(sys, "stdout", None)
    assert status_of(line) == 2
    assert "cannot write to stdout" in capsys.readouterr().err


def test_a_result_in_a_file_needs_no_stdout(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdout", None)
    assert status_of("table --max 1 -o", tmp_path / "table.txt") == 0
    assert "q_1 = m/2" in (tmp_path / "table.txt").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("line", EVERY_COMMAND)
def test_a_full_disk_is_an_error_without_buffering_too(capsys, monkeypatch, line):
    with io.TextIOWrapper(io.FileIO("/dev/full", "w"), write_through=True) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert status_of(line) == 2
    assert "cannot write to stdout: No space left" in capsys.readouterr().err


@posix
def test_stdout_as_the_output_file_adds_to_a_log(tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as stream:
        command = [*LDEXACT, "table", "--max", "1", "-o", "/dev/stdout"]
        subprocess.run(command, stdout=stream, check=True)
        stream.write("later\n")
    lines = log.read_text().splitlines()
    assert [lines[0], *lines[-2:]] == ["earlier", "q_1 = m/2", "later"]


def test_piped_csv_is_utf8_whatever_the_locale(monkeypatch, tmp_path):
    (tmp_path / "counts.txt").write_text("Zoë Δ\n1\n5\n", encoding="utf-8")
    with open(tmp_path / "out", "w", encoding="cp1252") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert status_of("fit --format csv", tmp_path / "counts.txt") == 0
    assert "\nZoë Δ,2," in (tmp_path / "out").read_text(encoding="utf-8")


class Panic(BaseException):
    """As Rust libraries raise."""


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (MemoryError, "out of memory"),
        *((kind, kind.__name__) for kind in (TypeError, BrokenPipeError, EOFError, Panic)),
    ],
)
def test_no_crash_looks_like_a_failed_verification(capsys, monkeypatch, kind, message):
    def crash(*_):
        raise kind

    monkeypatch.setattr(ldexact.models.simulation, "simulate", crash)
    assert status_of("simulate --m 2 --cultures 3") == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("pmf --m 2 --m=2 --max 1", "--m"),
        ("table -oa.txt --output b.txt", "--output"),
        ("fit --digits 3 data.csv --digits 4", "--digits"),
        ("table --model haldane --max 2 --model poisson", "--model"),
    ],
)
def test_a_repeated_flag_is_refused(cli, line, flag):
    assert cli(*line.split()) == (2, "", f"ldexact: give {flag} once; got it 2 times\n")


def test_a_value_is_no_repeat_of_a_flag(cli, tmp_path):
    (path := tmp_path / "counts.csv").write_text("a,b,--digits\n1,2,3\n4,5,6\n")
    assert cli("fit", path, "--column", "a", "--column", "--digits", "--digits", 3).status == 0


def test_an_input_is_not_replaced_by_a_picture_or_through_stdin(cli, monkeypatch, tmp_path):
    (path := tmp_path / "counts.svg").write_text("1\n4\n")
    assert "--plot must not be the input file" in cli("fit", path, "--plot", path).err
    with path.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "-o must not be the input" in cli("fit", "-", "--format", "csv", "-o", path).err
    assert path.read_text() == "1\n4\n"
