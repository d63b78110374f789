import json

import pytest

from tests.verification.textbook import recurrence


@pytest.fixture(scope="session")
def mss():
    return recurrence


@pytest.fixture
def write(tmp_path):
    """Write rows, each a line or a tuple of cells, and give the path."""

    def make(*rows):
        lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
        path = tmp_path / "results.csv"
        path.write_text("\n".join(lines) + "\n")
        return path

    return make


@pytest.fixture
def verify(cli):
    def run(*arguments):
        result = cli("verify", *arguments, "--format", "json")
        report = json.loads(result.out, parse_constant=pytest.fail)
        assert result.status == (0 if report["passed"] else 1)
        return report | {"kinds": [diagnosis["kind"] for diagnosis in report["diagnoses"]]}

    return run
