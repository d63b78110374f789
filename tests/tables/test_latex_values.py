"""The LaTeX of a table, read back as mathematics, is the model's polynomial."""

import re

import pytest
import sympy
from sympy.parsing.sympy_parser import (
    convert_xor,
    implicit_multiplication,
    parse_expr,
    standard_transformations,
)

import ldexact as ld

w = sympy.Symbol("w", positive=True)
READING = (*standard_transformations, convert_xor, implicit_multiplication)


def read_back(latex, names):
    plain = latex.replace("}{", ")/(").replace(r"\frac", "").replace("\\", "")
    plain = plain.replace("{", "(").replace("}", ")")
    return parse_expr(plain, {"m": ld.m, **names}, READING)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (ld.Haldane(fitness=w), {"u": 2 ** (-1 / w)}),
        (ld.LeaCoulson(fitness=w), {"w": w}),
        (ld.LeaCoulson(plating="1/2"), {"alpha": sympy.log(2)}),
        (ld.LeaCoulson(plating="1/10"), {"alpha": sympy.log(10) / 9}),
    ],
    ids=["haldane-fitness", "lea-coulson-fitness", "half-plated", "tenth-plated"],
)
def test_each_row_has_the_value_of_its_polynomial(model, names):
    rows = re.findall(r"&= (.+?) (?:\\\\|\\end)", ld.table(model, 4)._repr_latex_())
    assert len(rows) == 5
    point = {ld.m: 3, w: sympy.Rational(7, 10)}
    for r, row in enumerate(rows):
        shown = float(read_back(row, names).subs(point))
        assert shown == pytest.approx(float(model.q(r).subs(point)), rel=1e-12)
