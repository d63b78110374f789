"""Models on which sympy's own searches hang or fail, against mpmath."""

import mpmath
import pytest
import sympy
from sympy import Eq, Mod, Piecewise, Rational, Sum, beta, exp, factorial, floor, gamma, log, oo

import ldexact as ld
from ldexact import x
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.sums.series_sum import SeriesSum
from tests.laws.custom.support import k
from tests.models.user.test_custom import close

mpf = mpmath.mpf


def probabilities(h, alpha, n, m=2):
    """By the recurrence r p_r = m times the sum of j h_j p_(r-j)."""
    h, p = [0, *map(h, range(1, n + 1))], [mpmath.exp(-m * alpha)]
    for r in range(1, n + 1):
        p.append(m * mpmath.fsum(j * h[j] * p[r - j] for j in range(1, r + 1)) / r)
    return p


def check(model, h, alpha):
    with mpmath.workdps(50):
        expected = probabilities(lambda j: mpf(h(mpf(j))), mpf(alpha()), 8)
    assert all(map(close, model.pmf(range(9), 2, digits=30), expected))


def borel(mu):
    return exp(-mu * k) * (mu * k) ** (k - 1) / factorial(k)


def by_roots():
    """The sum of 1 / (k^3 + 1) over k >= 1, from its partial fractions."""
    roots = [-z for z in mpmath.unitroots(3)]
    return -mpmath.fsum(mpmath.digamma(1 - z) / (3 * z**2) for z in roots).real


@pytest.mark.parametrize(
    ("weight", "alpha"),
    [
        (borel(Rational(1, 2)), lambda: 1),
        (borel(1), lambda: 1),
        (borel(2), lambda: -mpmath.lambertw(-2 * mpmath.exp(-2)).real / 2),
        (1 / (k**3 + 1), by_roots),
        (2 ** -floor(k / 200), lambda: 399),
        (sympy.harmonic(k) / 2**k, lambda: 2 * mpmath.log(2)),
        (sympy.sin(k) ** 2 / 2**k, lambda: (1 - (1 / (2 * mpmath.expj(-2) - 1)).real) / 2),
    ],
    ids=lambda value: "" if callable(value) else str(value),
)
def test_a_total_with_no_closed_form(weight, alpha):
    model = ld.Custom(Sum(weight * x**k, (k, 1, oo)))
    check(model, lambda j: weight.subs(k, int(j)).evalf(45), alpha)


@pytest.mark.parametrize(
    ("weight", "alpha"),
    [
        (1 / (k * (2 * k + 1)), 2 - 2 * log(2)),
        (2 ** -floor(k / 2), 3),
        (1 / factorial(floor(k / 2)), 2 * sympy.E - 1),
        (Piecewise((Rational(1, 2), k < 3), (k**-2, True)), sympy.pi**2 / 6 - Rational(1, 4)),
        (Piecewise((0, Eq(Mod(k, 2), 0)), (k**-2, True)), sympy.pi**2 / 8),
        ((1 + (-1) ** k) / 2**k, Rational(2, 3)),
        (sympy.Min(Rational(1, 8), 2**-k), Rational(1, 2)),
    ],
    ids=str,
)
def test_a_total_in_closed_form(weight, alpha):
    model = ld.Custom(Sum(weight * x**k, (k, 1, oo)))
    assert model.alpha == alpha
    check(model, lambda j: weight.subs(k, int(j)).evalf(45), lambda: sympy.N(alpha, 45))


def test_plated_beta_weights():
    model = ld.Custom(Sum(2 * beta(k, 3) * x**k, (k, 1, oo)), plating=0.5)

    def h(j):
        sizes = range(max(int(j), 1), 260)
        return mpmath.fsum(
            4 * mpmath.binomial(b, j) / (b * (b + 1) * (b + 2) * 2**b) for b in sizes
        )

    check(model, h, lambda: 1 - h(0))


def test_a_sum_may_be_divided_by_its_total():
    total = Sum(borel(2), (k, 1, oo))
    assert ld.Custom(Sum(borel(2) * x**k, (k, 1, oo)) / total).alpha == 1


@pytest.mark.parametrize("base", [2, 12])
def test_a_float_in_an_exponent_means_its_shortest_decimal(base):
    model = ld.Schedule(index=k, fraction=base ** (-k / 1.2), clone=x**2**k)

    def h(j):
        ratio = base ** -mpf(repr(1 / 1.2))
        return (1 - ratio) * ratio ** mpmath.log(j, 2) if int(j).bit_count() == 1 else 0

    check(model, h, lambda: 1)
    assert model.q(4).degree() == 4


