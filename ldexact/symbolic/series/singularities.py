"""Whether a formula is analytic on 0 < x < 1, as it must be for its series to converge to it.

By Pringsheim's theorem, a power series with no negative coefficient is singular at its radius of
convergence. So if its formula is analytic on [0, 1), the series converges to the formula there, and
by Abel's theorem its sum at 1 is the formula's limit. A formula such as sqrt((1 - 2 x)^2) has a
series that converges everywhere, but to another function from x = 1/2 on.

Each function is analytic where its *critical* formulas are not 0: log(u) where u is not, and
asin(u) where neither 1 - u nor 1 + u is. See "The series reaches H(1)" in
docs/derivations/user-models.md.
"""

from collections.abc import Callable

import sympy
from sympy import S

from ldexact.balls.evaluate import operation_of
from ldexact.common.errors import brief
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.series.zeros import UnlocatedZero, zeros_inside
from ldexact.symbolic.symbols import x

_CRITICAL_BY_NAMES: dict[str, Callable[[sympy.Expr], list[sympy.Expr]]] = {
    "exp sin cos sinh cosh erf erfc erfi Si Shi airyai airybi tanh sech atan asinh": lambda u: [],
    "log Abs sign Ei Ci Chi coth csch acot expint lowergamma uppergamma": lambda u: [u],
    "gamma loggamma polygamma": lambda u: [u],  # to the left of 0, see `_critical`
    "factorial harmonic": lambda u: [u + 1],
    "asin acos atanh acosh": lambda u: [1 - u, 1 + u],
    "polylog elliptic_k elliptic_e": lambda u: [1 - u],
    "tan sec": lambda u: [sympy.cos(u)],
    "cot csc": lambda u: [sympy.sin(u)],
}
# The critical formulas of each function of its last argument u.
_CRITICAL = {
    getattr(sympy, name): rule
    for names, rule in _CRITICAL_BY_NAMES.items()
    for name in names.split()
}
_WITH_POLES = (sympy.gamma, sympy.loggamma, sympy.polygamma, sympy.factorial, sympy.harmonic)
_AS_GAMMAS = (sympy.beta, sympy.binomial, sympy.rf, sympy.ff)

# f(z) is z^j pFq(a; b; c z^2). The entries are (j, a, b, c).
_IN_SQUARES = {
    sympy.atanh: (1, [S.Half, 1], [3 * S.Half], 1),
    sympy.atan: (1, [S.Half, 1], [3 * S.Half], -1),
    sympy.asin: (1, [S.Half, S.Half], [3 * S.Half], 1),
    sympy.asinh: (1, [S.Half, S.Half], [3 * S.Half], -1),
    sympy.sinh: (1, [], [3 * S.Half], S.One / 4),
    sympy.sin: (1, [], [3 * S.Half], -S.One / 4),
    sympy.cosh: (0, [], [S.Half], S.One / 4),
    sympy.cos: (0, [], [S.Half], -S.One / 4),
}


class Singularity(Exception):
    """A part of a formula that is singular inside (0, 1) if `is_shown`, and that else may be."""

    def __init__(self, description: str, *, is_shown: bool) -> None:
        super().__init__(description)
        self.is_shown = is_shown


def singularity_inside(formula: sympy.Expr) -> Singularity | None:
    """Return what may keep a formula from being analytic on (0, 1), or None if nothing does.

    The formula must have a Taylor series at 0. Conditions that hold other symbols are not checked.
    """
    try:
        _require_analytic(formula)
    except Singularity as found:
        return found
    return None


def _require_analytic(expr: sympy.Expr) -> set[sympy.Expr]:
    """Return the points at which an analytic expression is 0/0, or raise `Singularity`.

    Near a zero of a denominator the expression is meromorphic. So it is analytic there if it has a
    finite limit from one side.
    """
    points = _possible_poles(expr)
    for point in sympy.ordered(points) if expr.free_symbols == {x} else ():
        value = limit(expr, x, point)
        if value is None or value.is_infinite:
            verb = "may have" if value is None else "has"
            pole = f"{brief(expr)} {verb} a pole at x = {brief(point)}"
            raise Singularity(pole, is_shown=value is not None)
    return points


