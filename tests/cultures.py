"""Cultures grown cell by cell, under each of the two stopping rules."""

import math

import numpy as np


def grown_for_a_time(m, cultures, founders, inoculum, plating=1, death=0, fitness=1):
    """Gillespie's algorithm, in which a non-mutant divides or dies at the total rate 1."""
    rng = np.random.default_rng(1)
    mu = (1 - 2 * death) / (1 - death) * m * inoculum / founders
    left = np.full(cultures, -math.log(inoculum) / (1 - 2 * death))
    normal, mutants = np.full(cultures, founders), np.zeros(cultures, dtype=int)
    growing = np.arange(cultures)
    while len(growing):
        growing = growing[normal[growing] + mutants[growing] > 0]
        left[growing] -= rng.exponential(1 / (normal[growing] + fitness * mutants[growing]))
        growing = growing[left[growing] > 0]
        which, fate, copy = rng.random((3, len(growing)))
        is_normal = which * (normal[growing] + fitness * mutants[growing]) < normal[growing]
        change = np.where(fate < death, -1, 1)
        to_normal = is_normal & ((change < 0) | (copy >= mu))
        normal[growing] += change * to_normal
        mutants[growing] += change * ~to_normal
    return rng.binomial(mutants, plating)


def grown_to_a_size(m, cultures, founders, inoculum):
    rng, cells = np.random.default_rng(2), round(founders / inoculum)
    mutants = np.zeros(cultures, dtype=int)
    for present in range(founders, cells):
        is_mutant = rng.integers(present, size=cultures) < mutants
        mutants += is_mutant | (rng.random(cultures) < m / cells)
    return mutants
