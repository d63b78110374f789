"""The part of a user's H that is an `Integral` of f(t, x) over t.

Typically t is the time of a mutation, and f is the rate of mutations at t times the generating
function of the clone that one of them leaves. `symbolic.integrals` does the computing, and
docs/derivations/integrals.md has the proofs.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, ProofError, bad_argument, brief
from ldexact.laws.custom.part import PartOfH, with_plating
from ldexact.symbolic.integrals.antiderivatives import closed_form
from ldexact.symbolic.integrals.coefficients import integral_balls
from ldexact.symbolic.integrals.held import HeldIntegral
from ldexact.symbolic.integrals.ranges import (
    DefiniteIntegral,
    is_analytic_at_one,
    require_convergence,
    tends_to_infinity,
)
from ldexact.symbolic.series.structure import degree_bound
from ldexact.symbolic.symbols import x

_MAX_TERMS = 100  # of a Sum in an integrand, each of which costs a series at every node


@dataclass(frozen=True)
class IntegralPart(PartOfH):
    """The integral `unplated` under `plating`. Without symbols, it is proven to converge at 1."""

    unplated: DefiniteIntegral
    plating: sympy.Expr = sympy.S.One

    may_cancel = True

    def plated(self, plating: sympy.Expr) -> "IntegralPart":
        return replace(self, plating=plating)

    @cached_property
    def _integral(self) -> DefiniteIntegral:
        """The integral after plating."""
        return self.unplated.of(with_plating(self.unplated.integrand, self.plating))

    def degree(self) -> int | None:
        return degree_bound(self.unplated.integrand)

    def alpha(self) -> sympy.Expr:
        at_one, unseen = (HeldIntegral.of(self.unplated, 0, z) for z in (1, 1 - self.plating))
        return at_one - unseen

    def alpha_ball(self) -> arb:
        return to_ball(self.alpha())

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        degree = self.degree()
        return [
            sympy.S.Zero
            if degree is not None and k > degree
            else HeldIntegral.of(self._integral, k)
            for k in range(first, last + 1)
        ]

    def balls(self, n: int) -> list[arb]:
        return integral_balls(self._integral, n)

    def general_h(self, k: sympy.Expr) -> None:
        return None

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the integral of the nth derivative at 1, if shown to converge or to be +oo."""
        derivative = self.unplated.of(self.unplated.integrand.diff(x, n))
        try:
            if not self.unplated.symbols():
                require_convergence(derivative)
            elif not is_analytic_at_one(self.unplated):
                return None
        except ProofError:
            return sympy.oo if tends_to_infinity(derivative) else None
        return HeldIntegral.of(derivative, 0, sympy.S.One)


def split_off_integrals(H: sympy.Expr) -> tuple[list[IntegralPart], sympy.Expr]:
    """Return the integrals that are added in H as parts, and the rest of H.

    Integrals over one range are joined, so that their terms may cancel. The rest includes their
    constant terms, which a part ignores. An integral that is just a number becomes that number.
    """
    if not H.has(sympy.Integral, HeldIntegral):
        return [], H
    # Another model's H is written out again, with the values that were subtracted from it.
    held = (e for e in H.atoms(HeldIntegral) if e.z.has(x) or (e.k == 0 and e.z != 1))
    H = H.xreplace({e: e.plain_sum() for e in held})
    H = H.replace(lambda e: _is_short_sum(e) and e.has(sympy.Integral), _added_up)
    joined: dict[tuple[sympy.Expr, sympy.Expr], DefiniteIntegral] = {}
    rest, pending = sympy.S.Zero, list(sympy.Add.make_args(H))
    while pending:
        term = pending.pop()
        factors = sympy.Mul.make_args(term)
        holders = [f for f in factors if any(x in i.free_symbols for i in f.atoms(sympy.Integral))]
        if not term.has(x):
            holders = [f for f in factors if isinstance(f, sympy.Integral)][:1]
        if not holders:
            rest += _with_values(term)
            continue
        inner = holders[0]
        scale = sympy.Mul(*(f for f in factors if f is not inner))
        if len(holders) > 1 or not (inner.is_Add or isinstance(inner, sympy.Integral)):
            raise InputError(
                "an Integral that holds x can only be scaled and added to H, not put inside a"
                f" function, a Sum or a product with another; got {brief(term)}"
            )
        if inner.is_Add:
            pending += [scale * part for part in inner.args]
            continue
        f, t, lower, upper = _definite(inner, H.free_symbols)
        so_far = joined.get((lower, upper), DefiniteIntegral(sympy.S.Zero, t, lower, upper))
        added = _with_values(scale) * f.xreplace({t: so_far.variable})
        joined[lower, upper] = so_far.of(so_far.integrand + added)
    parts = []
    for integral in joined.values():
        outside, inside = integral.integrand.as_independent(integral.variable, as_Add=False)
        if not inside.has(x):
            rest += outside * _value(integral.of(inside))
            continue
        if not integral.symbols():
            require_convergence(integral)
            with working_precision(32):
                integral_balls(integral, 1)  # this refuses an integrand that is not analytic
        parts.append(IntegralPart(integral))
        rest += HeldIntegral.of(integral)
    return parts, rest


