"""The test vectors, and the manual's recipes for other projects."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VECTORS = ROOT / "tables" / "vectors"
COMMANDS = re.findall(
    r"`ldexact (pmf .*) -o tables/vectors/(.*)`", (VECTORS / "README.md").read_text()
)

PACKAGE = """
import math

def probabilities(m, max_r):
    p = [math.exp(-m)]
    for r in range(1, max_r + 1):
        p.append(m / r * sum(p[j] / (r - j + 1) for j in range(r)))
    return p
"""


def test_every_vector_has_its_command():
    assert sorted(name for _, name in COMMANDS) == sorted(p.name for p in VECTORS.glob("*.csv"))


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_no_vector_is_stale(cli, tmp_path, command, name):
    assert cli(*command.split(), "-o", tmp_path / name).status == 0
    assert (tmp_path / name).read_text() == (VECTORS / name).read_text()


def recipe(language):
    page = (ROOT / "docs" / "verifying.md").read_text(encoding="utf-8")
    (code,) = re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)
    return code


def run(folder, *command):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_pytest_recipe_catches_a_plain_recurrence_at_the_hard_cases(tmp_path):
    (tmp_path / "mypackage.py").write_text(PACKAGE)
    (tmp_path / "test_mine.py").write_text(recipe("python"))
    printed = run(tmp_path, sys.executable, "-m", "pytest", "-q").stdout
    assert "1 failed, 1 passed" in printed
    assert "test_mine.py::test_hard_cases" in printed
    assert "underflow" in printed


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_recipe(tmp_path):
    shutil.copy(VECTORS / "lea-coulson-m2.csv", tmp_path)
    (tmp_path / "check.R").write_text(recipe("r"))
    result = run(tmp_path, "Rscript", "check.R")
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("PASSED")
    assert "903" in result.stdout
