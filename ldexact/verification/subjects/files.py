"""Making cases of a file of probabilities, log-likelihoods, estimates or clone sizes.

`files.results` reads the file, and tells from its columns which of the first three it holds.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import sympy

from ldexact.common.errors import InputError
from ldexact.common.exact_numbers import to_sympy
from ldexact.files.grids.source import Source, read_source
from ldexact.files.results.columns import Results, read_results
from ldexact.files.results.headings import m_in_heading
from ldexact.files.results.printed_numbers import Value
from ldexact.laws.probabilities import checked_counts, checked_range
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.clone_sizes import ExactCloneSizes, rounded_clone_sizes
from ldexact.verification.cases.estimates import GivenEstimates
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import (
    NOTE_EXACT_AS_NUMBERS,
    NOTE_FRACTIONS_AS_Q,
    ExactValues,
)
from ldexact.verification.cases.given_numbers import from_printed
from ldexact.verification.cases.rounded_values import RoundedValues, probability_reference
from ldexact.verification.subjects.request import VerificationRequest, checked_grid
from ldexact.verification.subjects.samples import LOOKS_LIKE_COUNTS, look_like_counts
from ldexact.verification.wording import at_m

# The kinds that only the names of a file's columns can show, with those names.
_COLUMNS_OF_KIND = {
    "pmf": ("p",),
    "logpmf": ("logp",),
    "q": ("q",),
    "loglik": ("loglik",),
    "mle": ("mle", "lower", "upper"),
}


def gather(path: Source, request: VerificationRequest) -> Evidence:
    """Read a file, and make cases of whatever its columns say that it holds."""
    request.model.rep.require_numbers()
    source, named = read_source(path), _COLUMNS_OF_KIND.get(request.kind or "")
    results = read_results(source, only=None if named else request.kind)
    if named:
        if not set(named) & set(results.columns):
            raise InputError(
                f"for the kind {request.kind}, {results.name} needs a column named {named[0]}:"
                " put that name above the values, or leave out the kind"
            )
        request = replace(request, kind=None)
    if request.m is None and results.rows[0].m is None and (m := m_in_heading(source)):
        request = replace(request, m=checked_grid(m.split(",")))
        note = f"m = {m} was read from the heading, but the model was not: give that yourself"
        results = replace(results, notes=(*results.notes, note))
    if request.kind == "h":
        return _clone_sizes(results, request)
    readers = {"estimates": _estimates, "loglik": _log_likelihoods, "probabilities": _probabilities}
    return readers[results.kind](results, request)


def _probabilities(results: Results, request: VerificationRequest) -> Evidence:
    """Make a case for each column at each m. The number format is the whole column's."""
    request.allow_only("probabilities", "kind", "m", "max_r")
    law, require = request.model.rep, request.require
    if results.columns == ("p",) and look_like_counts([r.values[0].number for r in results.rows]):
        return Evidence(faults=[f"{results.name} holds {LOOKS_LIKE_COUNTS}"])
    evidence = Evidence(notes=list(results.notes))
    rows_at = _rows_by_m(results, request.m, evidence)
    rs = checked_counts(law, (row.r for row in results.rows), f"r in {results.name}")
    for m, rows in rows_at.items():
        rows.sort(key=rs.__getitem__)
        evidence.require_rows(m, [rs[row] for row in rows], request.max_r)
    for column, quantity in enumerate(results.columns):
        values = [row.values[column] for row in results.rows]
        exact = quantity in ("p", "q") and _are_fractions(values, quantity)
        if quantity == "q":
            law.require_polynomials()
        elif exact:
            exact = law.is_compound_poisson
            evidence.notes.append(NOTE_FRACTIONS_AS_Q if exact else NOTE_EXACT_AS_NUMBERS)
        numbers = None if exact else from_printed(values, require)
        for m, rows in rows_at.items():
            counts = [rs[row] for row in rows]
            if numbers is None:
                case: Case = ExactValues(m, counts, [[values[row].number] for row in rows])
            else:
                reference = probability_reference(quantity, m, counts)
                case = RoundedValues(quantity, m, counts, numbers.part(rows), reference, require)
            evidence.cases.append(case)
    return evidence


def _clone_sizes(results: Results, request: VerificationRequest) -> Evidence:
    """Make one case of the rows with k >= 1."""
    request.require_clone_sizes()
    evidence = Evidence(notes=list(results.notes))
    value_at = {row.r: row.values[0] for row in results.rows if row.r}
    if not value_at:
        raise InputError(f"{results.name} has no row with k at least 1")
    if len(value_at) < len(results.rows):
        evidence.notes.append("the row k = 0 was not read, as programs differ on what h_0 means")
    sizes = sorted(value_at)
    checked_range(sizes[-1], f"k in {results.name}")
    evidence.require_rows(None, sizes, request.max_r, first=1)
    values, require = [value_at[k] for k in sizes], request.require
    evidence.cases.append(
        ExactCloneSizes(sizes, [value.number for value in values])
        if _are_fractions(values, "h")
        else rounded_clone_sizes(sizes, from_printed(values, require), require)
    )
    return evidence


def _log_likelihoods(results: Results, request: VerificationRequest) -> Evidence:
    """Make a case for each row."""
    request.allow_only("log-likelihoods", "m", "counts")
    assay, require = request.assay("log-likelihoods"), request.require
    evidence = Evidence(notes=list(results.notes))
    numbers = from_printed([row.values[0] for row in results.rows], require)
    for m, rows in _rows_by_m(results, request.m, evidence).items():
        reference = assay.log_likelihood_reference(m)
        evidence.cases += [
            RoundedValues("loglik", m, [None], numbers.part([i]), reference, require) for i in rows
        ]
    return evidence


def _estimates(results: Results, request: VerificationRequest) -> Evidence:
    """Make a case for each row."""
    request.allow_only("estimates", "counts")
    assay, require = request.assay("estimates"), request.require
    cases: list[Case] = [
        GivenEstimates(assay, results.columns, from_printed(row.values, require), require)
        for row in results.rows
    ]
    return Evidence(cases, notes=list(results.notes))


def _are_fractions(values: Sequence[Value], quantity: str) -> bool:
    """Return whether all are written as a/b or as integers. Integers alone are exact only for q."""
    if not all(value.is_fraction or value.text.lstrip("+-").isdecimal() for value in values):
        return False
    return quantity == "q" or any(value.is_fraction for value in values)


def _rows_by_m(
    results: Results, grid: Sequence[sympy.Expr] | None, evidence: Evidence
) -> dict[sympy.Expr, list[int]]:
    """Return the indices of the rows at each m, and record a fault for an m of `grid` with none."""
    if results.rows[0].m is None:
        if grid is None or len(grid) != 1:
            raise InputError(f"{results.name} has no column m, so give one m (--m 2, or m=2)")
        return {grid[0]: list(range(len(results.rows)))}
    found = defaultdict(list)
    for index, row in enumerate(results.rows):
        found[row.m and row.m.number].append(index)
    rows_at = {to_sympy(m): rows for m, rows in found.items()}
    floats = {float(m) for m in rows_at} if grid else set()  # a file's 0.1 matches the float 0.1
    for m in grid or ():
        if float(m) not in floats:
            evidence.fail(f"too few rows{at_m(m)}: none", m)
    return rows_at
