"""Fractional powers of fractions, written as products of powers of primes.

Sympy writes 12^(p/q) as the qth root of one integer, here 2^(2p mod q) 3^(p mod q), which has about
q digits. A fitness of 0.8333333333333334 makes q about 10^16, and the memory fills. The equal
product 2^(2p/q) 3^(p/q) is always short. A large factor may be left composite.
"""

import sympy

from ldexact.common.exact_numbers import height_bits

_TRIAL_DIVISION_LIMIT = 2**15  # sympy's own, so that it finds no further factor when it takes roots
_MOST_SEARCHED_BITS = 256  # of a fraction on which Pollard's methods are tried too
HIGHEST_PLAIN_ROOT = 1000  # the largest q for which sympy may write the power out


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return base^exponent, split into primes whenever the exponent is a fraction.

    The formulas of the built-in models use this, so that each constant has one written form.
    """
    return _power(base, exponent, split=exponent.is_Rational and not exponent.is_Integer)


def power_as_written(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return base^exponent, split into primes only if the exponent has a denominator above 1000.

    Users' formulas use this, so that 18^(1/3) stays as written. The exponent may hold symbols.
    """
    split = base.is_Rational and any(
        number.q > HIGHEST_PLAIN_ROOT for number in exponent.atoms(sympy.Rational)
    )
    return _power(base, exponent, split=split)


def _power(base: sympy.Expr, exponent: sympy.Expr, *, split: bool) -> sympy.Expr:
    if not (split and base.is_Rational and base > 0):
        return base**exponent
    short = height_bits(base) <= _MOST_SEARCHED_BITS
    factors = sympy.factorrat(base, limit=_TRIAL_DIVISION_LIMIT, use_rho=short, use_pm1=short)
    return sympy.Mul(*(sympy.Integer(int(p)) ** (int(n) * exponent) for p, n in factors.items()))
