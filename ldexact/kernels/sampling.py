"""Random sums of clone sizes, for many independent trials at once. Nothing here is proven.

The sums are floats, and so exact up to 2^53. `means` holds one mean for each trial. Where they are
all equal, the draws from the generator stay the same from one version to the next, so that a seed
repeats a run.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ldexact.common.errors import LimitError
from ldexact.common.progress import track

Counts = NDArray[np.float64]
Means = NDArray[np.float64]

MAX_DRAWS = 10**10
_CHUNK = 1 << 21
_HUGE = 2.0**60  # numpy's samplers need their results to fit in 63 bits
# numpy accepts a draw by a difference of logarithms. Their size is about the Poisson mean, or the
# binomial's number of trials, and past this their rounding shows in the variance.
_LARGE = 1e12
_RARE = 1e-6  # a binomial variable is within its p, in total variation, of a Poisson one


class Band(NamedTuple):
    """An interval of u, on which `banded_sums` multiplies the intensity by `height`.

    `mass` is top^rho - bottom^rho, given apart since that difference may cancel in floats.
    """

    top: float
    bottom: float
    mass: float
    height: float


def poisson(rng: Generator, means: Means) -> Counts:
    """Return Poisson variables. Past 10^12 they are normal, with a Cornish-Fisher term for
    skewness.
    """
    if _all_equal(means) and means[0] < 0.1:  # few are not zero, so place those
        hits = _trial_of_each(rng, means, rng.poisson(_total(means)))
        return np.bincount(hits, minlength=means.size).astype(float)
    large = means > _LARGE
    counts: Counts = rng.poisson(np.where(large, 0, means)).astype(float)
    fraction, whole = np.modf(means[large])  # apart, or rounding twice would favour even counts
    z = rng.standard_normal(whole.size)
    counts[large] = whole + np.rint(fraction + np.sqrt(means[large]) * z + (z * z - 1) / 6)
    return counts


def thinned(rng: Generator, counts: Counts, probability: float) -> Counts:
    """Return binomial variables: each of `counts` items is kept with this probability.

    Where numpy's sampler loses accuracy, the Poisson or the normal limit takes its place.
    """
    if probability == 1:
        return counts
    rare = min(probability, 1 - probability) < _RARE
    by_limit = counts > (_LARGE if rare else _HUGE)
    kept = rng.binomial(np.where(by_limit, 0, counts).astype(np.int64), probability).astype(float)
    trials = counts[by_limit]
    mean = trials * probability
    normal = np.rint(mean + np.sqrt(mean * (1 - probability)) * rng.standard_normal(mean.size))
    fewer = (
        trials * (1 - probability) if rare and probability > 0.5 else mean
    )  # the lost, or the kept
    few = rng.poisson(np.minimum(fewer, _LARGE))
    kept[by_limit] = np.where(fewer < _LARGE, trials - few if probability > 0.5 else few, normal)
    return kept


def doubling_sums(
    rng: Generator, means: Means, ratio: float, loss: float, steps: int | None
) -> Counts:
    """Return the final size of a Galton-Watson process with immigration.

    At each step every unit is lost with probability `loss`, and otherwise doubles. At g steps
    before the end, a Poisson number of new units arrives, with mean `means` (1 - ratio) ratio^g.
    Steps so early that any arrival has a probability below 2^-64 (about e^-45) are left out.
    """
    decay = max(-math.log(max(ratio, 1e-300)), 1e-300)
    count = min(max(math.log(max(_total(means), 1e-300)) + 45, 0) / decay, steps or math.inf)
    check_draws(count * (means.size + 1000))
    total = np.zeros(means.size)
    for g in track(range(math.ceil(count))[::-1], "generations"):
        arrivals = poisson(rng, means * (1 - ratio) * ratio**g)
        total = 2 * thinned(rng, total, 1 - loss) + arrivals if total.any() else arrivals
        check_finite(total)
    return total


def geometric_sums(rng: Generator, means: Means, rho: float, c: float) -> Counts:
    """Return sums of geometric variables with success probability u / s, for s = u + c (1 - u).

    The u form a Poisson process on (0, 1) with intensity `means` rho u^(rho-1) c / s. It is drawn
    by rejection, between one power of 1/2 and the next at a time, so that the cost follows the
    number of terms and not `means`.
    """
    edges = [*(2.0**-j for j in octaves_for(c)), 0.0]
    bands = [Band(top, bottom, top**rho - bottom**rho, 1.0) for top, bottom in pairwise(edges)]
    return banded_sums(rng, means, rho, c, bands)


def octaves_for(c: float) -> range:
    """Return the j for bands that end at 2^-j, down to c. Below that, s hardly varies."""
    return range(max(1, math.ceil(-math.log2(c)) + 1))


def banded_sums(rng: Generator, means: Means, rho: float, c: float, bands: list[Band]) -> Counts:
    """Return `geometric_sums` for an intensity that is multiplied by each band's height on that
    band.
    """
    envelopes = [c / min(u + c * (1 - u) for u in (band.top, band.bottom)) for band in bands]
    mean = _total(means)
    expected = [mean * b.mass * b.height * most for b, most in zip(bands, envelopes, strict=True)]
    check_draws(sum(expected))
    total = np.zeros(means.size)
    for band, envelope, draws in zip(bands, envelopes, rng.poisson(expected), strict=True):
        for done in track(range(0, draws, _CHUNK), "clones"):
            size = min(_CHUNK, draws - done)
            u = (band.top**rho - band.mass * rng.random(size)) ** (1 / rho)
            s = u + c * (1 - u)
            success = (u / s)[rng.random(size) * envelope < c / s]
            sizes = 1 + np.floor(rng.standard_exponential(success.size) / -np.log1p(-success))
            total += np.bincount(_trial_of_each(rng, means, sizes.size), sizes, means.size)
    return total


def check_finite(counts: Counts) -> None:
    """Refuse counts that have overflowed."""
    if not np.isfinite(counts).all():
        raise LimitError("a simulated count is past 1e308, which is the limit; lower the fitness")


def _all_equal(means: Means) -> bool:
    return bool(means[0] == means[-1] and means.min() == means.max())


def _total(means: Means) -> float:
    return float(means[0] * means.size if _all_equal(means) else means.sum())


def _trial_of_each(rng: Generator, means: Means, events: int) -> NDArray[np.int64]:
    """Return the trial that each event falls in, with probabilities in proportion to the means."""
    if _all_equal(means):
        return rng.integers(means.size, size=events)
    return rng.choice(means.size, size=events, p=means / means.sum())


def check_draws(draws: float) -> None:
    """Refuse a simulation that would take too long."""
    if draws > MAX_DRAWS:
        raise LimitError(
            f"this simulation needs about {draws:.0e} random draws; the limit is {MAX_DRAWS:.0e}"
        )
