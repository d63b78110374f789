"""Verifying 10^4 rows, beside computing them to 30 digits."""

import tempfile
from pathlib import Path

import numpy as np

import ldexact as ld
from tests.benchmarks.harness import report, seconds

LAST = 10**4 - 1
MIXED = ld.LeaCoulson(plating=0.1, death=0.1, fitness=1.25)


def floats(model, m):
    return np.array(model.pmf(range(LAST + 1), m, 17), dtype=float)


def measure(name, model, m, values, kinds, limit):
    """`kinds` is None for values that pass, or else the diagnoses that they must get."""
    unit = seconds(lambda: model.pmf(range(LAST + 1), m, 30), repeats=5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")
        path.write_text("r,p\n" + "".join(f"{r},{p:.17g}\n" for r, p in enumerate(values)))
        for source, subject in (("function", lambda m, max_r: values), ("file", path)):

            def work(subject=subject):
                found = ld.verify(subject, model, m, LAST)
                assert (None if found.passed else [d.kind for d in found.diagnoses]) == kinds
                return str(found)

            time = seconds(work, repeats=5 if kinds is None else 2)
            detail = f"{time:.2f} s, computing {unit:.2f} s"
            report(
                f"{name}, {source}: time over computing", time / unit, at_most=limit, detail=detail
            )


def main():
    for name, model in [("Lea-Coulson", ld.LeaCoulson()), ("Haldane", ld.Haldane())]:
        measure(f"{name} passes", model, 2, floats(model, 2), None, 3)
    noise = 1 + 1e-6 * np.random.default_rng(1).normal(size=LAST + 1)
    plain, haldane = ld.LeaCoulson(), ld.Haldane()
    for name, model, m, values, kinds in [
        ("Noise, every cause tried", MIXED, 2, floats(MIXED, 2) * noise, []),
        ("Noise in the last row", MIXED, 2, floats(MIXED, 2) * np.r_[np.ones(LAST), 2], []),
        ("Haldane with noise", haldane, 2, floats(haldane, 2) * noise, []),
        ("Rescaled m", MIXED, 2, floats(MIXED, 2.25), ["rescaled-m"]),
        ("Lea-Coulson taken for Haldane", haldane, 2, floats(plain, 2), ["other-model"]),
        ("Underflow", plain, 740, ld.backends.get("mss", plain)(740.0, LAST), ["underflow"]),
    ]:
        measure(name, model, m, values, kinds, 30)
