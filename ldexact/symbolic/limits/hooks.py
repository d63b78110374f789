"""The methods through which sympy's `series`, `limit` and `as_leading_term` reach a held form.

`series` calls `_eval_nseries`. `limit` first tries `_eval_as_leading_term`, and then Gruntz's
algorithm, which begins with `rewrite("tractable")`. All three get their terms from the `Expander`,
with as much reach as they turn out to need. Sympy never sees a 2F1 that depends on the variable.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import sympy
from sympy import S

from ldexact.common.errors import LdexactError
from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.limits import coefficients
from ldexact.symbolic.limits.coefficients import LOG, PERIODIC, T, is_constant, is_known
from ldexact.symbolic.limits.expander import Expander
from ldexact.symbolic.limits.generating import analytic_series, decay_series, formula_series
from ldexact.symbolic.limits.log_power import BOUNDED, MAX_SERIES_TERMS, LogPowerSeries, Size
from ldexact.symbolic.limits.refusals import (
    NoExpansionError,
    NoRuleError,
    NoSeriesError,
    TooFewTermsError,
)
from ldexact.symbolic.signs import is_written_finite

MAX_CANCELLED_POWERS = 128  # of t, in the search for a first term that does not cancel
_LONGEST_BITS = 16  # of the fractions in a `Decay` whose power sympy may write out


class SeriesAndLimits:
    """Sympy's hooks for series and limits, for every subclass of `Proven`.

    A subclass sets `expansion_rule` if its series is not that of its formula.
    """

    def expansion_rule(self: Any, expand: Expander) -> LogPowerSeries:
        """Return the series in t, which some argument holds, or raise `NoExpansionError`."""
        rule = analytic_series if hasattr(self, "polydisc") else formula_series
        return rule(self, expand)

    def formula(self) -> sympy.Expr | None:
        """Return the same value as a closed form, or None if it has none. `doit` gives this."""
        return None

    @staticmethod
    def hold(form: sympy.Expr) -> sympy.Expr:
        """Return a formula held. A subclass whose formula may have a 2F1 sets this to `held`."""
        return form

    def normal(self: Any) -> sympy.Expr:
        """Return the formula. `simplify` first calls this on every part, and so works on formulas.

        `limit` calls it too, and is wrong at a pole of a `hyper`. It is recognised by the Dummy
        that it uses for its variable, and the object then stays as it is.
        """
        long = type(self).expansion_rule is decay_series and height_bits(self) > _LONGEST_BITS
        return self if long or any(s.is_Dummy for s in self.free_symbols) else self.doit()

    def _eval_nseries(self: Any, x: Any, n: Any, logx: Any, cdir: Any = 0) -> sympy.Expr:
        if x not in self.free_symbols:
            return self
        with _refusing_as_pole_error():
            try:
                return _series(self, x, n, logx, cdir)
            except NoRuleError as error:
                return _for_sympy(self, x, error).nseries(x, n=n, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self: Any, x: Any, logx: Any = None, cdir: Any = 0) -> sympy.Expr:
        with _refusing_as_pole_error():
            try:
                return _leading_term(self, x, logx, cdir)
            except NoRuleError as error:
                return _for_sympy(self, x, error).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_rewrite_as_tractable(
        self: Any, *args: Any, limitvar: Any = None, **hints: Any
    ) -> sympy.Expr | None:
        """Return what Gruntz's algorithm can work on, as `limitvar` tends to infinity.

        That algorithm takes any function that it does not know to be neither exponentially large
        nor exponentially small. So the formula is given unless the series shows that to be so.
        """
        if limitvar not in self.free_symbols:
            return None
        try:
            germ = Germ.of(self, limitvar)
            _, is_flat = _expansion(self.xreplace({limitvar: 1 / T}), _until_a_term)
            if not is_flat:
                return germ
            error = NoExpansionError("the series leaves out a part that is exponentially small")
        except NoExpansionError as refusal:
            error = refusal
        return _for_sympy(self, limitvar, error).rewrite("tractable", limitvar=limitvar)


class Germ(sympy.Function):  # type: ignore[misc]
    """Germ(v) is a held form as a function of its one variable v, which tends to infinity.

    Gruntz's algorithm takes only functions of one variable. `of` makes a subclass for each form.
    Its series may hold an `UnknownCoefficient`, which is refused only if the limit depends on it.
    """

    form: Any  # as a function of t = 1/v

    @staticmethod
    def of(form: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
        """Return a form as a function of a variable."""
        return _germ_class(form.xreplace({variable: 1 / T}))(variable)

    def _held(self) -> sympy.Expr:
        return self.form.xreplace({T: 1 / self.args[0]})

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: Any = 0) -> sympy.Expr:
        if x not in self.free_symbols:
            return self
        return _series(self._held(), x, n, logx, cdir, may_be_unknown=True)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: Any = 0) -> sympy.Expr:
        return _leading_term(self._held(), x, logx, cdir, may_be_unknown=True)

    def _eval_rewrite_as_intractable(self, *args: Any, **hints: Any) -> sympy.Expr:
        return self._held()


@lru_cache(maxsize=256)
def _germ_class(form: sympy.Expr) -> type[Germ]:
    """Return the subclass for a form. Sympy compares functions by name, so each has its own."""
    return type(f"Germ{sympy.Dummy().dummy_index}", (Germ,), {"form": form})


@contextmanager
def _refusing_as_pole_error() -> Iterator[None]:
    try:
        yield
    except NoExpansionError as error:
        raise NoSeriesError(str(error)) from None


def _for_sympy(form: Any, x: sympy.Symbol, error: NoExpansionError) -> sympy.Expr:
    """Return the formula, with each 2F1 in x held. Raise `error` if nothing is left for sympy."""
    formula = form.formula()
    if formula is None or formula == form or isinstance(formula, sympy.hyper):
        raise NoExpansionError(str(error)) from None
    return _with_held_series(formula, form.hold, lambda part: x in part.free_symbols)


def _with_held_series(
    expr: sympy.Expr, hold: Callable[[sympy.Expr], sympy.Expr], wanted: Callable[[sympy.Expr], Any]
) -> sympy.Expr:
    """Return an expression with each wanted `hyper` held."""
    series = (part for part in sympy.preorder_traversal(expr) if isinstance(part, sympy.hyper))
    return expr.xreplace({part: hold(part) for part in series if wanted(part)})


@lru_cache(maxsize=1024)
def _attempt(form: Any, reach: sympy.Expr) -> tuple[LogPowerSeries | None, str | None, bool]:
    """Return the series at this reach if there is one, any obstacle, and whether a part is flat."""
    expand = Expander(reach, getattr(form, "hold", SeriesAndLimits.hold))
    try:
        series = expand(form).without_leading_zeros()
    except TooFewTermsError:
        series = None
    return series, expand.obstacle, expand.is_flat


def _expansion(
    form: sympy.Expr, missing_reach: Callable[[LogPowerSeries], sympy.Expr | None], reach: Any = 0
) -> tuple[LogPowerSeries, bool]:
    """Return a series for which `missing_reach` gives None, and its `Expander.is_flat`.

    That function otherwise says how much more reach is needed, or gives 0 if that is not known.
    """
    reach, last = S(reach), None
    most = min(reach + MAX_CANCELLED_POWERS, MAX_SERIES_TERMS)
    while reach <= most:
        series, obstacle, is_flat = _attempt(form, reach)
        more = S.Zero if series is None else missing_reach(series)
        if series is not None and more is None:
            return series, is_flat
        order = None if series is None else series.order
        if obstacle and order == last and reach > 1:
            raise NoExpansionError(obstacle)
        if is_flat and not more and reach > 4:
            raise NoRuleError("no term was found: the value may be smaller than every power")
        reach, last = reach + (sympy.ceiling(more) or max(reach, S.One)), order
    raise NoExpansionError(f"no result was found within {most} powers of the variable")


def _until_a_term(series: LogPowerSeries) -> sympy.Expr | None:
    """Ask for more reach unless the series has a term, or is known to tend to 0."""
    return None if series.terms or series.size > BOUNDED else S.Zero


def _in_t(form: sympy.Expr, x: sympy.Symbol, cdir: Any) -> tuple[sympy.Expr, Any]:
    """Return the form in t = |x|, and the function that turns a term c t^p back into one in x."""
    side, other = -1 if S(cdir).is_negative else 1, sympy.Dummy(positive=True)

    def term(c: sympy.Expr, p: sympy.Expr, logx: Any) -> sympy.Expr:
        if side < 0 and (LOG in c.free_symbols or not p.is_Integer):
            # Sympy gets the signs of such terms wrong. `limit` retries with a positive variable.
            raise NoExpansionError("there is no power series as the variable rises to this point")
        c = _with_held_series(c, getattr(form, "hold", SeriesAndLimits.hold), lambda part: True)
        c = c.xreplace({LOG: sympy.log(x) if logx is None else logx, other: T})
        return sympy.Add(*(a * side**p * x**p for a in sympy.Add.make_args(c)))

    return form.xreplace({T: other, x: side * T}), term


def _series(
    form: sympy.Expr, x: sympy.Symbol, n: Any, logx: Any, cdir: Any, *, may_be_unknown: bool = False
) -> sympy.Expr:
    """Return the terms below x^n, and an O term that has the logarithms of the term in x^n."""
    (form, term), n = _in_t(form, x, cdir), S(n)

    def missing_reach(series: LogPowerSeries) -> sympy.Expr | None:
        return None if series.order > Size(n) else max(n - series.order.power, S.One)

    # The first attempt is cheap, and shows how far the first term is from x^n.
    series, _ = _expansion(form, _until_a_term)
    series, _ = _expansion(form, missing_reach, max(S.Zero, sympy.ceiling(n - series.size.power)))
    terms = {p: c for p, c in _terms(form, series).items() if p < n}
    if not (may_be_unknown or all(map(is_known, terms.values()))):
        raise NoExpansionError(PERIODIC)
    last = series.terms.get(n, S.One) if logx is None else S.One
    highest = coefficients.highest_logarithm(last)
    if highest is None:
        terms[n], highest = last, (S.One, 0)
    order = sympy.Order(term(LOG ** highest[1], n, None), x)
    return sympy.Add(*(term(c, p, logx) for p, c in terms.items()), order)


def _leading_term(
    form: sympy.Expr, x: sympy.Symbol, logx: Any, cdir: Any, *, may_be_unknown: bool = False
) -> sympy.Expr:
    """Return the first term. As in sympy, its coefficient may be a sum of powers of log x."""
    form, term = _in_t(form, x, cdir)

    def missing_reach(series: LogPowerSeries) -> sympy.Expr | None:
        return None if series.terms or series.order.power.is_infinite else S.Zero

    series, _ = _expansion(form, missing_reach)
    if not series.terms:
        return S.Zero
    p, c = next(iter(_terms(form, series).items()))
    if may_be_unknown and not is_known(c):
        return sympy.factor_terms(term(c, p, logx))
    highest = coefficients.highest_logarithm(c)
    if not is_known(c) and logx is None and highest and coefficients.is_zero(highest[0]) is False:
        c = highest[0] * LOG ** highest[1]
    if not is_known(c):
        raise NoExpansionError(PERIODIC)
    series.leading_term()  # refuses a coefficient that may be zero
    return term(c, S.Zero, logx) * term(S.One, p, logx)


def _terms(form: sympy.Expr, series: LogPowerSeries) -> dict[sympy.Expr, sympy.Expr]:
    """Return the terms, with the limit written as `subs` would write it, so that the two cancel.

    The forms are continuous wherever `subs` gives a value. The balls only confirm that it gave one.
    """
    terms = dict(series.terms)
    first = terms.get(S.Zero)
    if first is None or first.is_Rational or series.size < BOUNDED or not is_constant(first):
        return terms
    try:
        value = form.xreplace({T: S.Zero})
    except (LdexactError, ArithmeticError, TypeError, ValueError):  # the point is out of range
        return terms
    if value != first and is_written_finite(value):
        difference = coefficients.sample_ball(value - first)
        if difference.is_finite() and difference.contains(0):
            terms[S.Zero] = value
    return terms
