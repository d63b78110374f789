"""Making a case of a table of the polynomials q_r, and checking what its heading states.

Three things are checked: the coefficients, the definitions and decimal values of the constants in
them, and alpha. Nothing that a file holds is run. A formula in it passes only if
`symbolic.fields.identities` proves it equal to the model's.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import InputError, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.files.grids.source import Source, SourceContent, read_source
from ldexact.files.results.headings import refuse_display_formats
from ldexact.files.results.printed_numbers import read_value
from ldexact.laws.polynomials import constants_of
from ldexact.models.base import Model
from ldexact.symbolic.fields.constants import Constant, Constants
from ldexact.symbolic.fields.identities import shown_equal
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.tables import Table
from ldexact.tables.cancellation import KEPT_DIGITS, Cancellation
from ldexact.tables.heading_text import alpha_text
from ldexact.tables.reading import is_table, parse_table
from ldexact.tables.reading.constants import decimal_ball
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import ExactValues, coefficients_of, equal_in_sympy
from ldexact.verification.cases.given_numbers import NumberFormat, from_printed
from ldexact.verification.cases.rounded_values import TableDecimals, coefficient_reference
from ldexact.verification.subjects.request import VerificationRequest
from ldexact.verification.wording import shortened


def table_or_content(source: Source) -> Table | SourceContent:
    """Read a file, a pipe or standard input once. Return its table if it is meant as one."""
    found = read_source(source, unlimited=is_table)
    if is_table(found.content):
        return parse_table(*found, may_be_cut=True)
    refuse_display_formats(found)
    return found


def model_of(table: Table) -> Model:
    """Return the model that a table names, for a user who gave none."""
    if table.model is None:
        raise InputError(
            f"no model can be made from the table's description: {table.rep.heading.why_no_model}."
            " Correct the file, or give the model (--model, or model=)"
        )
    return table.model


def gather(given: Table, request: VerificationRequest) -> Evidence:
    """Make one case of all the coefficients, and record the faults of the heading."""
    model, heading = request.model, given.rep.heading
    model.rep.require_polynomials()
    request.allow_only("a table", "max_r")
    evidence = Evidence()
    evidence.require_rows(None, range(len(given)), request.max_r)
    if request.max_r is None and not heading.states_max_r:
        evidence.notes.append(
            f"r = 0 to {given.max_r} were checked. The file does not state its last r:"
            " give --max (or max_r=) to check that no later polynomials were lost"
        )
    if given.digits is not None:
        evidence.cases.append(_case_of_decimals(given, given.digits, request))
        return evidence
    polynomials = [coefficients_of(row, heading.constants) for row in given.rep.rows()]
    evidence.cases.append(ExactValues(None, range(len(given)), polynomials))
    evidence.faults += _faults_of_constants(given, model, request.require)
    evidence.faults += _faults_of_alpha(given, model)
    return evidence


def _case_of_decimals(given: Table, digits: int, request: VerificationRequest) -> TableDecimals:
    """Return the coefficients of a table with this many digits, one to a row, and then alpha."""
    request.model.rep.require_numbers()
    places = [(r, k) for r in range(len(given)) for k in range(r + 1)]
    values = [read_value(str(c)) for row in given.rep.rows() for c in row]
    values.append(read_value(alpha_text(given.rep.heading)))
    numbers = from_printed(values, max(request.require, digits))
    # Short decimals look like floats, but a table has no underflow to excuse a tiny coefficient.
    numbers.format = NumberFormat("decimal", digits, binary=False)
    return TableDecimals(
        "coefficient",
        None,
        [*(r for r, _ in places), None],
        numbers,
        coefficient_reference(places),
        request.require,
        [*(f"m^{k} in q" for _, k in places), "alpha"],
        last_places=np.array(
            [v.place + v.digits - digits if v.digits else -np.inf for v in values]
        ),
        stated_digits=request.stated_digits,
    )


def _faults_of_constants(given: Table, model: Model, require: float) -> Iterator[str]:
    """Yield what is wrong with the constants, such as log 2, in an exact table's coefficients.

    Their definitions must be the model's. A file must also give each a decimal value that is right
    to its last digit. That must be long enough to leave the required digits after the terms of a
    coefficient cancel, since a program that reads the file has nothing else to evaluate them by.
    """
    constants = given.rep.heading.constants
    if not constants:
        return
    true = constants_of(model.rep, given.max_r)
    if all(constant.known for constant in constants):
        true = constants  # if they are another model's, the rows are compared in sympy
    elif (matched := constants.with_values_of(true)) is not None:
        true = matched
    else:
        yield _first_mismatch(constants, true)
        return
    if not given.rep.heading.from_file:
        return
    decimals = {c.name: c.decimal for c in constants if c.decimal is not None}
    cancellation = Cancellation(true)
    yield from (f"the table has no value of {c}" for c in cancellation.numbers if c not in decimals)
    yield from (
        f"the table's value of {c.name} is {brief(decimals[c.name])}, which is not {c.name} ="
        f" {shortened(c.value)} to its last digit"
        for c in true
        if c.name in decimals and not _is_right_to_last_digit(decimals[c.name], c)
    )
    deque(cancellation.watched(given.rep.rows()), maxlen=0)  # to measure the digits lost
    needed = cancellation.lost_digits + math.ceil(min(require, KEPT_DIGITS))
    for name, decimal in decimals.items():
        if (digits := len(decimal.partition("e")[0].replace(".", "").lstrip("-0"))) < needed:
            yield (
                f"the table gives {name} to {digits} digits, but its coefficients cancel, and"
                f" need {needed}"
            )


def _first_mismatch(given: Constants, true: Constants) -> str:
    """Describe the first constant of each side that has no equal on the other."""
    names = given.matches_in(true)
    theirs = [c for c in given if c.name not in names][:1]
    ours = [c for c in true if c.name not in names.values()]
    ours.sort(key=lambda c: not theirs or c.name != theirs[0].name)
    name = (theirs or ours)[0].name
    has, lacks = (
        f"{side[0].name} = {brief(side[0].definition)}" if side else f"no {name}"
        for side in (theirs, ours)
    )
    return f"the table's constants are not the model's: it has {has}, and the model has {lacks}"


def _is_right_to_last_digit(decimal: str, constant: Constant) -> bool:
    with working_precision(target_bits(len(decimal)) + 32):
        return constant.is_number and bool(decimal_ball(decimal).overlaps(constant.ball()))


def _faults_of_alpha(given: Table, model: Model) -> Iterator[str]:
    """Yield a fault unless an exact table's alpha is proven equal to the model's."""
    if not _is_exact_alpha(given, model):
        text = alpha_text(given.rep.heading)
        are_numbers = parse_rational(text) is not None and model.alpha.is_Rational
        verdict = "not" if are_numbers else "which is not shown to equal"
        yield f"the table's alpha is {brief(text)}, {verdict} {shortened(model.alpha)}"


def _is_exact_alpha(given: Table, model: Model) -> bool:
    """Return whether an exact table's alpha is proven equal to the model's."""
    heading, true = given.rep.heading, written_out(model.alpha)
    ours = constants_of(model.rep, given.max_r) if heading.constants else Constants()
    theirs = heading.constants.formula(alpha_text(heading))
    if shown_equal(theirs, ours.formula(ours.text(true))):
        return True
    return not isinstance(heading.alpha, str) and equal_in_sympy(heading.alpha, true)
