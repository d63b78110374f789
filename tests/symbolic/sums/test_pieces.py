"""Smooth pieces against the terms that they stand for."""

import pytest
import sympy
from sympy import Eq, Mod, Piecewise, Rational, floor

from ldexact.symbolic.sums.pieces import smooth_pieces
from tests.laws.custom.support import k


@pytest.mark.parametrize(
    "term",
    [
        2 ** -floor(k / 3) * sympy.ceiling(k / 2),
        Piecewise((1, k < 3), (k, k**2 <= 400), (7, Eq(k, 30)), (1 / k, True)),
        Piecewise((1, Eq(Mod(k, 3), 1) & (k > 10)), (k, 2**k < 1000), (0, True)),
        sympy.Min(k, 9) + sympy.Max(k, Rational(25, 2)) + abs(k - 20),
        1 + Rational(-1, 2) ** k + sympy.KroneckerDelta(k, 4),
    ],
    ids=str,
)
@pytest.mark.parametrize("count", [2, 25, None])
def test_each_index_is_in_one_smooth_piece(term, count):
    found = []
    for piece in smooth_pieces(sympy.Tuple(term), k, count):
        assert not piece.terms.atoms(sympy.Function, sympy.Min, sympy.Max)
        for j in range(40 if piece.count is None else piece.count):
            found.append((piece.first + piece.step * j, piece.terms[0].subs(k, j)))
    expected = [(j, term.subs(k, j)) for j in range(count or 40)]
    assert sorted(pair for pair in found if pair[0] < 40) == expected
