"""Probabilities at 30 digits, beside the float64 recurrence."""

from tests.benchmarks.harness import fresh, numpy_seconds, report

SETUP = "import ldexact as ld; ld.LeaCoulson().pmf(1, 1); ld.Haldane()"


def pmf(model, r, m, repeats=5):
    return fresh(SETUP, f"ld.{model}.pmf({r}, {m}, 30)", repeats)


def arrays_and_quantiles(unit):
    setup = f"""{SETUP}; ld.LeaCoulson().at(1); import numpy as np
counts = np.random.default_rng(1).integers(0, 1000, 10**6)
ms, thirty = np.linspace(0.5, 20, 200)[:, None], np.geomspace(9, 839, 30).astype(int)
model = ld.LeaCoulson()"""
    loop = "law = model.at(2)\nfor r in range(1000): law.{}(r)"
    for name, work, target in [
        ("at(2).pmf of 10^6 counts below 1,000", "model.at(2).pmf(counts)", 0.15),
        ("at of 200 values of m, by 30 counts", "model.at(ms).pmf(thirty)", 0.25),
        *(
            (f"1,000 calls of {kind}(r) on one frozen law", loop.format(kind), 0.3)
            for kind in ("pmf", "logpmf", "cdf", "sf")
        ),
        ("The median at m = 10^6", "model.quantile(0.5, 10**6)", 1),
        ("The median at m = 10^9", "model.quantile(0.5, 10**9)", 1),
    ]:
        time = fresh(setup, work)[0]
        report(f"{name}: time over numpy's", time / unit, at_most=target, detail=f"{time:.3f} s")


def main():
    unit = numpy_seconds()
    arrays_and_quantiles(unit)
    plain, memory = pmf("LeaCoulson()", "range(10**5 + 1)", 2)
    detail = f"{plain:.2f} s, numpy {unit:.2f} s"
    report("Lea-Coulson to 10^5: time over numpy's", plain / unit, at_most=2, detail=detail)
    mixed = "LeaCoulson(plating=0.1, death=0.1, fitness=1.25)"
    for name, model, m in [("m = 800", "LeaCoulson()", 800), ("plating, death, fitness", mixed, 2)]:
        time = pmf(model, "range(10**5 + 1)", m, 3)[0]
        report(f"  with {name}: time over that", time / plain, at_most=6, detail=f"{time:.2f} s")
    time = pmf("Haldane()", "range(10**5 + 1)", 2)[0]
    report("Haldane to 10^5: time over numpy's", time / unit, at_most=1, detail=f"{time:.2f} s")
    for name, model, r in [
        ("with death 0.1", "Haldane(death=0.1)", "range(10**5 + 1)"),
        ("one count of 10^6, with plating 0.5", "Haldane(plating=0.5)", "10**6"),
        ("one count of 10^9, with plating 0.5", "Haldane(plating=0.5)", "10**9"),
    ]:
        time = pmf(model, r, 2, 3)[0]
        report(f"  {name}: time over numpy's", time / unit, at_most=3, detail=f"{time:.3f} s")
    time, small = pmf("LeaCoulson()", "10**12", 2)[0], numpy_seconds(10**4)
    detail = f"{1000 * time:.1f} ms, numpy {1000 * small:.1f} ms"
    report("One count of 10^12: time over numpy's to 10^4", time / small, at_most=1, detail=detail)
    time, peak = pmf("LeaCoulson()", "range(10**6 + 1)", 2, 3)
    report("Lea-Coulson to 10^6: time over 10^5", time / plain, at_most=16, detail=f"{time:.1f} s")
    report("  memory over 10^5", peak / memory, at_most=12, detail=f"{peak:.0f} MB")
    large = numpy_seconds(10**6)
    report("  numpy's time over ours", large / time, at_least=3, detail=f"numpy {large:.0f} s")
