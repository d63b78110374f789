"""Fisher's information about m in one culture. docs/derivations/comparison.md derives it."""

import sympy
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, target_bits
from ldexact.common.errors import bad_argument, brief
from ldexact.common.exact_numbers import positive
from ldexact.laws import probabilities
from ldexact.laws.law import Law


def proven(law: Law, m: object, tntc: object, digits: int) -> arb:
    """A ball that proves `digits` of the information, for a user's m and tntc."""
    rate, last = checked_m(law, m), probabilities.checked_range(tntc, "tntc")[-1]

    def compute(bits: int) -> list[arb]:
        return [about_log_m(law, rate, last, bits) / accurate_ball(rate * rate)]

    what, most = f"the information at m = {brief(m)}", 8 * target_bits(digits) + 8192
    return certify(compute, digits, what, guard=32, max_bits=most)[0]


def checked_m(law: Law, value: object, name: str = "m") -> sympy.Expr:
    """A user's m, which must not be at an end of its range."""
    law.require_numbers()
    m = positive(value, name)
    if law.largest_m is not None and m >= law.largest_m:
        raise bad_argument(name, f"below the {law.largest_m} final cells of {law}", value)
    return m


def about_log_m(law: Law, m: sympy.Expr, tntc: int, bits: int) -> arb:
    """m^2 times the information, where the counts above `tntc` are one outcome.

    An outcome's score is (E K - u) / (1 + d u), for the mean of K given that outcome.
    """
    rate, d = accurate_ball(m), law.number.ball()
    u = rate * law.clones.alpha_ball(bits)
    chances, means = probabilities.series(law, tntc, rate, bits, order=1)
    excesses = [mean - u * chance for chance, mean in zip(chances, means, strict=True)]
    outcomes = [*zip(chances, excesses, strict=True), (1 - sum(chances), -sum(excesses))]
    variance = u * (1 + d * u)
    fourth_moment = variance * (1 + (6 * d + 3) * variance)
    total: arb = sum(_term(*outcome, fourth_moment) for outcome in outcomes)
    return total / (1 + d * u) ** 2


def _term(chance: arb, excess: arb, fourth_moment: arb) -> arb:
    """excess^2 / chance. Cauchy and Schwarz bound it where the chance is lost in its own radius."""
    if chance.rel_accuracy_bits() > 2 and chance > 0:
        return excess * excess / chance
    return up_to((fourth_moment * chance).abs_upper().sqrt())
