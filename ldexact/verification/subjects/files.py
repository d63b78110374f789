"""Making cases of a file of results."""

from collections import defaultdict
from collections.abc import Sequence

import sympy

from ldexact.common.errors import InputError
from ldexact.common.exact_numbers import to_sympy
from ldexact.files.grids.source import Source
from ldexact.files.results.columns import Results, read_results
from ldexact.files.results.printed_numbers import Value
from ldexact.laws.probabilities import checked_counts
from ldexact.verification.cases import references
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import FRACTIONS, ExactValues
from ldexact.verification.cases.given_numbers import AS_NUMBERS, from_printed
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import at_m
from ldexact.verification.subjects.request import Request
from ldexact.verification.subjects.samples import POINTER, are_counts


def gather(path: Source, request: Request) -> Evidence:
    """Read a file, whose columns say what it holds."""
    request.model.rep.require_numbers()
    if request.kind not in (None, "cdf"):
        raise InputError(
            f'kind="{request.kind}" does not apply to a file, whose columns say what it holds'
        )
    results = read_results(path, cumulative=request.kind == "cdf")
    readers = {"estimates": _estimates, "loglik": _log_likelihoods, "probabilities": _probabilities}
    return readers[results.kind](results, request)


def _probabilities(results: Results, request: Request) -> Evidence:
    """A case for each m and column."""
    request.allow_only("probabilities", "kind", "m", "max_r")
    model, grid, require = request.model, request.m, request.require
    evidence = Evidence(notes=list(results.notes))
    if results.columns == ("p",) and are_counts([row.values[0].number for row in results.rows]):
        return Evidence(faults=[f"{results.name} holds {POINTER}"])
    groups = _by_m(results, grid, evidence)
    rs = checked_counts(model.rep, (row.r for row in results.rows), f"r in {results.name}")
    for m, rows in groups.items():
        rows.sort(key=rs.__getitem__)
        evidence.check_reach(m, [rs[row] for row in rows], request.max_r)
    for column, quantity in enumerate(results.columns):
        values = [row.values[column] for row in results.rows]
        exact = quantity in ("p", "q") and _are_fractions(values, quantity)
        if quantity == "q":
            model.rep.require_polynomials()
        elif exact and not model.rep.number.is_poisson:
            exact = False
            evidence.notes.append(AS_NUMBERS)
        elif exact:
            evidence.notes.append(FRACTIONS)
        numbers = None if exact else from_printed(values, require)
        for m, rows in groups.items():
            counts = [rs[row] for row in rows]
            if numbers is None:
                evidence.cases.append(
                    ExactValues(m, counts, [[values[row].number] for row in rows])
                )
            else:
                reference = references.probabilities(quantity, m, counts)
                case = RoundedValues(quantity, m, counts, numbers.part(rows), reference, require)
                evidence.cases.append(case)
    return evidence


def _log_likelihoods(results: Results, request: Request) -> Evidence:
    """A case for each row."""
    request.allow_only("log-likelihoods", "m", "counts")
    grid, plates, require = request.m, request.plates("log-likelihoods"), request.require
    evidence = Evidence(notes=list(results.notes))
    numbers = from_printed([row.values[0] for row in results.rows], require)
    evidence.cases += [
        RoundedValues("loglik", m, [None], numbers.part([row]), plates.log_likelihood(m), require)
        for m, rows in _by_m(results, grid, evidence).items()
        for row in rows
    ]
    return evidence


def _estimates(results: Results, request: Request) -> Evidence:
    """A case for each row."""
    request.allow_only("estimates", "counts")
    plates, require = request.plates("estimates"), request.require
    cases: list[Case] = [
        Estimates(plates, results.columns, from_printed(row.values, require), require)
        for row in results.rows
    ]
    return Evidence(cases, notes=list(results.notes))


def _are_fractions(values: Sequence[Value], quantity: str) -> bool:
    if not all(value.is_fraction or value.text.lstrip("+-").isdecimal() for value in values):
        return False
    return quantity == "q" or any(value.is_fraction for value in values)


def _by_m(
    results: Results, grid: Sequence[sympy.Expr] | None, evidence: Evidence
) -> dict[sympy.Expr, list[int]]:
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
    for m in grid or ():
        if float(m) not in floats:
            evidence.fail(f"too few rows{at_m(m)}: none", m)
    return groups
