"""A model from the user's own H."""

from collections import defaultdict
from contextlib import suppress

import sympy

from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.precision import working_precision
from ldexact.arithmetic.reasoning import is_zero, nonzero_count, shapes
from ldexact.arithmetic.sequences import summation_index, term_at
from ldexact.arithmetic.symbols import x
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import InputError, LimitError, ProofError, bad_argument, brief
from ldexact.kernels.taylor.expansion import value_at_zero
from ldexact.laws.clones.clone_sum import CloneSum
from ldexact.laws.user.clones import Part, UserClones
from ldexact.laws.user.formula_part import ClosedForm, with_plating
from ldexact.laws.user.series_sum import SeriesSum
from ldexact.laws.user.sum_part import Summed, value_at
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter
from ldexact.models.user.expressions import users_expression

_MAX_WRITTEN_OUT = 2000  # terms of a finite Sum that are added one by one

Terms = dict[int | None, sympy.Expr]  # the summand for each number of terms; None is infinity


class Custom(Family):
    """The law with generating function exp(-alpha m + m H(x)), for your own H. alpha is H(1).

    `H` is a sympy expression in x: a formula, a `Sum`, or both added. It needs H(0) = 0, no
    negative coefficient, and a finite H(1).
    """

    _family = "custom"
    plating: Parameter = PLATING

    @in_turn
    def __init__(self, H: object, *, plating: object = 1) -> None:
        formula = users_expression(H, "H")
        if x not in formula.free_symbols:
            raise bad_argument("H", "a function of x, which is ldexact.x", formula)
        super().__init__(H=formula, plating=plating)

    def _clones(self) -> UserClones:
        return UserClones(_parts(self._parameters["H"]), self.plating, self._written)

    def _written(self) -> sympy.Expr:
        H = self._parameters["H"].replace(lambda e: type(e) is sympy.Sum, _as_series_sum)
        if self.plating == 1:
            return H
        return with_plating(H, self.plating) - H.xreplace({x: 1 - self.plating})


def _as_series_sum(total: sympy.Sum) -> sympy.Expr:
    natural = {
        k: summation_index(k, total.free_symbols, int(first))
        for k, first, _ in total.limits
        if first.is_Integer and first >= 0
    }
    return SeriesSum(*(arg.xreplace(natural) for arg in total.args))


def _parts(H: sympy.Expr) -> list[Part]:
    H = H.replace(lambda e: isinstance(e, CloneSum), lambda e: e.rewrite(sympy.Sum))
    names = sympy.ordered(k for total in H.atoms(sympy.Sum) for k in total.variables)
    index = summation_index(next(names, sympy.Symbol("k")), H.free_symbols)
    formula, sums = _separated(H, index)
    parts: list[Part] = [ClosedForm.of(formula, "H")] if formula.has(x) else []
    at_zero = value_at_zero(formula)
    for count, term in sums.items():
        parts += [
            _summed(index, count, w, shape) for shape, w in shapes(term).items() if shape != 1
        ]
        at_zero += _added(value_at(term, 0), index, count)
    if not is_zero(at_zero):
        raise bad_argument("H(0)", "0", at_zero)
    return parts


def _separated(H: sympy.Expr, index: sympy.Symbol) -> tuple[sympy.Expr, Terms]:
    """H as a formula plus sums whose index starts at 0."""
    formula, pending = sympy.S.Zero, list(sympy.Add.make_args(H))
    sums: Terms = defaultdict(lambda: sympy.S.Zero)
    while pending:
        term = pending.pop()
        scale, inner = term.as_independent(sympy.Sum, SeriesSum, as_Add=False)
        if inner.is_Add:
            pending += [scale * part for part in inner.args]
        elif isinstance(inner, sympy.Sum):
            *nested, (k, first, last) = inner.limits
            summand = sympy.Sum(inner.function, *nested) if nested else inner.function
            count = _count(first, last)
            if count != 0:
                sums[count] += scale * _written_out(summand).xreplace({k: index + first})
        else:
            formula += _written_out(term)
    return formula, sums


