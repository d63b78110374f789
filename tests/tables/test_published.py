"""The paper's printed table, and the files in tables/."""

import re
import shlex
from pathlib import Path

import pytest
import sympy

import ldexact as ld
from ldexact import m

FOLDER = Path(__file__).parents[2] / "tables"
COMMANDS = re.findall(r"`ldexact (.+) -o tables/(\S+)`", (FOLDER / "README.md").read_text())

# Table 1 of Montgomery-Smith et al., arXiv:1608.04175.
PAPER = [
    "1",
    "m/2",
    "m^2/8 + m/4",
    "m^3/48 + m^2/8",
    "m^4/384 + m^3/32 + m^2/32 + m/8",
    "m^5/3840 + m^4/192 + m^3/64 + m^2/16",
    "m^6/46080 + m^5/1536 + m^4/256 + 7*m^3/384 + m^2/32",
    "m^7/645120 + m^6/15360 + m^5/1536 + m^4/256 + m^3/64",
    "m^8/10321920 + m^7/184320 + m^6/12288 + m^5/1536 + 25*m^4/6144 + m^3/256 + m^2/128 + m/16",
    "m^9/185794560 + m^8/2580480 + m^7/122880 + m^6/11520 + 3*m^5/4096 + m^4/512 + m^3/256"
    " + m^2/32",
    "m^10/3715891200 + m^9/41287680 + m^8/1474560 + 7*m^7/737280 + 5*m^6/49152 + 61*m^5/122880"
    " + m^4/768 + 5*m^3/512 + m^2/64",
]


@pytest.mark.parametrize("method", [None, "partitions", "recurrence", "powers"])
def test_haldane_is_the_papers_table(method):
    expected = [sympy.Poly(sympy.sympify(row), m, domain="QQ") for row in PAPER]
    assert list(ld.table(ld.Haldane(), 10, method=method)) == expected
    assert [ld.Haldane().q(r, method) for r in range(11)] == expected


def test_the_command_prints_the_papers_table(cli):
    run = cli("table", "--model", "haldane", "--max", 10)
    assert (run.status, run.err) == (0, "")
    assert "haldane" in run.out.splitlines()[0]
    assert run.out.splitlines()[2:] == [f"q_{r} = {row}" for r, row in enumerate(PAPER)]


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_no_file_is_stale(cli, tmp_path, command, name):
    fresh = tmp_path / Path(name).name
    assert cli(*shlex.split(command), "-o", fresh).status == 0
    assert (FOLDER / name).read_text() == fresh.read_text()


def test_every_file_has_its_command():
    files = {path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*.*")}
    assert files - {"README.md"} == {name for _, name in COMMANDS}
