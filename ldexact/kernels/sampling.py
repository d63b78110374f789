"""Random sums, vectorised over many trials. They are floats, and so exact up to 2^53.

`means` holds one mean for each trial. Where they are all equal, the draws from the generator are
kept as they are from one version to the next, so that a seed repeats a run.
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
_RARE = 1e-6  # a binomial variable is within its chance, in total variation, of a Poisson one


class Band(NamedTuple):
    """A range of u. Its `mass` is top^rho - bottom^rho, which floats may not be able to tell."""

    top: float
    bottom: float
    mass: float
    height: float


def poisson(rng: Generator, means: Means) -> Counts:
    """Poisson variables. Past 10^12, by the normal limit with its correction for skewness."""
    if _all_equal(means) and means[0] < 0.1:  # few are not zero, so place those
        hits = _owners(rng, means, rng.poisson(_total(means)))
        return np.bincount(hits, minlength=means.size).astype(float)
    large = means > _LARGE
    counts: Counts = rng.poisson(np.where(large, 0, means)).astype(float)
    fraction, whole = np.modf(means[large])  # apart, or rounding twice would favour even counts
    z = rng.standard_normal(whole.size)
    counts[large] = whole + np.rint(fraction + np.sqrt(means[large]) * z + (z * z - 1) / 6)
    return counts


def thinned(rng: Generator, counts: Counts, chance: float) -> Counts:
    """Binomial variables. Where numpy's are unsound, by the Poisson or the normal limit."""
    if chance == 1:
        return counts
    rare = min(chance, 1 - chance) < _RARE
    by_limit = counts > (_LARGE if rare else _HUGE)
    kept = rng.binomial(np.where(by_limit, 0, counts).astype(np.int64), chance).astype(float)
    trials = counts[by_limit]
    mean = trials * chance
    normal = np.rint(mean + np.sqrt(mean * (1 - chance)) * rng.standard_normal(mean.size))
    fewer = trials * (1 - chance) if rare and chance > 0.5 else mean  # the lost, or the kept
    few = rng.poisson(np.minimum(fewer, _LARGE))
    kept[by_limit] = np.where(fewer < _LARGE, trials - few if chance > 0.5 else few, normal)
    return kept


def doubling_sums(
    rng: Generator, means: Means, ratio: float, loss: float, steps: int | None
) -> Counts:
    """At each step every unit doubles, or is lost, and new units arrive.

    g steps before the end, a Poisson number with the means `means` (1 - ratio) ratio^g arrives.
    Steps so early that any arrival has a chance below 2^-64 are left out.
    """
    fall = max(-math.log(max(ratio, 1e-300)), 1e-300)
    count = min(max(math.log(max(_total(means), 1e-300)) + 45, 0) / fall, steps or math.inf)
    check_draws(count * (means.size + 1000))
    total = np.zeros(means.size)
    for g in track(range(math.ceil(count))[::-1], "generations"):
        arrivals = poisson(rng, means * (1 - ratio) * ratio**g)
        total = 2 * thinned(rng, total, 1 - loss) + arrivals if total.any() else arrivals
        check_finite(total)
    return total


def geometric_sums(rng: Generator, means: Means, rho: float, c: float) -> Counts:
    """Sums of geometric variables that succeed with the chance u / s, where s = u + c (1 - u).

    The u form a Poisson process on (0, 1) with intensity `means` rho u^(rho-1) c / s. It is drawn
    by thinning, one octave of u at a time, so the cost follows the number of terms and not `means`.
    """
    edges = [*(2.0**-j for j in octaves_for(c)), 0.0]
    bands = [Band(top, bottom, top**rho - bottom**rho, 1.0) for top, bottom in pairwise(edges)]
    return banded_sums(rng, means, rho, c, bands)


def octaves_for(c: float) -> range:
    """Bands that end at these powers of 1/2 waste few draws."""
    return range(max(1, math.ceil(-math.log2(c)) + 1))


def banded_sums(rng: Generator, means: Means, rho: float, c: float, bands: list[Band]) -> Counts:
    """The same, with u only in some bands, each of which multiplies the intensity by its height."""
    ceilings = [c / min(u + c * (1 - u) for u in (band.top, band.bottom)) for band in bands]
    mean = _total(means)
    expected = [mean * b.mass * b.height * most for b, most in zip(bands, ceilings, strict=True)]
    check_draws(sum(expected))
    total = np.zeros(means.size)
    for band, ceiling, draws in zip(bands, ceilings, rng.poisson(expected), strict=True):
        for done in track(range(0, draws, _CHUNK), "clones"):
            size = min(_CHUNK, draws - done)
            u = (band.top**rho - band.mass * rng.random(size)) ** (1 / rho)
            s = u + c * (1 - u)
            success = (u / s)[rng.random(size) * ceiling < c / s]
            sizes = 1 + np.floor(rng.standard_exponential(success.size) / -np.log1p(-success))
            total += np.bincount(_owners(rng, means, sizes.size), sizes, means.size)
    return total


def check_finite(counts: Counts) -> None:
    """Refuse counts that have overflowed."""
    if not np.isfinite(counts).all():
        raise LimitError("a simulated count is past 1e308, which is the limit; lower the fitness")


def _all_equal(means: Means) -> bool:
    return bool(means[0] == means[-1] and means.min() == means.max())


def _total(means: Means) -> float:
    return float(means[0] * means.size if _all_equal(means) else means.sum())


def _owners(rng: Generator, means: Means, events: int) -> NDArray[np.int64]:
    """The trial that each event falls in, with chances in proportion to the means."""
    if _all_equal(means):
        return rng.integers(means.size, size=events)
    return rng.choice(means.size, size=events, p=means / means.sum())


def check_draws(draws: float) -> None:
    """Refuse a simulation that would take too long."""
    if draws > MAX_DRAWS:
        raise LimitError(
            f"this simulation needs about {draws:.0e} random draws; the limit is {MAX_DRAWS:.0e}"
        )