def _count(first: sympy.Expr, last: sympy.Expr) -> int | None:
    if not (first.is_Integer and (last is sympy.oo or (last.is_Integer and last >= first - 1))):
        raise bad_argument("the limits of a Sum", "rising whole numbers, or oo", (first, last))
    return None if last is sympy.oo else int(last - first + 1)


def _written_out(expr: sympy.Expr) -> sympy.Expr:
    """An expression with its inner sums term by term."""

    def terms(total: sympy.Sum) -> sympy.Expr:
        result = total.function
        for k, first, last in total.limits:
            count = _count(first, last)
            if count is None and not total.has(x):
                return _added(result.xreplace({k: natural + first}), natural, None)
            if count is None or count > _MAX_WRITTEN_OUT:
                raise InputError(
                    f"a Sum of over {_MAX_WRITTEN_OUT:,} terms can only be scaled and added to H,"
                    f" not put inside a function or another Sum; got {brief(expr)}"
                )
            result = sympy.Add(*(term_at(result, k, first + j) for j in range(count)))
        return result

    natural = sympy.Dummy("k", integer=True, nonnegative=True)
    return expr.replace(lambda e: isinstance(e, sympy.Sum), terms)


def _summed(index: sympy.Symbol, count: int | None, scale: sympy.Expr, shape: sympy.Expr) -> Part:
    """The sum of scale shape(x), as weights times clones that are 1 at x = 1."""
    at_one = value_at(shape, 1)
    branches = [b.expr for b in at_one.args] if isinstance(at_one, sympy.Piecewise) else [at_one]
    if any(map(is_zero, branches)):
        raise bad_argument("each factor of a Sum's term", "above 0 at x = 1", shape)
    weight = scale * at_one
    total = _added(weight, index, count)
    if total.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo) and not total.has(sympy.Sum):
        raise bad_argument("H(1)", "finite", total)
    if isinstance(total, sympy.Sum) and _diverges(total):
        raise bad_argument("H(1)", "finite", total)
    if not shape.has(index):
        return ClosedForm.of(total * shape / at_one, "H")
    return Summed.of(index, count, weight, shape / at_one, total if _is_closed(total) else None)


def _added(term: sympy.Expr, index: sympy.Symbol, count: int | None) -> sympy.Expr:
    """The sum of the first `count` terms, in closed form if sympy finds one."""
    count = min((n for n in (count, nonzero_count(term, index)) if n is not None), default=None)
    if count is not None and count <= _MAX_WRITTEN_OUT:
        return sympy.Add(*(term_at(term, index, k) for k in range(count)))
    total = sympy.Sum(term, (index, 0, sympy.oo if count is None else count - 1))
    closed = sympy.Sum(term.replace(sympy.beta, _beta), *total.limits).doit()
    closed = closed.replace(sympy.Piecewise, _where_convergent)
    return total if closed.has(sympy.Sum) else sympy.gammasimp(closed)


def _where_convergent(*branches: sympy.Tuple) -> sympy.Expr:
    """For a symbolic series, sympy gives the Sum back in a last branch, where it diverges."""
    return branches[0][0] if branches[-1][0].has(sympy.Sum) else sympy.Piecewise(*branches)


def _beta(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b)


def _diverges(total: sympy.Sum) -> bool:
    with suppress(NotImplementedError, ValueError, TypeError):
        return total.is_number and not total.is_convergent()
    return False


def _is_closed(total: sympy.Expr) -> bool:
    """Whether a total is a formula that balls can evaluate, or will be once it has numbers."""
    if total.has(sympy.Sum):
        return False
    with suppress(ProofError, LimitError), working_precision(64):
        return bool(total.free_symbols or to_ball(total).is_finite())
    return False
