"""Tables that an earlier release wrote open whole, and verify."""

import pytest

import ldexact as ld
from tests.released.record import DATA

STORED = {
    "haldane-plated.json": (ld.Haldane(plating="1/2"), 3),
    "lag.json": (ld.LeaCoulson(lag=1), 3),
    "lag-plated.json": (ld.LeaCoulson(plating="3/10", lag=1), 2),
    "lifetimes.json": (ld.BellmanHarris(lifetimes={4: 1, 5: 2, 6: 1}, plating="1/2"), 2),
}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_table_opens_whole(name):
    model, max_r = STORED[name]
    table = ld.read_table(DATA / "tables-v2" / name)
    assert (table.model, table.max_r, table.digits) == (model, max_r, None)
    p = model.pmf(range(max_r + 1), m=2)
    expected = [float(one / p[0]) for one in p]
    assert [float(q.as_expr().subs(ld.m, 2)) for q in table] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_table_verifies(name):
    assert ld.verify(DATA / "tables-v2" / name).passed
