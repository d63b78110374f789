"""Files of every released format version open, whole. Never write these files again."""

import math

import pytest
import sympy

import ldexact as ld
from tests.support import ROOT

STORED = ROOT / "tests/data/tables-v1"
WITH_CONSTANTS = ROOT / "tests/data/tables-v2"
m = ld.m


def test_an_exact_table_of_version_1():
    table = ld.read_table(STORED / "exact.json")
    assert (table.model, table.max_r, table.digits) == (ld.Haldane(), 3, None)
    assert [q.as_expr() for q in table] == [1, m / 2, m**2 / 8 + m / 4, m**3 / 48 + m**2 / 8]


def test_a_decimal_table_of_version_1():
    table = ld.read_table(STORED / "decimal.json")
    assert (table.model, table.max_r, table.digits) == (ld.LeaCoulson(plating="1/2"), 1, 6)
    assert float(table[1].eval(1)) == pytest.approx(2 * math.log(2) - 1, abs=1e-6)


def is_same(first, second):
    return sympy.expand((first - second).doit()) == 0


@pytest.mark.parametrize("name", ["plating.json", "plating.csv"])
def test_a_plated_table_of_version_2(name):
    table = ld.read_table(WITH_CONSTANTS / name)
    assert (table.model, table.max_r, table.digits) == (ld.LeaCoulson(plating="1/10"), 3, None)
    h_1, h_2 = 10 * sympy.log(10) / 81 - sympy.S(1) / 9, (99 - 20 * sympy.log(10)) / 1458
    assert is_same(table[2].as_expr(), h_1**2 * m**2 / 2 + h_2 * m)


def test_a_symbolic_table_of_version_2():
    w = sympy.Symbol("w")
    table, u = ld.read_table(WITH_CONSTANTS / "symbol.json"), 2 ** (-1 / w)
    assert table.model == ld.Haldane(fitness=w)
    assert is_same(table[3].as_expr(), (1 - u) ** 3 * m**3 / 6 + u * (1 - u) ** 2 * m**2)


def test_a_table_of_version_2_with_infinite_sums():
    table, model = ld.read_table(WITH_CONSTANTS / "sums.json"), ld.Haldane(death="1/10")
    assert table.model == model
    assert float(table[3](2)) == pytest.approx(float(model.pmf(3, 2) / model.pmf(0, 2)), rel=1e-14)


def test_a_table_of_version_2_whose_model_is_a_formula():
    table = ld.read_table(WITH_CONSTANTS / "custom.json")
    assert table.model is None
    assert float(table[2](1)) == pytest.approx(math.e / 8 + math.exp(0.5) / 8, rel=1e-14)
    assert ld.verify(table, ld.Custom(sympy.exp(ld.x) - 1, plating="1/2"))


@pytest.mark.parametrize("name", ["plating.json", "plating.csv", "symbol.json", "sums.json"])
def test_files_of_version_2_still_verify(name):
    assert ld.verify(WITH_CONSTANTS / name)


@pytest.mark.parametrize(
    "name",
    ["death-symbol", "haldane-symbols", "inoculum", "lag", "lag-symbol", "symbol-named-alpha"],
)
def test_formulas_of_version_2_are_recognised(name):
    table = ld.read_table(WITH_CONSTANTS / f"{name}.json")
    today = ld.table(table.model, table.max_r)
    assert table == today
    assert table.rep.heading.alpha == today.rep.heading.alpha
    assert is_same(table[1].as_expr(), today[1].as_expr())
    assert ld.verify(table)
