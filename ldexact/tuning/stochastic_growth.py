"""Choices for the laws of Bartlett and Angerer: a recurrence's direction, and whether to tilt."""

import math

from flint import arb


def prefers_tilt(tilted_total: arb) -> bool:
    """Whether to expand (1 - H)^-s after a tilt that makes the h_k add to `tilted_total`.

    Up to a total of about 1, the tilted terms fall like a power of k. Past it they grow
    geometrically, and the tilt gains nothing.
    """
    return not tilted_total > 1


def terms_past_the_last(n: int, shrinking: arb, bits: int) -> int | None:
    """Choose how far past n to start a downward recurrence, or None to run it upward from 0.

    Each step down multiplies the relative error by about `shrinking`, and each step up divides by
    it. Upward is taken where all n steps together lose fewer than `bits`.
    """
    if shrinking.is_zero():
        return 0
    gain = -float(shrinking.log_base(2))
    return math.ceil(bits / gain) if gain * n > bits else None