@pytest.mark.parametrize(
    ("clone", "h", "alpha"),
    [
        (Piecewise((1, k < 3), (x**2**k, True)), lambda j: (j == 8) / 16, lambda: 0.125),
        (
            Piecewise((x**2, k < 40), (x**3, True)),
            lambda j: {2: 1 - 2**-40, 3: 2**-40}.get(j, 0),
            lambda: 1,
        ),
        (x ** (2 + (-1) ** k), lambda j: mpf({1: 1, 3: 2}.get(j, 0)) / 3, lambda: 1),
        (
            (k + 1 + x ** (k + 2)) / (k + 2),
            lambda j: (j > 1) * 2 ** (1 - j) / j,
            lambda: 2 * mpmath.log(2) - 1,
        ),
    ],
    ids=["late", "two-sizes", "alternating", "rarely-seen"],
)
def test_clones_that_leave_gaps(clone, h, alpha):
    check(ld.Schedule(index=k, fraction=2**-k, clone=clone), h, alpha)


@pytest.mark.parametrize(
    "clone", [x**3 / (2**k - (2**k - 1) * x**3), (x**2 + x**3) / 2 * exp(k * (x**5 - 1))], ids=str
)
def test_a_zero_is_seen_in_an_endless_sum(clone):
    assert ld.Schedule(index=k, fraction=2**-k, clone=clone).pmf(1, 2) == 0


def test_a_zero_that_no_ball_shows_is_found_term_by_term():
    model = ld.Schedule(index=k, fraction=1000**-k, clone=exp(k * (x**2 + x**3 - 2)))
    assert model.pmf(1, 2) == 0
    refused = pytest.raises(ld.ProofError, match=r"x\^1 .* could not be shown to be 0")
    with refused, working_precision(1200):
        to_ball(model.h(1))


def test_a_fraction_of_gamma_functions():
    """These are the Yule-Simon weights of Lea-Coulson with fitness 1/2."""
    fraction = 2 * gamma(k + 1) / gamma(k + 3)
    model = ld.Schedule(index=k, fraction=fraction, clone=x ** (k + 1), plating=0.5)
    same = ld.LeaCoulson(fitness=0.5, plating=0.5)
    assert close(model.pmf(7, 2, digits=30), same.pmf(7, 2, digits=30))


def test_rounded_floats_are_named_and_the_advice_works():
    def H(c):
        return 1 + (1 - x) * log(1 - c * x) / (c * x)

    with pytest.raises(ld.InputError, match=r"1\.1111111111111112 .* rounded before .*Rational"):
        ld.Custom(H(0.9))
    with pytest.raises(ld.InputError, match=r"0\.30000000000000004 .* rounded before"):
        ld.Schedule(index=k, fraction=2**-k, clone=0.1 + 0.2 + 0.7 * x**2**k)
    with pytest.raises(ld.InputError, match=r"got 1/2$"):
        ld.Custom(x + 0.5)
    c = mpf(9)
    check(
        ld.Custom(H(Rational("0.9"))),
        lambda j: (c / 10) ** j * (10 / c / j - 1 / (j + 1)),
        lambda: 1,
    )


