"""A call that reaches the proposals for a regression."""

import ldexact as ld


def contrast():
    groups = [ld.Likelihood(ld.LeaCoulson(), c) for c in ([0, 1, 3], [2, 5, 0], [6, 1, 4])]
    found = ld.contrast(groups, [1, -2, 1], digits=8)
    return [found.fold, found.lower, found.upper, found.p_value]


CALLS = [contrast]
