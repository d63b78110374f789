"""Descriptors are added to, and a signal leaves no scratch file."""

import os
import signal
import subprocess
import sys

import pytest

import ldexact as ld
from ldexact.files.writing import replacing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and signals")


@pytest.mark.parametrize("mode", ["a", "w"])
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_table_follows_what_a_descriptor_has(tmp_path, mode, folder, linked):
    log = tmp_path / "log"
    with log.open(mode) as stream:
        print("earlier", file=stream, flush=True)
        path = f"{folder}/{stream.fileno()}"
        if linked:
            (tmp_path / "folder").symlink_to(folder)
            (path := tmp_path / "link").symlink_to(f"folder/{stream.fileno()}")
        ld.table(ld.Poisson(), 1).write(path)
        print("later", file=stream)
    lines = log.read_text().splitlines()
    assert [lines[0], *lines[-2:]] == ["earlier", "q_1 = m", "later"]


@pytest.mark.parametrize(("name", "start"), [("p.pdf", b"%PDF"), ("p.tif", b"II*")])
def test_a_picture_follows_what_a_descriptor_has(cli, tmp_path, name, start):
    log = tmp_path / "log"
    log.write_bytes(b"earlier")
    with log.open("a") as stream:
        (tmp_path / name).symlink_to(f"/dev/fd/{stream.fileno()}")
        assert cli("pmf", "--m", 2, "--max", 3, "--plot", tmp_path / name).status == 0
    assert log.read_bytes().startswith(b"earlier" + start)


def test_a_descriptor_for_reading_is_refused(tmp_path):
    (data := tmp_path / "data").write_text("kept")
    with data.open() as stream, pytest.raises(ld.InputError, match="not open for writing"):
        ld.table(ld.Poisson(), 1).write(f"/dev/fd/{stream.fileno()}")
    assert data.read_text() == "kept"


@pytest.mark.parametrize(("target", "cause"), [("link", "loop"), ("no/file", "no folder")])
def test_a_link_that_leads_nowhere_is_refused_first(cli, tmp_path, target, cause):
    (tmp_path / "link").symlink_to(target)
    assert cause in cli("table", "-o", tmp_path / "link").err


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_signal_during_a_write_leaves_only_the_earlier_file(tmp_path, name):
    (path := tmp_path / "p.csv").write_text("earlier")
    program = f"""
import signal, sys
from ldexact.files.writing import replacing
signal.signal(signal.{name}, signal.SIG_DFL)
with replacing(sys.argv[1]) as stream:
    print("half", file=stream, flush=True)
    signal.raise_signal(signal.{name})
"""
    run = subprocess.run([sys.executable, "-c", program, path], check=False)
    assert run.returncode == -getattr(signal, name)
    assert (os.listdir(tmp_path), path.read_text()) == (["p.csv"], "earlier")


def test_a_write_leaves_the_handlers_as_they_were(tmp_path):
    before = [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)]
    with replacing(tmp_path / "p"):
        assert signal.getsignal(signal.SIGINT) is before[1]
    assert [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)] == before