def test_an_undecided_constant_is_not_called_wrong_and_the_advice_works():
    H = 1 + Sum(borel(1) * (x**k - 1), (k, 1, oo))
    with pytest.raises(ld.InputError, match=r"neither shown nor refuted.*H - H.subs\(x, 0\)"):
        ld.Custom(H)
    assert close(ld.Custom(H - H.subs(x, 0)).alpha.evalf(30), 1)


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        (k / (k**2 + 1), "diverges"),
        (1 / floor((k + 1) / 2), "diverges"),
        (k * borel(1), "diverges"),
        (Piecewise((1, k < 5)), "defined at every index"),
        (2**-k / (k - 3) ** 2, "h_3.* finite|defined at every index"),
    ],
    ids=str,
)
def test_true_refusals(weight, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Custom(Sum(weight * x**k, (k, 1, oo)))


@pytest.mark.parametrize("gap", [10**4, 10**9])
def test_weights_that_fall_like_a_ratio_near_1(gap):
    ratio = 1 - Rational(1, gap)
    model = ld.Custom(Sum((ratio**k / k ** Rational(3, 2) + 2**-k / k) * x**k, (k, 1, oo)))
    check(
        model,
        lambda j: (1 - mpf(1) / gap) ** j / j**1.5 + 2**-j / j,
        lambda: mpmath.polylog(1.5, 1 - mpf(1) / gap).real + mpmath.log(2),
    )


def test_a_long_series_of_a_bessel_function():
    with mpmath.workdps(50):
        alpha = mpmath.besseli(0, 1) - 1
        expected = probabilities(
            lambda j: 0 if j % 2 else 1 / (mpf(2) ** j * mpmath.factorial(j // 2) ** 2), alpha, 200
        )
    model = ld.Custom(sympy.besseli(0, x) - 1)
    assert close(model.pmf(200, 2, digits=30), expected[200])
    assert model.pmf(199, 2) == 0
    assert model.h(100) == 1 / (2**100 * factorial(50) ** 2)


def test_a_bessel_function_after_plating():
    def H(z):
        return mpmath.besseli(2, (1 + z) / 2)

    with mpmath.workdps(50):
        h, alpha = mpmath.taylor(H, 0, 8), H(mpf(1)) - H(mpf(0))
    check(ld.Custom(sympy.besseli(2, x), plating="1/2"), lambda j: h[int(j)], lambda: alpha)


def test_infinite_sums_that_cancel_leave_an_exact_zero():
    def plated(j):
        return mpmath.fsum(mpmath.binomial(2**g, j) / mpf(2) ** (2**g + g + 1) for g in range(9))

    model = ld.Custom(x * ld.Haldane(plating="1/2").H)
    assert model.pmf([0, 1, 5], 2)[1] == 0
    with mpmath.workdps(50):
        expected = probabilities(lambda j: plated(j - 1) if j > 1 else 0, 1 - plated(0), 5)
    assert close(model.pmf(5, 2, digits=30), expected[5])


def test_sums_that_nearly_cancel_leave_no_zero():
    plain = ld.Haldane(plating="1/2")
    found = ld.Custom(x * plain.H + x / 10**100).pmf(1, 1)
    assert float(found) * 1e100 == pytest.approx(float(plain.pmf(0, 1)), rel=1e-14)


@pytest.mark.parametrize("module", ["math", "numpy", "mpmath"])
def test_lambdify_takes_infinite_sums(module):
    model = ld.Schedule(index=k, fraction=2**-k, clone=x**2**k, plating="1/2")
    same = ld.Haldane(plating="1/2")
    found = sympy.lambdify(ld.m, model.probability(2), module)(2)
    assert found == pytest.approx(float(same.pmf(2, 2)), rel=1e-14)
    H = sum(2.0 ** (-g - 1) * (0.75**2**g - 0.5**2**g) for g in range(10))
    assert sympy.lambdify(x, model.H, module)(0.5) == pytest.approx(H, rel=1e-14)


@pytest.mark.parametrize("z", [Rational(999, 1000), sympy.I])
def test_evalf_of_H_goes_on_past_a_run_of_zeros(z):
    weight = Piecewise((1, k < 3), (0, k < 200), (2 ** (200 - k), True))
    found = ld.Custom(Sum(weight * x**k, (k, 1, oo))).H.subs(x, z).evalf()
    assert complex(found) == pytest.approx(complex(z + z**2 + z**200 / (1 - z / 2)), rel=1e-14)


def test_evalf_of_a_sum_goes_on_to_a_second_peak():
    term = 2**-k + exp(-1000) * 1000**k / factorial(k)
    assert abs(SeriesSum(term, (k, 0, oo)).evalf(20) - 3) < 1e-19


@pytest.mark.parametrize(
    "ask",
    [
        lambda: ld.Custom(Sum(x**k / k**2, (k, 1, oo)), plating="1e-7").pmf(5, 1),
        lambda: ld.Custom(Sum(x**k / (k**3 + log(k)), (k, 1, oo))).pmf(2, 1),
        lambda: ld.Custom(exp(Sum(x**k / k, (k, 1, 2001))) - 1),
    ],
    ids=["plated", "total", "inner"],
)
def test_too_many_terms_are_a_limit(ask):
    with pytest.raises(ld.LimitError, match=r"(5,000|2),000 terms"):
        ask()


def test_a_plating_that_cancels_in_balls():
    """To first order in the plating e, alpha and h_1 are both e times the mean size of a clone."""
    plating = 1 - exp(-Rational(1, 10**100))
    for H, mean in ((x * exp(x), 2 * sympy.E), (Sum(k * x**k, (k, 1, 4)), 30)):
        found = ld.Custom(H, plating=plating).pmf(1, 1, digits=30)
        assert close(found, sympy.N(mean * Rational(1, 10**100), 40))
