"""The likelihood as an exact expression, and the posterior's moments as exact fractions."""

import sympy
from flint import fmpq, fmpq_poly

from ldexact.arithmetic.exact import to_fmpq, to_sympy
from ldexact.arithmetic.symbols import m
from ldexact.errors import InputError, LimitError
from ldexact.inference.cultures import Cultures, Outcome
from ldexact.laws import polynomials
from ldexact.laws.law import Law

MAX_EXACT_TOTAL = 5000


def likelihood_expression(law: Law, cultures: Cultures) -> sympy.Expr:
    """The product of the cultures' polynomials, times exp(-n alpha m)."""

    def polynomial(outcome: Outcome) -> sympy.Expr:
        if not outcome.censored:
            return polynomials.polynomial(law, outcome.r, None).as_expr()
        below = sympy.Add(
            *(
                polynomials.polynomial(law, r, None).as_expr()
                for r in reversed(range(outcome.r + 1))
            )
        )
        return sympy.exp(law.clones.alpha * m) - below

    known = {outcome: polynomial(outcome) for outcome in sorted(set(cultures.outcomes))[::-1]}
    factors = (
        known[outcome].xreplace({m: size * m}) ** times
        for size, outcomes in cultures.gathered().items()
        for outcome, times in outcomes.items()
    )
    return sympy.Mul(*factors, sympy.exp(-len(cultures.outcomes) * law.clones.alpha * m))


def exact_moment(law: Law, cultures: Cultures, power: sympy.Expr, j: int) -> sympy.Rational:
    """The mean of M^j under a proper posterior with the prior m^power."""
    if cultures.total > MAX_EXACT_TOTAL:
        raise LimitError(
            f"exact moments need counts that add to at most {MAX_EXACT_TOTAL:,};"
            f" got {cultures.total:,}"
        )
    if cultures.censored:
        raise InputError("exact moments need counts that are not censored; use mean and sd")
    rate, s = _fraction(law.clones.alpha * len(cultures.outcomes)), _fraction(power + 1)
    product = fmpq_poly([1])
    for size, outcomes in cultures.gathered().items():
        for outcome, times in outcomes.items():
            q = fmpq_poly(
                [
                    _fraction(c)
                    for c in reversed(polynomials.polynomial(law, outcome.r, None).all_coeffs())
                ]
            )
            product *= q(fmpq_poly([0, _fraction(size)])) ** times
    coefficients = product.numer().coeffs()
    order = next(k for k, f in enumerate(coefficients) if f)

    def integral(shift: int) -> fmpq:
        """Of m^(s - 1 + shift) L(m), up to a common factor, by Horner's rule on Gamma's ratios."""
        total = fmpq(0)
        for k in reversed(range(order, len(coefficients) + shift)):
            total *= (s + k) / rate
            total += coefficients[k - shift] if k >= shift else 0
        return total

    return to_sympy(integral(j) / integral(0))


def _fraction(value: sympy.Expr) -> fmpq:
    if not value.is_Rational:
        raise InputError("the moments are not fractions for this model or prior; use mean and sd")
    return to_fmpq(value)
