"""Fits at 15 digits. The unit is one float64 pass of the recurrence to n = 10^5.

Set LDEXACT_CAN1 to fluc/fluc_mut_count_summary_CAN1.csv from
github.com/harrispopgen/elife_CAN1_paper for the last row.
"""

import os

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = """
import itertools
import ldexact as ld
A, B = ld.datasets.EXPERIMENT_A, ld.datasets.EXPERIMENT_B
ld.Likelihood, ld.LeaCoulson, ld.Haldane, ld.read_counts
"""
SCALED = [n * 10**7 for n in (3, 12, 7, 410, 25, 9, 5, 18)]  # counts scaled up to whole cultures


def units(name, work, at_most):
    time = fresh(SETUP, work, repeats=3)[0]
    report(name, time / numpy_seconds(), at_most=at_most, detail=f"{time:.3f} s")
    return time


def simulated(name, model, m, at_most, fits=1, most=10**18, with_posteriors=None):
    """Fits of 30 simulated cultures: the worst of three sets, then the first with a posterior.

    `with_posteriors` is the second target. It is three times the first by default, and 0 for none.
    """
    setup = f"""{SETUP}
model, seeds = ld.{model}, range({{}}, 10**6, 3)
samples = (ld.simulate(model, {m}, 30, seed) for seed in seeds)
samples = list(itertools.islice((counts for counts in samples if max(counts) <= {most}), {fits}))"""
    work = "for counts in samples: like = ld.Likelihood(model, counts); like.maximize()"
    time = max(fresh(setup.format(seed), work, repeats=2)[0] for seed in (1, 2, 3))
    report(f"{name}: units", time / numpy_seconds(), at_most=at_most, detail=f"{time:.2f} s")
    if with_posteriors == 0:
        return
    time = fresh(setup.format(1), work + "; like.posterior()", repeats=2)[0]
    detail = f"{time:.2f} s"
    at_most = with_posteriors or round(3 * at_most, 1)
    report("  with posteriors", time / numpy_seconds(), at_most=at_most, detail=detail)


def main():
    simulated(
        "100 Lea-Coulson fits at m = 4", "LeaCoulson()", 4, 0.3, 100, 3000, with_posteriors=1.5
    )
    simulated("One at m = 100", "LeaCoulson()", 100, 0.25, with_posteriors=1.2)
    for m, at_most in ((300, 2), (1000, 2), (5000, 2)):
        simulated(f"One at m = {m}", "LeaCoulson()", m, at_most)
    simulated("Unplated Haldane at m = 3000", "Haldane()", 3000, 5, with_posteriors=0)
    simulated("Haldane with plating 0.1, at m = 2000", "Haldane(plating=0.1)", 2000, 2)
    scaled = f"like = ld.Likelihood(ld.LeaCoulson(), {SCALED}); like.maximize()"
    units("Eight counts from 3e7 to 4e9: units", scaled, 20)
    light = 'ld.LeaCoulson(fitness="1/2", inoculum="1/1024"), [28, "18000-36000"]'
    units("A bin far down a light tail: units", f"ld.Likelihood({light}).maximize()", 10)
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
