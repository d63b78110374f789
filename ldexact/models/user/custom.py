"""A model from the user's own H."""

import sympy

from ldexact.arguments import Number
from ldexact.arithmetic.sequences import summation_index
from ldexact.arithmetic.symbols import x
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import bad_argument
from ldexact.laws.user.built_in_part import split_off_built_in
from ldexact.laws.user.clones import UserClones
from ldexact.laws.user.custom_parts import custom_parts
from ldexact.laws.user.formula_part import with_plating
from ldexact.laws.user.sums.series_sum import SeriesSum
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter
from ldexact.models.user.expressions import naming_rounded_floats, users_expression


class Custom(Family):
    """The law with generating function exp(-alpha m + m H(x)), for your own H. alpha is H(1).

    `H` is a sympy expression in x: a formula, a `Sum`, or both added. It needs H(0) = 0, no
    negative coefficient, and a finite H(1). It may hold the H of other models.

    >>> import ldexact as ld
    >>> ld.Custom(ld.LeaCoulson().H + ld.x / 4).h(1)
    3/4
    """

    _family = "custom"
    plating: Parameter = PLATING

    @in_turn
    def __init__(
        self, H: sympy.Expr, *, plating: Number = 1, cv: Number = 0, background: Number = 0
    ) -> None:
        formula = users_expression(H, "H", keep_models=True)
        if x not in formula.free_symbols:
            raise bad_argument("H", "a function of x, which is ldexact.x", formula)
        with naming_rounded_floats(H):
            super().__init__(H=formula, plating=plating, cv=cv, background=background)

    def _clones(self) -> UserClones:
        return UserClones(custom_parts(self._parameters["H"]), self.plating, self._written)

    def _written(self) -> sympy.Expr:
        H = self._parameters["H"].replace(lambda e: type(e) is sympy.Sum, _as_series_sum)
        if self.plating == 1:
            return H
        built_in, rest = split_off_built_in(H)
        plated = sum(part.scale * part.plated(self.plating).clones.H for part in built_in)
        return plated + with_plating(rest, self.plating) - rest.xreplace({x: 1 - self.plating})


def _as_series_sum(total: sympy.Sum) -> sympy.Expr:
    natural = {
        k: summation_index(k, total.free_symbols, int(first))
        for k, first, _ in total.limits
        if first.is_Integer and first >= 0
    }
    return SeriesSum(*(arg.xreplace(natural) for arg in total.args))
