"""Large counts after plating, against the series and against thinning term by term."""

import random
from itertools import accumulate
from operator import mul

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary import thinning
from ldexact.kernels.series.exponential import by_recurrence
from ldexact.laws import probabilities
from ldexact.laws.haldane.large_counts import by_thinning
from ldexact.tuning.haldane_large_counts import thinning_cutoffs
from tests.support import agree, encloses, overlaps


def plain_moments(h, m, cumulative):
    """[x^r] of (m H)^j exp(m H), for the last r that h reaches."""
    q = by_recurrence(h, m)
    backward = list(accumulate(q) if cumulative else q)[::-1]
    return [sum(map(mul, ((arb_poly(h) * m) ** j).coeffs(), backward)) for j in range(3)]


def cases():
    rng = random.Random(1)
    for _ in range(30):
        model = ld.Haldane(
            plating=rng.choice(["0.5", "0.1", "1e-6", "0.999"]),
            fitness=rng.choice([1, 1, "0.3", 10]),
            generations=rng.choice([None, None, 1, 3, 9]),
        )
        yield model, rng.choice(["1e-9", "2.1", "300", "1e5"]), rng.randrange(150, 400)
    for m in ("230", "250", "630", "650", "1e12"):  # where the unplated model changes kernels
        yield ld.Haldane(), m, 700


@pytest.mark.parametrize(("model", "m", "r"), list(cases()), ids=str)
def test_against_the_series(model, m, r):
    clones = model.rep.clones
    for cumulative in (False, True):
        with working_precision(300):
            rate, h = arb(m), clones.h_balls(r, 300)
            at_zero = (-rate * clones.alpha_ball(300)).exp()
            truth = [at_zero * value for value in plain_moments(h, rate, cumulative)]
        for bits in (24, 64):
            with working_precision(bits):
                found = model.rep.large_count_kernel.moments(r, rate, bits, cumulative, 2)
            assert all(map(overlaps, found, truth))
            assert found[0].rel_accuracy_bits() > bits - 8 - int(float(m)).bit_length()


def test_against_thinning_the_unplated_counts():
    """Only cells within 13 deviations of r / e matter."""
    r, cells = 10**4 + 1, range(18_000, 22_200)
    with working_precision(150):
        plain = probabilities.probability_balls(ld.Haldane().rep, "pmf", cells, arb(500), 150)
        truth = sum(p * arb.bin_uiui(n, r) / 2**n for n, p in zip(cells, plain, strict=True))
    found = ld.Haldane(plating="0.5").pmf(r, 500, 30)
    assert agree(found, truth.str(40, radius=False), 30)


@pytest.mark.parametrize(
    ("model", "r", "m", "bits"),
    [
        (ld.Haldane(plating="0.5"), 10**9, 2, 400),
        (ld.Haldane(plating="1e-6", fitness=2), 10**18, 10**6, 350),
        (ld.Haldane(plating="0.1", generations=20), 10**9, 10**9, 150),
        (ld.Haldane(), 2 * 10**13, 10**12, 150),
    ],
    ids=str,
)
def test_the_cdf_steps_by_the_pmf(model, r, m, bits):
    with working_precision(bits):
        below, at = probabilities.probability_balls(model.rep, "cdf", [r - 1, r], arb(m), bits)
        [p] = probabilities.probability_balls(model.rep, "pmf", [r], arb(m), bits)
        assert overlaps(at - below, p)
        assert (at - below).rel_accuracy_bits() > 60


def test_one_generation_is_poisson():
    found = ld.Haldane(plating="0.25", generations=1).pmf(10**15 + 10**7, 8 * 10**15, 30)
    assert agree(found, ld.Poisson().pmf(10**15 + 10**7, 10**15, 40), 30)


def test_small_counts_are_left_to_the_series_and_very_rare_ones_refused():
    with working_precision(100):
        assert (
            ld.Haldane(plating="0.5").rep.large_count_kernel.moments(20, arb(2), 100, False, 0)
            is None
        )
    for model in (ld.Haldane(plating="0.5", fitness="0.001"), ld.Haldane(plating="1e-9999")):
        with pytest.raises(ld.LimitError):
            model.pmf(10**12, 2)


def test_a_tolerance_that_is_too_coarse_is_lowered():
    model = ld.Haldane(plating="0.5")
    clones = thinning.ThinnedClones(model.rep.clones.size_balls.weights, lambda: arb(1))
    with working_precision(110):
        [found] = by_thinning(clones, arb(2), 10**9, 80, False, 0, rarity=0)
        found *= (-2 * model.rep.clones.alpha_ball(110)).exp()
    assert agree(found.str(30, radius=False), model.pmf(10**9, 2, 40), 20)


@pytest.mark.parametrize(("r", "fewest"), [(7, 1), (8, 1), (9, 2), (23, 3)])
def test_a_plated_clone_may_leave_any_count_up_to_its_size(r, fewest):
    model = ld.Haldane(plating="1/2", generations=4)
    assert model.rep.clones.fewest_clones_for(r) == fewest == min(model.q(r).monoms())[0]


# Each term of the bound. All else is done to 200 bits, so that only the one term is seen.


def assert_holds(
    *, generations=12, m=40, radius=0, r=150, cumulative=False, order=2, bits=200, coarse=(), **cuts
):
    """Return the bits that were proven, for half the cells plated and no tilt.

    `bits` is the tolerance of the long addition. The cutoffs named in `coarse` are for 8 bits.
    """
    law = ld.Haldane(plating="0.5").rep.clones
    with working_precision(400):
        clones = thinning.ThinnedClones(law.size_balls.weights, lambda: arb(1))
        tilt = thinning.TiltedThinning(clones, arb(m), r, generations, arb(1))
        cutoffs = thinning_cutoffs(tilt, 200)._replace(**cuts)
        for name in coarse:
            cutoffs = cutoffs._replace(**{name: getattr(thinning_cutoffs(tilt, 8), name)})
        found, _ = thinning.coefficients(
            tilt, arb(m, radius), cumulative, order, cutoffs, arb(2) ** -bits
        )
        for rate in {m - radius, m + radius}:
            truth = plain_moments(law.h_balls(r, 400), arb(rate), cumulative)
            assert all(map(encloses, found, truth))
    return found[0].rel_accuracy_bits()


def test_with_no_term_at_fault():
    assert assert_holds() > 180


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("side", ["below", "above"])
def test_the_probability_outside_the_window(side, cumulative):
    assert assert_holds(cumulative=cumulative, coarse=[side]) < 12


def test_what_long_addition_drops():
    assert assert_holds(cumulative=True, bits=8) < 12


def test_the_generations_left_out():
    assert assert_holds(generations=8, m=2**-4, r=100) < 12


def test_the_radius_of_m():
    assert assert_holds(radius=2**-30) < 30


def test_more_clones_than_the_most():
    """A count of 400 takes several clones, so its probability moves faster than m does."""
    assert assert_holds(m=2**-4, radius=2**-30, r=400, order=0, most_clones=1) < 12
