"""Analyses at 15 digits. The unit is one float64 pass of the recurrence to n = 10^5."""

from tests.benchmarks.harness import fresh, numpy_seconds, report
from tests.support import LAWS

SETUP = """
import ldexact as ld
ld.Likelihood, ld.LeaCoulson, ld.compare, ld.sample_size
"""
PLATINGS = ["1", "0.5", "0.2", "0.1", "0.05"]


def main():
    groups = [
        f"ld.Likelihood(ld.LeaCoulson(), {group['counts']}, {group['cells']})"
        for group in LAWS["compare"][0]["groups"]
    ]
    time = fresh(SETUP, f"ld.compare({', '.join(groups)})")[0]
    name = "Comparing Newcombe's two groups: units"
    report(name, time / numpy_seconds(), at_most=0.15, detail=f"{time:.3f} s")

    demerec = LAWS["fit"][0]["counts"]
    fit = f"ld.Likelihood(ld.LeaCoulson(), {demerec}, plating={{!r}}).maximize()"
    one, five = (fresh(SETUP, fit.format(plating))[0] for plating in ("0.2", PLATINGS * 6))
    name = "30 cultures at 5 platings: time over that at one plating"
    report(name, five / one, at_most=5, detail=f"{five:.3f} s, {one:.3f} s")

    time = fresh(SETUP, f"ld.Likelihood(ld.LeaCoulson(), {demerec}).guaranteed_limits()")[0]
    name = "Guaranteed limits for 30 cultures: units"
    report(name, time / numpy_seconds(), at_most=0.3, detail=f"{time:.3f} s")
