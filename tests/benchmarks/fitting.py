"""Fits at 15 digits. The unit is one float64 pass of the recurrence to n = 10^5.

Set LDEXACT_CAN1 to fluc/fluc_mut_count_summary_CAN1.csv from
github.com/harrispopgen/elife_CAN1_paper for the last row.
"""

import os

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = """
import ldexact as ld
A, B = ld.datasets.EXPERIMENT_A, ld.datasets.EXPERIMENT_B
ld.Likelihood, ld.LeaCoulson, ld.Haldane, ld.read_counts
"""


def units(name, work, at_most):
    time = fresh(SETUP, work, repeats=3)[0]
    report(name, time / numpy_seconds(), at_most=at_most, detail=f"{time:.3f} s")
    return time


def main():
    for data, alone, with_posterior in (("A", 0.2, 0.5), ("B", 5, 15)):
        for family in ("LeaCoulson", "Haldane"):
            work = f"like = ld.Likelihood(ld.{family}(plating={data}.plating), {data}.counts)"
            work += "; like.maximize()"
            units(f"Experiment {data}, {family}: units", work, alone)
            units("  with the posterior's moments", work + "; like.posterior()", with_posterior)
    jackpot = "ld.Likelihood(ld.LeaCoulson(), [*A.counts, {}]).maximize()"
    near = units("Experiment A and a count of 10^5: units", jackpot.format(10**5), 1)
    far = fresh(SETUP, jackpot.format(10**9))[0]
    report("  with 10^9 instead: time over that", far / near, at_most=2, detail=f"{far:.3f} s")
    if path := os.environ.get("LDEXACT_CAN1"):
        groups = f"ld.read_counts({path!r}, column='mut_colonies', by=['Strain', 'Expt'])"
        work = f"[ld.Likelihood(ld.LeaCoulson(), group).maximize() for group in {groups}]"
        units("The 74 CAN1 groups, read and fitted: units", work, 5)
    else:
        print("The 74 CAN1 groups: skipped, as LDEXACT_CAN1 is not set")
