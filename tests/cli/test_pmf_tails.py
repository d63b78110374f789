"""``ldexact pmf --of``."""

import json

import pytest
from click.testing import CliRunner

from ldexact.cli import group

GEOMETRIC = ["pmf", "--model", "poisson", "--cv", "1", "--m", "1", "--r", "2", "--digits", "3"]


@pytest.mark.parametrize(
    ("kind", "column", "value"),
    [("pmf", "p", "0.125"), ("cdf", "cdf", "0.875"), ("sf", "sf", "0.125")],
)
def test_the_column_says_what_it_holds(kind, column, value, tmp_path):
    def printed(*flags):
        path = tmp_path / "out"
        assert (
            CliRunner().invoke(group, [*GEOMETRIC, "--of", kind, "-o", str(path), *flags]).exit_code
            == 0
        )
        return path.read_text()

    assert printed("--format", "text").split()[-4:] == ["r", column, "2", value]
    assert printed("--format", "csv").split() == [f"r,{column}", f"2,{value}"]
    assert json.loads(printed("--format", "json"))["rows"] == [{"r": 2, column: value}]
