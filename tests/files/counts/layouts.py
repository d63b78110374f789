"""Random tables in each layout that labs use, with what each piece of advice must read from them.

A reading is a list of groups, and a group is a list of cultures. A culture is its count, or
(count, plating) if a plating is read. The readings come from the numbers that were written, and
never from the reader.
"""

import shlex
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

COUNTS = ["mutants", "Colonies", "CFU", "count", "rifR", "resistant", "y", "Kolonien", "n_mut"]
LABELS = ["strain", "Genotype", "line", "Stamm", "sample type", "allele"]
NUMBERED_LABELS = ["copies", "dose", "mM", "batch", "Tag", "passage", "x", "temp"]
STRAINS = ["wt", "mutS", "mut L", "ΔrecA", "K-12", "BW", "dnaQ49", "msh2"]
TUBES = ["tube", "Culture", "well", "rep", "#", "id"]
TALLIES = ["cultures", "tubes", "frequency", "No. of plates", "n", "Anzahl", "obs", "zork"]
ENDS = [("from", "to"), ("min", "max"), ("lower", "upper"), ("von", "bis"), ("a", "b"), ("de", "à")]
EDGES = [(0, 1, 2, 3, 5, 10, 30, 100), (0, 1, 2, 3, 5, 9, 17, 33), (0, 1, 2, 3, 6, 11, 21, 51)]


@dataclass
class Case:
    """`readings` maps words of a clause of advice to what it describes. `truth` is the right one.

    With None for a reading, the clause is false of this table, which need not be readable so.
    """

    rows: list[list]
    flags: str
    truth: str
    readings: dict[str, list | None] = field(default_factory=dict)


def flag(name, *columns):
    return " ".join(f"--{name} {shlex.quote(column)}" for column in columns)


def draw(rng, size, scale=1):
    """Counts with a heavy tail. They are unsorted and have a tie, as those of cultures do."""
    counts = [min(int(scale / rng.random()) - rng.randint(0, 1), 9999) for _ in range(size - 3)]
    return [scale + 2, scale - 1, *counts, scale + 2]


def blocks(rng, labels, name):
    """One row a culture, in a random order of columns."""
    groups = [draw(rng, rng.randint(6, 9), rng.choice([1, 1, 40])) for _ in labels]
    counts, order = rng.choice(COUNTS), rng.sample(range(3), 3)
    rows = [[name, rng.choice(TUBES), counts]]
    rows += [[x, n, r] for x, g in zip(labels, groups, strict=True) for n, r in enumerate(g, 1)]
    pooled = [[count for group in groups for count in group]]
    readings = {"apart": groups, "to pool": pooled}
    return Case(
        [[row[i] for i in order] for row in rows], flag("column", counts), "apart", readings
    )


def worded_labels(rng):
    return blocks(rng, rng.sample(STRAINS, rng.randint(2, 4)), rng.choice(LABELS))


def numeric_labels(rng):
    labels = sorted(rng.sample([0, 1.5, 2, 5, 20, 37, 250], rng.randint(2, 4)))
    return blocks(rng, labels, rng.choice(NUMBERED_LABELS))


def binned(rng):
    """Lower edges, their frequencies, and the cultures as exact counts and as bins."""
    edges = rng.choice(EDGES)
    times = [rng.randint(10, 20), rng.randint(5, 9), *(rng.randint(1, 4) for _ in edges[2:])]
    bins = [a if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(edges)] + [f">{edges[-1] - 1}"]
    exact, ranges = (
        [x for x, n in zip(xs, times, strict=True) for _ in range(n)] for xs in (edges, bins)
    )
    return edges, times, {"exact counts": [exact], "lower edges": [ranges]}


def lower_edges(rng):
    edges, times, readings = binned(rng)
    names = [rng.choice([*COUNTS, "from", "class"]), rng.choice(TALLIES)]
    named = rng.randint(0, 1)
    readings["each row is one culture"] = [list((edges, times)[named])]
    rows = [names, *zip(edges, times, strict=True)]
    return Case(rows, flag("column", names[named]), "lower edges", readings)


def two_ends(rng):
    edges, times, readings = binned(rng)
    (low, high), tallies = rng.choice(ENDS), rng.choice(TALLIES)
    highs = [*(edge - 1 for edge in edges[1:]), rng.choice(["", "Inf"])]
    rows = [[low, high, tallies], *zip(edges, highs, times, strict=True)]
    flags = f"{flag('column', low)} {flag('times', tallies) * rng.randint(0, 1)}"
    readings = {"bins": readings["lower edges"], "exact counts": readings["exact counts"]}
    return Case(rows, flags, "bins", readings | {"each row is one culture": [list(edges)]})


def headless(rows, truth, readings):
    columns = [list(column) for column in zip(*rows, strict=True)]
    both = {"each column is a group": columns, "each row is a group": [list(row) for row in rows]}
    return Case(rows, "", truth, both | readings)


def headless_bins(rng):
    edges, times, readings = binned(rng)
    return headless(list(zip(edges, times, strict=True)), "lower edges", readings)


def headless_rows(rng):
    size = rng.randint(4, 9)
    rows = [draw(rng, size, scale) for scale in rng.sample([1, 7, 22, 40], rng.randint(2, 4))]
    return headless(rows, "each row is a group", {})


