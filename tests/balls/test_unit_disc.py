"""Sums over ages at a point that is barely inside the unit circle."""

import json

import pytest

import ldexact as ld
from tests.support import agree

PLATING = "1e-60"
MODELS = [
    ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating=PLATING),
    ld.Haldane(plating=PLATING, death="0.1"),
]


@pytest.mark.parametrize("model", MODELS, ids=["lifetimes", "Haldane"])
def test_a_tiny_plating_still_gives_numbers(model, tmp_path):
    none, one = model.pmf([0, 1], 1, 20)
    assert agree(model.h(1).evalf(18), one / none, 15)
    ld.table(model, 2).write(path := tmp_path / "t.json")
    document = json.loads(path.read_text())
    assert document["values"].keys() == document["constants"].keys()
