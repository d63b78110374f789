"""Taking a user's H apart into a formula and sums of weighted clones."""

from collections import defaultdict

import sympy

from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.laws.custom.built_in_part import split_off_built_in
from ldexact.laws.custom.checks import require_value
from ldexact.laws.custom.clones import Part
from ldexact.laws.custom.formula_part import FormulaPart
from ldexact.laws.custom.sum_part import part_of_sum, value_at
from ldexact.laws.haldane.clone_sum import CloneSum
from ldexact.symbolic.reasoning import is_zero
from ldexact.symbolic.sequences import summation_index, term_at
from ldexact.symbolic.series.expansion import value_at_zero
from ldexact.symbolic.series.structure import shapes
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.sums.stretches import stretches
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.weights import MAX_ADDED, Weights
from ldexact.symbolic.symbols import x

Terms = dict[int | None, sympy.Expr]  # the summand for each number of terms; None is infinity


def custom_parts(H: sympy.Expr) -> list[Part]:
    """Parts that add up to H, which must be 0 at x = 0."""
    built_in, H = split_off_built_in(H)
    H = H.replace(lambda e: isinstance(e, CloneSum), lambda e: e.rewrite(sympy.Sum))
    names = sympy.ordered(k for total in H.atoms(sympy.Sum) for k in total.variables)
    index = summation_index(next(names, sympy.Symbol("k")), H.free_symbols)
    formula, sums = _separated(H, index)
    parts: list[Part] = [FormulaPart.of(formula, "H")] if formula.has(x) else []
    at_zero = value_at_zero(formula)
    for count, whole in sums.items():
        for length, term in _smooth_terms(whole, index, count):
            moving = {shape: scale for shape, scale in shapes(term).items() if shape != 1}
            parts += [_part(index, length, scale, shape) for shape, scale in moving.items()]
            at_zero += exact_total(_finite_weights(index, length, value_at(term, 0)))
    require_value(at_zero, 0, "H(0)", "0", advice="write H - H.subs(x, 0)")
    return [*parts, *built_in]


def _separated(H: sympy.Expr, index: sympy.Symbol) -> tuple[sympy.Expr, Terms]:
    """H as a formula plus sums whose index starts at 0."""
    formula, pending = sympy.S.Zero, list(sympy.Add.make_args(H))
    sums: Terms = defaultdict(lambda: sympy.S.Zero)
    while pending:
        term = pending.pop()
        if term.has(x):  # a factor that is a sum without x is a number
            constant, moving = term.as_independent(x, as_Add=False)
            term = _written_out(constant, index) * moving
        scale, inner = term.as_independent(sympy.Sum, SeriesSum, as_Add=False)
        if inner.is_Add:
            pending += [scale * part for part in inner.args]
        elif isinstance(inner, sympy.Sum):
            *nested, (k, first, last) = inner.limits
            summand = sympy.Sum(inner.function, *nested) if nested else inner.function
            count = _count(first, last)
            if count != 0:
                sums[count] += scale * _written_out(summand, index).xreplace({k: index + first})
        else:
            formula += _written_out(term, index)
    return formula, sums


def _count(first: sympy.Expr, last: sympy.Expr) -> int | None:
    if not (first.is_Integer and (last is sympy.oo or (last.is_Integer and last >= first - 1))):
        raise bad_argument("the limits of a Sum", "rising whole numbers, or oo", (first, last))
    return None if last is sympy.oo else int(last - first + 1)


def _written_out(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """An expression with its inner sums term by term."""

    def terms(total: sympy.Sum) -> sympy.Expr:
        result = total.function
        for k, first, last in total.limits:
            count = _count(first, last)
            if count is None and not total.has(x):
                natural = sympy.Dummy("k", **index.assumptions0) if total.free_symbols else index
                runs = _smooth_terms(result.xreplace({k: natural + first}), natural, None)
                result = sympy.Add(*(exact_total(_finite_weights(natural, *run)) for run in runs))
            elif count is None or count > MAX_ADDED:
                raise LimitError(
                    f"a Sum of over {MAX_ADDED:,} terms can only be scaled and added to H,"
                    f" not put inside a function or another Sum; got {brief(expr)}"
                )
            else:
                result = sympy.Add(*(term_at(result, k, first + j) for j in range(count)))
        return result

    return expr.replace(lambda e: isinstance(e, sympy.Sum), terms)


def _smooth_terms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None
) -> list[tuple[int | None, sympy.Expr]]:
    """(count, term) for each stretch of a sum that is not 0."""
    found = [(s.count, s.terms[0]) for s in stretches(sympy.Tuple(term), index, count)]
    for _, smooth in found:
        first = term_at(smooth, index, 0)
        if first.has(sympy.nan, sympy.zoo):
            raise bad_argument("the term of a Sum", "defined at every index", first)
    return [(length, smooth) for length, smooth in found if smooth != 0]


def _finite_weights(index: sympy.Symbol, count: int | None, term: sympy.Expr) -> Weights:
    weights = Weights.of(index, count, term)
    if weights.total is None and weights.infinity is not None:
        raise InputError(
            "H(1) must be finite, and so must each of its sums by itself;"
            f" the sum of {brief(term)} over {index} >= 0 diverges"
        )
    return weights


def _part(index: sympy.Symbol, count: int | None, scale: sympy.Expr, shape: sympy.Expr) -> Part:
    """The sum of scale shape(x), as weights times clones that are 1 at x = 1."""
    at_one = value_at(shape, 1)
    branches = [b.expr for b in at_one.args] if isinstance(at_one, sympy.Piecewise) else [at_one]
    if any(map(is_zero, branches)):
        raise bad_argument("each factor of a Sum's term", "above 0 at x = 1", shape)
    return part_of_sum(_finite_weights(index, count, scale * at_one), shape / at_one, "H")
