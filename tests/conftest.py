from collections import namedtuple

import pytest

from ldexact.cli import main

Run = namedtuple("Run", "status out err")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: cli("table", "--max", 3)."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run
