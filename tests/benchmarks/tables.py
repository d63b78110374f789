"""Exact tables, beside PARI/GP and beside the bare cost of printing."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gmpy2 import mpq

import ldexact as ld
from tests.benchmarks.harness import fresh, report, seconds

# The paper's recurrence in GP, which keeps every coefficient reduced.
RECURRENCES = {
    "LeaCoulson": (300, 30, "m / r * sum(j = 1, r, q[r - j + 1] / (j + 1))"),
    "Haldane": (500, 3, "m / (2 * r) * sum(g = 0, logint(r, 2), q[r - 2^g + 1])"),
}


def gp_seconds(n, step):
    program = (
        f"q = vector({n + 1}); q[1] = 1; gettime();"
        f" for(r = 1, {n}, q[r + 1] = {step}); print(gettime())\n"
    )
    printed = subprocess.check_output(["gp", "-q", "-f", "-s", "2G"], input=program, text=True)
    return int(printed) / 1000


def against_gp(family):
    n, target, step = RECURRENCES[family]
    name = f"{family} to r = {n}, reduced: PARI/GP's time over ours"
    if not shutil.which("gp"):
        print(f"{name:66} skipped: gp is absent (Debian's pari-gp)")
        return
    model = getattr(ld, family)()
    ours = seconds(lambda: list(ld.table(model, n).rep.rows()))
    theirs = gp_seconds(n, step)
    report(name, theirs / ours, at_least=target, detail=f"{ours:.3f} s against {theirs:.2f} s")


def printing_seconds(table):
    total = 0
    for pairs in table.rep.rows():
        row = [mpq(*pair) for pair in pairs]
        total += seconds(lambda row=row: list(map(str, row)), repeats=1)
    return total


def against_printing(family, n=1000):
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "table.json"))
        setup = f"import ldexact as ld; model, table = ld.{family}(), ld.table"
        ours, megabytes = fresh(setup, f"table(model, {n}).write({path!r})", repeats=1)
    floor = printing_seconds(ld.table(getattr(ld, family)(), n))
    name, detail = f"{family} written to r = {n}", f"{ours:.2f} s against {floor:.2f} s"
    report(f"{name}: time over gmpy2's printing", ours / floor, at_most=3, detail=detail)
    report(f"{name}: peak MB", megabytes, at_most=500)


def waiting_seconds(*arguments):
    waits = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.check_output([sys.executable, "-m", "ldexact", *arguments])
        waits.append(time.perf_counter() - start)
    return min(waits)


def main():
    for family in RECURRENCES:  # first, as a child's peak memory starts from its parent's
        against_printing(family)
    for family in RECURRENCES:
        against_gp(family)
    wait = waiting_seconds("table", "--model", "haldane", "--max", "10")
    report("ldexact table --model haldane --max 10: seconds", wait, at_most=1)
    report("ldexact table --help: seconds", waiting_seconds("table", "--help"), at_most=0.25)
