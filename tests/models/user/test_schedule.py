import mpmath
import pytest
import sympy
from sympy import Rational, floor

import ldexact as ld
from ldexact import x
from tests.models.user.test_custom import check_reference, close

k, w, p = sympy.symbols("k w p")


def schedule(fraction, clone, plating=1):
    return ld.Schedule(index=k, fraction=fraction, clone=clone, plating=plating)


def test_haldane():
    model = schedule(2**-k, x**2**k)
    assert model.alpha == 1
    assert model.q(4).all_coeffs() == [Rational(1, d) for d in (384, 32, 32, 8)] + [0]
    assert model.q(33) == ld.Haldane().q(33)
    check_reference(model, family="haldane")
    check_reference(model.replace(plating=0.1), family="haldane", plating="0.1")


def test_lea_coulson():
    model = schedule(1 / (k + 1), x ** (k + 1))
    assert [model.h(j) for j in range(1, 30)] == [Rational(1, j * (j + 1)) for j in range(1, 30)]
    check_reference(model, family="lea-coulson")
    for plating in ("0.5", "0.9"):
        check_reference(model.replace(plating=plating), family="lea-coulson", plating=plating)


def test_different_growth_rates():
    model = schedule(2 ** (-k / w), x**2**k)
    assert model.alpha == 1
    assert sympy.simplify(model.h(4) - (1 - 2 ** (-1 / w)) * 2 ** (-2 / w)) == 0
    with pytest.raises(ld.InputError, match=r"symbol w in"):
        model.pmf(1, 2)
    check_reference(schedule(2 ** (-k / 1.25), x**2**k), family="haldane", fitness="1.25")


@pytest.mark.parametrize("n", [2, 3, 5, 12])
def test_slight_asynchrony_changes_nothing(n):
    model = schedule(2 ** (-k / n), x**2 ** floor(k / n))
    expected = [Rational(1, 2 * j) if j.bit_count() == 1 else 0 for j in range(1, 66)]
    assert [model.h(j) for j in range(1, 66)] == expected
    assert model.alpha == 1
    assert model.q(12) == ld.Haldane().q(12)
    assert model.q(12).domain == sympy.QQ
    check_reference(model.replace(plating=0.1), family="haldane", plating="0.1")


def test_thinned_clones_are_plating():
    check_reference(schedule(2**-k, (0.9 + 0.1 * x) ** 2**k), family="haldane", plating="0.1")
    twice = schedule(2**-k, ((1 + x) / 2) ** 2**k, plating=0.2)
    check_reference(twice, family="haldane", plating="0.1")


@pytest.mark.parametrize(
    ("clone", "chance"),
    [
        (x / (2**k - (2**k - 1) * x), lambda b, j: (1 - 1 / b) ** (j - 1) / b),
        (sympy.exp(2**k * (x - 1)), lambda b, j: mpmath.exp(-b) * b**j / mpmath.factorial(j)),
    ],
)
def test_clones_of_random_size(clone, chance):
    model = schedule(2**-k, clone)
    with mpmath.workdps(50):
        sizes = [mpmath.mpf(2) ** g for g in range(170)]
        h1, h2, h9 = (mpmath.fsum(chance(b, j) / (2 * b) for b in sizes) for j in (1, 2, 9))
        at_zero = mpmath.exp(-mpmath.mpf(model.alpha.evalf(45)))
        assert close(model.pmf(2, 1, digits=30), (h2 + h1**2 / 2) * at_zero)
    assert close(model.h(9).evalf(40), h9, 38)


def test_a_schedule_that_ends():
    model = schedule(2 ** -sympy.Min(k, 5), x**2**k, plating="1/3")
    same = ld.Haldane(generations=5, plating="1/3")
    assert (model.alpha, model.q(6), model.h(17)) == (same.alpha, same.q(6), 0)
    assert close(model.sf(300, 2, digits=30), same.sf(300, 2, digits=30))


@pytest.mark.parametrize(
    ("fraction", "clone", "expected"),
    [
        (2**-k, x, [1, 1, 0, 0]),
        (2**-k, x**k, ["1/2", "1/4", "1/8", "1/16"]),
        (p**k, x**2**k, [1, 1 - p, p - p**2, 0]),
        ((k + 2) / (2 * k + 2), x ** (k + 1), ["1/2", "1/4", "1/12", "1/24"]),
        (3 ** -floor(k / 2), x ** (k + 1), [1, 0, "2/3", 0]),
        (2**-k, (1 + x**2**k + 2 * x ** (3 * 2**k)) / 4, ["3/4", "1/8", "1/16", "1/4"]),
        (1 / (k + 1), ((x + x**2) / 2) ** (k + 1), [1, "1/4", "7/24", "3/32"]),
        (
            sympy.Piecewise((1 - k / 10, k < 5), (2 ** (4 - k), True)),
            x ** (k + 1),
            [1, "1/10", "1/10", "1/10"],
        ),
    ],
    ids=str,
)
def test_alpha_and_first_coefficients(fraction, clone, expected):
    model = schedule(fraction, clone)
    assert [model.alpha, *map(model.h, (1, 2, 3))] == list(map(sympy.S, expected))


