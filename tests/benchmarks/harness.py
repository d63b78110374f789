"""Timing, the float baseline, and the rows that a benchmark prints."""

import functools
import subprocess
import sys
import time

import numpy as np


def seconds(work, repeats=3):
    """The best of a few runs, in processor time, which other programs disturb least."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def fresh(setup, work, repeats=3):
    """(seconds, peak MB) of `work` in a new interpreter each time, so that no cache helps."""
    program = (
        f"import time, resource\n{setup}\nstart = time.process_time()\n{work}\n"
        "print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    runs = []
    for _ in range(repeats):
        printed = subprocess.check_output([sys.executable, "-c", program], text=True).split()
        runs.append((float(printed[-2]), int(printed[-1]) / 1024))
    return min(runs)


def float_recurrence(n, m=2.0):
    """Lea-Coulson p_0..p_n by the paper's recurrence in float64."""
    weights = m / np.arange(n + 1, 1, -1)
    p = np.zeros(n + 1)
    p[0] = np.exp(-m)
    for r in range(1, n + 1):
        p[r] = np.dot(weights[n - r :], p[:r]) / r
    return p


@functools.cache
def numpy_seconds(n=10**5):
    return seconds(lambda: float_recurrence(n), repeats=5 if n <= 10**5 else 1)


def report(name, value, *, at_most=None, at_least=None, detail=""):
    """Print a measured figure beside its target."""
    met = value <= at_most if at_least is None else value >= at_least
    target = f"<= {at_most}" if at_least is None else f">= {at_least}"
    print(f"{name:66} {value:9.3g}  {target:8} {'met' if met else 'MISSED':6} {detail}", flush=True)
