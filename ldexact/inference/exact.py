"""The likelihood with no rounding: as a sympy expression, and as a rational polynomial.

If the number of clones is Poisson, Pr(R = r) = exp(-alpha m) q_r(m) with a polynomial q_r. So with
no censored count, L(m) = exp(-rate m) P(m), where P is the product of the cultures' polynomials and
rate is the sum of alpha times their sizes. `likelihood_expression` gives L for any model and
counts. `rational_likelihood` gives P where its coefficients are fractions. That serves the exact
moments of a posterior, and decides signs near m = 0 that no ball can.
"""

import functools
from collections.abc import Callable
from itertools import dropwhile
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_poly

from ldexact.common.errors import InputError, LimitError
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.laws import polynomials
from ldexact.laws.law import Law
from ldexact.laws.polynomials import limits, methods
from ldexact.symbolic.forms.closed_form import held
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.inspection import WideProduct, inspectable
from ldexact.symbolic.symbols import m

MAX_EXACT_TOTAL = 5000  # the sum of the counts, which is the degree of the rational polynomial
_MAX_WITH_CV = 1000  # the same with cv, where the fractions are longer


def likelihood_expression(cultures: Cultures) -> sympy.Expr:
    """Return the product of the cultures' probabilities, with their exp(-alpha m) merged."""
    factors, rate = [], sympy.S.Zero
    factor = functools.cache(_exact_factor)
    for model, size, outcomes in cultures.strata:
        for outcome, times in sorted(outcomes.items(), key=lambda item: -item[0].r):
            factors.append(factor(model.rep, outcome).xreplace({m: size * m}) ** times)
        if model.rep.is_compound_poisson:
            rate += model.rep.clones.safe_alpha * size * outcomes.total()
    return inspectable(WideProduct.of(sympy.Mul(*factors, Decay(rate * m))))


def _exact_factor(law: Law, outcome: Outcome) -> sympy.Expr:
    """Return an outcome's probability, over exp(-alpha m) if the number of clones is Poisson."""
    counts = range(outcome.r, -1 if outcome.censored else outcome.low - 1, -1)
    if law.is_compound_poisson:
        terms = [polynomials.polynomial(law, r, None).as_expr() for r in counts]
        everything = Decay(-law.clones.safe_alpha * m)  # the probability 1, over exp(-alpha m)
    else:
        terms, everything = [law.probability(r, None) for r in counts], sympy.S.One
    if not outcome.censored:
        return sympy.Add(*terms)
    tail = everything - sympy.Add(*terms)  # it cancels at a small m, so `held` guards its value
    return tail if tail.is_polynomial(m) else held(tail)


@functools.lru_cache(maxsize=2)  # a comparison has two groups
def rational_likelihood(cultures: Cultures) -> tuple[list[fmpq], fmpq]:
    """Return (f, rate), with L a positive constant times exp(-rate m) times the sum of f_k m^k.

    Raises InputError where L has no such form in fractions, and LimitError, which is one, where the
    degree is too high. The messages speak of moments, as only those let the errors reach users.
    """
    if cultures.censored:
        raise InputError("exact moments need counts that are not censored; use mean and sd")
    if (total := sum(outcome.r for outcome in cultures.outcomes)) > MAX_EXACT_TOTAL:
        raise LimitError(
            f"exact moments need counts that add to at most {MAX_EXACT_TOTAL:,}; got {total:,}"
        )
    if not cultures.models[0].rep.number.is_poisson:
        raise _not_fractions()
    rate = sum(as_fraction(model.alpha * size) * n.total() for model, size, n in cultures.strata)
    product, row = fmpq_poly([1]), functools.cache(_rational_q)
    for model, size, outcomes in cultures.strata:
        for outcome, times in outcomes.items():
            q = sum((row(model.rep, r) for r in range(outcome.low, outcome.r + 1)), fmpq_poly())
            product *= q(fmpq_poly([0, as_fraction(size)])) ** times
    return product.numer().coeffs(), rate


