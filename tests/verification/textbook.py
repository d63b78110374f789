"""What a sound program in floats would compute."""

import math

import numpy as np


def clone_sizes(max_r, fitness):
    rho, h = 1 / fitness, [0.0, 1 / (1 + fitness)]
    for k in range(1, max_r):
        h.append(h[-1] * k / (k + 1 + rho))
    return np.array(h)


def compounded(m, max_r, h):
    weights = np.arange(len(h)) * np.array(h)
    p = np.full(max_r + 1, math.exp(-m))
    for r in range(1, max_r + 1):
        p[r] = m * (weights[r:0:-1] @ p[:r]) / r
    return p


def recurrence(m, max_r, fitness=1.0):
    """Koch's law in float64, sharing nothing with the package."""
    return compounded(m, max_r, clone_sizes(max_r, fitness))


def with_lgamma(m, max_r, fitness):
    """The same, with each h_k = rho B(k, 1 + rho) from logarithms of the Gamma function."""
    rho = 1 / fitness
    logs = [math.lgamma(k) - math.lgamma(k + 1 + rho) for k in range(1, max_r + 1)]
    return compounded(m, max_r, [0, *(rho * np.exp(np.add(logs, math.lgamma(1 + rho))))])


def by_fft(m, max_r, fitness=1.0):
    """The same, from the generating function's values on the unit circle."""
    h = np.fft.rfft(clone_sizes(max_r, fitness), 64 * max_r)
    return np.fft.irfft(np.exp(m * (h - 1)))[: max_r + 1]
