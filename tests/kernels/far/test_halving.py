"""Long addition against the series. Low precision makes the error bounds matter."""

from itertools import accumulate
from operator import mul

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.arithmetic.precision import working_precision
from ldexact.laws import probabilities


def far_cases():
    for fitness, generations in [(1, None), ("0.5", None), (10, None), (1, 1), (1, 3), (2, 9)]:
        for m in ("0.001", "3", "900"):
            yield ld.Haldane(fitness=fitness, generations=generations), m
    yield ld.Poisson(plating="0.5"), "2000"


@pytest.mark.parametrize(("model", "m"), list(far_cases()), ids=str)
@pytest.mark.parametrize("cumulative", [False, True])
def test_far_kernels(model, m, cumulative):
    r = 1357
    with working_precision(200):
        h, p = probabilities._series(model.rep, r, arb(m), 200)
        backward = list(accumulate(p) if cumulative else p)[::-1]
        powers = [(arb_poly(h) * arb(m)) ** j for j in range(3)]
        truth = [sum(map(mul, power.coeffs(), backward)) for power in powers]
    for bits in (24, 64):
        with working_precision(bits + 16):
            found = model.rep.far.moments(r, arb(m), bits, cumulative, 2)
        assert all(map(arb.overlaps, found, truth))
        assert found[0].rel_accuracy_bits() > bits - 14


@pytest.mark.parametrize(
    ("model", "r", "m"),
    [
        (ld.Haldane(), 2**40 + 4000, 800),
    ],
    ids=str,
)
def test_far_cdf_steps_by_the_far_pmf(model, r, m):
    with working_precision(200):
        below, at = probabilities.balls(model.rep, "cdf", [r - 1, r], arb(m), 200)
        [p] = probabilities.balls(model.rep, "pmf", [r], arb(m), 200)
        assert (at - below).overlaps(p)
        assert (at - below).rel_accuracy_bits() > 60
