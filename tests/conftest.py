import gc
import os
from collections import namedtuple

import pytest

from ldexact.cli import main

# pytest-xdist gives each core a worker, so BLAS's own threads would only compete with the other
# workers. Numpy reads this when it loads, which is later.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# At Python's default threshold, garbage collection spends much time on sympy's many objects.
gc.set_threshold(100_000)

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
