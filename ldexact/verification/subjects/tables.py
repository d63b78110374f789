"""Making a case of a table of polynomials."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.precision import certify, target_bits, working_precision
from ldexact.common.errors import InputError, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.files.results.printed_numbers import read_value
from ldexact.laws.polynomials import ball_rows, constants_of
from ldexact.models.base import Model
from ldexact.symbolic.fields.constants import Constant
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.printing import exact_text
from ldexact.tables import Table
from ldexact.tables.cancellation import KEPT_DIGITS, Cancellation
from ldexact.tables.reading import is_table_file
from ldexact.tables.reading.constants import decimal_ball
from ldexact.tables.terms import alpha_text
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import ExactValues, entry_of
from ldexact.verification.cases.given_numbers import from_printed
from ldexact.verification.cases.references import Reference
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import shortened
from ldexact.verification.subjects.request import Request

__all__ = ["gather", "is_table_file", "model_of"]


def model_of(table: Table) -> Model:
    """The model that a table names, for a user who gave none."""
    if table.model is None:
        raise InputError(
            f"no model can be made from the table's description: {table.rep.heading.why_no_model}."
            " Correct the file, or give the model (--model, or model=)"
        )
    return table.model


def gather(given: Table, request: Request) -> Evidence:
    """One case of all the coefficients. A table of decimals counts at its face value."""
    model, require = request.model, request.require
    model.rep.require_polynomials()
    request.allow_only("a table", "max_r")
    evidence, rs = Evidence(), range(len(given))
    evidence.check_reach(None, rs, request.max_r)
    if given.digits is None:
        constants = given.rep.heading.constants
        entries = [entry_of(row, constants) for row in given.rep.rows()]
        evidence.cases.append(ExactValues(None, rs, entries))
        evidence.faults += _faults_of_constants(given, model, require)
    else:
        model.rep.require_numbers()
        places = [(r, k) for r in rs for k in range(r + 1)]
        numbers = from_printed(
            [read_value(str(c)) for row in given.rep.rows() for c in row], require
        )
        counts, names = [r for r, _ in places], [f"m^{k} in q" for _, k in places]
        reference = _coefficients(places)
        case = RoundedValues("coefficient", None, counts, numbers, reference, require, names)
        evidence.cases.append(case)
    _check_alpha(given, model, require, evidence)
    return evidence


def _coefficients(places: Sequence[tuple[int, int]]) -> Reference:
    """The coefficient of m^k in q_r, at each (r, k)."""

    def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
        wanted = [places[row] for row in rows]
        counts = {r for r, _ in wanted}
        first, last = min(counts), max(counts)

        def compute(bits: int) -> list[arb]:
            row = ball_rows(variant.model.rep, first, last, bits, from_rational(variant.factor))
            q = {r: row(r) for r in counts}
            return [arb(q[r][k]) for r, k in wanted]

        return certify(compute, digits, "the coefficients", guard=24 + 2 * last.bit_length())

    return reference


def _faults_of_constants(given: Table, model: Model, require: float) -> Iterator[str]:
    """A file's definitions must be the model's, and its decimals right and long enough."""
    constants = given.rep.heading.constants
    if not constants:
        return
    true = constants_of(model.rep, given.max_r)
    if constants.definitions != true.definitions:
        if not all(constant.known for constant in constants):
            yield _mismatch(constants.definitions, true.definitions)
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
        if c.name in decimals and not _is_right(decimals[c.name], c)
    )
    deque(cancellation.watched(given.rep.rows()), maxlen=0)
    needed = cancellation.lost_digits + math.ceil(min(require, KEPT_DIGITS))
    for name, decimal in decimals.items():
        if (digits := len(decimal.partition("e")[0].replace(".", "").lstrip("-0"))) < needed:
            yield (
                f"the table gives {name} to {digits} digits, but its coefficients cancel, and"
                f" need {needed}"
            )


def _mismatch(given: dict[str, str], true: dict[str, str]) -> str:
    name = next(name for name in {**given, **true} if given.get(name) != true.get(name))
    theirs, ours = (
        f"{name} = {brief(side[name])}" if name in side else f"no {name}" for side in (given, true)
    )
    return f"the table's constants are not the model's: it has {theirs}, and the model has {ours}"


def _is_right(decimal: str, constant: Constant) -> bool:
    with working_precision(target_bits(len(decimal)) + 32):
        return constant.is_number and bool(decimal_ball(decimal).overlaps(constant.ball()))


def _check_alpha(given: Table, model: Model, require: float, evidence: Evidence) -> None:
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
