"""Proven bounds on the chance that a sum of independent scores is as extreme as it was.

Each gives an exponent t, and the chance is at most exp(-t). Use them at a working precision.
docs/derivations/samples.md derives them.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb

_STEPS = 40
_STEEPEST = 4096.0  # any tilt gives a true bound, and this one leaves little of it to gain


def binomial_exponent(seen: int, trials: int, chance: arb) -> arb:
    """For `seen` or more successes: `trials` times the Kullback-Leibler divergence."""
    most = chance.upper().max(arb(2) ** -200)  # the tail only grows with the chance
    if not seen > trials * most:
        return arb(0)
    exponent = seen * (seen / (trials * most)).log()
    if missed := trials - seen:
        exponent += missed * (missed / (trials * (1 - most))).log()
    return exponent.lower().max(0)


def score_exponent(seen: Sequence[int], chances: Sequence[arb], scores: Sequence[float]) -> arb:
    """For a total score as high as that of seen[j] trials with scores[j], or higher."""
    tilt = _tilt(seen, chances, scores)
    if not tilt:
        return arb(0)
    tilted = [tilt * arb(score) for score in scores]
    terms = (chance.upper() * x.exp() for chance, x in zip(chances, tilted, strict=True))
    total = sum((times * x for times, x in zip(seen, tilted, strict=True)), arb(0))
    return (total - sum(seen) * sum(terms, arb(0)).log()).lower().max(0)


def _tilt(seen: Sequence[int], chances: Sequence[arb], scores: Sequence[float]) -> float:
    """The tilt under which the mean score is the one seen, or 0 if it was no higher than usual."""
    logs = np.log([max(float(chance.upper()), 1e-300) for chance in chances])
    gaps = np.array(scores) - np.average(scores, weights=seen)

    def short(tilt: float) -> bool:
        exponents = logs + tilt * gaps
        return bool(np.exp(exponents - exponents.max()) @ gaps < 0)

    low, high = 0.0, _STEEPEST
    for _ in range(_STEPS if short(0) else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if short(middle) else (low, middle)
    return low
