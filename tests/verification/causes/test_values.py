import math
import re
from fractions import Fraction

import numpy as np
import pytest

import ldexact as ld
from tests.verification.textbook import by_fft, with_lgamma

LC = ld.LeaCoulson()


def kinds(report):
    return list(dict.fromkeys(diagnosis.kind for diagnosis in report.diagnoses))


def poisson(m, max_r):
    return np.exp([r * math.log(m) - m - math.lgamma(r + 1) for r in range(max_r + 1)])


def around_the_circle(m, max_r):
    return np.fft.ifft(np.exp(m * (np.exp(-2j * np.pi * np.arange(256) / 256) - 1))).real[
        : max_r + 1
    ]


FAULTS = [
    ("reciprocal-fitness", ld.LeaCoulson(fitness=2), lambda f: lambda m, n: f(m, n, 0.5)),
    ("plating-ignored", ld.LeaCoulson(plating=0.1), lambda f: f),
    ("shifted-index", LC, lambda f: lambda m, n: f(m, n + 1)[1:]),
    ("shifted-index", LC, lambda f: lambda m, n: np.r_[0, f(m, n - 1)]),
    ("other-model", ld.Haldane(), lambda f: f),
    ("other-model", ld.LeaCoulson(death=0.1), lambda f: f),
    ("other-model", LC, lambda f: poisson),
    ("renormalised", LC, lambda f: lambda m, n: f(m, n) / f(m, n).sum()),
    ("rescaled-m", LC, lambda f: lambda m, n: f(m * math.log(2), n)),
    ("rescaled-m", LC, lambda f: lambda m, n: f(m / 1000, n)),
]


@pytest.mark.parametrize("form", ["floats", "logs", "printed"])
@pytest.mark.parametrize(("kind", "model", "spoil"), FAULTS)
def test_each_cause_is_found_alone(mss, write, kind, model, spoil, form):
    function = spoil(mss)
    if form == "printed":
        report = ld.verify(write(*(f"{p:.6g}" for p in function(3.0, 60))), model, 3)
    elif form == "logs":
        with np.errstate(divide="ignore"):
            report = ld.verify(lambda m, n: np.log(function(m, n)), model, 3, 60, kind="logpmf")
    else:
        report = ld.verify(function, model, [0.5, 3], 60)
    assert not report.passed
    assert [diagnosis.kind for diagnosis in report.diagnoses] == [kind]


@pytest.mark.parametrize(("kind", "model", "spoil"), FAULTS)
def test_a_cause_that_leaves_one_row_unexplained_is_not_claimed(mss, kind, model, spoil):
    values = spoil(mss)(3.0, 60)
    values[40] *= 1.5
    assert kinds(ld.verify(lambda m, n: values, model, 3, 60)) == []


@pytest.mark.parametrize("factor", [0.5, 9 / 8, math.e, 1 + 1e-7])
def test_the_factor_on_m_is_recovered_even_without_row_zero(mss, write, factor):
    rows = list(enumerate(mss(20 * factor, 120)))
    for first in (0, 70):
        (found,) = ld.verify(write("r,p", *rows[first:]), LC, 20).diagnoses
        assert (found.kind, found.factor) == ("rescaled-m", pytest.approx(factor, rel=1e-12))


def test_one_row_fits_any_factor_so_none_is_claimed(mss):
    assert kinds(ld.verify(lambda m, n: mss(2 * m, n), LC, 2, 0)) == []


@pytest.mark.parametrize("m", [728, 735, 740, 744, 746, 800])
def test_underflow(mss, m):
    assert kinds(ld.verify(mss, LC, m, 100)) == ["underflow"]
    with np.errstate(divide="ignore"):
        report = ld.verify(lambda m, n: np.log(mss(m, n)), LC, m + 4, 100, kind="logpmf")
    assert kinds(report) == ["underflow"]


def test_zeros_and_small_errors_are_not_always_underflow(mss):
    assert kinds(ld.verify(lambda m, n: np.zeros(n + 1), LC, 2, 50)) == []
    assert kinds(ld.verify(lambda m, n: np.r_[mss(m, 30), np.zeros(20)], LC, 2, 50)) == []
    exact = np.array(LC.pmf(range(51), 740), dtype=float)
    for factor in (1 + 1e-8, 2):
        assert kinds(ld.verify(lambda m, n, c=factor: c * exact, LC, 740, 50)) == []


def test_each_m_gets_its_own_cause(mss):
    report = ld.verify(lambda m, n: mss(m, n, 0.5), ld.LeaCoulson(fitness=2), [2, 800], 100)
    assert kinds(report) == ["reciprocal-fitness", "underflow"]


def test_noise_floor(mss):
    for function in (around_the_circle, lambda m, n: around_the_circle(m, n).clip(0)):
        assert kinds(ld.verify(function, ld.Poisson(), [2, 40], 100)) == ["noise-floor"]
    noise = 1e-12 * np.random.default_rng(1).normal(size=301)
    assert kinds(ld.verify(lambda m, n: mss(m, n) + noise, LC, 2, 300)) == ["noise-floor"]
    assert kinds(ld.verify(ld.backends.get("fft", LC), LC, 300, 1000)) == ["noise-floor"]


