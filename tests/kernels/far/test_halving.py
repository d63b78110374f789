"""Long addition against the series. Low precision makes the error bounds matter."""

import math
from itertools import accumulate
from operator import mul

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.far import halving
from ldexact.kernels.series.exponential import by_recurrence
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


def plain_moments(rates, r, cumulative):
    """[x^r] S^j exp(S) for j <= 2, by the recurrence."""
    s = [arb(0)] * (r + 1)
    for g, rate in enumerate(rates):
        s[1 << g] = rate
    q = by_recurrence(s, arb(1))
    backward = list(accumulate(q) if cumulative else q)[::-1]
    return [sum(map(mul, (arb_poly(s) ** j).coeffs(), backward)) for j in range(3)]


@pytest.mark.parametrize(("first", "last"), [(0, 100), (100, 400)], ids=["below", "above"])
def test_what_a_poisson_window_leaves_out_is_bounded(first, last):
    with working_precision(200):
        start, kept, left_out = halving._poisson(arb(100), first, last, arb(2) ** -8)
        missed = set(range(first, last + 1)) - set(range(start, start + len(kept)))
        truth = sum(arb(100) ** k / math.factorial(k) for k in missed) * arb(-100).exp()
        assert truth < left_out < 2 * truth


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("trimmed", ["_poisson", "negligible_ends"])
def test_what_is_dropped_is_bounded(monkeypatch, trimmed, cumulative):
    """Only the Poisson laws are cut short, or only the carries. Moments multiply the loss."""
    for name in ("_poisson", "negligible_ends"):
        tolerance, function = arb(2) ** (-9 if name == trimmed else -900), getattr(halving, name)
        monkeypatch.setattr(halving, name, lambda *a, f=function, t=tolerance: f(*a[:-1], t))
    rates, r = [arb(30), arb(10), arb(5)], 150 if cumulative else 70
    with working_precision(200):
        truth = plain_moments(rates, r, cumulative)
        found = halving.coefficient(rates, r, 40, cumulative, 2)
    assert all(map(arb.contains, found, truth))
    assert 0 < found[0].rel_accuracy_bits() < 15
