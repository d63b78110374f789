"""Making a case of a table of the polynomials q_r, and checking what its heading states.

Three things are checked, each by its own function: the coefficients, the definitions and decimal
values of the constants in them, and alpha. Nothing that a file holds is run, so a formula in it is
compared with the model's as text.
"""

import math
from collections import deque
from collections.abc import Iterator

from flint import arb

from ldexact.balls.precision import certify, target_bits, working_precision
from ldexact.common.errors import InputError, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.files.results.printed_numbers import read_value
from ldexact.laws.polynomials import constants_of
from ldexact.models.base import Model
from ldexact.symbolic.fields.constants import Constant
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.printing import exact_text
from ldexact.tables import Table
from ldexact.tables.cancellation import KEPT_DIGITS, Cancellation
from ldexact.tables.heading_text import alpha_text
from ldexact.tables.reading import is_table_file
from ldexact.tables.reading.constants import decimal_ball
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import ExactValues, coefficients_of
from ldexact.verification.cases.given_numbers import from_printed
from ldexact.verification.cases.rounded_values import RoundedValues, coefficient_reference
from ldexact.verification.subjects.request import VerificationRequest
from ldexact.verification.wording import shortened

__all__ = ["gather", "is_table_file", "model_of"]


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
    model, require = request.model, request.require
    model.rep.require_polynomials()
    request.allow_only("a table", "max_r")
    evidence = Evidence()
    evidence.require_rows(None, range(len(given)), request.max_r)
    evidence.cases.append(_case_of_coefficients(given, model, require))
    if given.digits is None:
        evidence.faults += _faults_of_constants(given, model, require)
    _check_alpha(given, model, require, evidence)
    return evidence


def _case_of_coefficients(given: Table, model: Model, require: float) -> Case:
    """Return an exact table's polynomials, or a decimal table's coefficients, one to a row."""
    rs, rows = range(len(given)), given.rep.rows()
    if given.digits is None:
        constants = given.rep.heading.constants
        return ExactValues(None, rs, [coefficients_of(row, constants) for row in rows])
    model.rep.require_numbers()
    places = [(r, k) for r in rs for k in range(r + 1)]
    numbers = from_printed([read_value(str(c)) for row in rows for c in row], require)
    counts, names = [r for r, _ in places], [f"m^{k} in q" for _, k in places]
    reference = coefficient_reference(places)
    return RoundedValues("coefficient", None, counts, numbers, reference, require, names)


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
    if constants.definitions != true.definitions:
        if not all(constant.known for constant in constants):
            yield _first_mismatch(constants.definitions, true.definitions)
            return
        true = constants  # another model's, whose rows are compared in sympy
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


def _first_mismatch(given: dict[str, str], true: dict[str, str]) -> str:
    name = next(name for name in {**given, **true} if given.get(name) != true.get(name))
    theirs, ours = (
        f"{name} = {brief(side[name])}" if name in side else f"no {name}" for side in (given, true)
    )
    return f"the table's constants are not the model's: it has {theirs}, and the model has {ours}"


def _is_right_to_last_digit(decimal: str, constant: Constant) -> bool:
    with working_precision(target_bits(len(decimal)) + 32):
        return constant.is_number and bool(decimal_ball(decimal).overlaps(constant.ball()))


def _check_alpha(given: Table, model: Model, require: float, evidence: Evidence) -> None:
    """Record a fault if the table's alpha is not the model's.

    A decimal must be right to the required digits, or to all but the last of the table's own. An
    exact alpha must be the text that ldexact writes. If both are formulas and the texts differ, the
    values may still be equal: that gives a note that alpha was not checked, and no fault.
    """
    text, constants = alpha_text(given.rep.heading), given.rep.heading.constants
    if given.digits is not None:
        digits = min(given.digits - 1, require)
        (true,) = certify(
            lambda bits: [model.rep.clones.alpha_ball(bits)], math.ceil(digits) + 1, "alpha"
        )
        (ball,) = from_printed([read_value(text)], digits).balls
        with working_precision(53):
            right = not abs(ball - true) > true * arb(10) ** -digits
    else:
        right = text == exact_text(written_out(model.alpha))
        is_formula = parse_rational(text) is None and not model.alpha.is_Rational
        if not right and is_formula and constants.definitions.get("alpha", text) == text:
            evidence.notes.append("alpha is not written as ldexact writes it, and was not checked")
            return
    if not right:
        evidence.faults.append(f"the table's alpha is {brief(text)}, not {shortened(model.alpha)}")
