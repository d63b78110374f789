"""Envelopes against the terms."""

import pytest
import sympy
from sympy import floor, log

from ldexact.symbolic.sums.envelopes import envelope
from ldexact.symbolic.sums.growth import growths
from tests.laws.custom.support import k


@pytest.mark.parametrize(
    "term",
    [
        pytest.param(2 ** -floor(k / 7), id="floor"),
        pytest.param(1 / (k + 3 ** sympy.ceiling(k / 7) / 9) / 2**k, id="rounded-sum"),
        pytest.param(2 ** (3 * sympy.ceiling(k / 7)) / 3**k, id="ceiling"),
        pytest.param(log(k + 1) ** 2 / 2**k, id="log"),
        pytest.param(sympy.harmonic(k + 1) / 2**k, id="harmonic"),
        pytest.param(sympy.cos(k) / 2**k, id="cos"),
        pytest.param(1 / (2**k + k**2), id="denominator"),
    ],
)
def test_an_envelope_is_above_and_converges(term):
    above = envelope(term, k)
    assert all(growth.converges for growth in growths(above, k))
    assert all(abs(term.subs(k, j)) <= above.subs(k, j) for j in range(1, 22))


@pytest.mark.parametrize("term", [1 / log(k + 2), 1 / sympy.cos(k), 1 / (2**k - k)], ids=str)
def test_an_upper_bound_is_not_used_in_a_denominator(term):
    assert envelope(term, k) == term
