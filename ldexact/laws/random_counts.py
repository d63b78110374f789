"""Random counts from any law, for a user's seed and within the limits. This module loads numpy."""

import numpy as np
import sympy

from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import whole
from ldexact.kernels.sampling import Counts, check_finite
from ldexact.laws.law import Law

MAX_CULTURES = 10**7
MAX_M = 10**15

Seed = (
    int | np.integer | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None
)


def generator(seed: object, name: str) -> np.random.Generator:
    """Return numpy's generator for a user's seed, which may itself be a generator or None."""
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**32, size=4, dtype=np.uint32))
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole(seed, name))


def check_size(cultures: int, m: sympy.Expr) -> None:
    """Refuse a sample that is past the limits."""
    for name, value, limit in (("cultures", cultures, MAX_CULTURES), ("m", m, MAX_M)):
        if value > limit:
            raise LimitError(f"{name} must be at most {limit:,} to simulate; got {brief(value)}")


def random_counts(law: Law, m: sympy.Expr, cultures: int, rng: np.random.Generator) -> Counts:
    """Return the counts of independent cultures, as floats."""
    check_size(cultures, m)
    with np.errstate(all="ignore"):
        counts = law.sample(float(m), cultures, rng)
    check_finite(counts)
    return counts
