"""Cutting an index's range into stretches on which a term is one smooth formula."""

import math
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy.core.relational import Relational

from ldexact.common.errors import LimitError
from ldexact.symbolic.reasoning import later, trend
from ldexact.symbolic.sequences import first_index, term_at

MAX_PERIOD = 128
_MAX_SEARCHED = 1 << 40  # for the index at which a condition changes
_CHOICES = (sympy.Min, sympy.Max, sympy.Abs, sympy.KroneckerDelta, sympy.Heaviside)


@dataclass(frozen=True)
class Stretch:
    """`terms` at the indices first, first + step, ..., numbered from 0. None counts infinity."""

    first: int
    step: int
    count: int | None
    terms: sympy.Tuple


def stretches(
    terms: sympy.Tuple, index: sympy.Symbol, count: int | None, *, roundings: bool = True
) -> list[Stretch]:
    """Stretches that hold each index below `count` once.

    Mod(k, c), (-1)^k and, with `roundings`, floor(k / c) are resolved in each residue class, and
    Piecewise, Min and their like between the indices at which they change. Anything else stays.
    """
    terms = terms.replace(_alternates, lambda p: (-1) ** p.exp * (-p.base) ** p.exp)
    period = _period(terms, index, roundings)
    found = []
    for residue in range(min(period, count or period)):
        in_class = terms.xreplace({index: period * index + residue})
        members = None if count is None else len(range(residue, count, period))
        for first, length, branch in _branches(in_class, index, members):
            moved = term_at(branch, index, first) if length == 1 else later(branch, index, first)
            found.append(Stretch(residue + period * first, period, length, moved))
    return found


def _alternates(expr: sympy.Basic) -> bool:
    return bool(expr.is_Pow and expr.base.is_negative and expr.exp.is_integer and expr.free_symbols)


def _period(terms: sympy.Tuple, index: sympy.Symbol, roundings: bool) -> int:
    turning = [mod.args[0] / mod.args[1] for mod in terms.atoms(sympy.Mod)]
    turning += [power.exp / 2 for power in terms.atoms(sympy.Pow) if power.base == -1]
    if roundings:
        turning += [f.args[0] for f in terms.atoms(sympy.floor, sympy.ceiling, sympy.frac)]
    slopes = (turn.diff(index) for turn in turning if turn.is_polynomial(index))
    period = math.lcm(*(slope.q for slope in slopes if slope.is_Rational))
    return period if period <= MAX_PERIOD else 1


def _branches(
    terms: sympy.Tuple, index: sympy.Symbol, count: int | None
) -> list[tuple[int, int | None, sympy.Tuple]]:
    """(first, length, terms) for each run of indices that take the same branches."""
    for choice in sympy.ordered(terms.atoms(*_CHOICES)):
        written = choice.rewrite(sympy.Piecewise, deep=False)
        if all(_changes(c, index) is not None for c in written.atoms(Relational)):
            terms = terms.xreplace({choice: written})
    changes = {c: _changes(c, index) for c in terms.atoms(Relational)}
    known = {condition: ks for condition, ks in changes.items() if ks is not None}
    cuts = {k for ks in known.values() for k in ks if 0 < k < (count or math.inf)}
    runs: list[tuple[int, sympy.Tuple]] = []
    for k in [0, *sorted(cuts)]:
        branch = terms.xreplace({condition: term_at(condition, index, k) for condition in known})
        if not runs or branch != runs[-1][1]:
            runs.append((k, branch))
    ends = [*(first for first, _ in runs[1:]), count]
    return [
        (first, None if end is None else end - first, branch)
        for (first, branch), end in zip(runs, ends, strict=True)
    ]


def _changes(condition: Relational, index: sympy.Symbol) -> list[int] | None:
    """Indices that include each one at which a condition differs from the one before."""
    gap = condition.lhs - condition.rhs
    if gap.free_symbols != {index}:
        return None
    if gap.is_polynomial(index) and (poly := sympy.Poly(gap, index)).domain in (sympy.ZZ, sympy.QQ):
        roots = poly.sqf_part().intervals(inf=0, eps=sympy.S.Half)
        return [int(low) + j for (low, _), _ in roots for j in range(3)]
    if direction := trend(gap, index):
        with suppress(LimitError, TypeError):  # TypeError: sympy cannot tell a term's sign
            rising = direction * gap
            zero = first_index(lambda k: bool(term_at(rising, index, k) >= 0), 0, _MAX_SEARCHED)
            past = first_index(lambda k: bool(term_at(rising, index, k) > 0), zero, _MAX_SEARCHED)
            return None if zero is None or past is None else [zero, past]
    return None
