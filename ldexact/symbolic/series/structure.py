"""What the structure of a formula shows about all its Taylor coefficients: their signs and zeros.

Each claim is proven by induction over the formula's tree, with no coefficient computed. So it also
holds for a formula with an index, such as x^(2^k), at every natural value of that index. False and
None mean "not shown", never "shown to be false". See "Signs and zeros of the coefficients" in
docs/derivations/user-models.md.
"""

import math

import sympy

from ldexact.symbolic.reasoning import has_no_negative_term, is_integer_valued
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite


def has_nonnegative_series(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether a real formula is shown to be a power series with no negative coefficient.

    The series also converges at x = 1, to the formula's value. If that value is 1, the formula is
    therefore a probability generating function. The class of such series holds x and the constants
    of at least 0. With f and g it holds f + g, f g, the natural powers of f, exp(c + f) for real c,
    and (c - f)^-s for s >= 0 and f(1) < c.
    """
    if x not in expr.free_symbols:
        return has_no_negative_term(expr, index)
    if expr.is_Add:  # like terms are collected first, since only their total need be positive
        parts = (part for pair in linear_combination(expr).items() for part in pair)
        return all(has_nonnegative_series(part, index) for part in parts)
    if expr.is_Mul:  # the constant factors are taken together, for the same reason
        scale, rest = expr.as_independent(x, as_Add=False)
        return all(has_nonnegative_series(f, index) for f in (scale, *sympy.Mul.make_args(rest)))
    if isinstance(expr, sympy.exp):
        return has_nonnegative_series(_terms_with_x(expr.exp), index)
    if expr.is_Pow and x not in expr.exp.free_symbols:
        base, exponent = expr.args
        if has_no_negative_term(exponent, index):
            return is_integer_valued(exponent, index) and has_nonnegative_series(base, index)
        # (c - f)^-s is c^-s times a binomial series in f / c, which converges if f(1) < c.
        at_one = base.subs(x, 1)
        return (
            has_no_negative_term(-exponent, index)
            and bool(at_one.is_positive or attempt_rewrite(sympy.factor, at_one).is_positive)
            and has_nonnegative_series(_terms_with_x(-base), index)
        )
    return bool(expr == x)


def _terms_with_x(expr: sympy.Expr) -> sympy.Expr:
    return sympy.expand_mul(expr).as_independent(x, as_Add=True)[1]


def linear_combination(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """Return {f: c} such that the expression is the sum of c f.

    Each c is free of x. Each f is 1, or a product of factors that all depend on x.
    """
    found: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(expr):
        scale, f = term.as_independent(x, as_Add=False)
        for part, factor in (linear_combination(f) if f.is_Add else {f: sympy.S.One}).items():
            found[part] = found.get(part, 0) + scale * factor
    return found


def degree_bound(expr: sympy.Expr) -> int | None:
    """Return an upper bound on the degree, if the formula is written as a polynomial in x.

    Nothing is multiplied out, so (1 + x)^(10^9) costs nothing.
    """
    if x not in expr.free_symbols or expr == x:
        return int(expr == x)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        inner = degree_bound(expr.base)
        return None if inner is None else inner * int(expr.exp)
    if expr.is_Add or expr.is_Mul:
        degrees = [d for d in map(degree_bound, expr.args) if d is not None]
        if len(degrees) == len(expr.args):
            return max(degrees) if expr.is_Add else sum(degrees)
    return None


def parity(expr: sympy.Expr) -> int | None:
    """Return 0 if an expression is shown to be even in x, and 1 if it is shown to be odd."""
    mirrored = expr.xreplace({x: -x})
    return 0 if mirrored == expr else 1 if mirrored == -expr else None


def possible_powers(expr: sympy.Expr, first: int, last: int) -> list[int]:
    """Return the powers of x from `first` to `last` whose coefficients are not shown to be 0.

    The formula must have a Taylor series that `expansion` can find.
    """
    (residue, modulus), kept = _residue_class(expr), parity(expr)
    return [
        j
        for j in range(first, last + 1)
        if ((j - residue) % modulus == 0 if modulus else j == residue) and kept in (None, j % 2)
    ]


def _residue_class(expr: sympy.Expr) -> tuple[int, int]:
    """Return (r, d) such that each power of x in the series is r plus a multiple of d.

    That is, the formula is x^r F(x^d) for a Laurent series F. d = 0 means a multiple of x^r alone,
    and (0, 1) says nothing.
    """
    if x not in expr.free_symbols or expr == x:
        return int(expr == x), 0
    if expr.is_Pow and x not in expr.exp.free_symbols:
        r, d = _residue_class(expr.base)
        constant, varying = expr.exp.as_coeff_Add()
        multiple, unknown = varying.as_content_primitive()
        if constant.is_Integer and multiple.is_Integer and unknown.is_integer:
            # The power a + b j, for an unknown integer j, has the factor x^(r a) (x^(r b))^j.
            return r * int(constant), math.gcd(d, 0 if varying == 0 else r * int(multiple))
        # Any power of a series in x^d is one too, unless the series is 0 at x = 0: sqrt(x^2) = x.
        in_powers = d and r % d == 0 and expr.base.xreplace({x: sympy.S.Zero}).is_nonzero
        return (0, d) if in_powers else (0, 1)
    if not (expr.is_Add or expr.is_Mul or isinstance(expr, sympy.exp | sympy.log | sympy.Pow)):
        return 0, 1
    residues, moduli = zip(*map(_residue_class, expr.args), strict=True)
    if expr.is_Mul:
        return sum(residues), math.gcd(*moduli)
    # A sum needs a class that holds those of all its terms. So does an analytic function, whose
    # arguments must moreover be series in x^d.
    r = residues[0] if expr.is_Add else 0
    return r, math.gcd(*moduli, *(other - r for other in residues))
