"""Haldane's and Bellman and Harris's clone sizes, large counts, and the finite culture."""

import ldexact as ld

FINITE = ld.Haldane(generations=9, founders=3)

CALLS = [
    lambda: ld.Haldane(plating="0.3", death="0.2").pmf([0, 3, 40], 2),
    lambda: ld.Haldane(plating="0.5", death="0.3", fitness=2).cdf([1, 130], 2),
    lambda: ld.Haldane(death="0.01", generations=12).pmf([7, 300], 2),
    lambda: ld.Haldane().pmf([5000, 10**9 + 1], 3),
    lambda: ld.Haldane(fitness=2).cdf(9000, 100),
    lambda: ld.Haldane(generations=6).pmf(9001, 3000),
    lambda: ld.Haldane(plating="0.5").pmf(6000, 40),
    lambda: ld.Haldane(plating="0.1").cdf(7000, 10**4),
    lambda: FINITE.pmf([0, 5, 40, 700], 2),
    lambda: FINITE.cdf([3, 300], 100),
    lambda: FINITE.sf([0, 20, 1000], 2),
    lambda: ld.Haldane(generations=2, founders=500).pmf(400, 3),
    lambda: ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating="0.5", death="0.1").pmf([0, 9], 2),
]
