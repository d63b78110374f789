"""A slice's values against the plain product of probabilities."""

import math

import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.joint.surface import Surface
from tests.support import overlaps

COUNTS = [0, 3, 3, "6-60", ">20", 300, ">400", 5000]
OPTIONS = {"cells": [1, 2] * 4, "plating": [1, 1, "0.5", 1] * 2}


@pytest.mark.parametrize("rho", [sympy.Rational(2, 3), sympy.Integer(2)])
def test_a_slice_defers_its_large_counts_and_then_refines_them(rho):
    like = ld.Likelihood(ld.LeaCoulson(), COUNTS, **OPTIONS)
    fixed = ld.Likelihood(ld.LeaCoulson(fitness=1 / rho), COUNTS, **OPTIONS)
    with working_precision(100):
        one, truth = Surface(like.rep, lambda _: None).slice(rho, 100), arb(fixed.log(4, 35))
        s = arb(4).log() + one.log_age_factor
        rough = one.value(s, lambda _: True)
        assert not rough.log.is_finite()
        assert truth < rough.upper_bound < 0
        accurate = one.value(s)
        assert abs(accurate.log - truth) < 1e-18
        pairs = zip(accurate.parts, one.multiplicities, strict=True)
        product = math.prod(part.factor**n for part, n in pairs)
        assert overlaps(product.log() - (s + one.log_mass).exp(), accurate.log)


def test_rows_that_are_too_short_for_a_point_are_doubled():
    like = ld.Likelihood(ld.LeaCoulson(), [200, 250])
    with working_precision(100):
        one = Surface(like.rep, lambda _: None).slice(sympy.S.One, 100)
        one.expect(arb(-3))
        assert abs(one.value(arb(50).log()).log - arb(like.log(50, 35))) < 1e-18
        assert one.doublings > 0
