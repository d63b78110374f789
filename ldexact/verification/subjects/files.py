"""Making cases of a file of results, or of a table."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import sympy
from flint import arb

from ldexact.arithmetic.exact import parse_rational, to_sympy
from ldexact.arithmetic.precision import certify, working_precision
from ldexact.arithmetic.printing import exact_text
from ldexact.errors import InputError, brief
from ldexact.files.results.columns import Results
from ldexact.files.results.printed_numbers import Value, read_value
from ldexact.laws.probabilities import checked_counts
from ldexact.models.base import Model
from ldexact.tables import Table
from ldexact.verification.cases import references
from ldexact.verification.cases.base import Evidence
from ldexact.verification.cases.exact_values import FRACTIONS, Exact, entry_of
from ldexact.verification.cases.references import Plates
from ldexact.verification.cases.rounded import Approximate
from ldexact.verification.cases.rounded_numbers import from_printed
from ldexact.verification.cases.value_text import at_m, shortened

Grid = Sequence[sympy.Expr] | None


def is_table_file(path: object) -> bool:
    """Whether a file starts as a JSON object does, in any encoding of Unicode."""
    if not (isinstance(path, str | os.PathLike) and os.path.isfile(path)):
        return False
    try:
        with open(path, "rb") as stream:
            return bool(re.match(rb'[\s\x00\xef\xbb\xbf\xfe\xff]*\{[\s\x00]*"', stream.read(4096)))
    except OSError:
        return False  # the reader will say why


def probabilities(
    results: Results, model: Model, grid: Grid, max_r: int | None, require: float
) -> Evidence:
    """A case for each m and column."""
    evidence = Evidence(notes=list(results.notes))
    groups = _by_m(results, grid, evidence)
    rs = checked_counts(model.rep, (row.r for row in results.rows), f"r in {results.name}")
    for m, rows in groups.items():
        rows.sort(key=rs.__getitem__)
        _check_reach(evidence, m, [rs[row] for row in rows], max_r)
    for column, quantity in enumerate(results.columns):
        values = [row.values[column] for row in results.rows]
        exact = quantity != "logp" and _are_fractions(values, quantity)
        if exact and quantity == "p":
            evidence.notes.append(FRACTIONS)
        numbers = None if exact else from_printed(values, require)
        for m, rows in groups.items():
            counts = [rs[row] for row in rows]
            if numbers is None:
                evidence.cases.append(Exact(m, counts, [[values[row].number] for row in rows]))
            else:
                reference = references.probabilities(quantity, m, counts)
                case = Approximate(quantity, m, counts, numbers.part(rows), reference, require)
                evidence.cases.append(case)
    return evidence


def log_likelihoods(results: Results, grid: Grid, plates: Plates, require: float) -> Evidence:
    """A case for each row."""
    evidence = Evidence(notes=list(results.notes))
    numbers = from_printed([row.values[0] for row in results.rows], require)
    evidence.cases += [
        Approximate("loglik", m, [None], numbers.part([row]), plates.log_likelihood(m), require)
        for m, rows in _by_m(results, grid, evidence).items()
        for row in rows
    ]
    return evidence


def estimates(results: Results, plates: Plates, require: float) -> Evidence:
    """A case for each row."""
    evidence, names = Evidence(notes=list(results.notes)), results.columns
    reference = plates.estimates(names)
    for row in results.rows:
        numbers = from_printed(row.values, require)
        case = Approximate(
            "estimate", None, [None] * len(names), numbers, reference, require, names
        )
        evidence.cases.append(case)
    return evidence


def table(given: Table, model: Model, max_r: int | None, require: float) -> Evidence:
    """One case of all the coefficients. A table of decimals counts at its face value."""
    evidence, rs = Evidence(), range(len(given))
    _check_reach(evidence, None, rs, max_r)
    if given.digits is None:
        evidence.cases.append(Exact(None, rs, list(map(entry_of, given.rep.rows()))))
    else:
        places = [(r, k) for r in rs for k in range(r + 1)]
        numbers = from_printed(
            [read_value(str(c)) for row in given.rep.rows() for c in row], require
        )
        counts, names = [r for r, _ in places], [f"m^{k} in q" for _, k in places]
        reference = references.coefficients(places)
        case = Approximate("coefficient", None, counts, numbers, reference, require, names)
        evidence.cases.append(case)
    _check_alpha(given, model, require, evidence)
    return evidence


def _check_alpha(given: Table, model: Model, require: float, evidence: Evidence) -> None:
    alpha = given.rep.heading.alpha
    text = alpha if isinstance(alpha, str) else exact_text(alpha)
    if given.digits is not None:
        digits = min(given.digits - 1, require)
        (true,) = certify(
            lambda bits: [model.rep.clones.alpha_ball(bits)], math.ceil(digits) + 1, "alpha"
        )
        (ball,) = from_printed([read_value(text)], digits).balls
        with working_precision(53):
            right = not abs(ball - true) > true * arb(10) ** -digits
    else:
        right = text == exact_text(model.alpha)
        if not right and parse_rational(text) is None and not model.alpha.is_Rational:
            evidence.notes.append("alpha is not written as ldexact writes it, and was not checked")
            return
    if not right:
        evidence.faults.append(f"the table's alpha is {brief(text)}, not {shortened(model.alpha)}")


def _are_fractions(values: Sequence[Value], quantity: str) -> bool:
    if not all(value.is_fraction or value.text.lstrip("+-").isdecimal() for value in values):
        return False
    return quantity == "q" or any(value.is_fraction for value in values)


def _by_m(results: Results, grid: Grid, evidence: Evidence) -> dict[sympy.Expr, list[int]]:
    """The indices of the rows at each m. Each m that was asked for must have some."""
    if results.rows[0].m is None:
        if grid is None or len(grid) != 1:
            raise InputError(f"{results.name} has no column m, so give one m (--m 2, or m=2)")
        return {grid[0]: list(range(len(results.rows)))}
    found = defaultdict(list)
    for index, row in enumerate(results.rows):
        found[row.m and row.m.number].append(index)
    groups = {to_sympy(m): rows for m, rows in found.items()}
    floats = {float(m) for m in groups} if grid else set()
    evidence.faults += [
        f"too few rows{at_m(m)}: none" for m in grid or () if float(m) not in floats
    ]
    return groups


def _check_reach(
    evidence: Evidence, m: sympy.Expr | None, rs: Sequence[int], max_r: int | None
) -> None:
    """Every r up to max_r must be among the rising rs."""
    if max_r is None:
        return
    absent = next((r for r, given in zip(count(), rs) if r != given), len(rs))
    if absent <= max_r:
        evidence.lacks(m, absent, sum(r <= max_r for r in rs), max_r)
