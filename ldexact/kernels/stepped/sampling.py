"""Random sums of geometric variables under a `StepWeight`."""

import math

import numpy as np
from numpy.random import Generator

from ldexact.arithmetic.precision import working_precision
from ldexact.errors import LimitError
from ldexact.kernels.sampling import MAX_DRAWS, Counts, Means, poisson
from ldexact.kernels.stepped.weight import StepWeight
from ldexact.progress import track

_CHUNK = 1 << 21


def stepped_sums(rng: Generator, means: Means, weight: StepWeight, c: float) -> Counts:
    """As `geometric_sums`, with the intensity of u multiplied by W(u)."""
    rho, bands = float(weight.rho), []
    with working_precision(64 + weight.narrowness):
        for piece in weight.pieces(range(math.ceil(-math.log2(c)) + 1), 64):
            ceiling = c / min(u + c * (1 - u) for u in (float(piece.low), float(piece.high)))
            share = 1 - (piece.low / piece.high) ** rho  # of the mass below the piece's top
            mass = float(piece.height * piece.high**rho * share) * ceiling
            bands.append((float(piece.high), float(share), ceiling, mass))
    if (draws := float(means.sum()) * sum(band[-1] for band in bands)) > MAX_DRAWS:
        raise LimitError(
            f"this simulation needs about {draws:.0e} random draws; the limit is {MAX_DRAWS:.0e}"
        )
    total = np.zeros(means.size)
    for top, share, ceiling, mass in bands:
        ends = np.cumsum(poisson(rng, means * mass))
        for done in track(range(0, int(ends[-1]), _CHUNK), "clones"):
            owners = np.searchsorted(ends, np.arange(done, min(done + _CHUNK, ends[-1])), "right")
            u = top * (1 - share * rng.random(owners.size)) ** (1 / rho)
            s = u + c * (1 - u)
            seen = rng.random(owners.size) * ceiling < c / s
            sizes = 1 + np.floor(rng.standard_exponential(seen.sum()) / -np.log1p(-(u / s)[seen]))
            total += np.bincount(owners[seen], sizes, means.size)
    return total
