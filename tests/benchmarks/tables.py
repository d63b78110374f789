"""Exact tables, beside PARI/GP and beside the bare cost of printing."""

import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import chain, islice
from pathlib import Path

import sympy
from flint import fmpq_poly, fmpq_series
from gmpy2 import mpq, mpz

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_fmpq, to_mpq
from ldexact.symbolic.fields.factored import powers_in
from tests.benchmarks.harness import fresh, numpy_seconds, report, seconds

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


def against_printing(family, n=1000, target=3):
    with tempfile.TemporaryDirectory() as folder:
        setup = f"import ldexact as ld; model, table = ld.{family}(), ld.table"
        paths = [str(Path(folder, f"{i}.json")) for i in range(1 if n >= 1000 else 5)]
        ours, megabytes = min(fresh(setup, f"table(model, {n}).write({p!r})", 1) for p in paths)
    floor = min(printing_seconds(ld.table(getattr(ld, family)(), n)) for _ in paths)
    name, detail = f"{family} written to r = {n}", f"{ours:.2f} s against {floor:.2f} s"
    report(f"{name}: time over gmpy2's printing", ours / floor, at_most=target, detail=detail)
    report(f"{name}: peak MB", megabytes, at_most=500)


def sequence_against_flint(family, n):
    model = getattr(ld, family)()
    h = [to_fmpq(value * 3 / 2) for value in model.h(range(n + 1))]
    repeats = 3 if n <= 2000 else 1
    with working_precision(53, terms=n + 1):
        series = fmpq_series(h, prec=n + 1)
        floor = seconds(lambda: series.exp().coeffs(), repeats)
    ours = seconds(lambda: model.q(range(n + 1), m="3/2"), repeats)
    name = f"{family}: q_0(3/2) to q_{n}(3/2), over FLINT's exp"
    report(name, ours / floor, at_most=1.5, detail=f"{ours:.2f} s against {floor:.2f} s")


def h_against_its_table(call):
    setup = f"import ldexact as ld; model = ld.{call}; model.h(1)"
    ours, _ = fresh(setup, "model.h(range(1, 1001))")
    floor, _ = fresh(setup, "model.rep.clones.exact_h(1000)")
    name = f"{call}: h_1 to h_1000, over one list"
    report(name, ours / floor, at_most=3, detail=f"{ours:.3f} s against {floor:.3f} s")


# Tables whose coefficients are not rational.
WITH_CONSTANTS = {
    "LeaCoulson(plating='1/10')": 200,
    "Haldane(fitness='4/5')": 300,
    "LeaCoulson(fitness=sympy.Symbol('w'))": 40,
}


def numbers_printing_seconds(path):
    """Of the numbers in a file's rows, and nothing else in them."""
    total = 0
    with open(path) as lines:
        for line in lines:
            numbers = list(map(mpz, re.findall(r'(?:": "-?|/)(\d+)', line)))
            total += seconds(lambda numbers=numbers: list(map(str, numbers)), repeats=1)
    return total


def multiplied_out_printing_seconds(table, step=7):
    """The same for plain ratios of polynomials in the constant, from every `step`th coefficient."""
    total = 0
    for value in islice(chain.from_iterable(table.rep.rows()), 0, None, step):
        if isinstance(value, tuple):
            continue
        sides = {True: fmpq_poly([to_fmpq(value.scale)]), False: fmpq_poly([1])}
        for terms, power in value.factors:
            dense = {sum(e for _, e in powers_in(term)): c for term, c in terms.items()}
            factor = fmpq_poly([dense.get(e, 0) for e in range(max(dense) + 1)])
            sides[power > 0] *= factor ** abs(power)
        numbers = [to_mpq(c) for side in sides.values() for c in side.coeffs() if c]
        total += seconds(lambda numbers=numbers: list(map(str, numbers)), repeats=1)
    return total * step


def with_constants_against_printing(call, n):
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "table.json"))
        setup = f"import sympy, ldexact as ld; model, table = ld.{call}, ld.table"
        ours, megabytes = fresh(setup, f"table(model, {n}).write({path!r})", 1 if n > 100 else 3)
        floor, size = numbers_printing_seconds(path), Path(path).stat().st_size / 1e6
    name, detail = f"{call} to r = {n}", f"{ours:.3f} s against {floor:.3f} s, {size:.0f} MB"
    report(f"{name}: time over printing", ours / floor, at_most=4, detail=detail)
    report(f"{name}: peak MB", megabytes, at_most=1000)
    return ours


def against_multiplied_out(call, n, ours):
    floor = multiplied_out_printing_seconds(
        ld.table(eval(f"ld.{call}", {"ld": ld, "sympy": sympy}), n)
    )
    name = f"{call} to r = {n}: the same, multiplied out"
    report(name, ours / floor, at_most=4, detail=f"{ours:.3f} s against {floor:.3f} s")


def plated_command():
    with tempfile.TemporaryDirectory() as folder:
        flags = ["table", "--plating", "0.1", "--max", "100", "-o", str(Path(folder, "t.json"))]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.check_call([sys.executable, "-m", "ldexact", *flags])
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    ours = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    name = "ldexact table --plating 0.1 --max 100 -o t.json: numpy passes"
    report(name, ours / numpy_seconds(), at_most=2.5, detail=f"{ours:.2f} s")


def waiting_seconds(*arguments):
    waits = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.check_output([sys.executable, "-m", "ldexact", *arguments])
        waits.append(time.perf_counter() - start)
    return min(waits)


def main():
    # These are first, as a child's peak memory starts from its parent's.
    times = [with_constants_against_printing(call, n) for call, n in WITH_CONSTANTS.items()]
    for family in RECURRENCES:
        against_printing(family)
        against_printing(family, RECURRENCES[family][0], target=2.5)
    for (call, n), ours in zip(WITH_CONSTANTS.items(), times, strict=True):
        against_multiplied_out(call, n, ours)
    plated_command()
    for family in RECURRENCES:
        against_gp(family)
        for n in 2000, 5000:
            sequence_against_flint(family, n)
    for call in "LeaCoulson()", "LeaCoulson(plating='1/10')":
        h_against_its_table(call)
    wait = waiting_seconds("table", "--model", "haldane", "--max", "10")
    report("ldexact table --model haldane --max 10: seconds", wait, at_most=1)
    report("ldexact table --help: seconds", waiting_seconds("table", "--help"), at_most=0.25)
