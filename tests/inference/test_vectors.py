"""The published fits and comparisons are what the commands beside them give."""

import re

import pytest

from tests.support import ROOT

FOLDER = ROOT / "tables" / "vectors" / "fits"
COMMANDS = re.findall(r"`ldexact (fit .*) -o (.*)`", (FOLDER / "README.md").read_text())


def test_every_file_is_an_input_or_has_its_command():
    named = {file for command, output in COMMANDS for file in (command.split()[1], output)}
    assert named == {path.name for path in FOLDER.glob("*.csv")}


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_no_file_is_stale(cli, tmp_path, monkeypatch, command, name):
    monkeypatch.chdir(FOLDER)
    assert cli(*command.split(), "-o", tmp_path / name).status == 0
    assert (tmp_path / name).read_text() == (FOLDER / name).read_text()