def with_held_integrals(H: sympy.Expr) -> sympy.Expr:
    """Return the same H, with its integrals in a form that evaluates with proven digits."""
    parts, rest = split_off_integrals(H)
    return rest + sum(
        HeldIntegral.of(p.unplated, 0, x) - HeldIntegral.of(p.unplated) for p in parts
    )


def _definite(
    integral: sympy.Integral, taken: Set[sympy.Symbol], varying: Set[sympy.Symbol] = frozenset()
) -> DefiniteIntegral:
    """Return a user's Integral with x in no limit, and with a variable that is not `taken`.

    `varying` holds the variables of the sums and integrals around it.
    """
    *inner, limits = integral.limits
    if len(limits) != 3:
        raise bad_argument("an Integral", "definite, as in Integral(f, (t, 0, 1))", integral)
    t, lower, upper = limits
    f = sympy.Integral(integral.function, *inner) if inner else integral.function
    others = {x, *taken, *(integral.atoms(sympy.Symbol) - {t})}
    own = sympy.Dummy(t.name) if t.name in {s.name for s in others} else sympy.Symbol(t.name)
    f = f.xreplace({t: own})
    f = f.replace(_is_short_sum, _added_up)
    f = _with_values(f, {x, own, *varying})
    lower, upper = (_with_values(end, {x, *varying}) for end in (lower, upper))
    if any(end.is_extended_real is False for end in (lower, upper)):
        raise bad_argument("the limits of an Integral", "real", (lower, upper))
    if lower.has(x) or upper.has(x):
        if lower.is_infinite or upper.is_infinite:
            raise bad_argument("the limits of an Integral", "finite if one holds x", (lower, upper))
        f = (upper - lower) * f.xreplace({own: lower + (upper - lower) * own})
        lower, upper = sympy.S.Zero, sympy.S.One
    return DefiniteIntegral(f, own, lower, upper)


def _is_short_sum(expr: sympy.Basic) -> bool:
    if not isinstance(expr, sympy.Sum) or len(expr.limits) > 1:
        return False
    _, first, last = expr.limits[0]
    return bool(first.is_Integer and last.is_Integer and 0 <= last - first < _MAX_TERMS)


def _added_up(total: sympy.Sum) -> sympy.Expr:
    k, first, last = total.limits[0]
    return sympy.Add(*(total.function.subs(k, j) for j in range(first, last + 1)))


def _with_values(expr: sympy.Expr, varying: Set[sympy.Symbol] = frozenset()) -> sympy.Expr:
    """Return an expression with each Integral replaced by its value.

    One that depends on a `varying` symbol, or on the index of a Sum around it, must have a closed
    form. Its convergence cannot be checked for each value, so it may hold no negative power.
    """
    if not expr.has(sympy.Integral):
        return expr
    if not isinstance(expr, sympy.Integral):
        varying = {*varying, *getattr(expr, "bound_symbols", ())}
        return expr.func(*(_with_values(arg, varying) for arg in expr.args))
    inner = _definite(expr, expr.free_symbols, varying)
    if not expr.free_symbols & varying:
        return _value(inner)
    powers = (p for p in inner.integrand.atoms(sympy.Pow) if p.base.has(inner.variable))
    found = closed_form(inner) if all(p.exp.is_nonnegative for p in powers) else None
    if found is None:
        raise ProofError(
            "no proven bound is known for an Integral inside another, or inside a long Sum: write"
            f" {brief(expr)} in closed form, which its doit() may find"
        )
    return found


def _value(integral: DefiniteIntegral) -> sympy.Expr:
    """Return an integral without x, refusing it unless it is shown to converge or has symbols."""
    if not integral.symbols():
        with working_precision(32):
            integral_balls(integral, 0)
    return HeldIntegral.of(integral)