def row_an_assay(rng):
    """Settings and then cultures across. One name may come twice, and a row may be short."""
    size, stem = rng.randint(4, 8), rng.choice(["sel", "plate ", "c", "cfu", "day", "R"])
    known = {"volume_ul": 500, "od": 0.41, "n_tubes": size, "final": "2.1e8", "date": 20210304}
    settings = dict(rng.sample(sorted(known.items()), rng.randint(0, 4)))
    names = rng.sample([*STRAINS, "dose 5", "final mix"], rng.randint(3, 6))
    names += names[-1:] * rng.randint(0, 1)
    groups = [draw(rng, size)[: size - (n == 1)] for n in range(len(names))]
    label = rng.choice(LABELS)
    rows = [[label, *settings, *(f"{stem}{n + 1}" for n in range(size))]]
    rows += [[name, *settings.values(), *g] for name, g in zip(names, groups, strict=True)]
    flags = f"{flag('column', stem + '1')} {flag('by', label)} --plating 1"
    return Case(rows, flags, "transposed", {"transposed": [[(r, 1) for r in g] for g in groups]})


def labels_anywhere(rng):
    """One row an assay, with its label and other details before, among or after the cultures."""
    size, stem = rng.randint(4, 7), rng.choice(["p", "Platte ", "boîte_"])
    names, label = rng.sample(STRAINS, 3), rng.choice(LABELS)
    groups = [draw(rng, size, scale) for scale in (1, 9, 30)]
    columns = [[f"{stem}{n}", *rs] for n, rs in enumerate(zip(*groups, strict=True), 1)]
    details = [["date", 210304, 210305, 210306], ["who", "AB", "AB", "AB"], ["no", 1, 2, 3]]
    for column in [[label, *names], *rng.sample(details, rng.randint(0, 2))]:
        columns.insert(rng.randint(0, len(columns)), column)
    flags = rng.choice(["", f"{flag('column', stem + '1')} {flag('by', label)}"])
    readings = {"transpose": groups, "--column NAME": None}
    return Case(list(zip(*columns, strict=True)), flags, "transpose", readings)


def two_volumes(rng):
    unit, scale = rng.choice([("_ml", 1), (" (µl)", 1000), (" uL", 1000)])
    grown, plated = rng.choice(["tube", "culture", "V", "Kultur"]), rng.choice(["plated", "spot"])
    counts, volumes = rng.choice(COUNTS), rng.sample(["2", "0.5", "5", "0.25"], 2)
    groups = [draw(rng, 5), draw(rng, 6)]
    rows = [["run", grown + unit, plated + unit, counts]]
    for name, volume, group in zip("PQ", volumes, groups, strict=True):
        rows += [[name, f"{float(volume) * scale:g}", f"{0.1 * scale:g}", r] for r in group]
    tenth, pairs = Fraction(1, 10), zip(volumes, groups, strict=True)
    readings = {"divide them": [[(r, tenth / Fraction(v)) for r in g] for v, g in pairs]}
    readings["already the fraction"] = [[(r, tenth) for r in g] for g in groups] * (
        scale == 1
    ) or None
    named = rng.choice(["", flag("plating-column", plated + unit)])
    flags = f"{flag('column', counts)} --by run {named}"
    return Case(rows, flags, "divide them", readings)


def fractions(rng):
    groups, shares = [draw(rng, 5), draw(rng, 6)], rng.sample(["1", "0.1", "0.05", "1/4"], 2)
    counts, name = rng.choice(COUNTS), rng.choice(["fraction", "Anteil", "e", "z", "plated"])
    cultures = [(r, Fraction(e), e) for e, g in zip(shares, groups, strict=True) for r in g]
    rows = [[counts, name], *([r, text] for r, _, text in cultures)]
    readings = {"has the fraction": [[one[:2] for one in cultures]], "names groups": groups}
    return Case(rows, flag("column", counts), "has the fraction", readings)


def settings_rows(rng):
    names, groups = rng.sample(STRAINS, 2), [draw(rng, 6), draw(rng, 6, 9)]
    labels = rng.sample(["dilution", "Share", "vol (ul)", "OD600", "Nt"], rng.randint(1, 2))
    stem, remark = rng.choice(["c", "tube ", ""]), rng.choice(["", "<- average of two"])
    settings = [[label, 10, 20, remark] for label in labels]
    cultures = [[f"{stem}{n}", *rs, ""] for n, rs in enumerate(zip(*groups, strict=True), 1)]
    body = rng.choice([settings + cultures, cultures + settings])
    readings = {"no cultures": groups, "are cultures": [[row[i] for row in body] for i in (1, 2)]}
    return Case([["item", *names, ""], *body], flag("column", *names), "no cultures", readings)


def final_cells(rng):
    names, groups = rng.sample(STRAINS, 2), [draw(rng, 6), draw(rng, 6, 9)]
    cells = [[rng.randint(2 * 10**8, 3 * 10**8) for _ in names] for _ in range(rng.randint(1, 3))]
    cultures = [list(row) for row in zip(*groups, strict=True)]
    body = rng.choice([cells + cultures, cultures + cells])
    readings = {"are cells": groups, "are mutants": [[row[i] for row in body] for i in (0, 1)]}
    return Case([names, *body], flag("column", *names), "are cells", readings)


def ragged(rng):
    """Columns of several lengths need no advice, and any that is given must keep every culture."""
    names = rng.sample(STRAINS, 3)
    groups = [draw(rng, size) for size in rng.sample(range(4, 30), 3)]
    rows = [[g[n] if n < len(g) else "" for g in groups] for n in range(max(map(len, groups)))]
    chosen = rng.randrange(3)
    readings = {"": [groups[chosen]]}
    return Case([names, *rows], flag("column", names[chosen]), "", readings)


LAYOUTS = [
    worded_labels,
    numeric_labels,
    lower_edges,
    two_ends,
    headless_bins,
    headless_rows,
    row_an_assay,
    labels_anywhere,
    two_volumes,
    fractions,
    settings_rows,
    final_cells,
    ragged,
]
