"""Taking a `Schedule` apart into sums of weighted clones, and checking it.

Let N_k be the `fraction`: the culture's size k steps before the end, over its final size. Mutations
arise in proportion to the cells that are born, so those of step k have the weight
w_k = N_k - N_(k+1). H is the sum of w_k (C_k(x) - C_k(0)), where C_k is the `clone`. The weights
telescope, which gives their total and their tail exactly.

The terms of a `SmoothPiece` here are (N_k, N_(k+1), C_k).
"""

from contextlib import suppress

import sympy

from ldexact.common.errors import LimitError, bad_argument, brief
from ldexact.laws.custom.checks import is_shown_negative, require_value
from ldexact.laws.custom.part import PartOfH
from ldexact.laws.custom.sum_part import clone_at, part_of_sum
from ldexact.symbolic.reasoning import (
    is_nondecreasing,
    nonzero_count,
    proven_from,
    sequence_limit,
    shifted,
)
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.series.structure import linear_combination
from ldexact.symbolic.sums.exceptional_terms import exceptional_indices
from ldexact.symbolic.sums.pieces import SmoothPiece, smooth_pieces
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite

_CHECKED_STEPS = 256  # of a fraction that is not proven never to rise
_CHECKED_CLONES = 4  # of each piece, whose first coefficients are checked for their signs
_CHECKED_COEFFICIENTS = 8


def schedule_parts(index: sympy.Symbol, fraction: sympy.Expr, clone: sympy.Expr) -> list[PartOfH]:
    """Return parts that add up to the schedule's H, but for a constant."""
    _check_fraction(fraction, index)
    if x not in clone.free_symbols:
        raise bad_argument("clone", "a generating function in x, such as x**2**k", clone)
    terms, parts = sympy.Tuple(fraction, shifted(fraction, index, 1), clone), list[PartOfH]()
    # floor(k / c) is left in place: within a residue class the weights would not telescope.
    for piece in smooth_pieces(terms, index, None, roundings=False):
        this, following, branch = piece.terms
        _check_clone(branch, index, piece.count)
        _check_piece(piece, index)
        if this != following:
            parts += [part_of_sum(*pair, "clone") for pair in _weighted_clones(piece, index)]
    return parts


def step_weight(this: sympy.Expr, following: sympy.Expr) -> sympy.Expr:
    """Return N_k - N_(k+1), factored if that is shorter."""
    factored = attempt_rewrite(lambda weight: sympy.factor(weight).doit(), this - following)
    return min(this - following, factored, key=sympy.count_ops)


def _weights(piece: SmoothPiece, index: sympy.Symbol, probability: sympy.Expr) -> Weights:
    """Return w_k times a probability.

    If the steps are consecutive and the probability is constant, the sum from k on is that
    probability times N_k minus the fraction at the piece's end.
    """
    this, following, _ = piece.terms
    term = probability * step_weight(this, following)
    if piece.step > 1 or probability.has(index) or (last := _last_fraction(piece, index)) is None:
        return Weights.of(index, piece.count, term)
    count = nonzero_count(term, index) if piece.count is None else piece.count
    remainder = probability * (this - last)
    return Weights(index, count, term, term_at(remainder, index, 0), remainder)


def _last_fraction(piece: SmoothPiece, index: sympy.Symbol) -> sympy.Expr | None:
    """Return the fraction after a piece's last step, or its limit, if that is found.

    A geometric fraction p^k with a symbol has the limit 0, since it must fall.
    """
    this, following, _ = piece.terms
    if piece.count is not None:
        return term_at(following, index, piece.count - 1)
    last = sequence_limit(this, index)
    if last is None and this.free_symbols != {index}:
        ratio = attempt_rewrite(sympy.simplify, following / this)
        return None if ratio.has(index) else sympy.S.Zero
    return last


def _weighted_clones(piece: SmoothPiece, index: sympy.Symbol) -> list[tuple[Weights, sympy.Expr]]:
    """Return pairs (weights, clone) whose sums add up to the piece's, but for a constant.

    A clone with a few possible sizes, such as (x^k + x^(2 k)) / 2, gives one pair for each. Each
    h_j is then a finite sum.
    """
    clone = piece.terms[2]
    outcomes = {f: probability for f, probability in linear_combination(clone).items() if f != 1}
    if not outcomes or (clone.has(index) and all(f.as_base_exp()[0] == x for f in outcomes)):
        split = [(_weights(piece, index, probability), f) for f, probability in outcomes.items()]
        if all(weights.remainder is not None or weights.converges for weights, _ in split):
            return split
    return [(_weights(piece, index, sympy.S.One), clone)]


def _check_fraction(fraction: sympy.Expr, index: sympy.Symbol) -> None:
    """Refuse a fraction that does not start at 1, or that is seen to rise or to be negative."""
    if x in fraction.free_symbols:
        raise bad_argument("fraction", "free of x", fraction)
    require_value(term_at(fraction, index, 0), 1, "fraction", f"1 at {index} = 0")
    if not fraction.has(index):
        raise bad_argument("fraction", f"a falling function of {index}", fraction)
    start = proven_from(is_nondecreasing, -fraction, index)
    with suppress(LimitError):  # a term may be too long to write
        for k in range(_CHECKED_STEPS if start is None else start):
            this, following = term_at(fraction, index, k), term_at(fraction, index, k + 1)
            _check_step(this, following, index, k + 1)


def _check_piece(piece: SmoothPiece, index: sympy.Symbol) -> None:
    """Check a piece's first step, which may be the jump between two branches, and its end."""
    this, following = (term_at(term, index, 0) for term in piece.terms[:2])
    _check_step(this, following, index, piece.first + 1)
    if (last := _last_fraction(piece, index)) is not None and is_shown_negative(last):
        raise bad_argument("fraction", f"at least 0 for every {index}", last)


def _check_step(before: sympy.Expr, fraction: sympy.Expr, index: sympy.Symbol, k: int) -> None:
    """Check the fraction at step k, given the one at step k - 1."""
    if fraction.is_real is False or fraction is sympy.nan:
        raise bad_argument("fraction", f"a real number at {index} = {k}", fraction)
    if is_shown_negative(before - fraction):
        found = f"{brief(before)} and then {brief(fraction)} at {index} = {k}"
        raise bad_argument("fraction", "a sequence that never rises", found)
    if is_shown_negative(fraction):
        raise bad_argument("fraction", f"at least 0 for every {index}", fraction)


def _check_clone(clone: sympy.Expr, index: sympy.Symbol, count: int | None) -> None:
    """Refuse a clone that is not 1 at x = 1, or is seen to have a negative coefficient."""
    at_one = clone if clone is sympy.nan else clone_at(clone, 1)
    require_value(at_one, 1, "clone", "1 at x = 1")
    for k in exceptional_indices(clone, index, count):
        require_value(clone_at(term_at(clone, index, k), 1), 1, "clone", "1 at x = 1 in every step")
    for k in range(min(_CHECKED_CLONES, count or _CHECKED_CLONES)):
        with suppress(LimitError):
            term = term_at(clone, index, k)
            numeric = all(power.exp.is_number for power in term.atoms(sympy.Pow))
            if numeric and any(map(is_shown_negative, exact_series(term, _CHECKED_COEFFICIENTS))):
                raise bad_argument("clone", "free of negative coefficients", term)
