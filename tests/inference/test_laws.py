"""Fits under the laws beyond the paper, with bins, and with a plating for each culture."""

import random

import mpmath
import pytest
import sympy

import ldexact as ld
from tests.support import LAWS, agree, model_of

FITS = LAWS["fit"] + LAWS["fit_plated"]


@pytest.mark.parametrize("case", FITS, ids=lambda case: str(case.get("model")))
def test_reference_fits(case):
    model = model_of(case) if "model" in case else ld.LeaCoulson()
    like = ld.Likelihood(model, case["counts"], plating=case.get("plating"))
    fit = like.maximize(digits=17)
    assert agree(fit.m, case["mle"], 17)
    assert all(agree(getattr(fit, key), case[key], 17) for key in ("lower", "upper"))
    assert agree(fit.log_likelihood, case["log_likelihood"], 17)
    assert agree(like.log(case["mle"], 17), case["log_likelihood"], 17)


@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_against_direct_values(seed):
    """Direct values take the series, which shares no code with the rows that a fit uses."""
    rng = random.Random(seed)
    family = rng.choice([ld.Haldane, ld.LeaCoulson, ld.Poisson])
    model = family(cv=rng.choice([0, "1e-6", "0.3", 3]), background=rng.choice([0, "0.7", 6]))
    counts = [rng.choice([0, 1, 3, 16, 64, "0-2", "5-7", ">0", ">40"]) for _ in range(4)] + [2]
    cells = [rng.randrange(1, 4) for _ in counts] if seed % 2 else None
    plating = [rng.choice([1, "0.2"]) for _ in counts] if seed % 3 == 0 else None
    like = ld.Likelihood(model, counts, cells, plating)
    fit = like.maximize("0.9", digits=22)
    with mpmath.workdps(30):
        level = fit.log_likelihood - mpmath.erfinv(mpmath.mpf("0.9")) ** 2
        assert agree(like.log(fit.m), fit.log_likelihood, 21)
        assert all(agree(like.log(end), level, 20) for pair in fit.intervals for end in pair if end)
        assert all(like.log(m) < fit.log_likelihood for m in (fit.m + 1e-9, abs(fit.m - 1e-9)))
    for m in (0, *(1.7**j for j in range(-8, 14))):
        log = like.log(m)
        assert log <= fit.log_likelihood + 1e-13
        assert (log > level) == any(low <= m < high for low, high in fit.intervals)


def test_a_background_that_explains_all_the_colonies():
    like = ld.Likelihood(ld.Poisson(background=5), [2, 3, 4])
    fit = like.maximize(digits=25)
    assert (fit.m, fit.lower) == (0, 0)
    with mpmath.workdps(35):
        assert agree(fit.log_likelihood, 9 * mpmath.log(5) - 15 - mpmath.log(2 * 6 * 24), 25)
        drop = mpmath.erfinv(mpmath.mpf("0.95")) ** 2
        upper = mpmath.findroot(lambda m: 9 * mpmath.log1p(m / 5) - 3 * m + drop, 1)
        assert agree(fit.upper, upper, 25)
    with pytest.raises(ld.InputError, match=r"improper.*m\^0"):
        like.posterior("1/m")


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (ld.Poisson(background=3), [2, 4]),
        (ld.Poisson(), ["0-2"]),
        (ld.Haldane(background=0.5), [1]),
    ],
    ids=str,
)
def test_a_likelihood_that_is_exactly_level_at_zero(model, counts):
    like = ld.Likelihood(model, counts)
    fit = like.maximize()
    assert (fit.m, fit.lower) == (0, 0)
    assert agree(like.log(0) - like.log(fit.upper), mpmath.erfinv(mpmath.mpf("0.95")) ** 2, 13)
    assert ld.compare(like, like).p_value == 1


@pytest.mark.parametrize(("counts", "lower"), [([6, 7], 0), ([60, 70], 1)])
def test_a_background_only_shifts_a_poisson_mean(counts, lower):
    fit = ld.Likelihood(ld.Poisson(background=5), counts).maximize(digits=20)
    plain = ld.Likelihood(ld.Poisson(), counts).maximize(digits=20)
    with mpmath.workdps(25):
        assert agree(fit.m, plain.m - 5, 18)
        assert agree(fit.upper, plain.upper - 5, 18)
        assert agree(fit.lower, lower * (plain.lower - 5), 18)


def test_a_negative_binomial_posterior_is_a_beta_prime_law():
    """With shape 4, m / 4 has the density y^(total - 1) / (1 + y)^(total + 4 n) under 1/m."""
    post = ld.Likelihood(ld.Poisson(cv="0.5"), [3, 9, 0]).posterior(digits=20)
    with mpmath.workdps(30):
        a = b = mpmath.mpf(12)
        assert agree(post.mean, 4 * a / (b - 1), 20)
        assert agree(post.sd, 4 * mpmath.sqrt(a * (a + b - 1) / (b - 2)) / (b - 1), 20)
        assert agree(post.mean_log, mpmath.log(4), 20)
        assert agree(post.sd_log, mpmath.sqrt(2 * mpmath.psi(1, a)), 20)
        assert agree(post.cdf(4), 0.5, 20)
        lower, upper = post.interval()
        assert agree(lower * upper, 16, 19)


def test_with_a_large_cv_the_moments_or_the_posterior_diverge():
    like = ld.Likelihood(ld.Poisson(cv=1), [3, 9])  # L falls as m^-2
    post = like.posterior()
    assert agree(post.mean, 12, 15)
    assert post.sd == mpmath.inf
    flat = like.posterior("flat")
    assert flat.mean == flat.sd == mpmath.inf
    assert agree(flat.mean_log, mpmath.digamma(13) - mpmath.digamma(1), 14)
    with pytest.raises(ld.InputError, match=r"improper.*below 1$"):
        like.posterior(1)


@pytest.mark.parametrize(
    "model", [ld.LeaCoulson(cv="0.3", background=1), ld.Haldane(background=2)], ids=str
)
def test_expr(model):
    like = ld.Likelihood(model, [0, "2-3", ">2", 4], cells=[1, 2, 3, 4], plating=[1, 1, 1, "0.5"])
    assert agree(like.expr.subs(ld.m, 2).evalf(30), like(2, 30), 25)


def test_bins():
    like = ld.Likelihood(ld.Haldane(), ["5-7", "3 - 3", "0-1"])
    assert like.counts == ("5-7", 3, "0-1")
    assert "3 cultures (2 binned), the others' total 3" in repr(like)
    q = [ld.Haldane().q(r).as_expr() for r in range(8)]
    terms = sympy.Poly(sum(q[5:]) * q[3] * (q[0] + q[1]), ld.m).terms()  # times exp(-3m)
    moments = [sum(c * sympy.factorial(k + j) / 3 ** (k + j) for (k,), c in terms) for j in (0, 1)]
    assert like.posterior("flat").exact_mean == moments[1] / moments[0]
    with pytest.raises(ld.InputError, match=r"m\^4"):  # 5 and 6 take two clones, as 3 does
        like.posterior(-5)
    with pytest.raises(ld.InputError, match="rising"):
        ld.Likelihood(ld.Haldane(), ["7-5"])


def test_one_plating_for_all_is_the_models_own():
    like = ld.Likelihood(ld.LeaCoulson(plating="0.1"), [3, 5], plating=[0.5, "1/2"])
    assert like.model == ld.LeaCoulson(plating=0.5)
    with pytest.raises(ld.InputError, match="plating must be one number, or 2"):
        ld.Likelihood(ld.LeaCoulson(), [3, 5], plating=[0.5])
