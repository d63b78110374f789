"""A model from the culture's growth and the clones' sizes, looking back from the plating."""

import sympy

from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.locking import with_precision_lock
from ldexact.laws.custom.clones import UserClones
from ldexact.laws.custom.part import with_plating
from ldexact.laws.custom.schedule_parts import schedule_parts, step_weight
from ldexact.laws.custom.sum_part import clone_at
from ldexact.models.family import Family
from ldexact.models.parameters import BACKGROUND, CV, PLATING, Parameter
from ldexact.models.user.expressions import naming_rounded_floats, users_expression
from ldexact.symbolic.reasoning import nonzero_count, shifted
from ldexact.symbolic.sequences import summation_index
from ldexact.symbolic.sums.series_sum import SeriesSum


class Schedule(Family):
    """The compound Poisson law given by the culture's growth and the clones' sizes, step by step.

    H is the sum of (fraction_k - fraction_(k+1)) (clone_k(x) - clone_k(0)) over k >= 0. The model
    cannot be simulated.

    Parameters
    ----------
    index : sympy.Symbol
        The symbol k, which counts steps back from the end of growth.
    fraction : sympy.Expr
        The culture's size k steps back, over its final size. It starts at 1 and never rises.
    clone : sympy.Expr
        The probability generating function, in `ldexact.x`, of the number of mutants that descend
        from one mutation at step k.

    Raises
    ------
    InputError
        If `fraction` or `clone` is seen to break those conditions.

    Examples
    --------
    >>> import sympy, ldexact as ld
    >>> k = sympy.Symbol("k")
    >>> ld.Schedule(index=k, fraction=2**-k, clone=ld.x**2**k).h(4)
    1/8
    """

    _family = "schedule"
    plating: Parameter = PLATING

    @with_precision_lock
    def __init__(
        self,
        *,
        index: sympy.Symbol,
        fraction: sympy.Expr,
        clone: sympy.Expr,
        plating: Number = 1,
        cv: Number = 0,
        background: Number = 0,
    ) -> None:
        if not isinstance(index, sympy.Symbol) or index.name in ("x", "m"):
            raise bad_argument("index", "a sympy Symbol other than x and m", index)
        given = {
            "index": index,
            "fraction": _in_index(users_expression(fraction, "fraction"), index),
            "clone": _in_index(users_expression(clone, "clone"), index),
            "plating": PLATING.exact(plating),
            "cv": CV.exact(cv),
            "background": BACKGROUND.exact(background),
        }
        for name in ("plating", "cv", "background"):
            if index in given[name].free_symbols:
                raise bad_argument(name, "free of the index", given[name])
        with naming_rounded_floats(fraction, clone):
            super().__init__(**given)

    def _clones(self) -> UserClones:
        return UserClones(schedule_parts(*_natural(self._parameters)), self.plating, self._written)

    def _symbols(self) -> set[sympy.Symbol]:
        return super()._symbols() - {self._parameters["index"]}

    def _written(self) -> sympy.Expr:
        """Return H after plating, as the user sees it: a Sum, less its value at x = 0."""
        index, fraction, clone = _natural(self._parameters)
        weight = step_weight(fraction, shifted(fraction, index, 1))
        count = nonzero_count(weight, index)
        limits = (index, 0, sympy.oo if count is None else count - 1)
        plated = with_plating(clone, self.plating)
        return SeriesSum(weight * plated, limits) - SeriesSum(weight * clone_at(plated, 0), limits)


def _in_index(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Return the expression with each symbol of the index's name taken to be the index."""
    return expr.xreplace({s: index for s in expr.free_symbols if s.name == index.name})


def _natural(given: dict[str, sympy.Expr]) -> tuple[sympy.Symbol, sympy.Expr, sympy.Expr]:
    """Return (index, fraction, clone), with an index that sympy knows to be a natural number."""
    index = summation_index(given["index"], given["plating"].free_symbols)
    fraction, clone = (given[n].xreplace({given["index"]: index}) for n in ("fraction", "clone"))
    return index, fraction, clone
