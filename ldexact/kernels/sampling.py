"""Random sums, vectorised over many trials. They are floats, and so exact up to 2^53."""

import math
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ldexact.errors import LimitError
from ldexact.progress import track

Counts = NDArray[np.float64]

MAX_DRAWS = 10**10
_CHUNK = 1 << 21
_HUGE = 2.0**60  # numpy's samplers need their results to fit in 63 bits


def poisson(rng: Generator, mean: float, trials: int) -> Counts:
    """Poisson variables."""
    if mean < 0.1:  # few are not zero, so place those
        hits = rng.integers(trials, size=rng.poisson(mean * trials))
        return np.bincount(hits, minlength=trials).astype(float)
    return rng.poisson(mean, trials).astype(float)


def thinned(rng: Generator, counts: Counts, chance: float) -> Counts:
    """Binomial variables. Past 2^60 trials, by the Poisson or the normal limit."""
    if chance == 1:
        return counts
    huge = counts > _HUGE
    kept = rng.binomial(np.where(huge, 0, counts).astype(np.int64), chance).astype(float)
    mean = counts[huge] * chance
    normal = np.rint(mean + np.sqrt(mean * (1 - chance)) * rng.standard_normal(mean.size))
    kept[huge] = np.where(mean < 1e12, rng.poisson(np.minimum(mean, 1e12)), normal)
    return kept


def doubling_sums(
    rng: Generator, mean: float, trials: int, ratio: float, loss: float, steps: int | None
) -> Counts:
    """At each step every unit doubles, or is lost, and new units arrive.

    g steps before the end, a Poisson number with mean `mean` (1 - ratio) ratio^g arrives. Steps so
    early that any arrival has a chance below 2^-64 are left out.
    """
    fall = max(-math.log(max(ratio, 1e-300)), 1e-300)
    count = min((math.log(mean * trials) + 45) / fall, steps or math.inf)
    _check_draws(count * (trials + 1000))
    total = np.zeros(trials)
    for g in track(range(math.ceil(count))[::-1], "generations"):
        arrivals = poisson(rng, mean * (1 - ratio) * ratio**g, trials)
        total = 2 * thinned(rng, total, 1 - loss) + arrivals if total.any() else arrivals
    return total


def geometric_sums(rng: Generator, mean: float, trials: int, rho: float, c: float) -> Counts:
    """Sums of geometric variables that succeed with the chance u / s, where s = u + c (1 - u).

    The u form a Poisson process on (0, 1) with intensity `mean` rho u^(rho-1) c / s. It is drawn by
    thinning, one octave of u at a time, so the cost follows the number of terms and not `mean`.
    """
    edges = [*(2.0**-j for j in range(max(1, math.ceil(-math.log2(c)) + 1))), 0.0]
    pieces = []
    for top, bottom in pairwise(edges):
        ceiling = c / min(u + c * (1 - u) for u in (top, bottom))
        pieces.append((bottom**rho, top**rho, ceiling))
    expected = [mean * trials * (high - low) * ceiling for low, high, ceiling in pieces]
    _check_draws(sum(expected))
    total = np.zeros(trials)
    for (low, high, ceiling), draws in zip(pieces, rng.poisson(expected), strict=True):
        for done in track(range(0, draws, _CHUNK), "clones"):
            size = min(_CHUNK, draws - done)
            u = (high - (high - low) * rng.random(size)) ** (1 / rho)
            s = u + c * (1 - u)
            success = (u / s)[rng.random(size) * ceiling < c / s]
            sizes = 1 + np.floor(rng.standard_exponential(success.size) / -np.log1p(-success))
            total += np.bincount(rng.integers(trials, size=sizes.size), sizes, trials)
    return total


def _check_draws(draws: float) -> None:
    if draws > MAX_DRAWS:
        raise LimitError(
            f"this simulation needs about {draws:.0e} random draws; the limit is {MAX_DRAWS:.0e}"
        )
