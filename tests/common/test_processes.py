"""Workers end with their parent, and a killed one costs only what was not done."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from ldexact.common import processes

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs signals")

PROGRAM = """
import multiprocessing, os, signal, sys, time
from ldexact.errors import LdexactError
from ldexact.common.processes import map_over

def busy(_):
    os.write(1, b"%d\\n" % os.getpid())
    sum(range(10**10))  # holds the interpreter's lock, as FLINT does

def fragile(item):
    if item == "fatal":
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)
    return item

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    multiprocessing.set_start_method(sys.argv[2])
    try:
        if sys.argv[1] == "busy":
            map_over(busy, range(9), 2, "items")
        print(map_over(fragile, ["a", "fatal", "b"], 2, "items", lambda item, why: item.upper()))
        map_over(fragile, ["a", "fatal"], 2, "items")
    except LdexactError as error:
        print(error)
    except KeyboardInterrupt:
        pass
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    return [sys.executable, tmp_path / "program.py"]


@linux
@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent(program, name, method):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*program, "busy", method], start_new_session=True, **pipes) as parent:
        try:
            assert len({int(parent.stdout.readline()) for _ in range(2)}) == 2
            parent.send_signal(getattr(signal, name))
            out, err = parent.communicate(timeout=15)  # the pipes end when every worker has
        finally:
            with suppress(ProcessLookupError):
                os.killpg(parent.pid, signal.SIGKILL)
    assert (out, b"Traceback" in err) == (b"", False)


@linux
def test_a_killed_worker(program):
    run = subprocess.run([*program, "fragile", "fork"], capture_output=True, text=True, check=True)
    kept, refusal = run.stdout.splitlines()
    assert (kept, run.stderr) == ("['a', 'FATAL', 'b']", "")
    assert "worker process was killed" in refusal


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 70)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, expected):
    sizes = []

    def pool(workers, **_):
        sizes.append(workers)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(processes, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(processes, "sys", type("System", (), {"platform": platform}))
    assert processes.map_over(abs, range(0, -70, -1), 100, "items") == list(range(70))
    assert sizes == [expected]
