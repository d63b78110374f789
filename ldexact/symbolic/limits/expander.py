"""The series of an expression as t tends to 0 from above, built up from those of its parts.

Sums, products, powers, exp and log have the schoolbook rules. A held form has its own
`expansion_rule`. Whatever no rule covers is refused, and nothing is assumed to be continuous. See
docs/derivations/expansions.md.
"""

# Sympy has no types, so mypy takes a series times an expression to be of any type.
# mypy: disable-error-code="no-any-return"

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, mul

import sympy
from sympy import S

from ldexact.symbolic.limits import hypergeometric
from ldexact.symbolic.limits.coefficients import LOG, T, is_constant, is_zero, sign
from ldexact.symbolic.limits.log_power import BOUNDED, EXACT, LogPowerSeries, Size
from ldexact.symbolic.limits.refusals import NoExpansionError, NoRuleError, unknown_exponent
from ldexact.symbolic.powers import power
from ldexact.symbolic.signs import is_written_finite

# Each of these is analytic wherever it is finite.
_MEROMORPHIC = (sympy.gamma, sympy.factorial, sympy.beta, sympy.polygamma, sympy.sin, sympy.cos)


def varies(part: sympy.Basic) -> bool:
    """Return whether a part depends on t."""
    return T in part.free_symbols


