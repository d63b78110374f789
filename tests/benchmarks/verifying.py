"""Verifying 10^4 rows, beside computing them to 30 digits; 10^5 counts; and false claims."""

import tempfile
from pathlib import Path

import numpy as np

import ldexact as ld
from tests.benchmarks import false_claims
from tests.benchmarks.harness import numpy_seconds, report, seconds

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


def measure_sample(name, model, counts, kinds, limit):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "counts.txt")
        path.write_text("\n".join(map(str, counts)))
        for source, subject, size in (("function", lambda *_: counts, 10**5), ("file", path, None)):

            def work(subject=subject, size=size):
                found = ld.verify(subject, model, 2, kind="sample", cultures=size)
                assert (None if found.passed else [d.kind for d in found.diagnoses]) == kinds

            time = seconds(work, repeats=2)
            name_here = f"10^5 counts, {name}, {source}: numpy passes"
            report(name_here, time / numpy_seconds(), at_most=limit, detail=f"{time:.2f} s")


def samples():
    plain, haldane, plated = ld.LeaCoulson(), ld.Haldane(), ld.Haldane(plating=0.3, death=0.1)
    for name, model, drawn, m, kinds in [
        ("Lea-Coulson passes", plain, plain, 2, None),
        ("Haldane passes", haldane, haldane, 2, None),
        ("plated Haldane passes", plated, plated, 2, None),
        ("another model", plain, haldane, 2, ["other-model"]),
        ("rescaled m", MIXED, MIXED, 2.6, ["rescaled-m"]),
        ("plated Haldane, rescaled m", plated, plated, 2.6, ["rescaled-m"]),
        ("every cause tried", MIXED, MIXED.replace(cv=0.5), 2, []),
    ]:
        counts = ld.simulate(drawn, m, 10**5, seed=1)
        measure_sample(name, model, counts, kinds, 3 if kinds is None else 30)


def estimates():
    """The time to judge a failing estimate and its limits, and to seek their causes."""
    plain = ld.LeaCoulson()
    jackpot = [0, 2, 0, 1, 5, 0, 0, 3, 1, 16000, 0, 9, 1, 0, 2, 41, 0, 1, 4, 0]
    many = sorted(np.minimum(ld.simulate(plain, 0.7, 15_000, seed=1), 60).tolist())
    for name, counts in (("a count of 16,000", jackpot), ("15,000 cultures", many)):
        fit = ld.Likelihood(plain, counts[1:]).maximize()
        dropped = np.array([fit.m, fit.lower, fit.upper], dtype=float)
        for fault, values, kinds in [
            ("the first culture dropped", dropped, ["culture-dropped"]),
            ("every cause tried", dropped * [1.1, 1.101, 1.097], []),
        ]:

            def work(values=values, counts=counts, kinds=kinds):
                found = ld.verify(lambda _: values, plain, counts=counts, kind="mle", require=6)
                assert [diagnosis.kind for diagnosis in found.diagnoses] == kinds

            time = seconds(work, repeats=1)
            title = f"An estimate, {name}, {fault}: numpy passes"
            report(title, time / numpy_seconds(), at_most=10, detail=f"{time:.2f} s")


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
    samples()
    estimates()
    false_claims.main()
