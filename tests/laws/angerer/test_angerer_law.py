"""Angerer's law, against its Markov chain on the numbers of cells and of mutants."""

import math

import pytest
import sympy
from flint import arb, fmpq, fmpq_poly
from mpmath import digamma
from sympy import Rational

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_sympy
from tests.support import agree, encloses


def chain(founders, cells, m):
    """The probabilities of 0, 1, ... mutants. m is a fraction, or FLINT's polynomial for it."""
    p = [m**0]
    for k in range(founders, cells):
        stay = [(1 - m / cells) * (k - r) / k for r in range(len(p))]
        kept = [p_r * s for p_r, s in zip(p, stay, strict=True)]
        moved = [p_r - kept_r for p_r, kept_r in zip(p, kept, strict=True)]
        p = [a + b for a, b in zip([*kept, 0], [0, *moved], strict=True)]
    return p


def angerer(founders, cells):
    return ld.Angerer(founders=founders, inoculum=Rational(founders, cells))


@pytest.mark.parametrize(("founders", "cells"), [(1, 2), (1, 8), (3, 10), (7, 12)])
def test_each_probability_is_the_chains_polynomial(founders, cells):
    model = angerer(founders, cells)
    for r, p in enumerate(chain(founders, cells, fmpq_poly([0, 1]))):
        found = sympy.Poly(model.probability(r), ld.m).all_coeffs()
        assert found[::-1] == list(map(to_sympy, p.coeffs()))
    assert model.probability(cells - founders + 1) == 0
    assert sympy.expand(model.G).coeff(ld.x, 1) == sympy.expand(model.probability(1))


@pytest.mark.parametrize("founders", [1, 5])
@pytest.mark.parametrize("m", ["0", "1/1000", "7/3", "45", "60", "899/10", "90"])
def test_numbers_are_the_chains_at_every_m(founders, m):
    model, p = angerer(founders, 90), list(map(to_sympy, chain(founders, 90, fmpq(m))))
    counts = range(len(p) + 2)
    for r, pmf, sf in zip(counts, model.pmf(counts, m, 30), model.sf(counts, m, 30), strict=True):
        assert agree(pmf, sympy.Add(*p[r : r + 1]).evalf(50), 30)
        assert agree(sf, sympy.Add(*p[r + 1 :]).evalf(50), 30)


@pytest.mark.parametrize("cells", [9, 100])
def test_moments_and_values_of_G_are_the_chains(cells):
    model, p = angerer(2, cells), list(enumerate(map(to_sympy, chain(2, cells, fmpq(3, 2)))))
    mean, at = sum(r * p_r for r, p_r in p), {ld.m: Rational(3, 2)}
    second, third, fourth = (sum((r - mean) ** n * p_r for r, p_r in p) for n in (2, 3, 4))
    for n, expected in enumerate([mean, second, third, fourth - 3 * second**2], 1):
        assert agree(model.cumulant(n).subs(at).evalf(30), expected.evalf(40), 28)
    assert agree(model.G.diff(ld.x).subs(ld.x, 1).subs(at).evalf(30), mean.evalf(40), 28)
    derivative = sum(r * p_r * Rational(-3, 2) ** (r - 1) for r, p_r in p)
    found = model.G.diff(ld.x).subs({**at, ld.x: Rational(-3, 2)})
    assert agree(found.evalf(20), derivative.evalf(40), 18)


@pytest.mark.parametrize("k", [0, 1])
def test_a_value_of_G_allows_for_the_omitted_terms(k):
    p = chain(1, 80, fmpq(30))
    expected = sum(r**k * p_r / fmpq(2) ** (r - k) for r, p_r in enumerate(p))
    value = angerer(1, 80).G.diff(ld.x, k).subs({ld.m: 30, ld.x: Rational(1, 2)})
    with working_precision(200):
        ball = value.complex_enclosure(10).real  # so few bits leave out the last counts
        assert encloses(ball, arb(expected))
        assert 2**-100 < ball.rad() < 2**-10


def test_a_huge_culture_is_near_lea_coulsons():
    model, limit = angerer(10, 10**18), ld.LeaCoulson(inoculum=Rational(1, 10**17))
    assert agree(model.pmf(3000, 2, 20), limit.pmf(3000, 2, 20), 12)
    assert agree(model.at(2).mean(), limit.at(2).mean() + math.log(10) * 2 - 2 * digamma(11), 12)
    assert agree(model.probability(9).subs(ld.m, 2).evalf(20), limit.pmf(9, 2, 20), 14)


def test_quantiles_at_and_just_past_a_tie():
    model, cdf = angerer(1, 7), to_sympy(sum(chain(1, 7, fmpq(1))[:3]))
    assert model.quantile([cdf, cdf + Rational(1, 10**80), 1], 1) == [2, 3, 6]


def test_bad_input_is_refused():
    with pytest.raises(ld.InputError, match="whole number; got 10/3"):
        ld.Angerer(founders=1, inoculum=0.3)
    with pytest.raises(ld.InputError, match="needs founders"):
        ld.Angerer(inoculum=0.1)
    with pytest.raises(ld.InputError, match="at most the 8 final cells"):
        angerer(1, 8).pmf(0, 9)
    with pytest.raises(ld.LimitError, match="at most 200"):
        angerer(1, 1000).probability(201)
