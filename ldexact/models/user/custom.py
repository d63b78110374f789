"""A model from the user's own H."""

import sympy

from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.locking import with_precision_lock
from ldexact.laws.custom.built_in_part import split_off_built_in
from ldexact.laws.custom.clones import UserClones
from ldexact.laws.custom.custom_parts import custom_parts
from ldexact.laws.custom.formula_part import with_plating
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter
from ldexact.models.user.expressions import naming_rounded_floats, users_expression
from ldexact.symbolic.sequences import summation_index
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.symbols import x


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

    @with_precision_lock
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
