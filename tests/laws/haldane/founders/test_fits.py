"""Fits of cultures so small that mu comes near 1, against their exact polynomials."""

import functools
import random

import mpmath
import pytest
import sympy

import ldexact as ld
from ldexact import m
from tests.laws.haldane.founders.test_finite_culture import polynomials
from tests.support import agree

CASES = [
    (1, 1, [0, 1]),
    (2, 1, [0, 0]),
    (2, 1, [3, 3]),
    (2, 1, [3, 3, 3, 3, 3, 2]),
    (2, 2, [">4", "1-3", 6]),
    (3, 1, [4, 4, 4]),
    (3, 2, [">12", 14]),
    (3, 2, ["9-20", 2]),
]


def random_case(seed):
    rng = random.Random(seed)
    generations, founders = rng.choice([(2, 1), (2, 2), (3, 1), (3, 2), (4, 1)])
    most = founders * (2**generations - 1)
    low = rng.randrange(most)
    kinds = [rng.randint(0, most), most, f">{low}", f"{low}-{rng.randint(low, most + 2)}"]
    return generations, founders, [rng.randint(0, most), *rng.choices(kinds, k=rng.randrange(4))]


def likelihood(generations, founders, counts):
    p, total = functools.cache(polynomials)(generations, founders), sympy.Poly(1, m)
    for count in map(str, counts):
        low, _, high = count.partition("-")
        chosen = p[int(low[1:]) + 1 :] if low[0] == ">" else p[int(low) : int(high or low) + 1]
        total *= sum(chosen)
    return total


@pytest.mark.parametrize("case", [*CASES, *map(random_case, range(8))], ids=str)
def test_the_estimate(case):
    generations, founders, counts = case
    L, cells = likelihood(*case), founders << generations
    like = ld.Likelihood(ld.Haldane(generations=generations, founders=founders), counts)
    assert sympy.Poly(like.expr, m) == L
    inside = L.diff().sqf_part().intervals(inf=0, sup=cells, eps=sympy.Rational(1, 10**30))
    best = max([0, cells, *(low for (low, _), _ in inside)], key=L.eval)
    fit = like.maximize(digits=20)
    with mpmath.workdps(40):
        top = mpmath.mpf(L.eval(best))
        level = sympy.Rational(str(top * mpmath.exp(-(mpmath.erfinv(mpmath.mpf("0.95")) ** 2))))
        roots = (L - level).intervals(inf=0, sup=cells, eps=sympy.Rational(1, 10**30))
        ends = [low for (low, _), _ in roots] + [e for e in (0, cells) if L.eval(e) > level]
        assert agree(fit.m, best, 20)
        assert agree(fit.log_likelihood, mpmath.log(top), 20)
    found = [end for interval in fit.intervals for end in interval]
    assert all(agree(a, b, 20) for a, b in zip(found, sorted(ends), strict=True))
    assert agree(like(cells), L.eval(cells), 15)


@pytest.mark.parametrize(("index", "power"), [(0, -1), (1, 0), (2, -3), (3, 2), (4, -1)])
def test_the_posterior(index, power):
    generations, founders, counts = CASES[index]
    cells, density = founders << generations, likelihood(*CASES[index]).as_expr() * m**power
    like = ld.Likelihood(ld.Haldane(generations=generations, founders=founders), counts)
    post = like.posterior(power)

    def integral(weight, top=cells):
        return sympy.Poly(sympy.expand(density * weight), m).integrate().eval(top)

    total = integral(1)
    mean = integral(m) / total
    assert agree(post.mean, mean, 15)
    assert agree(post.sd, sympy.sqrt(integral(m**2) / total - mean**2).evalf(25), 15)
    assert agree(post.cdf(cells - 1), integral(1, cells - 1) / total, 15)
    for point in 0, 1, cells:
        assert agree(post.pdf(point), sympy.expand(density).subs(m, point) / total, 15)
    assert (post.pdf(cells + 1), post.cdf(cells)) == (0, 1)
    upper = sympy.Rational(str(post.interval("0.5")[1]))
    assert abs(integral(1, upper) / total - 0.75) < 1e-13


@pytest.mark.parametrize(("counts", "order"), [([">5"], 2), ([">6"], 3), (["5-9"], 2), ([7], 3)])
def test_a_founder_has_only_one_clone_of_the_largest_size(counts, order):
    like = ld.Likelihood(ld.Haldane(generations=3, founders=1), counts)
    with pytest.raises(ld.InputError, match=rf"goes as m\^{order},"):
        like.posterior(-1 - order)


def test_large_counts_take_the_kernel_and_agree_with_the_endless_culture():
    counts = [0, 3, 1, 70, "100-140", ">500", 10**6]
    fit = ld.Likelihood(ld.Haldane(generations=100, founders=1), counts).maximize()
    endless = ld.Likelihood(ld.Haldane(), counts).maximize(digits=18)
    assert all(
        agree(getattr(fit, key), getattr(endless, key), 15) for key in ("m", "lower", "upper")
    )


@pytest.mark.parametrize(
    ("founders", "counts", "message"),
    [
        (2, [15], "no count .* is above 14"),
        (2, [">14"], "no count .* is above 14"),
        (2, ["0-14"], "no maximum"),
        (10**10, range(40_000, 40_030), "hours"),
    ],
)
def test_refusals(founders, counts, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Likelihood(ld.Haldane(generations=3, founders=founders), counts).maximize()