@pytest.mark.parametrize(("fitness", "m"), [(0.7, 0.1), (1.2, 5), (1.6, 0.1)])
def test_rounding_that_grows_with_r_is_no_noise_floor(fitness, m):
    def verified(require):
        model = LC.replace(fitness=fitness)
        return ld.verify(lambda m, n: with_lgamma(m, n, fitness), model, m, 1000, require)

    (found,) = verified(13).diagnoses
    assert found.kind == "rounding"
    assert verified(int(re.search(r"--require (\d+) suits", found.message)[1]))


def test_rounding_in_clone_sizes():
    def sizes(max_k):
        return [math.exp(math.lgamma(k) - math.lgamma(k + 2)) for k in range(1, max_k + 1)]

    assert kinds(ld.verify(sizes, LC, max_r=300, require=13, kind="h")) == ["rounding"]


def test_an_fft_of_the_same_law_is_a_noise_floor():
    report = ld.verify(lambda m, n: by_fft(m, n, 0.7), LC.replace(fitness=0.7), 0.1, 300, 13)
    assert kinds(report) == ["noise-floor"]


def test_small_errors_that_do_not_grow_like_rounding_have_no_cause():
    r, noise = np.arange(201), np.random.default_rng(3).normal(size=201)
    exact = np.array(LC.pmf(r.tolist(), 2, 17), dtype=float)
    level, step, too_large = 3e-15 + 0 * r, 2e-13 * (r > 100), 1e-12 * r
    for size in (level, step, too_large):
        values = exact * (1 + size * np.sign(noise))
        report = ld.verify(lambda m, n, p=values: p, LC, 2, 200, 15)
        assert (report.passed, kinds(report)) == (False, [])


def test_a_log_likelihood_that_leaves_out_a_culture(mss):
    counts = [7, *[0] * 300, 1, 3, 12]

    def without(i):
        def function(m, counts):
            return np.log(mss(m, 12)[np.delete(counts, i)]).sum()

        return ld.verify(function, LC, [0.1, 0.5, 2, 4], counts=counts)

    assert "the first culture, whose count is 7" in without(0).diagnoses[0].message
    assert kinds(without(-1)) == ["culture-dropped"]
    assert kinds(without(1)) == []  # a small inoculum would fit this to several digits


@pytest.mark.parametrize("size", [1e-9, 1e-6, 1e-2])
@pytest.mark.parametrize("m", [0.01, 2, 50, 740])
def test_nothing_fires_on_noise(m, size):
    model, rng = ld.LeaCoulson(plating=0.99, fitness=0.8), np.random.default_rng(7)
    for n in (12, 150):
        exact, r = np.array(model.pmf(range(n + 1), m), dtype=float), np.arange(n + 1)
        noise = rng.normal(size=n + 1)
        for shape in (noise, noise * (r > n / 2), r == n, r / n):
            values = exact * (1 + size * shape)
            report = ld.verify(lambda m, n, p=values: p, model, m, n, require=12)
            assert (report.passed, kinds(report)) == (False, [])


@pytest.mark.parametrize("style", [".6g", ".5e", ".6f"])
def test_a_short_print_is_told_from_a_wrong_value(mss, write, style):
    exact = mss(2, 2000 if style == ".6f" else 100)
    report = ld.verify(write(*(format(p, style) for p in exact)), LC, 2)
    assert (report.passed, kinds(report)) == (False, ["printed-digits"])
    exact[1] *= 1 + 3e-5
    assert kinds(ld.verify(write(*(format(p, style) for p in exact)), LC, 2)) == []


def test_wrong_after_six_digits_is_not_a_short_print(mss, write):
    wrong = mss(2, 100) * (1 + 1e-6 * np.random.default_rng(2).uniform(-1, 1, 101))
    assert kinds(ld.verify(write(*map(str, wrong)), LC, 2)) == []
    assert kinds(ld.verify(write("0.1", *map(str, mss(2, 9)[1:])), LC, 2)) == []
    assert kinds(ld.verify(lambda m, n: [0.1] * (n + 1), LC, 2, 50)) == []
    assert kinds(ld.verify(lambda m, n: mss(m, n).round(6), LC, 2, 50)) == ["printed-digits"]


def test_large_counts_are_diagnosed_without_other_laws_that_need_the_whole_series(
    write, monkeypatch
):
    monkeypatch.setattr(
        type(ld.Haldane().rep.clones), "h_balls", lambda *_: pytest.fail("a series of 10^6 terms")
    )
    path = write("r,p", "1000000000,2.00000015640386e-18", "1000000000000000000,2.0e-36")
    assert kinds(ld.verify(path, ld.LeaCoulson(plating=0.5), 2)) == ["plating-ignored"]
    report = ld.verify(write("r,p", "1000000,2.345e-12"), ld.LeaCoulson(death=0.1), 2)
    assert kinds(report) == []
    note = "some causes were left untried, as they would take too long: other-model"
    assert report.notes == (note,)
    assert all(note in shown for shown in (str(report), report.to_json(), report._repr_html_()))


