"""Exact and decimal tables of several families: as files, and as rows that are looked up."""

import io
from functools import partial

import sympy

import ldexact as ld

w = sympy.Symbol("w")


def shown(model, max_r, digits=None):
    """The file is written before and after a lookup, which may make the table keep its rows."""
    table, stream = ld.table(model(), max_r, digits=digits), io.StringIO()
    table.write(stream, "json")
    rows = [str(table[r]) for r in (2, 0, 1)]
    table.write(stream, "text")
    return [stream.getvalue(), *rows]


EXACT = [
    (ld.LeaCoulson, 25),
    (partial(ld.LeaCoulson, fitness="4/5"), 20),
    (partial(ld.LeaCoulson, plating="1/10"), 8),
    (partial(ld.LeaCoulson, fitness=w), 6),
    (partial(ld.LeaCoulson, background=w), 5),
    (ld.Haldane, 33),
    (partial(ld.Haldane, fitness="4/5"), 9),
    (partial(ld.Haldane, plating="1/2", generations=3), 12),
    (partial(ld.Haldane, background="1/3"), 9),
    (partial(ld.Poisson, plating="1/3"), 9),
    (partial(ld.BellmanHarris, lifetimes={1: 1, 2: 1}), 5),
    (partial(ld.Custom, ld.x / 2 + ld.x**3 / 3), 12),
]
DECIMAL = [
    (ld.LeaCoulson, 25),
    (partial(ld.LeaCoulson, plating="1/10", death="1/20", fitness="4/5"), 20),
    (partial(ld.LeaCoulson, plating="9/10", background="1/2"), 20),
    (partial(ld.LeaCoulson, plating="1/2", inoculum="1/100"), 8),
    (partial(ld.LeaCoulson, lag=1), 6),
    (partial(ld.Haldane, fitness="4/5"), 20),
    (partial(ld.Haldane, plating="1/2", death="1/10"), 12),
    (partial(ld.Poisson, plating="1/3"), 9),
    (partial(ld.BellmanHarris, lifetimes={1: 1, 2: 3}, plating="1/2"), 6),
    (partial(ld.Custom, sympy.exp(ld.x) - 1, plating="1/2"), 6),
]

CALLS = [
    *(partial(shown, *case) for case in EXACT),
    *(partial(shown, *case, digits=20) for case in DECIMAL),
    lambda: [str(ld.LeaCoulson().q(30)), str(ld.Haldane().q(30))],
]
