"""Fits of m, alone and with fitness, on each route."""

import ldexact as ld


def fit(model, counts, **options):
    found = ld.Likelihood(model, counts).maximize(**options)
    free = options.get("free", "fitness")
    other = [getattr(found, free + part) for part in ("", "_lower", "_upper")]
    return [found.m, found.intervals, found.log_likelihood, other, found.at_end]


CALLS = [
    lambda: fit(ld.LeaCoulson(), [0, 1, 3, 60, 130, ">150", "500-600", 20_000]),
    lambda: fit(ld.LeaCoulson(cv="0.5", background=2), [1, 5, "50-70", ">60"]),
    lambda: fit(ld.Haldane(), [256, 260]),  # it has two peaks
    lambda: fit(ld.Haldane(), [9, 14, 2**17 + 20]),  # by long addition in floats
    lambda: fit(ld.LeaCoulson(), [0] * 40 + [1] * 16 + [256] * 3, free="fitness"),
    lambda: fit(ld.LeaCoulson(), [2, 3, 4, 4, 5, 17], free="background"),
]