def _possible_poles(expr: sympy.Expr) -> set[sympy.Expr]:
    """Return points outside which an expression is analytic, and at which it is meromorphic."""
    if x not in expr.free_symbols or expr == x:
        return set()
    if expr.is_Add or expr.is_Mul:
        return set().union(*map(_possible_poles, expr.args))
    if isinstance(expr, _AS_GAMMAS):
        return _possible_poles(expr.rewrite(sympy.gamma, piecewise=False))
    if expr.is_Pow and expr.exp.is_integer:
        points = _possible_poles(expr.base)
        if expr.exp.is_nonnegative:
            return points
        return points | _zeros(expr.base, points, expr, may_cancel=True)
    operands = (arg for arg in expr.args if isinstance(arg, sympy.Expr))
    points = set().union(*map(_require_analytic, operands))
    if (critical := _critical(expr)) is None:
        raise Singularity(f"it is not known where {brief(expr)} is singular", is_shown=False)
    for g in critical:
        for point in sympy.ordered(_zeros(g, points, expr, may_cancel=False)):
            if _is_branch_point(expr, g, point):
                raise Singularity(f"{brief(expr)} is singular at x = {brief(point)}", is_shown=True)
    return points


def _critical(f: sympy.Expr) -> list[sympy.Expr] | None:
    """Return formulas at whose zeros alone a function may be singular, if those are known."""
    if f.is_Pow or isinstance(f, sympy.Heaviside | sympy.DiracDelta):
        return [f.args[0]]
    if isinstance(f, sympy.LambertW):
        return [f.args[0] + 1 / sympy.E, *f.args[:1] * (len(f.args) - 1)]
    if isinstance(f, sympy.zeta) and len(f.args) == 1:
        return [f.args[0] - 1]
    if hasattr(f, "at_one"):  # a generating function of ours, which converges in the unit disc
        return None if any(p.has(x) for p in f.parameters) else [1 - f.z, 1 + f.z]
    if not isinstance(f, sympy.Function) or any(arg.has(x) for arg in f.args[:-1]):
        return None
    u = f.args[-1]
    if isinstance(f, sympy.hyper):
        return [1 - u] if f.radius_of_convergence == 1 else []
    if isinstance(f, sympy.besseli | sympy.besselj):
        return [] if f.order.is_integer else [u]
    if isinstance(f, _WITH_POLES) and _CRITICAL[f.func](u)[0].subs(x, 0).is_negative:
        return [sympy.sin(sympy.pi * u)]
    return _CRITICAL[operation_of(f)](u) if operation_of(f) in _CRITICAL else None


def _zeros(
    g: sympy.Expr, breaks: set[sympy.Expr], part: sympy.Expr, *, may_cancel: bool
) -> set[sympy.Expr]:
    """Return the zeros of a critical formula of `part`. That of a denominator `may_cancel`."""
    if g.free_symbols != {x}:
        return set()
    try:
        return zeros_inside(g, list(breaks))
    except UnlocatedZero as zero:
        verb = "is" if zero.changes_sign else "may be"
        raise Singularity(
            f"{brief(part)} {verb} singular near x = {zero.near:.6g}",
            is_shown=zero.changes_sign and not may_cancel,
        ) from None


def _is_branch_point(f: sympy.Expr, g: sympy.Expr, point: sympy.Expr) -> bool:
    """Return whether a function is singular at a point where its critical formula g may be 0.

    At a zero of even order n, g^s is |x - point|^(n s) times an analytic function. That is
    analytic if n s is even and positive, as for sqrt((1 - 2 x)^4).
    """
    if (value := limit(g, x, point)) is not None and value.is_nonzero:
        return False
    order = limit((x - point) * g.diff(x) / g, x, point) if f.is_Pow else None
    return not (order and order.is_even and (order * f.exp).is_even and f.exp.is_positive)


def with_roots_cancelled(formula: sympy.Expr) -> sympy.Expr:
    """Return the same function on (0, 1), with square roots cancelled in which it is even.

    Published formulas hold terms such as atanh(sqrt(u)) / sqrt(u), which is analytic at u = 0
    though its parts are not. Each odd or even function of a root is written as a hypergeometric
    series in its square, and powers of x are taken out of roots.
    """

    def is_of_root(f: sympy.Basic) -> bool:
        factors = sympy.Mul.make_args(f.args[0]) if f.func in _IN_SQUARES else ()
        return any(p.is_Pow and p.base.has(x) and (p.exp - S.Half).is_integer for p in factors)

    def in_squares(f: sympy.Expr) -> sympy.Expr:
        (j, upper, lower, c), z = _IN_SQUARES[f.func], f.args[0]
        return z**j * sympy.hyper(upper, lower, c * z**2)

    def without_x(power: sympy.Pow) -> sympy.Expr:
        base = sympy.together(power.base)
        own = [f for f in sympy.Mul.make_args(base) if f.as_base_exp()[0] == x]
        order = own[0].as_base_exp()[1] if own else 0
        return x ** (order * power.exp) * (base / x**order) ** power.exp if own else power

    written = formula.replace(is_of_root, in_squares)
    written = written.replace(lambda e: e.is_Pow and not e.exp.is_integer, without_x)
    return formula if written == formula else sympy.Add(*multiplied_out(written, x))