def test_exact_answers_are_diagnosed_too():
    def powers(m, max_r):
        return [Fraction(m) ** r / math.factorial(r) for r in range(max_r + 1)]

    assert kinds(ld.verify(powers, LC, 2, 8)) == ["other-model"]
    (found,) = ld.verify(lambda m, n: powers(3 * m, n), ld.Poisson(), 2, 8).diagnoses
    assert (found.factor, "every digit" in found.message) == (3, True)


def test_likelihoods_and_estimates_are_diagnosed_too(mss):
    def log_likelihood(m, counts):
        with np.errstate(divide="ignore"):
            return np.log(np.prod(mss(m, max(counts))[counts]))

    plated, counts = ld.LeaCoulson(plating=0.5), [0, 3, 12]
    assert kinds(ld.verify(log_likelihood, plated, 2, counts=counts)) == ["plating-ignored"]
    assert kinds(ld.verify(log_likelihood, LC, 2, counts=counts * 200)) == ["underflow"]
    doubled = ld.verify(lambda m, c: log_likelihood(2 * m, c), LC, [0.1, 1, 5], counts=counts)
    assert [found.factor for found in doubled.diagnoses] == [2]
    assert kinds(ld.verify(np.mean, LC, counts=counts, kind="mle")) == ["other-model"]


def test_a_negated_log_likelihood_and_a_cdf(mss, write, verify):
    def minimised(m, counts):
        return -np.log(mss(m, max(counts))[counts]).sum()

    assert kinds(ld.verify(minimised, LC, 2, counts=[0, 3, 12])) == ["negated"]
    assert kinds(ld.verify(lambda m, n: mss(m, n).cumsum(), LC, [1, 5], 50)) == ["cumulative"]
    assert ld.verify(lambda m, n: mss(m, n).cumsum(), LC, [1, 5], 50, kind="cdf")
    assert not ld.verify(mss, LC, 2, 50, kind="cdf")
    path = write(*map(str, mss(2, 50).cumsum()))
    assert verify(path, "--m", 2)["kinds"] == ["cumulative"]
    assert verify(path, "--m", 2, "--kind", "cdf")["passed"]
    assert verify(path, "--m", 3, "--kind", "cdf")["kinds"] == ["rescaled-m"]


@pytest.mark.parametrize("m", [2, 740])
def test_a_product_that_underflows_is_blamed_for_it(m):
    (found,) = ld.verify(lambda m, _: -math.inf, LC, m, counts=[0, 3, 12] * 200).diagnoses
    assert found.kind == "underflow"
    assert found.message.startswith("the product of the probabilities is below")
    assert "exp(" not in found.message
    assert "Pr(R = 0)" not in found.message


@pytest.mark.parametrize("factor", [0.999, 1.001, 1.005, 0.98])
def test_a_constant_error_at_a_subnormal_start_is_not_underflow(factor):
    exact = np.array(LC.pmf(range(201), 740), dtype=float)
    assert kinds(ld.verify(lambda m, n: factor * exact, LC, 740, 200)) == []


@pytest.mark.parametrize(
    "row",
    [
        lambda m, r, p: m / r * sum(p[j] / (r - j + 1) for j in range(r)),
        lambda m, r, p: m * sum(p[j] / (r - j + 1) for j in range(r)) / r,
        lambda m, r, p: sum(m / (r - j + 1) * p[j] for j in range(r)) / r,
        lambda m, r, p: sum(m * p[j] / (r - j + 1) / r for j in range(r)),
        lambda m, r, p: m / r * sum(k * (p[r - k] / (k * (k + 1))) for k in range(1, r + 1)),
    ],
)
@pytest.mark.parametrize("m", [724, 731.5, 737, 740, 742, 743.3, 744.2])
def test_underflow_in_any_order_of_operations(row, m):
    p = [math.exp(-m)]
    for r in range(1, 61):
        p.append(row(m, r, p))
    assert kinds(ld.verify(lambda m, n: p, LC, m, 60)) == ["underflow"]


@pytest.mark.parametrize(
    "model",
    [
        ld.Haldane(),
        ld.Poisson(plating=0.5),
        LC.replace(plating=0.01),
        LC.replace(background=30),
        LC.replace(cv=0.01),
    ],
    ids=str,
)
def test_the_hard_cases_are_where_the_first_probability_underflows(model):
    report = ld.verify(ld.backends.get("mss", model), model, max_r=100)
    assert [at.passed for at in report.by_m] == [True] * 6 + [False] * 2
    assert [found.kind for found in report.diagnoses] == ["underflow"] * 2
