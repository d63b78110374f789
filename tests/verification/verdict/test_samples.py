import json
import math

import numpy as np
import pytest
import sympy

import ldexact as ld
from ldexact.verification.verdict.bins import choose_bins

LC, HALDANE = ld.LeaCoulson(), ld.Haldane()


def lea_coulson(m, cultures, rng):
    """A clone has k or more cells with probability 1/k. Nothing is shared with the package."""
    clones = rng.poisson(m, cultures)
    sizes = np.floor(1 / (1 - rng.random(clones.sum())))
    return np.bincount(np.repeat(np.arange(cultures), clones), sizes, cultures)


def haldane(m, cultures, rng, spoil=lambda sizes: sizes):
    clones = rng.poisson(m, cultures)
    sizes = spoil(2.0 ** (rng.geometric(0.5, clones.sum()) - 1))
    return np.bincount(np.repeat(np.arange(cultures), clones), sizes, cultures)


def check(counts, model=LC, m=2):
    return ld.verify(counts, model, m, kind="sample")


@pytest.mark.parametrize(("model", "draw"), [(LC, lea_coulson), (HALDANE, haldane)])
@pytest.mark.parametrize("m", [0.001, 0.3, 2, 40])
def test_sound_simulators_pass(model, draw, m):
    rng = np.random.default_rng(1)
    assert min(check(draw(m, n, rng), model, m).p_value for n in (1, 30, 5000)) > 0.01


def test_the_p_value_counts_every_side_family_check_and_sample():
    """All of n cultures are empty: the probability is exp(-m n), and so is every bound."""
    n, m = 40, 0.5
    for ms in ([m], [m, m / 2, m / 4]):
        report = ld.verify(lambda m, n: [0] * n, ld.Poisson(), ms, kind="sample", cultures=n)
        assert report.p_value == pytest.approx(2 * 3 * len(ms) * math.exp(-m * n), rel=1e-6)
    # One culture is in the last bin, where only that bin and the counts below it can show it.
    bins = choose_bins(ld.Poisson().rep, m, 1000)
    counts = [0] * 606 + [1] * 303 + [2] * 76 + [3] * 13 + [4, 99]
    last = 1 - sum(math.exp(-m) * m**r / math.factorial(r) for r in range(bins.cuts[-1] + 1))
    bound = 1000 * last * ((1 - last) / 0.999) ** 999
    expected = 2 * 3 * len(bins.cuts) * bound
    assert check(counts, ld.Poisson(), m).p_value == pytest.approx(min(expected, 1), rel=1e-6)
    both = check([*counts[:-3], 99, 99, 99], ld.Poisson(), m)
    bound = (1000 * last / 3) ** 3 * ((1 - last) / 0.997) ** 997
    assert both.p_value == pytest.approx(2 * 3 * len(bins.cuts) * bound, rel=1e-6)


@pytest.mark.parametrize(("model", "draw"), [(LC, lea_coulson), (HALDANE, haldane)])
@pytest.mark.parametrize("factor", [0.97, 1.03])
def test_three_percent_in_m_is_caught(model, draw, factor):
    report = check(draw(2 * factor, 10**5, np.random.default_rng(2)), model)
    assert report.p_value < 1e-10
    assert [found.factor for found in report.diagnoses] == [pytest.approx(factor, abs=0.011)]


def test_the_tail_is_seen():
    counts = lea_coulson(2, 10**5, np.random.default_rng(3))
    assert check(counts)
    for spoiled in (counts.clip(0, 5000), counts[counts < 5000], np.r_[counts, [1e15] * 30]):
        assert not check(spoiled)


def test_powers_of_two_are_seen_at_large_counts():
    rng = np.random.default_rng(4)

    def smeared(sizes):
        return np.where(sizes < 512, sizes, np.floor(sizes * rng.uniform(1, 1.5, len(sizes))))

    report = check(haldane(2, 10**5, rng, smeared), HALDANE)
    assert not report
    assert json.loads(report.to_json())["worst"][0]["first"] >= 512


def test_a_dense_law_gets_fine_bins():
    rng = np.random.default_rng(5)
    assert check(rng.poisson(5000, 2000), ld.Poisson(), 5000)
    assert not check(rng.binomial(10_000, 0.5, 2000), ld.Poisson(), 5000)  # half the variance


def test_an_impossible_count_fails():
    pairs = 2 * np.random.default_rng(6).poisson(2, 500)
    assert check(pairs, ld.Custom(ld.x**2))
    assert not check([*pairs, 3], ld.Custom(ld.x**2))
    assert check([0, 0], LC, 0)
    assert not check([0, 1], LC, 0)


@pytest.mark.parametrize("factor", [0.97, 1, 1.03])
def test_a_pass_says_what_it_could_have_missed(factor):
    report = check(lea_coulson(2 * factor, 5000, np.random.default_rng(7)))
    error = report.to_dict()["by_m"][0]["unseen_error"]
    assert abs(factor - 1) < error < 0.14
    assert "could have been missed" in repr(report)
    for side in (-1, 1):
        assert not check(
            lea_coulson(2 * factor, 5000, np.random.default_rng(7)), LC, 2 + 2.2 * side * error
        )


def test_with_no_mutants_the_error_is_where_none_becomes_unlikely():
    error = check([0] * 100, LC, 0.01).to_dict()["by_m"][0]["unseen_error"]
    assert 1 <= 100 * 0.01 * (1 + error) / math.log(2e6) < 1.04


def test_censored_counts_get_the_benefit_of_the_doubt():
    def censored(counts):
        return [">50" if c > 50 else "6-10" if 6 <= c <= 10 else int(c) for c in counts]

    rng = np.random.default_rng(8)
    assert check(censored(lea_coulson(2, 20_000, rng)))
    assert check(censored(lea_coulson(3, 20_000, rng))).diagnoses[0].factor == pytest.approx(
        1.5, 0.03
    )
    assert "any error in m" in repr(check([">0"] * 50, LC, 20))


def test_the_bins_do_not_climb_through_empty_octaves():
    bins = choose_bins(ld.Poisson().rep, 5000 * sympy.S.One, 100)
    assert bins.cuts[31:33] == [31, 2047]
    assert not check([0] * 5, m="1e30").passed  # each octave would take minutes
