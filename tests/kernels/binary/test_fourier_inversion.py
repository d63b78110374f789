"""The law of V from its characteristic function, against the convolution of its parts."""

import math
from collections import defaultdict

import pytest
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.kernels.binary.fourier_inversion import TrialsMinusCells
from ldexact.tuning.haldane_large_counts import _edge, _last_angle
from tests.support import overlaps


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
            probability = (-rate).exp() * rate**n / math.factorial(n)
            for v, (one, k, pairs) in before.items():
                terms = one, k + n * one, pairs + n * k + math.comb(n, 2) * one
                sums = found[v - (n << g)]
                sums[:] = [
                    total + probability * term for total, term in zip(sums, terms, strict=True)
                ]
    return found


def edge_for(law, side, bits):
    return law.edge(side, *_edge(law, side * 4.0, bits * math.log(2)))


def assert_moments_hold(law, tilt, bits):
    low, high = (edge_for(law, side, 110)[0] >> law.block_bits for side in (-1, 1))
    window, block = range(low, high + 1), 1 << law.block_bits
    polys = law.block_moments(window, tilt, 2, _last_angle(law, 2**-7, bits))
    truth = plain_law(law)
    weights = [1] if tilt is None else [(tilt * s).exp() for s in range(block)]
    for i, index in enumerate(reversed(window)):
        values = [truth.get(index * block + s, [0, 0, 0]) for s in range(block)]
        for j, poly in enumerate(polys):
            expected = sum(w * value[j] for w, value in zip(weights, values, strict=False))
            assert overlaps(poly[i], expected + arb(0, 2.0**-80))
    return polys[0][0].rad()


@pytest.mark.parametrize("tilt", [None, 0, -0.125])
@pytest.mark.parametrize("block_bits", [0, 2])
def test_block_moments(tilt, block_bits):
    law = TrialsMinusCells(40, arb(0.5), [arb(2), arb(1)][:block_bits], block_bits)
    assert assert_moments_hold(law, tilt if tilt is None else arb(tilt), 100) < 2**-90


@pytest.mark.parametrize("side", [-1, 1])
def test_the_probability_beyond_each_edge_is_bounded(side):
    law = TrialsMinusCells(40, arb(0.5), [arb(2), arb(1)], 2)
    edge, bound = edge_for(law, side, 6)
    truth = sum(sums[0] for v, sums in plain_law(law).items() if side * v > side * edge)
    assert bound / 20 < truth < bound < 2**-6


@pytest.mark.parametrize(("rate", "block_bits", "tilt"), [(0.5, 1, None), (40, 1, None), (2, 3, 0)])
def test_the_nodes_left_out_are_bounded(rate, block_bits, tilt):
    law = TrialsMinusCells(40, arb(0.5), [arb(rate)], block_bits)
    assert assert_moments_hold(law, tilt if tilt is None else arb(tilt), 2) > 2**-20


@pytest.mark.parametrize("rates", [[], [3], [0.01, 50], [0.01, 0.01, 50], [9, 5, 2, 1]], ids=str)
def test_the_modulus_bound_covers_every_later_node(rates):
    """Where the clones are nearly all even in size, the transform rises again at half a turn."""
    law = TrialsMinusCells(40, arb(2**-6), list(map(arb, rates)), len(rates))
    sizes = [abs(law._transform(arb(k) / 64, None)[0]) for k in range(65)]
    for k in range(1, 65):
        assert not any(size > law.modulus_bound(arb(k) / 64) for size in sizes[k:])
    assert law.modulus_bound(arb(1) / 64) < 1


def test_the_radius_covers_each_term_left_out_with_a_shortfall():
    """Near w = 1, the sum over a block multiplies a term by nearly the block's length."""
    law = TrialsMinusCells(40, arb(2**-6), [], 3)
    [poly] = law.block_moments(range(16), arb(0), 0, 0.0)  # only the node w = 1 is summed
    largest = max(abs(law._transform(arb(k) / 64, arb(0))[0]).upper() for k in range(1, 65))
    assert 7 < largest < poly[0].rad() < 9
