"""Random sums of clones, grown a step at a time and a cohort at a time."""

import math
from collections import defaultdict

import numpy as np
from numpy.random import Generator

from ldexact.common.progress import track
from ldexact.kernels import sampling
from ldexact.kernels.sampling import Counts, Means
from ldexact.laws.bellman_harris.steps import Steps

_KEPT = 1 << 23  # numbers in memory at once


def cohort_sums(rng: Generator, means: Means, steps: Steps, w: float, loss: float) -> Counts:
    """j steps before the end, a Poisson number of cells with the means `means` (1 - w) w^j is born.

    A cell that ends its life doubles, or is lost. Steps so early that any birth has a chance below
    2^-64 are left out.
    """
    fall = max(-math.log(max(w, 1e-300)), 1e-300)
    ages = max(math.log(max(float(means.sum()), 1e-300)) + 45, 0) / fall
    busy = (math.log1p(float(means.mean())) + 1) / fall  # the ages at which most cultures have any
    sampling.check_draws(ages * (means.size + 1000) + busy * means.size * len(steps.weights))
    size = _KEPT // steps.longest
    blocks = (means[first : first + size] for first in range(0, means.size, size))
    return np.concatenate([_grown(rng, block, steps, w, loss, math.ceil(ages)) for block in blocks])


def _grown(rng: Generator, means: Means, steps: Steps, w: float, loss: float, ages: int) -> Counts:
    # The chance of each lifetime, given that it is no shorter.
    hazards = [(s, float(p / steps.outlives(s - 1))) for s, p in steps.chances.items()]
    ending: dict[int, Counts] = defaultdict(lambda: np.zeros(means.size))
    alive = np.zeros(means.size)
    for age in track(range(ages)[::-1], "ages"):
        born = sampling.poisson(rng, means * (1 - w) * w**age)
        if age in ending:
            born += 2 * sampling.thinned(rng, ending.pop(age), 1 - loss)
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
