"""Calls that reach the choice of contours, and of the recurrences for an inoculum or a lag."""

import ldexact as ld

CALLS = [
    lambda: ld.LeaCoulson().pmf(5000, 3),
    lambda: ld.LeaCoulson(cv="0.5").cdf(1600, 2),
    lambda: ld.LeaCoulson(inoculum="0.1").sf(1600, 2),
    lambda: ld.LeaCoulson().pmf(range(8200), 2)[::400],
    lambda: ld.Likelihood(ld.LeaCoulson(), [0, 1, 3, 2, 7, 5000]).maximize().m,
    lambda: ld.LeaCoulson(inoculum="0.3", lag=1, plating="0.6").pmf(range(200), 2)[::20],
    lambda: ld.LeaCoulson(lag=2).pmf(range(20), 2),
]
