"""Probabilities by each way of computing a series, and single large counts beside them."""

import ldexact as ld

CALLS = [
    lambda: ld.LeaCoulson().pmf(range(90), 11, digits=25),
    lambda: ld.LeaCoulson(plating="0.3").sf([0, 7, 150, 700, 10**9], 3),
    lambda: ld.LeaCoulson(cv="0.4", background=2).cdf([0, 5, 80], 4),
    lambda: ld.Haldane().pmf([1, 2, 77, 300, 2100], 2),
    lambda: ld.Haldane(cv=1).logpmf([3, 40], 2),
    lambda: ld.Haldane(death="0.1").pmf([1, 2, 150], 5),
    lambda: ld.Haldane(generations=2).sf([3, 90, 200], 2),
    lambda: ld.Custom(ld.x / 2 + ld.x**3 + ld.x**4 / 7).pmf(range(40), 3),
    lambda: ld.LeaCoulson().quantile(["0.5", "0.9999"], 2),
    lambda: ld.Haldane(cv="0.3").at([[m] for m in range(1, 9)]).sf([0, 9, 70]).tolist(),
    lambda: list(map(ld.LeaCoulson().at(2).pmf, range(40))),
    lambda: ld.LeaCoulson(plating="0.001", inoculum="1/4", background=7).sf(110, 2),
]
