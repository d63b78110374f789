"""What a sound program in floats would compute."""

import math

import numpy as np


def recurrence(m, max_r, fitness=1.0):
    """Koch's law in float64, sharing nothing with the package."""
    rho, h = 1 / fitness, [0.0, 1 / (1 + fitness)]
    for k in range(1, max_r):
        h.append(h[-1] * k / (k + 1 + rho))
    weights = np.arange(len(h)) * np.array(h)
    p = np.full(max_r + 1, math.exp(-m))
    for r in range(1, max_r + 1):
        p[r] = m * (weights[r:0:-1] @ p[:r]) / r
    return p
