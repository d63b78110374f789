"""log L by Panjer's recursion in floats, which shares no code with the package."""

import numpy as np


def log_likelihood(family, counts, m, rho=1.0, b=0.0):
    """Return log L for arrays of m, 1 / fitness and the background, which are broadcast."""
    m, rho, b = np.broadcast_arrays(m, rho, b)
    h, n = [0 * rho, rho / (rho + 1)], max(counts)
    for k in range(1, n):
        h.append(h[k] * k / (k + 1 + rho))
    if family == "haldane":
        h = [(k.bit_count() == 1) * (1 - 2.0**-rho) * max(k, 1) ** -rho for k in range(n + 2)]
    p = [np.exp(-m - b)]
    for r in range(1, n + 1):
        p.append((m * sum(k * h[k] * p[r - k] for k in range(1, r + 1)) + b * p[r - 1]) / r)
    with np.errstate(divide="ignore"):
        return sum(np.log(p[r]) for r in counts)


def at_points(family, counts, free, s, y, b=0.0):
    """Return log L and m at some points (s, y). `b` is a fixed background."""
    if free == "background":
        return log_likelihood(family, counts, np.exp(s), b=np.exp(y)), np.exp(s)
    rho = y / 20
    m = np.exp(s) / (1 - 2.0**-rho if family == "haldane" else rho)
    return log_likelihood(family, counts, m, rho, b), m
