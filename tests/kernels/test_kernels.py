"""Each fast kernel against the plain recurrence. Low precision makes the error bounds matter."""

import random
from itertools import accumulate
from operator import mul

import pytest
from flint import acb, arb, arb_poly

import ldexact as ld
from ldexact.arithmetic.balls import padded
from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.far.exponential_sums import exponential_sums
from ldexact.kernels.polynomials.fixed_rows import fixed_rows
from ldexact.kernels.polynomials.power_rows import power_rows
from ldexact.kernels.series import exponential
from ldexact.kernels.series.quadratic_map import weighted_iterates
from ldexact.laws import probabilities


@pytest.mark.parametrize("n", [0, 1, 7, 8, 9, 17, 200])
@pytest.mark.parametrize("m", [0.125, 11, 800])
def test_series_kernels(n, m):
    with working_precision(400):
        h = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, n + 1)]
        truth = exponential.by_recurrence(h, arb(m))
    with working_precision(100):
        for kernel in (exponential.by_online_convolution, exponential.by_squaring):
            found = kernel(h, arb(m))
            assert all(
                b.overlaps(t) and b.rel_accuracy_bits() > 70
                for b, t in zip(found, truth, strict=True)
            )


@pytest.mark.parametrize("n", [1999, 2001])
def test_the_series_and_the_far_kernel_agree_on_both_sides_of_the_cutoff(n):
    model = ld.LeaCoulson(plating="0.3", death="0.2", fitness="0.8")
    with working_precision(120):
        series = probabilities.balls(model.rep, "pmf", range(n + 1), arb(40), 120)[n]
        far = model.rep.far.moments(n, arb(40), 120, False, 0)[0]
    assert series.overlaps(far)
    assert min(series.rel_accuracy_bits(), far.rel_accuracy_bits()) > 95


@pytest.mark.parametrize("n", [2, 31, 32, 33, 700])
def test_equal_weights(n):
    with working_precision(100):
        h = [arb(1) / k if k in (2, 6, 64, 70, 128, 320) else arb(0) for k in range(n + 1)]
        found, truth = exponential.by_equal_weights(h, arb(3)), exponential.by_recurrence(h, arb(3))
    assert all(a.overlaps(b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 85 for ball in found)
    assert all(map(arb.is_zero, found[1::2]))


@pytest.mark.parametrize("count", [1, 2, 95, 96, 1000])
@pytest.mark.parametrize("bits", [6, 70])
def test_exponential_sums(count, bits):
    with working_precision(150):
        terms = [(acb(1, -2), acb(-0.03125, 0.0625)), (acb(-0.5, 1), acb(0.001, -0.2))]
        found = exponential_sums(terms, count, arb(2) ** -bits)
        truth = [sum(a * (rate * k).exp() for a, rate in terms).real for k in range(count)]
        assert all(a.overlaps(b) for a, b in zip(found, truth, strict=True))
        assert all(ball.rad() < arb(2) ** (1 - bits) for ball in found)


@pytest.mark.parametrize(
    ("model", "m"),
    [
        (ld.LeaCoulson(), "2"),
        (ld.LeaCoulson(), "90.1"),
        (ld.LeaCoulson(plating="0.1", death="0.3", fitness="0.4"), "0.3"),
        (ld.LeaCoulson(fitness=10), "1e-12"),
    ],
    ids=str,
)
def test_a_run_from_one_contour(model, m):
    with working_precision(200):
        truth = probabilities._series(model.rep, 5000, arb(m), 200)[1][2500:]
    for bits in (20, 70):
        with working_precision(bits + 16):
            found = model.rep.far.run(2500, 5000, arb(m), bits)
        assert all(a.overlaps(b) for a, b in zip(found, truth, strict=True))
        assert all(ball.rel_accuracy_bits() > bits - 14 for ball in found)


def test_a_long_list_joins_its_runs_in_order():
    with working_precision(100):
        found = probabilities.balls(ld.LeaCoulson().rep, "pmf", range(17_001), arb(11), 100)
        truth = probabilities._series(ld.LeaCoulson().rep, 17_000, arb(11), 100)[1]
    assert all(a.overlaps(b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 70 for ball in found)


def far_cases():
    rng = random.Random(5)
    for _ in range(16):
        plating, death = rng.choice([1, "2e-6", "0.5"]), rng.choice([0, "1/3", "0.45"])
        fitness = rng.choice([1, "0.25", "0.8", 2, 10])
        yield (
            ld.LeaCoulson(plating=plating, death=death, fitness=fitness),
            rng.choice(["1e-12", "0.3", "5"]),
        )
    yield ld.LeaCoulson(), "150"
    yield ld.LeaCoulson(), "400"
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
        (ld.LeaCoulson(), 5 * 10**7, 3_000_000),
        (ld.LeaCoulson(plating="2e-6"), 10**9, 3_000_000),
        (ld.LeaCoulson(fitness="0.1"), 3_333_333, 3_000_000),
        (ld.LeaCoulson(fitness=10, death="0.45"), 10**18, 800),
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


@pytest.mark.parametrize(("t", "e", "terms"), [(0, 0.5, None), (0.25, 0.125, None), (0.375, 1, 60)])
@pytest.mark.parametrize("n", [0, 5, 900])
def test_weighted_iterates(t, e, terms, n):
    with working_precision(300):
        t, q, clone = arb(t), arb(0.25), arb_poly([1 - e, e])
        start, truth = clone, arb_poly()
        for g in range(terms or 45):  # the rest weighs 2^-90
            truth += clone * ((1 - q) * q**g)
            clone = (clone * clone * (1 - t) + t).truncate(n + 1) if g < 14 or t else arb_poly()
        for bits in (12, 50):
            total, error = weighted_iterates(start, t, q, terms, n, arb(2) ** -bits)
            assert error < arb(2) ** (2 - bits)
            assert all(abs(c) < error + arb(2) ** -88 for c in padded(total - truth, n + 1))


@pytest.mark.parametrize(("terms", "bits"), [(1, 60), (7, 60), (40, 60), (900, 10), (900, 60)])
@pytest.mark.parametrize("fixed", [False, True])
def test_power_rows(terms, bits, fixed):
    n, wanted = 700, [(700, False), (700, True), (33, False), (33, True), (1, False), (0, True)]
    with working_precision(100):
        p = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, n + 1)]
        if fixed:  # 700 roundings in each of 700 products take 20 bits
            rows = fixed_rows(p, wanted, terms, bits + 20)
        else:
            rows = power_rows(p, wanted, terms, arb(2) ** -bits)
        power = arb_poly([1])
        for k in range(400):
            for r, cumulative in wanted:
                truth = power.truncate(r + 1)(arb(1)) if cumulative else power[r]
                row = rows[r, cumulative]
                if k < len(row.chances):
                    assert row.chances[k].overlaps(truth)
                    assert row.chances[k].rad() < arb(2) ** -bits
                else:
                    assert not truth > row.cap
                    assert row.final or k >= terms
            power = (power * arb_poly(p)).truncate(n + 1)
