"""Joint fits of m and fitness at 15 digits. The unit is one float64 pass of the recurrence."""

from tests.benchmarks.harness import fresh, numpy_seconds, report
from tests.support import LAWS

SETUP = "import ldexact as ld\nld.Likelihood, ld.LeaCoulson"


def main():
    like = f"ld.Likelihood(ld.LeaCoulson(), {LAWS['joint'][1]['counts']})"
    time = fresh(SETUP, f"{like}.maximize(free='fitness')")[0]
    name = "Demerec's joint fit with all four limits: units"
    report(name, time / numpy_seconds(), at_most=3, detail=f"{time:.2f} s")
