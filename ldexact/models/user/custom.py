"""The compound Poisson law of a user's own H. `laws.custom` computes with it."""

from typing import Any

import sympy

from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import expression
from ldexact.common.locking import with_precision_lock
from ldexact.laws.custom.built_in_part import split_off_built_in
from ldexact.laws.custom.clones import UserClones
from ldexact.laws.custom.custom_parts import custom_parts
from ldexact.laws.custom.integral_part import with_held_integrals
from ldexact.laws.custom.part import with_plating
from ldexact.laws.custom.stated_alpha import with_stated_alpha
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.laws.users_generating_function import UsersLaw
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter
from ldexact.models.user.expressions import (
    naming_rounded_floats,
    users_expression,
    users_generating_function,
)
from ldexact.symbolic.sequences import summation_index
from ldexact.symbolic.signs import sign_of
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.symbols import x


class Custom(Family):
    """The compound Poisson law with generating function exp(-alpha m + m H(x)), for your own H.

    alpha is H(1), and need not be 1. The model cannot be simulated.

    Parameters
    ----------
    H : sympy.Expr
        An expression in `ldexact.x`: a formula, a `Sum`, or both added. It needs H(0) = 0, no
        negative coefficient, and a series that converges to a finite H(1). It may hold the H of
        other models. Any other symbol in it is a parameter.
    alpha : number or sympy.Expr, optional
        H(1) before plating, exactly. It is needed only where no limit of H at 1, or no total of a
        `Sum`, can be proven. The digits then rest on this assumption of yours.
    G : sympy.Expr, optional
        In place of H: the generating function of any law, in `ldexact.x` and `ldexact.m`. The model
        then has probabilities, quantiles, moments and a likelihood's values, but no tables or fits.

    Raises
    ------
    InputError
        If H is seen to break one of those conditions, H(1) is seen to differ from `alpha`, or G is
        seen to be no law.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Custom(ld.LeaCoulson().H + ld.x / 4).h(1)
    3/4
    """

    _family = "custom"
    plating: Parameter = PLATING

    @with_precision_lock
    def __init__(
        self,
        H: sympy.Expr | None = None,
        alpha: Number | None = None,
        *,
        G: sympy.Expr | None = None,
        plating: Number = 1,
        cv: Number = 0,
        background: Number = 0,
    ) -> None:
        if (H is None) == (G is None):
            raise InputError("Custom takes one sympy expression: either H, or G for any law")
        if G is not None:
            if alpha is not None:
                raise InputError("alpha is H(1), so it goes with H, not with G")
            with naming_rounded_floats(G):
                formula = users_generating_function(G)
                super().__init__(G=formula, plating=plating, cv=cv, background=background)
            return
        formula = users_expression(H, "H", keep_models=True)
        if x not in formula.free_symbols:
            raise bad_argument("H", "a function of x, which is ldexact.x", formula)
        stated = {} if alpha is None else {"alpha": _stated_alpha(alpha, formula)}
        with naming_rounded_floats(H):
            super().__init__(H=formula, **stated, plating=plating, cv=cv, background=background)

    def _defaults(self) -> dict[str, Any]:
        return {**super()._defaults(), "alpha": None}

    def _law(self, label: Label) -> Law:
        if "G" not in self._parameters:
            return super()._law(label)
        if self.cv != 0:
            raise InputError("cv goes with H, not with G: write the average over m into G itself")
        return UsersLaw(label, self._parameters["G"], self.plating, self.background)

    def _clones(self) -> UserClones:
        alpha = self._parameters.get("alpha")
        parts = custom_parts(self._parameters["H"], has_alpha=alpha is not None)
        if alpha is not None:
            parts = with_stated_alpha(parts, alpha)
        return UserClones(parts, self.plating, self._written, alpha)

    def _written(self) -> sympy.Expr:
        """Return H after plating, as the user sees it: H(1 - e + e x) - H(1 - e) at plating e."""
        H = with_held_integrals(self._parameters["H"]).replace(
            lambda e: type(e) is sympy.Sum, _as_series_sum
        )
        if self.plating == 1:
            return H
        built_in, rest = split_off_built_in(H)
        plated = sum(part.scale * part.plated(self.plating).clones.H for part in built_in)
        return plated + with_plating(rest, self.plating) - rest.xreplace({x: 1 - self.plating})


def _stated_alpha(value: Number, H: sympy.Expr) -> sympy.Expr:
    """Return the argument `alpha` exactly, refusing what cannot be a value of H."""
    alpha = expression(value, "alpha")
    if not alpha.free_symbols <= H.free_symbols - {x}:
        raise bad_argument("alpha", "a number, or a formula in the parameters of H", value)
    if alpha.is_infinite or sign_of(alpha) in (-1, 0):
        raise bad_argument("alpha", "finite and above 0", value)
    if alpha.has(sympy.Sum, sympy.Integral, sympy.Limit, sympy.Product):
        raise bad_argument("alpha", "a number or a closed formula", value)
    return alpha


def _as_series_sum(total: sympy.Sum) -> sympy.Expr:
    """Return the same Sum in a form that evaluates safely, with indices known to be natural."""
    natural = {
        k: summation_index(k, total.free_symbols, int(first))
        for k, first, _ in total.limits
        if first.is_Integer and first >= 0
    }
    return SeriesSum(*(arg.xreplace(natural) for arg in total.args))
