"""Fisher's information about m in one culture, as the sum of Pr(outcome) times its squared score.

Counts above a limit `tntc` (too numerous to count) form one outcome, so the sum is finite. See
docs/derivations/comparison.md.
"""

from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, target_bits
from ldexact.common.errors import bad_argument, brief
from ldexact.common.exact_numbers import positive
from ldexact.laws import probabilities
from ldexact.laws.law import Law


class CensoredInformation(NamedTuple):
    """The information about log m, and what the outcome R > tntc has to do with it."""

    total: arb
    censored_term: arb  # that outcome's part of the total
    censored_probability: arb


def proven(law: Law, m: object, tntc: object, digits: int) -> arb:
    """Return a ball that proves `digits` of the information, for a user's m and tntc."""
    exact_m, last = checked_m(law, m), probabilities.checked_range(tntc, "tntc")[-1]

    def compute(bits: int) -> list[arb]:
        return [about_log_m(law, exact_m, last, bits).total / accurate_ball(exact_m * exact_m)]

    what, most = f"the information at m = {brief(m)}", 8 * target_bits(digits) + 8192
    return certify(compute, digits, what, guard=32, max_bits=most)[0]


def checked_m(law: Law, value: object, name: str = "m") -> sympy.Expr:
    """Return a user's m as an exact number. It must not be at an end of its range."""
    law.require_numbers()
    m = positive(value, name)
    if law.largest_m is not None and m >= law.largest_m:
        raise bad_argument(name, f"below the {law.largest_m} final cells of {law}", value)
    return m


def about_log_m(law: Law, m: sympy.Expr, tntc: int, bits: int) -> CensoredInformation:
    """Return the information about log m, which is m^2 times that about m.

    An outcome's score, the derivative of its log-probability in log m, is
    E[K - u | outcome] / (1 + d u). Here K is the number of clones, u its mean and d its dispersion.
    """
    m_ball, d = accurate_ball(m), law.number.ball()
    u = m_ball * law.clones.alpha_ball(bits)
    p, means = probabilities.series(law, tntc, m_ball, bits, order=1)
    centred_means = [mean - u * probability for probability, mean in zip(p, means, strict=True)]
    outcomes = [*zip(p, centred_means, strict=True), (1 - sum(p), -sum(centred_means))]
    variance = u * (1 + d * u)
    fourth_moment = variance * (1 + (6 * d + 3) * variance)
    terms, scale = [_term(*outcome, fourth_moment) for outcome in outcomes], (1 + d * u) ** 2
    return CensoredInformation(sum(terms) / scale, terms[-1] / scale, outcomes[-1][0])


def _term(probability: arb, centred: arb, fourth_moment: arb) -> arb:
    """Return centred^2 / probability, where centred = E[K - u; outcome].

    Where the probability's ball is too wide to divide by, the Cauchy-Schwarz inequality, used
    twice, gives centred^2 / probability <= E[(K - u)^2; outcome] <= sqrt(E (K - u)^4 probability).
    """
    if probability.rel_accuracy_bits() > 2 and probability > 0:
        return centred * centred / probability
    return up_to((fourth_moment * probability).abs_upper().sqrt())
