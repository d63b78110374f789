"""Cultures grown forward in time, cell by cell. Nothing here knows a generating function.

Each function returns (the plate counts, the mean number of mutations that happened).
"""

import numpy as np


def synchronous(rng, cultures, *, generations, chance, death=0.0, plating=1.0):
    """In each generation every cell dies or divides. One daughter mutates with `chance`."""
    normal, mutant = np.full(cultures, 1000), np.zeros(cultures, dtype=int)
    mutations = 0
    for _ in range(generations):
        dividing = rng.binomial(normal, 1 - death)
        new = rng.binomial(dividing, chance)
        normal = 2 * dividing - new
        mutant = 2 * rng.binomial(mutant, 1 - death) + new
        mutations += new.sum()
    return rng.binomial(mutant, plating), mutations / cultures


def asynchronous(rng, cultures, *, size, chance, death=0.0, plating=1.0, fitness=1.0):
    """One random cell at a time dies or divides, until there are `size` non-mutants.

    A culture that dies out starts again. One with `size` mutants stops early: it is a jackpot.
    """
    normal, mutant, mutations = np.ones(cultures), np.zeros(cultures), np.zeros(cultures)
    growing = np.arange(cultures)
    while growing.size:
        n, k = normal[growing], mutant[growing]
        pick, fate, luck = rng.random((3, growing.size))
        is_mutant = pick * (n + fitness * k) >= n
        step = np.where(fate < death, -1, 1)
        new = ~is_mutant & (step > 0) & (luck < chance)
        n, k = n + step * (~is_mutant & ~new), k + step * is_mutant + new
        alive = n > 0
        normal[growing], mutant[growing] = np.where(alive, n, 1), k * alive
        mutations[growing] = (mutations[growing] + new) * alive
        growing = growing[(n < size) & (k < size)]
    finished = normal >= size
    return rng.binomial(mutant.astype(int), plating), mutations[finished].mean()
