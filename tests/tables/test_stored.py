"""Files of every released format version open, whole. Never write these files again."""

import math

import pytest

import ldexact as ld
from tests.support import ROOT

STORED = ROOT / "tests/data/tables-v1"
m = ld.m


def test_an_exact_table_of_version_1():
    table = ld.read_table(STORED / "exact.json")
    assert (table.model, table.max_r, table.digits) == (ld.Haldane(), 3, None)
    assert [q.as_expr() for q in table] == [1, m / 2, m**2 / 8 + m / 4, m**3 / 48 + m**2 / 8]


def test_a_decimal_table_of_version_1():
    table = ld.read_table(STORED / "decimal.json")
    assert (table.model, table.max_r, table.digits) == (ld.LeaCoulson(plating="1/2"), 1, 6)
    assert float(table[1].eval(1)) == pytest.approx(2 * math.log(2) - 1, abs=1e-6)