@functools.lru_cache(maxsize=2)
def rational_derivative(cultures: Cultures) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Return L and dL/dm over one positive function of m, if they are rational polynomials."""
    try:
        if not cultures.models[0].rep.number.is_poisson:
            return _derivative_with_cv(cultures)
        coefficients, rate = rational_likelihood(cultures)
    except InputError:
        return None
    polynomial = fmpq_poly(coefficients)
    return polynomial, polynomial.derivative() - polynomial * rate


def _derivative_with_cv(cultures: Cultures) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Return `rational_derivative` for a negative binomial number of clones, of dispersion d.

    Let D = 1 + d alpha m. Averaging over the culture's own m turns each term q_rk m^k exp(-alpha m)
    of a Poisson law into q_rk (1 + d) ... (1 + (k - 1) d) m^k D^-(k + 1/d). So an outcome up to r
    has the probability N D^-(r + 1/d), for a polynomial N. The product rule does the rest.
    """
    d = as_fraction(cultures.models[0].rep.number.dispersion)
    if d < 0 or cultures.censored or sum(o.r + 1 for o in cultures.outcomes) > _MAX_WITH_CV:
        return None
    value, derivative = fmpq_poly([1]), fmpq_poly()
    for model, size, outcome in zip(
        cultures.models, cultures.sizes, cultures.outcomes, strict=True
    ):
        q = sum((_rational_q(model.rep, r) for r in range(outcome.low, outcome.r + 1)), fmpq_poly())
        D, N = fmpq_poly([1, d * as_fraction(model.alpha * size)]), fmpq_poly()
        power = fmpq_poly([1])  # (1 + d) ... (1 + (k - 1) d) (size m)^k
        for k in range(outcome.r + 1):
            N, power = N * D + q[k] * power, power * fmpq_poly([0, (1 + k * d) * as_fraction(size)])
        change = N.derivative() * D - N * D.derivative() * (outcome.r + 1 / d)
        value, derivative = value * N * D, derivative * N * D + value * change
    return value, derivative


def sign_up_to(polynomial: fmpq_poly | arb_poly, end: arb) -> int:
    """Return the sign, 1 or -1, that a polynomial is proven to have on all of (0, end], or else 0.

    Dividing out the lowest power of m keeps the sign and removes the root at 0. Horner's rule then
    bounds the quotient: if p >= b on [0, end], then c + m p >= c + min(b, 0) end there.
    """
    terms = list(dropwhile(arb.is_zero, map(arb, polynomial.coeffs())))
    sign, bound = 1 if terms and terms[0] > 0 else -1, arb(0)
    for term in reversed(terms):
        bound = sign * term + bound.min(0) * end
    return sign if bound > 0 else 0


def _rational_q(law: Law, r: int) -> fmpq_poly:
    """Return q_r without its factor exp(-b), where b is the mean background count.

    That is the sum over j of b^(r - j) / (r - j)! times the q_j of the model with no background.
    r may be past the limit for tables.
    """
    clones, first = law.clones, r if law.background == 0 else 0
    if clones.rational_rows(1) is not None:
        route: Callable[[int, int], Any] = methods.by_kernel(clones.rational_rows)
    else:
        h = [to_sympy(as_fraction(value)) for value in clones.exact_h(r)]
        limits.check_sizes(r, h, symbolic=False)
        route = methods.in_rationals(h, None)
    total, mean = fmpq_poly(), as_fraction(law.background)
    for j, row in enumerate(route(first, r), first):  # Horner's rule for the background's colonies
        total = total * mean / (r + 1 - j) + fmpq_poly([fmpq(*map(int, c)) for c in row])
    return total


def as_fraction(value: sympy.Expr) -> fmpq:
    """Return a value as a fraction. Raises InputError if it is not rational."""
    if not value.is_Rational:
        raise _not_fractions()
    return to_fmpq(value)


def _not_fractions() -> InputError:
    return InputError("the moments are not fractions for this model or prior; use mean and sd")
