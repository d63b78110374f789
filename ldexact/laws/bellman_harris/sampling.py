"""Random numbers of mutant cells under the Bellman-Harris model.

The cells of a culture that are born at the same step form a cohort. Binomial draws split a cohort
among the lifetimes, so the work grows with the number of steps and not with the number of cells.
"""

import math
from collections import defaultdict

import numpy as np
from numpy.random import Generator

from ldexact.common.progress import track
from ldexact.kernels import sampling
from ldexact.kernels.sampling import Counts, Means
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw

_MAX_NUMBERS = 1 << 23  # numbers in memory at once


def cohort_sums(rng: Generator, means: Means, lifetimes: LifetimeLaw, w: float, t: float) -> Counts:
    """Return the mutant cells at the end, for cultures with these mean numbers of mutations.

    A Poisson number of new mutants, with the mean `means` (1 - w) w^j, is born j steps before the
    end. A cell that ends its life dies with probability t, and otherwise divides. The earliest
    steps are left out, where any birth at all has a probability below exp(-45) < 2^-64.
    """
    decay = max(-math.log(max(w, 1e-300)), 1e-300)
    ages = max(math.log(max(float(means.sum()), 1e-300)) + 45, 0) / decay
    busy = (math.log1p(float(means.mean())) + 1) / decay  # the ages at which most cultures have any
    sampling.check_draws(ages * (means.size + 1000) + busy * means.size * len(lifetimes.weights))
    size = _MAX_NUMBERS // lifetimes.longest
    blocks = (means[first : first + size] for first in range(0, means.size, size))
    return np.concatenate(
        [_grow_cohorts(rng, block, lifetimes, w, t, math.ceil(ages)) for block in blocks]
    )


def _grow_cohorts(
    rng: Generator, means: Means, lifetimes: LifetimeLaw, w: float, t: float, ages: int
) -> Counts:
    """Return what `cohort_sums` does, for one block of cultures and this many steps."""
    # The probability of each lifetime, given that the cell's is no shorter.
    hazards = [
        (s, float(p / lifetimes.survival(s - 1))) for s, p in lifetimes.probabilities.items()
    ]
    # For each later step, the cells whose lives end then.
    ending: dict[int, Counts] = defaultdict(lambda: np.zeros(means.size))
    alive = np.zeros(means.size)  # cells that outlive the experiment
    for age in track(range(ages)[::-1], "ages"):
        born = sampling.poisson(rng, means * (1 - w) * w**age)
        if age in ending:
            born += 2 * sampling.thinned(rng, ending.pop(age), 1 - t)
            sampling.check_finite(born)
        owners = np.flatnonzero(born)
        cohort = born[owners]
        for s, hazard in hazards:
            if s > age or not cohort.any():
                break
            ended = sampling.thinned(rng, cohort, hazard)
            ending[age - s][owners] += ended
            cohort = cohort - ended
        alive[owners] += cohort
    return alive
