"""A simpler term that is at least as large, for terms that have no `Growth` themselves."""

import sympy

from ldexact.symbolic.reasoning import never_negative, sign_of
from ldexact.symbolic.sums.growth import growths

_BELOW_ARGUMENT = (sympy.log, sympy.harmonic)  # for an argument of at least 1


def envelope(term: sympy.Expr, index: sympy.Symbol, side: int = 1) -> sympy.Expr:
    """A term whose size is at least that of this one at every index, or at most for side -1."""
    if not term.has(index) or growths(term, index) is not None:
        return term
    if term.is_Mul:
        return sympy.Mul(*(envelope(factor, index, side) for factor in term.args))
    if isinstance(term, sympy.Pow | sympy.exp):
        if term.base.is_number and sign_of(term.base) == 1:
            return _without_roundings(term, index, side)
        if term.exp.is_number and (turn := sign_of(term.exp)):
            return envelope(_trimmed(term.base, index, side * turn), index, side * turn) ** term.exp
    if side == 1 and isinstance(term, sympy.sin | sympy.cos) and term.args[0].is_real:
        return sympy.S.One
    slow = isinstance(term, _BELOW_ARGUMENT) and len(term.args) == 1
    if side == 1 and slow and never_negative(term.args[0] - 1, index):
        return envelope(term.args[0], index)
    return term


def _trimmed(term: sympy.Expr, index: sympy.Symbol, side: int) -> sympy.Expr:
    """A sum of terms that are never negative is at least its fastest one."""
    if side == 1 or not term.is_Add or not all(never_negative(t, index) for t in term.args):
        return term

    def speed(part: sympy.Expr) -> tuple[float, ...]:
        found = growths(part, index) if part.free_symbols <= {index} else None
        return tuple(map(float, (found[0].steep, found[0].rate, found[0].power))) if found else ()

    return max(term.args, key=speed)


def _without_roundings(power: sympy.Expr, index: sympy.Symbol, side: int) -> sympy.Expr:
    """floor(u) and ceiling(u) are within 1 of u."""
    exponent, slack = sympy.S.Zero, sympy.S.Zero
    for part in sympy.Add.make_args(power.exp):
        scale, rounded = part.as_independent(index, as_Add=False)
        if isinstance(rounded, sympy.floor | sympy.ceiling):
            part, slack = scale * rounded.args[0], slack + abs(scale)
        exponent += part
    return power.base ** (exponent + side * sympy.sign(power.base - 1) * slack)