def test_exact_zeros():
    assert schedule(3 ** -floor(k / 2), x ** (k + 1)).pmf(7, 2) == 0
    even = schedule(2**-k, x**2 / (2**k - (2**k - 1) * x**2))
    assert (even.pmf(7, 2), even.h(7)) == (0, 0)


def test_infinite_coefficients_substitute_differentiate_and_evaluate():
    model = schedule(2**-k, x**2**k, plating=p)
    with mpmath.workdps(70):

        def alpha(e):
            return mpmath.fsum((1 - (1 - e) ** 2**g) / 2 ** (g + 1) for g in range(300))

        tenth = mpmath.mpf(1) / 10
        h1 = mpmath.fsum((1 - tenth) ** (2**g - 1) for g in range(30)) / 20
        assert close(model.alpha.subs(p, Rational(1, 10)).evalf(60), alpha(tenth), 58)
        assert close(model.h(1).subs(p, Rational(1, 10)).evalf(60), h1, 58)
        assert close(model.alpha.diff(p).subs(p, Rational(1, 10)).evalf(30), 10 * h1)
        assert close(model.H.diff(x).subs({x: 0, p: Rational(1, 10)}).evalf(30), h1)
    assert model.alpha.free_symbols == {p}
    assert model.H.subs(x, 0) == 0
    assert sympy.latex(model.h(2)).startswith(r"\left(\sum_{k=0}^{\infty}")


def test_the_polynomial_agrees_with_the_probability():
    model = schedule(2**-k, x**2**k, plating="1/3")
    assert not model.q(5).as_expr().has(sympy.Float)
    assert close(model.probability(5).subs(ld.m, 2).evalf(30), model.pmf(5, 2, digits=30))


def test_H_makes_a_custom_model():
    H = schedule(1 / (k + 1), x ** (k + 1), plating=0.5).H
    check_reference(ld.Custom(H), family="lea-coulson", plating="0.5")


@pytest.mark.parametrize(
    ("fraction", "clone", "plating", "reason"),
    [
        (1 / (k + 1), sympy.exp(k * (x - 1)), 1, "terms"),
        (1 / (k + 1), x ** (k + 1), 2e-6, "terms"),
        (2**-k, x ** sympy.fibonacci(k + 1), 1, "generating functions"),
    ],
)
def test_no_proof_no_digits(fraction, clone, plating, reason):
    model = schedule(fraction, clone, plating)
    assert model.q(2).degree() == 2
    with pytest.raises(ld.ProofError, match=f"no tail bound.*{reason}"):
        model.pmf(3, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"index": "k"}, "Symbol"),
        ({"index": x}, "Symbol"),
        ({"fraction": "2**-k"}, "never evaluated"),
        ({"fraction": 2 ** -(k + 1)}, "1 at k = 0"),
        ({"fraction": 1 / k}, "1 at k = 0"),
        ({"fraction": 1}, "falling"),
        ({"fraction": 2**k}, "never rises"),
        ({"fraction": (1 + (k / 50) ** 4) / (k + 1)}, "never rises"),
        ({"fraction": 1 - k / 1000}, "at least 0"),
        ({"fraction": x**k}, "free of x"),
        ({"clone": 2**k}, "generating function"),
        ({"clone": 2 * x**k}, "1 at x = 1"),
        ({"clone": x ** (k / 2)}, "power series"),
        ({"clone": x**-k}, "power series"),
        ({"clone": 2 * x**k - x ** (k + 1)}, "negative"),
        ({"plating": 2}, "plating"),
        ({"plating": 1 / (k + 2)}, "free of the index"),
        ({"background": k}, "free of the index"),
    ],
    ids=str,
)
def test_refusals(changes, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Schedule(**{"index": k, "fraction": 2**-k, "clone": x**2**k, **changes})


def test_a_limit_of_the_form_infinity_to_the_zero_is_not_taken_for_1():
    j = sympy.Symbol("j")
    fraction = (1 + 2 ** (j + 1)) ** (1 / (j + 1)) / 3  # tends to 2/3
    assert ld.Schedule(index=j, fraction=fraction, clone=ld.x ** (j + 1)).alpha == sympy.S.One / 3


@pytest.mark.parametrize("plating", [1, 0.5])
def test_a_clone_may_be_piecewise_in_the_index(plating):
    model = schedule(2**-k, sympy.Piecewise((x, k < 2), (x**2**k, True)), plating)
    # Sizes from 2^9 on leave at most 4 mutants with a chance far below the tolerance.
    z = 1 - Rational(plating) * (1 - x)
    H = 3 * z / 4 + sum(z**2**g / 2 ** (g + 1) for g in range(2, 9))
    expected = sympy.exp(2 * (H - 1)).diff(x, 4).subs(x, 0) / 24
    assert abs(model.pmf(4, 2) / expected.evalf(40) - 1) < 1e-25


@pytest.mark.parametrize(
    ("clone", "message"),
    [
        (sympy.Piecewise((x, x < 0.5), (x**2**k, True)), "Piecewise must be free of x"),
        (sympy.Piecewise((2 * x, sympy.Eq(k, 30)), (x**2**k, True)), "1 at x = 1"),
        (sympy.Piecewise((x, k < 2), (x**2**k, k > 2)), "1 at x = 1"),
    ],
)
def test_every_branch_of_a_clone_is_checked(clone, message):
    with pytest.raises(ld.InputError, match=message):
        schedule(2**-k, clone)
