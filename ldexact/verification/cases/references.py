"""Proven values of each quantity that can be verified."""

from collections.abc import Callable, Sequence

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import resolve_digits, target_bits, working_precision
from ldexact.laws.probabilities import proven_balls
from ldexact.verification.cases.base import Variant

# (variant, the indices of rows, digits) gives one number a row that is right to those digits.
Reference = Callable[[Variant, Sequence[int], int], Sequence[arb]]

_KINDS = {"p": "pmf", "logp": "logpmf", "cdf": "cdf", "sf": "sf", "q": "pmf"}


def probabilities(quantity: str, m: sympy.Expr, rs: Sequence[int]) -> Reference:
    """p, logp, cdf, sf or q at each r."""

    def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
        counts, rate = [rs[row] + variant.shift for row in rows], m * variant.factor
        kind = "cdf" if variant.cumulative else _KINDS[quantity]
        reachable = [max(r, 0) for r in counts]
        values = proven_balls(variant.model.rep, kind, reachable, rate, resolve_digits(digits))
        if quantity == "q":
            bits = target_bits(digits) + int(rate).bit_length() + 16
            with working_precision(bits):
                scale = (to_ball(rate) * variant.model.rep.clones.alpha_ball(bits)).exp()
                values = [scale * value for value in values]
        never = arb.neg_inf() if quantity == "logp" else arb(int(quantity == "sf"))
        return [never if r < 0 else value for r, value in zip(counts, values, strict=True)]

    return reference
