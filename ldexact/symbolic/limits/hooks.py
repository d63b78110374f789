"""The methods through which sympy's `series`, `limit` and `as_leading_term` reach a held form."""

from itertools import count
from typing import Any, ClassVar

import sympy
from sympy.core.function import PoleError

from ldexact.common.exact_numbers import height_bits

_LONGEST_GAP = 1024  # consecutive zero coefficients, before the search for a leading term stops
_LONGEST_BITS = 16  # of the fractions in a `Decay` whose power sympy may write out
_NO_SERIES = "this generating function has no power series there"


class SeriesAndLimits:
    """Sympy's hooks for series and limits, for every subclass of `Proven`."""

    # "formula" for a `ClosedForm`, "taylor" for a `TaylorCoefficient`, "decay" for a `Decay`.
    expands_as: ClassVar[str] = ""

    def normal(self: Any) -> sympy.Expr:
        """Return the formula. `simplify` first calls this on every part, and so works on formulas.

        `limit` calls it too, and is wrong at a pole of a `hyper`. It is recognised by the Dummy
        that it uses for its variable, and the object then stays as it is.
        """
        long = self.expands_as == "decay" and height_bits(self) > _LONGEST_BITS
        return self if long or any(s.is_Dummy for s in self.free_symbols) else self.doit()

    def _eval_rewrite_as_tractable(
        self: Any, *args: Any, limitvar: Any = None, **hints: Any
    ) -> sympy.Expr | None:
        """Give `limit` the formula, except for a limit in x, under which a `Decay` is bounded."""
        if self.expands_as not in ("formula", "decay") or not self.has(limitvar):
            return None
        parts = (p for p in self.atoms(sympy.Function) if getattr(p, "expands_as", "") == "taylor")
        in_x = self.expands_as == "decay" and any(part.z.has(limitvar) for part in parts)
        return None if in_x else self.formula()

    def _eval_nseries(self: Any, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        if not self.has(x):
            return self
        if self.expands_as == "formula":
            return self.formula().nseries(x, n=n, logx=logx, cdir=cdir)
        if self.expands_as == "decay":
            return _decay_series(self, x, n, logx, cdir)
        if self.expands_as == "taylor":
            return _taylor_series(self, x, n, logx, cdir)
        return super()._eval_nseries(x, n, logx, cdir)  # type: ignore[misc]

    def _eval_as_leading_term(self: Any, x: Any, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        if self.expands_as == "taylor":
            return _taylor_leading_term(self, x, logx, cdir)
        if self.expands_as == "decay" and (centre := _decay_centre(self, x)) is not None:
            return self.func(centre, *self.args[1:])
        if self.expands_as:
            return self.formula().as_leading_term(x, logx=logx, cdir=cdir)
        return super()._eval_as_leading_term(x, logx, cdir)  # type: ignore[misc]


def _decay_series(form: Any, x: Any, n: int, logx: Any, cdir: int) -> sympy.Expr:
    """Compose Taylor's series in u, about its value at x = 0, with the series of u."""
    (u, d, k), centre = form.args, _decay_centre(form, x)
    if centre is None:
        return form.formula().nseries(x, n=n, logx=logx, cdir=cdir)
    series = sympy.expand_mul(u.nseries(x, n=n, logx=logx, cdir=cdir))
    step = series.as_independent(x, as_Add=True)[1]
    terms: list[sympy.Expr] = []
    factor = power = sympy.S.One
    while power.removeO() != 0:
        j = len(terms)
        terms.append(sympy.expand_mul(factor * form.func(centre, d, k + j) * power))
        factor *= -(1 + (k + j) * d) / (j + 1)
        power = sympy.expand_mul(power * step) + sympy.Order(x**n, x)
    return sympy.Add(*terms, power)


def _decay_centre(form: Any, x: Any) -> sympy.Expr | None:
    """Return u at x = 0, or None if that is not finite or if d depends on x."""
    u, d, _ = form.args
    value = u.subs(x, 0)
    return None if d.has(x) or value.has(sympy.nan, sympy.zoo, sympy.oo) else value


def _taylor_series(form: Any, x: Any, n: int, logx: Any, cdir: int) -> sympy.Expr:
    """Expand by Taylor's theorem if the derivative in its remainder is finite."""
    centre, power = _limit_and_order(form, x)
    terms = None if power is None else int(sympy.ceiling(n / power))
    if terms is None or not _is_finite(form.at(form.k + terms, centre), centre):
        return _formula_to_expand(form, x, centre, terms or 0).nseries(x, n=n, logx=logx, cdir=cdir)
    step = (form.z - centre).nseries(x, n=n, logx=logx)
    series = sympy.Add(*(_taylor(form, j, centre) * step**j for j in range(terms)))
    return sympy.expand_mul(sympy.expand_multinomial(series)) + sympy.Order(x**n, x)


def _taylor_leading_term(form: Any, x: Any, logx: Any, cdir: int) -> sympy.Expr:
    """Return the first term of Taylor's series that is not zero."""
    centre, power = _limit_and_order(form, x)
    for j in count() if power is not None else ():
        coefficient = _taylor(form, j, centre)
        if j > _LONGEST_GAP or (form.k + j and not _is_finite(coefficient, centre)):
            break
        if coefficient != 0:
            return coefficient * (form.z - centre).as_leading_term(x) ** j
    return _formula_to_expand(form, x, centre, 0).as_leading_term(x, logx=logx, cdir=cdir)


def _taylor(form: Any, j: int, centre: sympy.Expr) -> sympy.Expr:
    """Return the coefficient of (z - centre)^j in F(k, z)."""
    return sympy.binomial(form.k + j, j) * form.at(form.k + j, centre)


def _limit_and_order(form: Any, x: Any) -> tuple[sympy.Expr, sympy.Expr | None]:
    """Return (c, p) such that z - c is of order x^p; p is None if Taylor's series is no use."""
    centre = form.z.limit(x, 0)
    if centre.is_infinite or any(part.has(x) for part in (form.k, *form.parameters)):
        return centre, None
    return centre, (form.z - centre).leadterm(x)[1]


def _formula_to_expand(form: Any, x: Any, centre: sympy.Expr, terms: int) -> sympy.Expr:
    """Return a formula for sympy to expand where Taylor's series does not apply."""
    if centre == 1 and not any(part.has(x) for part in form.parameters):
        if not x.is_positive:  # sympy would get signs wrong; `limit` retries with x > 0
            raise PoleError(_NO_SERIES)
        u = sympy.Dummy("u")
        near = form.near_one(u, order=int(form.k) + terms + 1)
        formula = near and near.diff((u, form.k)).subs(u, form.z) / sympy.factorial(form.k)
    else:
        formula = form.formula()
    if formula is None:
        raise PoleError(_NO_SERIES)
    return formula


def _is_finite(coefficient: sympy.Expr, centre: sympy.Expr) -> bool:
    """Return whether a coefficient is surely finite. At 1 it may be oo, or oo in one branch."""
    return centre != 1 or not coefficient.has(sympy.oo)
