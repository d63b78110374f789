"""Calls that reach the proposals for a regression."""

import ldexact as ld


def contrast():
    groups = [ld.Likelihood(ld.LeaCoulson(), c) for c in ([0, 1, 3], [2, 5, 0], [6, 1, 4])]
    found = ld.contrast(groups, [1, -2, 1], digits=8)
    return [found.fold, found.lower, found.upper, found.p_value]


def rate_of_one():
    found = ld.contrast([ld.Likelihood(ld.LeaCoulson(), [0, 1, 30], cells=10**6)], [1], digits=8)
    return [found.statistic, found.p_value]


CALLS = [contrast, rate_of_one]
