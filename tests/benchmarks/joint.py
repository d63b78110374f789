"""Joint fits at 15 digits, and the level of their test. The unit is one pass of the recurrence."""

import numpy as np

import ldexact as ld
from tests.benchmarks.harness import fresh, numpy_seconds, report
from tests.support import LAWS

SETUP = "import ldexact as ld\nld.Likelihood, ld.LeaCoulson"
DEMEREC, MIXED = LAWS["joint"][1]["counts"], LAWS["background"][0]["counts"]
LAG = "lag=2, plating='0.4'"
EXPERIMENTS = 400


def sample(m, **parameters):
    return ld.LeaCoulson(**parameters).at(m).rvs(30, 1).tolist()


def main():
    lagged = [*sorted(sample(60, lag=2, plating="0.4"))[:-1], 3000]
    for name, parameters, counts, free, target in [
        ("Demerec's counts", "", DEMEREC, "fitness", 0.4),
        ("Demerec's counts, plating 0.4", "plating='0.4'", DEMEREC, "fitness", 1.5),
        ("m = 30", "", sample(30), "fitness", 0.5),
        ("m = 100", "", sample(100), "fitness", 5),
        ("lag 2, plating 0.4, counts to 3,000", LAG, lagged, "fitness", 5),
        ("30 cultures", "", MIXED, "background", 0.5),
    ]:
        like = f"ld.Likelihood(ld.LeaCoulson({parameters}), {counts})"
        time, memory = fresh(SETUP, f"{like}.maximize(free={free!r})")
        detail = f"{time:.2f} s, {memory:.0f} MB"
        report(f"{name}, {free} free: units", time / numpy_seconds(), at_most=target, detail=detail)
    for free in ("fitness", "background"):
        rate = rejected(free, EXPERIMENTS)
        # 3 standard errors of the share
        name = f"test of a true {free}: departure of the share rejected from 0.05"
        report(name, abs(rate - 0.05), at_most=0.033, detail=f"{rate:.3f} of {EXPERIMENTS}")


def rejected(free, experiments):
    """The share of experiments of 30 cultures at m = 2 whose p-value is below 0.05."""
    model = ld.LeaCoulson()
    counts = model.at(2).rvs((experiments, 30), 1).tolist()
    likelihoods = (ld.Likelihood(model, [r if r <= 150 else ">150" for r in row]) for row in counts)
    return np.mean([like.maximize(free=free).p_value < 0.05 for like in likelihoods])
