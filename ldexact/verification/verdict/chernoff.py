"""Chernoff bounds on the upper tail of a sum of independent scores.

Each of n trials falls in bin b with probability p_b, and then scores w_b. Let S be the total score.
For every lambda >= 0, Markov's inequality for exp(lambda S) gives

    Pr(S >= s) <= exp(-t),    t = lambda s - n log(sum of p_b exp(lambda w_b)).

Each function returns an exact number t >= 0 for which that inequality holds. It computes in balls
at the caller's working precision. See "One check" in docs/derivations/samples.md.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb

_MAX_LAMBDA = 4096.0  # the best lambda is infinite if all trials have the top score
_BISECTIONS = 40  # which find the best lambda to within 4e-9


def binomial_exponent(seen: int, trials: int, probability: arb) -> arb:
    """Return t such that Pr(X >= seen) <= exp(-t), where X is binomial.

    The scores are 0 and 1, so the best lambda has a closed form. For q = seen / trials > p, it
    gives t = trials * (q log(q / p) + (1 - q) log((1 - q) / (1 - p))), a multiple of the
    Kullback-Leibler divergence. For q <= p, t is 0.
    """
    # The tail increases with p, so any upper bound on p will do. One above 0 keeps t finite.
    p = probability.upper().max(arb(2) ** -200)
    if not seen > trials * p:
        return arb(0)
    exponent = seen * (seen / (trials * p)).log()
    if missed := trials - seen:
        exponent += missed * (missed / (trials * (1 - p))).log()
    return exponent.lower().max(0)


def score_exponent(
    seen: Sequence[int], probabilities: Sequence[arb], scores: Sequence[float]
) -> arb:
    """Return t such that Pr(S >= s) <= exp(-t), where s is the total of seen[b] trials in bin b.

    t decreases in each p_b, so their upper ends are used.
    """
    parameter = _best_lambda(seen, probabilities, scores)
    if not parameter > 0:
        return arb(0)
    scaled = [parameter * arb(score) for score in scores]
    terms = (p.upper() * x.exp() for p, x in zip(probabilities, scaled, strict=True))
    total = sum((times * x for times, x in zip(seen, scaled, strict=True)), arb(0))
    return (total - sum(seen) * sum(terms, arb(0)).log()).lower().max(0)


def _best_lambda(
    seen: Sequence[int], probabilities: Sequence[arb], scores: Sequence[float]
) -> float:
    """Return nearly the lambda >= 0 that maximises t, by bisection in floats.

    There the mean score under the exponentially tilted law, with weights p_b exp(lambda w_b), is
    the mean that was seen. An error here only weakens the bound, which holds for every lambda >= 0.
    """
    logs = np.log([max(float(p.upper()), 1e-300) for p in probabilities])
    centred = np.array(scores) - np.average(scores, weights=seen)

    def is_too_small(parameter: float) -> bool:
        exponents = logs + parameter * centred
        return bool(np.exp(exponents - exponents.max()) @ centred < 0)

    low, high = 0.0, _MAX_LAMBDA
    for _ in range(_BISECTIONS if is_too_small(0) else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if is_too_small(middle) else (low, middle)
    return low
