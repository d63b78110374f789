"""Splitting the range of an index into pieces, on each of which a term is one smooth formula.

The bounds on sums need a term that has no jumps. Periodic parts, such as floor(k / 3) or (-1)^k,
disappear within a residue class of k. A `Piecewise` and its like disappear between the indices at
which their conditions change. See "Smooth pieces" in docs/derivations/user-models.md.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy.core.relational import Relational

from ldexact.common.errors import LimitError
from ldexact.symbolic.reasoning import monotonicity, shifted
from ldexact.symbolic.sequences import first_index, term_at

MAX_PERIOD = 128  # each residue class becomes a sum of its own
MAX_SEARCHED_INDEX = 1 << 40  # for the index at which a condition changes

# Functions that sympy can rewrite as a Piecewise.
_BRANCHING = (sympy.Min, sympy.Max, sympy.Abs, sympy.KroneckerDelta, sympy.Heaviside)


@dataclass(frozen=True)
class SmoothPiece:
    """The `count` indices first, first + step, ..., where a count of None is infinite.

    `terms` are the original terms at those indices, with the index renumbered 0, 1, 2, ...
    """

    first: int
    step: int
    count: int | None
    terms: sympy.Tuple


def smooth_pieces(
    terms: sympy.Tuple, index: sympy.Symbol, count: int | None, *, roundings: bool = True
) -> list[SmoothPiece]:
    """Return pieces that together hold each index from 0 to count - 1 exactly once.

    Several `terms` are split at the same places. Without `roundings`, floor(k / c) and ceiling are
    left as they are. So is any jump that cannot be located: the pieces are then still right, though
    no bound may be found for them.
    """
    terms = terms.replace(_alternates, lambda p: (-1) ** p.exp * (-p.base) ** p.exp)
    period = _period(terms, index, roundings)
    found = []
    for residue in range(min(period, count or period)):
        # Sympy itself simplifies floor((3 k + 1) / 3) to k, since it knows k to be an integer.
        in_class = terms.xreplace({index: period * index + residue})
        members = None if count is None else len(range(residue, count, period))
        for first, length, branch in _branches(in_class, index, members):
            moved = term_at(branch, index, first) if length == 1 else shifted(branch, index, first)
            found.append(SmoothPiece(residue + period * first, period, length, moved))
    return found


def _alternates(expr: sympy.Basic) -> bool:
    """Return whether this is a varying integer power of a negative number."""
    return bool(expr.is_Pow and expr.base.is_negative and expr.exp.is_integer and expr.free_symbols)


def _period(terms: sympy.Tuple, index: sympy.Symbol, roundings: bool) -> int:
    """Return a common period of the periodic parts, or 1 if that would exceed MAX_PERIOD."""
    # Each of these parts depends on the fractional part of a phase, which is linear in the index.
    phases = [mod.args[0] / mod.args[1] for mod in terms.atoms(sympy.Mod)]
    phases += [power.exp / 2 for power in terms.atoms(sympy.Pow) if power.base == -1]
    if roundings:
        phases += [f.args[0] for f in terms.atoms(sympy.floor, sympy.ceiling, sympy.frac)]
    frequencies = (phase.diff(index) for phase in phases if phase.is_polynomial(index))
    period = math.lcm(*(frequency.q for frequency in frequencies if frequency.is_Rational))
    return period if period <= MAX_PERIOD else 1


def _branches(
    terms: sympy.Tuple, index: sympy.Symbol, count: int | None
) -> list[tuple[int, int | None, sympy.Tuple]]:
    """Return (first, length, terms) for each run of indices that take the same branches."""
    for function in sympy.ordered(terms.atoms(*_BRANCHING)):
        written = function.rewrite(sympy.Piecewise, deep=False)
        if all(_change_points(c, index) is not None for c in written.atoms(Relational)):
            terms = terms.xreplace({function: written})
    changes = {c: _change_points(c, index) for c in terms.atoms(Relational)}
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


def _change_points(condition: Relational, index: sympy.Symbol) -> list[int] | None:
    """Return a list that includes each k at which a condition differs from that at k - 1.

    The condition depends only on the sign of the difference of its sides. That difference must be
    a polynomial with rational coefficients, or monotone; otherwise the result is None.
    """
    gap = condition.lhs - condition.rhs
    if gap.free_symbols != {index}:
        return None
    if gap.is_polynomial(index) and (poly := sympy.Poly(gap, index)).domain in (sympy.ZZ, sympy.QQ):
        # A root in [low, low + 1/2] changes the sign at one of three integers from floor(low) on.
        roots = poly.sqf_part().intervals(inf=0, eps=sympy.S.Half)
        return [int(low) + j for (low, _), _ in roots for j in range(3)]
    if direction := monotonicity(gap, index):
        with suppress(LimitError, TypeError):  # TypeError: sympy cannot tell a term's sign
            rising, most = direction * gap, MAX_SEARCHED_INDEX
            zero = first_index(lambda k: bool(term_at(rising, index, k) >= 0), 0, most)
            past = first_index(lambda k: bool(term_at(rising, index, k) > 0), zero, most)
            return None if zero is None or past is None else [zero, past]
    return None
