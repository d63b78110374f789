"""Three of sympy's functions, with our rules for series and limits in place of sympy's wrong ones.

`doit` and `simplify` write a held form out, and `Limit(...).doit()` does so before it starts. Our
formulas therefore use these subclasses. Each has the name of its parent, prints as it and is equal
to it, so that nothing else tells them apart.
"""

from typing import Any

import sympy
from sympy.core.cache import clear_cache

from ldexact.symbolic.limits.hooks import SeriesAndLimits
from ldexact.symbolic.limits.hypergeometric import gauss_series, polylog_series
from ldexact.symbolic.limits.refusals import NoExpansionError, NoSeriesError


class _EqualToParent:
    """Equality with an instance of the sympy class that has the same name and arguments."""

    def __eq__(self: Any, other: object) -> bool:
        same_kind = isinstance(other, type(self).__bases__[-1])
        return same_kind and bool(self.args == other.args)  # type: ignore[attr-defined]

    def __hash__(self: Any) -> int:
        return int(sympy.Basic.__hash__(self))


class hyper(_EqualToParent, SeriesAndLimits, sympy.hyper):  # type: ignore[misc]
    """2F1 with symbols. At z = 1 sympy would drop its terms in (1 - z)^(c - a - b)."""

    stands_in_for = sympy.hyper
    expansion_rule = gauss_series
    normal = sympy.hyper.normal

    def __new__(cls, ap: Any, bq: Any, z: Any, **options: Any) -> sympy.Expr:
        if z is sympy.nan:  # from a parameter outside its range. Sympy would raise TypeError
            return sympy.nan
        plain = sympy.hyper(ap, bq, z, **options)
        return super().__new__(cls, ap, bq, z, **options) if plain.free_symbols else plain

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        if argindex != 3:
            return super().fdiff(argindex)
        raised = hyper([a + 1 for a in self.ap], [b + 1 for b in self.bq], self.argument)
        return sympy.Mul(*self.ap) / sympy.Mul(*self.bq) * raised


class polylog(_EqualToParent, SeriesAndLimits, sympy.polylog):  # type: ignore[misc]
    """Li_s with symbols. At z = 1 sympy would drop its term in (1 - z)^(s - 1)."""

    stands_in_for = sympy.polylog
    expansion_rule = polylog_series
    normal = sympy.polylog.normal

    def __new__(cls, s: Any, z: Any, **options: Any) -> sympy.Expr:
        plain = sympy.polylog(s, z, **options)
        kept = isinstance(plain, sympy.polylog) and plain.free_symbols
        return super().__new__(cls, *plain.args, evaluate=False) if kept else plain

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        s, z = self.args
        return polylog(s - 1, z) / z if argindex == 2 else super().fdiff(argindex)


def with_guarded_functions(expr: sympy.Expr) -> sympy.Expr:
    """Return an expression with our `hyper` and `polylog` in place of sympy's.

    The two are equal, so sympy's cache might hand back the expression as it was. It is emptied.
    """
    ours = {sympy.hyper: hyper, sympy.polylog: polylog}
    plain = [f for f in sympy.preorder_traversal(expr) if type(f) in ours and f.free_symbols]
    if not plain:
        return expr
    clear_cache()
    return expr.xreplace({f: ours[type(f)](*f.args) for f in plain})


_IRREGULAR = "h_k is 0 but where k is a power of 2, so it has no series or leading term in k"


class Piecewise(_EqualToParent, sympy.Piecewise):  # type: ignore[misc]
    """Haldane's h_k. As k grows, sympy would ignore the powers of 2, and find k h_k -> 0."""

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> sympy.Expr:
        if self._cases_depend_on(x):
            raise NoSeriesError(_IRREGULAR)
        return super()._eval_as_leading_term(x, logx, cdir)

    def _eval_rewrite_as_tractable(self, *args: Any, limitvar: Any = None, **hints: Any) -> None:
        if self._cases_depend_on(limitvar):
            raise NoExpansionError(_IRREGULAR)

    def _cases_depend_on(self, x: Any) -> bool:
        return any(x in case.free_symbols for _, case in self.args)
