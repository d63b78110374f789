"""Making a case of a table of polynomials."""

import math
import os
import re

from flint import arb

from ldexact.arithmetic.exact import parse_rational
from ldexact.arithmetic.precision import certify, working_precision
from ldexact.arithmetic.printing import exact_text
from ldexact.errors import brief
from ldexact.files.results.printed_numbers import read_value
from ldexact.models.base import Model
from ldexact.tables import Table
from ldexact.verification.cases import references
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import ExactValues, entry_of
from ldexact.verification.cases.given_numbers import from_printed
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import shortened
from ldexact.verification.subjects.request import Request


def is_table_file(path: object) -> bool:
    """Whether a file starts as a JSON object does, in any encoding of Unicode."""
    if not (isinstance(path, str | os.PathLike) and os.path.isfile(path)):
        return False
    try:
        with open(path, "rb") as stream:
            return bool(re.match(rb'[\s\x00\xef\xbb\xbf\xfe\xff]*\{[\s\x00]*"', stream.read(4096)))
    except OSError:
        return False  # the reader will say why


def gather(given: Table, request: Request) -> Evidence:
    """One case of all the coefficients. A table of decimals counts at its face value."""
    model, require = request.model, request.require
    model.rep.require_numbers()
    request.allow_only("a table", "max_r")
    evidence, rs = Evidence(), range(len(given))
    evidence.check_reach(None, rs, request.max_r)
    if given.digits is None:
        evidence.cases.append(ExactValues(None, rs, list(map(entry_of, given.rep.rows()))))
    else:
        places = [(r, k) for r in rs for k in range(r + 1)]
        numbers = from_printed(
            [read_value(str(c)) for row in given.rep.rows() for c in row], require
        )
        counts, names = [r for r, _ in places], [f"m^{k} in q" for _, k in places]
        reference = references.coefficients(places)
        case = RoundedValues("coefficient", None, counts, numbers, reference, require, names)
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