class Expander:
    """One attempt to expand expressions, each to `reach` powers of t past its first term.

    Attributes
    ----------
    hold
        The function that holds a formula, so that it can be differentiated in any parameter.
    obstacle
        The reason, if a rule has found one, why a greater reach may not give more terms.
    is_flat
        Whether a part such as exp(-1/t) was left out, because it is smaller than every power.
    """

    def __init__(self, reach: sympy.Expr, hold: Callable[[sympy.Expr], sympy.Expr]) -> None:
        self.zero, self.hold = LogPowerSeries({}, EXACT, reach), hold
        self.obstacle: str | None = None
        self.is_flat = False
        self._found: dict[sympy.Expr, LogPowerSeries] = {}

    def __call__(self, expr: sympy.Expr) -> LogPowerSeries:
        """Return the series of an expression."""
        if expr not in self._found:
            self._found[expr] = self._series(expr)
        return self._found[expr]

    def _series(self, expr: sympy.Expr) -> LogPowerSeries:
        if not varies(expr):
            if expr.is_infinite or expr is sympy.nan:
                raise NoExpansionError("the value is infinite near this point")
            return self.zero.constant(expr)
        if expr == T:
            return self.zero.constant(S.One).shifted(S.One)
        if hasattr(expr, "expansion_rule"):
            return expr.expansion_rule(self)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if isinstance(expr, sympy.exp):
            return self.exp(self(expr.exp))
        if expr.is_Pow and varies(expr.exp):
            return self._varying_power(*expr.args)
        if expr.is_Pow:
            if not expr.exp.is_Integer:
                self.check_branch_cut(expr.base)
            return self.power(self(expr.base), expr.exp)
        if isinstance(expr, sympy.log):
            self.check_branch_cut(expr.args[0])
            return self.log(self(expr.args[0]))
        if isinstance(expr, sympy.Piecewise):
            return self(next((value for value, case in expr.args if self._holds(case)), sympy.nan))
        if isinstance(expr, sympy.hyper):
            return hypergeometric.gauss_series(expr, self)
        if isinstance(expr, sympy.polylog):
            return hypergeometric.polylog_series(expr, self)
        if isinstance(expr, sympy.beta) and None in (self(a).centred() for a in expr.args):
            return hypergeometric.beta_series(expr, self)
        if isinstance(expr, _MEROMORPHIC):
            return self.taylor(expr.func, expr.args)
        raise NoRuleError(f"no series is known for {type(expr).__name__} at this point")

    def check_branch_cut(self, base: sympy.Expr) -> None:
        """Refuse a complex path that ends on the negative real axis, where log jumps."""
        if base.has(sympy.I) and sign(self(base).leading_term()[0]) == -1:
            raise NoRuleError("a complex argument tends to a branch cut")

    def power(self, base: LogPowerSeries, exponent: sympy.Expr) -> LogPowerSeries:
        """Return base^exponent, as c^exponent t^(p exponent) times a binomial series."""
        if exponent.is_Integer and exponent >= 0:
            return base ** int(exponent)
        if not base.terms and exponent.is_positive and exponent.is_number:
            return base.remainder(Size(base.order.power * exponent, base.order.strict))
        c, p, step = base.factored()
        shift = sympy.expand(p * exponent)
        if not (shift.is_number and shift.is_real):
            self.obstacle = unknown_exponent(shift)
            least, rest = shift.as_coeff_Add()
            if not rest.is_positive:
                raise NoExpansionError(self.obstacle)
            return base.remainder(Size(least, strict=True))
        binomials = [S.One]
        for j in range(step.terms_needed()):
            binomials.append(sympy.expand_mul(binomials[j] * (exponent - j) / (j + 1)))
        return (step.substituted_in(binomials.__getitem__) * power(c, exponent)).shifted(shift)

    def log(self, series: LogPowerSeries) -> LogPowerSeries:
        """Return the logarithm, as log c + p log t + log(1 + step)."""
        c, p, step = series.factored()
        first = sympy.log(c) + p * LOG
        return step.substituted_in(lambda j: sympy.Rational(-((-1) ** j), j) if j else first)

    def exp(self, series: LogPowerSeries) -> LogPowerSeries:
        """Return the exponential. A term p log t in the exponent gives the factor t^p."""
        series = series.without_leading_zeros(up_to=S.Zero)
        if series.terms and series.size < BOUNDED:
            if sign(series.leading_term()[0]) != -1:
                raise NoRuleError("a part may grow faster than every power")
            self.is_flat = True
            return series.remainder(Size(series.reach + 1))
        p = series.terms.get(S.Zero, S.Zero).coeff(LOG)
        centred = (series - p * LOG).centred()
        if centred is None or not is_constant(p):
            raise NoRuleError("an exponent is neither bounded nor a multiple of a logarithm")
        centre, step = centred
        factor = self.power(self(T), p) * sympy.exp(centre)
        return step.substituted_in(lambda j: 1 / sympy.factorial(j)) * factor

    def _varying_power(self, base: sympy.Expr, exponent: sympy.Expr) -> LogPowerSeries:
        """Return base^exponent, with the exponent's limit taken out so that roots stay short."""
        self.check_branch_cut(base)
        centre, step = self(exponent).centred() or (S.Zero, self(exponent))
        return self.power(self(base), centre) * self.exp(step * self.log(self(base)))

    def _holds(self, case: sympy.Basic) -> bool:
        """Return whether a condition of a `Piecewise` holds for every small t > 0."""
        decided = {}
        for relation in filter(varies, case.atoms(sympy.core.relational.Relational)):
            side = sign(self(relation.lhs - relation.rhs).leading_term()[0])
            decided[relation] = relation if side is None else relation.func(side, 0)
        verdict = case.xreplace(decided)
        if verdict not in (sympy.true, sympy.false):
            raise NoExpansionError("which case of a Piecewise holds depends on other symbols")
        return bool(verdict)

    def centres(self, arguments: Sequence[sympy.Expr]) -> list[sympy.Expr] | None:
        """Return the limit of each argument, or None unless all have finite limits."""
        limits = []
        for argument in arguments:
            centred = self(argument).centred() if varies(argument) else (argument, self.zero)
            if centred is None:
                return None
            limits.append(centred[0])
        return limits

    def taylor(
        self, function: Callable[..., sympy.Expr], arguments: Sequence[sympy.Expr]
    ) -> LogPowerSeries:
        """Return function(*arguments), by Taylor's theorem in each argument that varies.

        The caller must know that the function is analytic at the arguments' limits, if it is finite
        there.
        """
        centres = self.centres(arguments)
        if centres is None:
            raise NoRuleError("an argument of a function is unbounded at this point")
        general = [sympy.Dummy() if varies(a) else a for a in arguments]
        moving = [i for i, a in enumerate(arguments) if varies(a)]

        def expanded(form: sympy.Expr, indices: list[int]) -> LogPowerSeries:
            if not indices:
                value = form.xreplace({general[i]: centres[i] for i in moving})
                if not is_written_finite(value):
                    raise NoRuleError("a function has a pole at this point")
                return self.zero.constant(value)
            i, derivatives = indices[0], [form]
            step = self(arguments[i]).without_leading_zeros(up_to=S.Zero) - centres[i]
            for j in range(1, step.terms_needed()):
                derivatives.append(derivatives[-1].diff(general[i]) / j)
                if derivatives[-1].has(sympy.Derivative):
                    raise NoExpansionError("a derivative in this parameter has no formula")
            return step.substituted_in(lambda j: expanded(derivatives[j], indices[1:]))

        return expanded(function(*general), moving)

    def equals(self, value: sympy.Expr, point: int) -> bool:
        """Return whether an argument's limit is this singular point. Refuse if that is unknown."""
        verdict = is_zero(value - point)
        if verdict is None:
            raise NoExpansionError(f"it could not be decided whether an argument tends to {point}")
        return verdict
