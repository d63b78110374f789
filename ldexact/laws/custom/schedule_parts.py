"""A schedule of growth and of clones as sums of weighted clones, and its checks."""

from contextlib import suppress

import sympy

from ldexact.common.errors import LimitError, bad_argument, brief
from ldexact.laws.custom.checks import is_shown_negative, require_value
from ldexact.laws.custom.clones import Part
from ldexact.laws.custom.sum_part import part_of_sum, value_at
from ldexact.symbolic.reasoning import last_value, later, never_falls, nonzero_count, proven_from
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.series.structure import shapes
from ldexact.symbolic.sums.stretches import Stretch, stretches
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import tidied

_CHECKED_STEPS = 256  # of a fraction that is not proven never to rise
_CHECKED_CLONES = 4


def schedule_parts(index: sympy.Symbol, fraction: sympy.Expr, clone: sympy.Expr) -> list[Part]:
    """Parts that add up to the schedule's H, but for a constant."""
    _check_fraction(fraction, index)
    if x not in clone.free_symbols:
        raise bad_argument("clone", "a generating function in x, such as x**2**k", clone)
    terms, parts = sympy.Tuple(fraction, later(fraction, index, 1), clone), list[Part]()
    for stretch in stretches(terms, index, None, roundings=False):
        now, then, branch = stretch.terms
        _check_clone(branch, index, stretch.count)
        _check_stretch(stretch, index)
        if now != then:
            parts += [part_of_sum(*outcome, "clone") for outcome in _outcomes(stretch, index)]
    return parts


def step_weight(now: sympy.Expr, then: sympy.Expr) -> sympy.Expr:
    """The difference of two fractions, in its shorter form."""
    factored = tidied(lambda weight: sympy.factor(weight).doit(), now - then)
    return min(now - then, factored, key=sympy.count_ops)


def _weights(stretch: Stretch, index: sympy.Symbol, chance: sympy.Expr) -> Weights:
    """Over neighbouring steps, the weights telescope."""
    now, then, _ = stretch.terms
    term = chance * step_weight(now, then)
    if stretch.step > 1 or chance.has(index) or (last := _last(stretch, index)) is None:
        return Weights.of(index, stretch.count, term)
    count = nonzero_count(term, index) if stretch.count is None else stretch.count
    remainder = chance * (now - last)
    return Weights(index, count, term, term_at(remainder, index, 0), remainder)


def _last(stretch: Stretch, index: sympy.Symbol) -> sympy.Expr | None:
    """The fraction after a stretch. A geometric one must fall, so its symbols make it tend to 0."""
    now, then, _ = stretch.terms
    if stretch.count is not None:
        return term_at(then, index, stretch.count - 1)
    last = last_value(now, index)
    if last is None and now.free_symbols != {index}:
        return None if tidied(sympy.simplify, then / now).has(index) else sympy.S.Zero
    return last


def _outcomes(stretch: Stretch, index: sympy.Symbol) -> list[tuple[Weights, sympy.Expr]]:
    """Weights and clones. One that has one of a few sizes is split, which keeps h_k finite."""
    clone = stretch.terms[2]
    chances = {shape: chance for shape, chance in shapes(clone).items() if shape != 1}
    if not chances or (clone.has(index) and all(s.as_base_exp()[0] == x for s in chances)):
        split = [(_weights(stretch, index, chance), shape) for shape, chance in chances.items()]
        if all(weights.remainder is not None or weights.converges for weights, _ in split):
            return split
    return [(_weights(stretch, index, sympy.S.One), clone)]


def _check_fraction(fraction: sympy.Expr, index: sympy.Symbol) -> None:
    if x in fraction.free_symbols:
        raise bad_argument("fraction", "free of x", fraction)
    require_value(term_at(fraction, index, 0), 1, "fraction", f"1 at {index} = 0")
    if not fraction.has(index):
        raise bad_argument("fraction", f"a falling function of {index}", fraction)
    start = proven_from(never_falls, -fraction, index)
    with suppress(LimitError):
        for k in range(_CHECKED_STEPS if start is None else start):
            now, then = term_at(fraction, index, k), term_at(fraction, index, k + 1)
            _check_step(now, then, index, k + 1)


def _check_stretch(stretch: Stretch, index: sympy.Symbol) -> None:
    """Its first step, which may be the jump between two branches, and its end."""
    now, then = (term_at(term, index, 0) for term in stretch.terms[:2])
    _check_step(now, then, index, stretch.first + 1)
    if (last := _last(stretch, index)) is not None and is_shown_negative(last):
        raise bad_argument("fraction", f"at least 0 for every {index}", last)


def _check_step(now: sympy.Expr, then: sympy.Expr, index: sympy.Symbol, k: int) -> None:
    if then.is_real is False or then is sympy.nan:
        raise bad_argument("fraction", f"a real number at {index} = {k}", then)
    if is_shown_negative(now - then):
        found = f"{brief(now)} and then {brief(then)} at {index} = {k}"
        raise bad_argument("fraction", "a sequence that never rises", found)
    if is_shown_negative(then):
        raise bad_argument("fraction", f"at least 0 for every {index}", then)


def _check_clone(clone: sympy.Expr, index: sympy.Symbol, count: int | None) -> None:
    at_one = clone if clone is sympy.nan else value_at(clone, 1)
    require_value(at_one, 1, "clone", "1 at x = 1")
    for k in range(min(_CHECKED_CLONES, count or _CHECKED_CLONES)):
        with suppress(LimitError):
            term = term_at(clone, index, k)
            numeric = all(power.exp.is_number for power in term.atoms(sympy.Pow))
            if numeric and any(map(is_shown_negative, exact_series(term, 8))):
                raise bad_argument("clone", "free of negative coefficients", term)
