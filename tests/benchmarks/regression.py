"""Regressions at 15 digits. The unit is one float64 pass of the recurrence to n = 10^5.

The CAN1 row needs LDEXACT_CAN1, as in fitting.py.
"""

import os

from tests.benchmarks.harness import fresh, numpy_seconds, report

# Two strains at three doses, each twice, with a coefficient for each combination of the two.
FACTORIAL = """
import ldexact as ld
plan = [(strain, dose) for strain in (0, 1) for dose in (0, 1, 2)] * 2
model = ld.LeaCoulson()
groups = [
    ld.Likelihood(model, ld.simulate(model, 1.5 * 2**strain * 1.6**dose, 24, seed), cells=2e8)
    for seed, (strain, dose) in enumerate(plan)
]
design = {"intercept": [1] * 12, "strain": [s for s, _ in plan]}
design |= {f"dose {j}": [d == j for _, d in plan] for j in (1, 2)}
design |= {f"both {j}": [s * (d == j) for s, d in plan] for j in (1, 2)}
ld.regress
"""
CAN1 = """
import ldexact as ld
read = ld.read_counts({path!r}, column="mut_colonies", by=["Strain", "Expt"])
strains = [group.name.split("/")[0].strip() for group in read]
groups = [ld.Likelihood(ld.LeaCoulson(), group) for group in read]
design = {{name: [strain == name for strain in strains] for name in strains}}
assert len(design) == 21
ld.regress
"""


def units(name, setup, at_most):
    time = fresh(setup, "assert ld.regress(groups, design).is_global")[0]
    report(f"{name}: units", time / numpy_seconds(), at_most=at_most, detail=f"{time:.3f} s")


def main():
    units("12 groups with 6 coefficients", FACTORIAL, 0.3)
    if path := os.environ.get("LDEXACT_CAN1"):
        units("The 74 CAN1 groups with 21 coefficients", CAN1.format(path=path), 1.5)
    else:
        print("The 74 CAN1 groups: skipped, as LDEXACT_CAN1 is not set")
