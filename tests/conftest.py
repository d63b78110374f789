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
        result = Run(stop.value.code, *capsys.readouterr())
        assert "internal error" not in result.err  # its status would pass for a refusal
        return result

    return run
