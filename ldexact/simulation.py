"""Random plate counts."""

import numpy as np

from ldexact.arithmetic.exact import whole
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import LimitError, brief
from ldexact.kernels.sampling import check_finite
from ldexact.models.base import Model, checked_model

MAX_CULTURES = 10**7
MAX_M = 10**15


@in_turn
def simulate(model: Model, m: object, cultures: object, seed: object = None) -> list[int]:
    """The counts of `cultures` independent cultures with m mutations on average.

    `seed` is a whole number, a numpy Generator or SeedSequence, or None for fresh randomness.
    Sampling is in floats, so a count above 2^53 has only its first 16 digits.
    """
    checked_model(model).rep.require_numbers()
    mean, size = model.rep.checked_m(m), whole(cultures, "cultures", least=1)
    for name, value, limit in (("cultures", size, MAX_CULTURES), ("m", mean, MAX_M)):
        if value > limit:
            raise LimitError(f"{name} must be at most {limit:,} to simulate; got {brief(value)}")
    if not (seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
        seed = whole(seed, "seed")
    with np.errstate(all="ignore"):
        counts = model.rep.sample(float(mean), size, np.random.default_rng(seed))
    check_finite(counts)
    return list(map(int, counts.tolist()))
