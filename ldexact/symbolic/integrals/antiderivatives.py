"""Exact values of integrals whose integrand is a sum of powers of linear functions.

That may hold as it is written, after the substitution u = exp(c t), or after partial fractions.
Each power is integrated by the one rule for it. Sympy's `integrate` is not used, since it may take
a wrong branch. The value is right if the integral converges, which the caller must know.
"""

from contextlib import suppress
from functools import lru_cache

import sympy

from ldexact.common.errors import ProofError
from ldexact.symbolic.integrals.ranges import DefiniteIntegral, smooth_intervals
from ldexact.symbolic.signs import is_written_finite
from ldexact.symbolic.work_limit import attempt, attempt_rewrite

_LOW_EXPONENTS = (-2, -1, 2)  # a denominator with others is slow to factor, and seldom splits


@lru_cache(maxsize=1024)
def closed_form(integral: DefiniteIntegral) -> sympy.Expr | None:
    """Return the value of an integral without x, or None if it is not found."""
    with suppress(ProofError):  # the cases depend on a symbol
        values = [_attempted(part) for part in smooth_intervals(integral)]
        total = sympy.nan if None in values else sympy.Add(*values)
        if is_written_finite(total) and not total.has(sympy.I):
            rational = total.free_symbols and not total.atoms(sympy.Function)
            return attempt_rewrite(sympy.factor, total) if rational else total
    return None


def _attempted(integral: DefiniteIntegral) -> sympy.Expr | None:
    f, t, a, b = integral
    if f == 0:
        return f
    exponentials = [e for e in f.atoms(sympy.exp, sympy.Pow) if e.exp.has(t)]
    if any(e.has(t) and e not in exponentials for e in f.atoms(sympy.Function)):
        return None
    if not exponentials:
        return attempt(lambda g: _of_powers(g, t, a, b), f)
    logarithms = {e: e.exp * sympy.log(e.base) for e in exponentials}
    rates = [logarithm.diff(t) for logarithm in logarithms.values()]
    if f.xreplace(dict.fromkeys(exponentials, sympy.Dummy())).has(t) or not all(
        rate.is_number and rate.is_nonzero for rate in rates
    ):
        return None
    c, u = min(rates, key=abs), sympy.Dummy("u", positive=True)
    powers = {
        e: e.xreplace({t: sympy.S.Zero}) * u ** (g.diff(t) / c) for e, g in logarithms.items()
    }
    ends = sympy.exp(c * a), sympy.exp(c * b)
    return attempt(lambda g: _of_powers(g, u, *ends), f.xreplace(powers) / (c * u))


def _of_powers(f: sympy.Expr, t: sympy.Symbol, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr | None:
    """Return the integral of f from a to b, as that of a sum of powers of one linear function."""
    divisors = [p.base for p in f.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative]
    exponents = (p.exp for d in divisors for p in d.atoms(sympy.Pow) if p.base == t)
    if any(exponent not in _LOW_EXPONENTS for exponent in exponents):
        return None
    rational = f.is_rational_function(t)
    if rational and not f.is_polynomial(t):
        f = sympy.factor(f)
    bases = {
        p.base for p in f.atoms(sympy.Pow) if p.has(t) and not (p.exp.is_Integer and p.exp > 0)
    }
    if any(base.diff(t).has(t) for base in bases):
        return None
    if len(bases) > 1:
        if not rational or not all(sympy.Poly(base, t).domain.is_Numerical for base in bases):
            return None
        scale, f = f.as_independent(t, as_Add=False)
        terms = sympy.Add.make_args(sympy.apart(f, t))
        values = [_of_powers(term, t, a, b) for term in terms] if len(terms) > 1 else [None]
        return None if None in values else scale * sympy.Add(*values)
    base, w = next(iter(bases), t), sympy.Dummy("w")
    derivative, low, high = base.diff(t), base.xreplace({t: a}), base.xreplace({t: b})
    if not derivative.is_nonzero:
        return None
    in_w = f.xreplace({base: w}).xreplace({t: (w - base.xreplace({t: sympy.S.Zero})) / derivative})
    total = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand(in_w / derivative, power_exp=False, log=False)):
        scale, power = term.as_independent(w, as_Add=False)
        factors = [g.as_base_exp() for g in sympy.Mul.make_args(power) if g != 1]
        if any(own != w for own, _ in factors):
            return None
        p = sympy.Add(1, *(exponent for _, exponent in factors))
        if p.is_zero is None:
            return None
        total += scale * (sympy.log(high / low) if p.is_zero else (high**p - low**p) / p)
    return total
