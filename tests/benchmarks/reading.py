"""Reading large count files. The unit is one float64 pass of the recurrence."""

import io
import random

import ldexact as ld
from tests.benchmarks.harness import numpy_seconds, report, seconds


def long_table(rng, culture, cells):
    rows = (
        f"s{n // 50},{culture(n)},{int(1 / rng.random()) - 1},{cells()}" for n in range(500_000)
    )
    return "\n".join(["strain,culture,mutants,cells", *rows])


def wide_seconds(rng, width):
    names = [f"line {n}" for n in range(width)]
    rows = ([str(int(1 / rng.random()) - 1) for _ in names] for _ in range(20))
    text = "\n".join(map(",".join, [names, *rows]))
    return seconds(lambda: ld.read_counts(io.StringIO(text), column=names))


def main():
    rng = random.Random(1)
    options = {"column": "mutants", "by": "strain", "cells_column": "cells"}
    for name, culture, cells in (
        ("cells to 3 digits", lambda n: n % 50 + 1, lambda: f"{rng.uniform(1e8, 3e8):.2e}"),
        ("no culture or cells alike", lambda n: n + 1, lambda: rng.randrange(10**8, 3 * 10**8)),
    ):
        text = long_table(rng, culture, cells)
        time = seconds(lambda text=text: ld.read_counts(io.StringIO(text), **options), repeats=2)
        report(
            f"500,000 rows, {name}: units",
            time / numpy_seconds(),
            at_most=8,
            detail=f"{time:.2f} s",
        )
    small, large = wide_seconds(rng, 1000), wide_seconds(rng, 8000)
    report("8,000 columns named, over 1,000", large / small, at_most=10, detail=f"{large:.2f} s")
