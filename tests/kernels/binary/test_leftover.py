"""The law of V from its characteristic function, against the convolution of its parts."""

import math
from collections import defaultdict

import pytest
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.kernels.binary.leftover import Leftover


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(150):
        yield


def plain_law(law):
    """{v: the means of 1, K and binomial(K, 2) over V = v}, to within 2^-100."""
    fails, r = law.odds / (1 + law.odds), law.r
    found = {
        u: [math.comb(u, r) * (1 - fails) ** (r + 1) * fails ** (u - r), 0, 0]
        for u in range(r, r + 200 if law.odds else r + 1)
    }
    for g, rate in enumerate(law.rates):
        before, found = found, defaultdict(lambda: [0, 0, 0])
        for n in range(40 + 4 * int(float(rate))):
            chance = (-rate).exp() * rate**n / math.factorial(n)
            for v, (one, k, pairs) in before.items():
                terms = one, k + n * one, pairs + n * k + math.comb(n, 2) * one
                sums = found[v - (n << g)]
                sums[:] = [total + chance * term for total, term in zip(sums, terms, strict=True)]
    return found


def assert_chances_hold(law, slack, depth):
    window, _ = law.window(110)
    polys, truth, block = law.chances(window, slack, 2, depth), plain_law(law), 1 << law.levels
    weights = [1] if slack is None else [(slack * s).exp() for s in range(block)]
    for i, index in enumerate(reversed(window)):
        values = [truth.get(index * block + s, [0, 0, 0]) for s in range(block)]
        for j, poly in enumerate(polys):
            expected = sum(w * value[j] for w, value in zip(weights, values, strict=False))
            assert poly[i].overlaps(expected + arb(0, 2.0**-80))
    return polys[0][0].rad()


@pytest.mark.parametrize("slack", [None, 0, -0.125])
@pytest.mark.parametrize("levels", [0, 2])
def test_chances(slack, levels):
    law = Leftover(40, arb(0.5), [arb(2), arb(1)][:levels], levels)
    assert assert_chances_hold(law, slack if slack is None else arb(slack), 100) < 2**-90


@pytest.mark.parametrize("side", [-1, 1])
def test_the_chance_beyond_each_edge_is_bounded(side):
    law = Leftover(40, arb(0.5), [arb(2), arb(1)], 2)
    edge, bound = law._edge(side, 6)
    truth = sum(sums[0] for v, sums in plain_law(law).items() if side * v > side * edge)
    assert bound / 20 < truth < bound < 2**-6


@pytest.mark.parametrize("side", [-1, 1])
def test_the_window_counts_each_side(monkeypatch, side):
    edge = Leftover._edge
    monkeypatch.setattr(Leftover, "_edge", lambda law, s, _: edge(law, s, 4 if s == side else 90))
    law = Leftover(40, arb(0.5), [], 0)
    window, bound = law.window(0)
    assert sum(sums[0] for v, sums in plain_law(law).items() if v not in window) < bound


@pytest.mark.parametrize(("rate", "levels", "slack"), [(0.5, 1, None), (40, 1, None), (2, 3, 0)])
def test_the_nodes_left_out_are_bounded(rate, levels, slack):
    law = Leftover(40, arb(0.5), [arb(rate)], levels)
    assert assert_chances_hold(law, slack if slack is None else arb(slack), 2) > 2**-20


@pytest.mark.parametrize("rates", [[], [3], [0.01, 50], [0.01, 0.01, 50], [9, 5, 2, 1]], ids=str)
def test_the_envelope_covers_every_later_node(rates):
    """Where the clones are nearly all even in size, the transform rises again at half a turn."""
    law = Leftover(40, arb(2**-6), list(map(arb, rates)), len(rates))
    sizes = [abs(law._transform(arb(k) / 64, None)[0]) for k in range(65)]
    for k in range(1, 65):
        assert not any(size > law._envelope(arb(k) / 64) for size in sizes[k:])
    assert law._envelope(arb(1) / 64) < 1
