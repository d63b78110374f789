"""Taking the H of `Custom` apart: into built-in models, one formula, and sums of weighted clones.

Each `Sum` is renumbered to start at 0, and sums of one length are added term by term, so that they
may cancel. The result is split into smooth pieces. The term of each piece is a linear combination
of functions f_k(x), and each of those becomes a part, with the clone f_k(x) / f_k(1).
"""

from collections import defaultdict

import sympy

from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.laws.custom.built_in_part import split_off_built_in
from ldexact.laws.custom.checks import require_value
from ldexact.laws.custom.formula_part import FormulaPart
from ldexact.laws.custom.integral_part import split_off_integrals
from ldexact.laws.custom.part import PartOfH
from ldexact.laws.custom.sum_part import clone_at, part_of_sum
from ldexact.laws.haldane.clone_sum import CloneSum
from ldexact.symbolic.reasoning import shifted
from ldexact.symbolic.sequences import summation_index, term_at
from ldexact.symbolic.series.expansion import value_at_zero
from ldexact.symbolic.series.structure import linear_combination
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.sums.exceptional_terms import exceptional_indices
from ldexact.symbolic.sums.pieces import smooth_pieces
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.weights import MAX_ADDED, Weights
from ldexact.symbolic.symbols import x

Summands = dict[int | None, sympy.Expr]  # the summand for each number of terms; None is infinite


def custom_parts(H: sympy.Expr, has_alpha: bool = False) -> list[PartOfH]:
    """Return parts that add up to H, refusing an H that is not shown to be 0 at x = 0.

    If the user has stated alpha, the parts must then go through `with_stated_alpha`.
    """
    built_in, H = split_off_built_in(H)
    integrals, H = split_off_integrals(H)
    H = H.replace(lambda e: isinstance(e, CloneSum), lambda e: e.rewrite(sympy.Sum))
    names = sympy.ordered(k for total in H.atoms(sympy.Sum) for k in total.variables)
    index = summation_index(next(names, sympy.Symbol("k")), H.free_symbols)
    formula, sums = _formula_and_sums(H, index)
    formulas = [FormulaPart.of(formula, "H", has_alpha)] if formula.has(x) else []
    at_zero = value_at_zero(formulas[0].unplated if formulas else formula)
    parts: list[PartOfH] = [*formulas]
    for count, summand in sums.items():
        for length, term in _smooth_terms(summand, index, count):
            combination = linear_combination(term).items()
            parts += [_weighted_clones(index, length, c, f) for f, c in combination if f != 1]
            at_zero += exact_total(_finite_weights(index, length, clone_at(term, 0)))
    require_value(at_zero, 0, "H(0)", "0", advice="write H - H.subs(x, 0)")
    return [*parts, *integrals, *built_in]


def _formula_and_sums(H: sympy.Expr, index: sympy.Symbol) -> tuple[sympy.Expr, Summands]:
    """Return H as a formula, plus sums over `index` from 0 with their factors taken inside."""
    formula, pending = sympy.S.Zero, list(sympy.Add.make_args(H))
    sums: Summands = defaultdict(lambda: sympy.S.Zero)
    while pending:
        term = pending.pop()
        if term.has(x):  # a factor that is a sum without x is a number
            constant, with_x = term.as_independent(x, as_Add=False)
            term = _without_sums(constant, index) * with_x
        scale, inner = term.as_independent(sympy.Sum, SeriesSum, as_Add=False)
        if inner.is_Add:
            pending += [scale * part for part in inner.args]
        elif isinstance(inner, sympy.Sum):
            *nested, (k, first, last) = inner.limits
            summand = sympy.Sum(inner.function, *nested) if nested else inner.function
            count = _count(first, last)
            if count != 0:
                sums[count] += scale * _without_sums(summand, index).xreplace({k: index + first})
        else:
            formula += _without_sums(term, index)
    return formula, sums


def _count(first: sympy.Expr, last: sympy.Expr) -> int | None:
    """Return the number of terms between a Sum's limits, or None if it is infinite."""
    if not (first.is_Integer and (last is sympy.oo or (last.is_Integer and last >= first - 1))):
        raise bad_argument("the limits of a Sum", "rising whole numbers, or oo", (first, last))
    return None if last is sympy.oo else int(last - first + 1)


def _without_sums(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Return an expression with each finite Sum written out, and each infinite one as its total.

    An infinite Sum that holds x is refused, and so is a long finite one.
    """

    def value(total: sympy.Sum) -> sympy.Expr:
        result = total.function
        for k, first, last in total.limits:
            count = _count(first, last)
            if count is None and not total.has(x):
                # The sum may depend on the outer index, which its own must not capture.
                own = sympy.Dummy("k", **index.assumptions0) if total.free_symbols else index
                pieces = _smooth_terms(result.xreplace({k: own + first}), own, None)
                result = sympy.Add(*(exact_total(_finite_weights(own, *p)) for p in pieces))
            elif count is None or count > MAX_ADDED:
                raise LimitError(
                    f"a Sum of over {MAX_ADDED:,} terms can only be scaled and added to H,"
                    f" not put inside a function or another Sum; got {brief(expr)}"
                )
            else:
                result = sympy.Add(*(term_at(result, k, first + j) for j in range(count)))
        return result

    return expr.replace(lambda e: isinstance(e, sympy.Sum), value)


def _smooth_terms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None
) -> list[tuple[int | None, sympy.Expr]]:
    """Return (count, term) for each smooth piece of a sum on which the term is not 0."""
    pieces = smooth_pieces(sympy.Tuple(term), index, count)
    found = [run for p in pieces for run in _split_at_exceptions(p.terms[0], index, p.count)]
    for _, smooth in found:
        first = term_at(smooth, index, 0)
        if first.has(sympy.nan, sympy.zoo):
            raise bad_argument("the term of a Sum", "defined at every index", first)
    return [(length, smooth) for length, smooth in found if smooth != 0]


def _split_at_exceptions(
    term: sympy.Expr, index: sympy.Symbol, count: int | None
) -> list[tuple[int | None, sympy.Expr]]:
    """Return (count, term) for each exceptional term by itself, and for the runs between them."""
    runs: list[tuple[int | None, sympy.Expr]] = []
    start = 0
    for k in exceptional_indices(term, index, count):
        runs += [(k - start, shifted(term, index, start)), (1, term_at(term, index, k))]
        start = k + 1
    runs.append((None if count is None else count - start, shifted(term, index, start)))
    return [run for run in runs if run[0] != 0]


def _finite_weights(index: sympy.Symbol, count: int | None, term: sympy.Expr) -> Weights:
    """Return the weights, refusing them if their sum is shown to diverge."""
    weights = Weights.of(index, count, term)
    if weights.total is None and weights.diverges_to is not None:
        raise InputError(
            "H(1) must be finite, and so must each of its sums by itself;"
            f" the sum of {brief(term)} over {index} >= 0 diverges"
        )
    return weights


def _weighted_clones(
    index: sympy.Symbol, count: int | None, scale: sympy.Expr, f: sympy.Expr
) -> PartOfH:
    """Return the sum of scale f(x), as the weights scale f(1) times the clones f(x) / f(1)."""
    at_one = clone_at(f, 1)
    branches = [b.expr for b in at_one.args] if isinstance(at_one, sympy.Piecewise) else [at_one]
    if any(map(is_zero, branches)):
        raise bad_argument("each factor of a Sum's term", "above 0 at x = 1", f)
    return part_of_sum(_finite_weights(index, count, scale * at_one), f / at_one, "H")
