"""The coefficients of q_r as balls. The powers of H have only positive terms, so little is lost."""

from collections.abc import Callable

from flint import arb, arb_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.kernels.polynomials.general_rows import exponential_terms, rows_by_products
from ldexact.laws.law import Law


def ball_rows(
    law: Law, first: int, last: int, bits: int, factor: arb | int = 1
) -> Callable[[int], list[arb]]:
    """A function that gives q_r at `factor` times m, for r = first..last. Runs at `bits`."""
    law.require_polynomials()
    series = arb_poly(law.clones.h_balls(last, bits)[1:]) * factor
    if law.background == 0:
        return rows_by_products(series, first, last)
    mean = accurate_ball(law.background)
    chances = exponential_terms(mean, (-mean).exp(), last)
    return rows_by_products(series, first, last, arb_poly(chances))
