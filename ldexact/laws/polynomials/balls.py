"""The coefficients of q_r in balls, from the powers of the series H.

The coefficient of m^k in q_r is [x^r] B H^k / k!, where B = exp(b (x - 1)) is the generating
function of the background. That is a finite sum of products of h_1, ..., h_r and Poisson
probabilities, so there is no truncation error, and ball arithmetic bounds every rounding. No term
is negative, so nothing cancels and few bits are lost. See "Tables of decimals" in
docs/derivations/tables.md.
"""

from collections.abc import Callable

from flint import arb, arb_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.kernels.polynomials.general_rows import exponential_terms, rows_by_products
from ldexact.laws.law import Law


def ball_rows(
    law: Law, first: int, last: int, bits: int, factor: arb | int = 1
) -> Callable[[int], list[arb]]:
    """Return a function from r to balls that contain the coefficients of q_r(factor m).

    The function accepts first <= r <= last. The caller sets the working precision to `bits`. The
    balls contain the true values at any precision, provided that those of `h_balls` do.
    """
    law.require_polynomials()
    series = arb_poly(law.clones.h_balls(last, bits)[1:]) * factor
    if law.background == 0:
        return rows_by_products(series, first, last)
    mean = accurate_ball(law.background)
    background = exponential_terms(mean, (-mean).exp(), last)
    return rows_by_products(series, first, last, arb_poly(background))
