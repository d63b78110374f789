"""Random plate counts."""

from ldexact.common.argument_types import Number
from ldexact.common.exact_numbers import whole
from ldexact.common.locking import with_precision_lock
from ldexact.laws.random_counts import Seed, generator, random_counts
from ldexact.models.base import Model, checked_model


@with_precision_lock
def simulate(model: Model, m: Number, cultures: Number, seed: Seed | str = None) -> list[int]:
    """Return the random counts of independent cultures.

    Sampling is in floats, so a count above 2^53 has only its first 16 digits.

    Parameters
    ----------
    model : Model
        A built-in model.
    m : number
        The mean number of mutations in a culture.
    cultures : int
        How many cultures to simulate.
    seed : int, numpy Generator or SeedSequence, optional
        The source of randomness. The default is fresh randomness.

    Returns
    -------
    list of int
        The number of colonies from each culture.

    Examples
    --------
    >>> import ldexact as ld
    >>> len(ld.simulate(ld.LeaCoulson(), m=2, cultures=30, seed=1))
    30
    """
    law = checked_model(model).rep
    law.require_numbers()
    mean, size = law.checked_m(m), whole(cultures, "cultures", least=1)
    return list(map(int, random_counts(law, mean, size, generator(seed, "seed")).tolist()))
