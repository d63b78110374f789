"""All that a table's file says apart from its rows, and the model that it names.

A model is rebuilt only from the name of a built-in family, with numbers or symbols for its
parameters. A file with any other description still opens, but its table has no model.
"""

import inspect
from typing import Any

import sympy

from ldexact.balls.precision import MAX_DIGITS
from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import parse_rational, to_sympy
from ldexact.models import FAMILIES, build, family_class
from ldexact.models.base import Model
from ldexact.models.parameters import PARAMETERS
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.identities import shown_equal
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.tables.content import TableHeading
from ldexact.tables.reading.constants import as_in_model, read_constants
from ldexact.tables.reading.members import integer_member, member, text_member
from ldexact.tables.reading.rows import decimal, fraction


class _NoModel(Exception):
    """A description that is not damaged, but from which no model can be made."""


def read_heading(document: dict[str, Any]) -> tuple[TableHeading, Model | None]:
    """Return a document's heading, and its model if one can be made."""
    description = _description(member(document, "model", dict))
    digits, max_r = _digits(document), _max_r(document)
    states_max_r = "max_r" in document
    has_constants = integer_member(document, "version") > 1
    if has_constants and (digits or "constants" not in document):
        raise InputError('it says "version": 2, so it must have "constants", and no "digits"')
    constants = read_constants(document) if has_constants else Constants()
    notes = _notes(document) if has_constants else None
    alpha = _alpha(text_member(document, "alpha"), digits)
    try:
        model = _model(description, constants)
    except _NoModel as why:
        title = _title(description)
        return TableHeading(
            description, title, alpha, max_r, digits, constants, notes, str(why), states_max_r
        ), None
    if constants:
        given, constants = constants, as_in_model(constants, model, max_r)
        if isinstance(alpha, str) and all(c.known for c in constants):
            true = written_out(model.alpha)
            if shown_equal(given.formula(alpha), constants.formula(constants.text(true))):
                alpha = true
    title = model.rep.label.title
    return TableHeading(
        description, title, alpha, max_r, digits, constants, notes, states_max_r=states_max_r
    ), model


def _digits(document: dict[str, Any]) -> int | None:
    digits = None if document.get("digits") is None else integer_member(document, "digits", least=1)
    if digits and digits > MAX_DIGITS:
        raise LimitError(f'"digits" must be at most {MAX_DIGITS:,}; got {brief(digits)}')
    return digits


def _max_r(document: dict[str, Any]) -> int:
    """Return the last r of the rows. "max_r" may be absent, but must otherwise agree."""
    last = len(member(document, "rows", list)) - 1
    if last < 0:
        raise InputError("it has no rows")
    if "max_r" in document and (max_r := integer_member(document, "max_r")) != last:
        raise InputError(f'"max_r" is {brief(max_r)}, but the rows end at r = {last}')
    return last


def _notes(document: dict[str, Any]) -> tuple[str, ...]:
    notes = member(document, "notation", list) if "notation" in document else []
    return tuple(text_member({"notation": note}, "notation") for note in notes)


def _alpha(text: str, digits: int | None) -> Any:
    """Return alpha as a sympy number if it is an exact fraction, and otherwise as text."""
    if digits:
        return decimal(text, '"alpha"')
    number = fraction(text)
    return text if number is None else to_sympy(number)


def _description(given: dict[str, Any]) -> dict[str, str]:
    description = {name: member(given, name, str).strip() for name in given}
    if not description.get("family"):
        raise InputError('the model\'s "family" is missing')
    return {**description, "family": description["family"].lower()}


def _model(description: dict[str, str], constants: Constants) -> Model:
    """Build the model that a description names, or raise `_NoModel`.

    An unknown key is not damage: a user's subclass of a family writes its own parameters.
    """
    parameters = dict(description)
    if (family := parameters.pop("family")) not in FAMILIES:
        raise _NoModel(f"its family {brief(family)} is not built in")
    known = list(inspect.signature(family_class(family)).parameters)
    if unknown := [name for name in parameters if name not in known]:
        raise _NoModel(
            f"it has the unknown key {brief(unknown[0])}, and the {family} model takes only"
            f" {', '.join(known)}"
        )
    symbols = {c.definition: c.value for c in constants if c.is_symbol}
    if len(symbols) < sum(c.is_symbol for c in constants):
        raise _NoModel("two of its symbols have one name")
    return build(family, {name: _value(name, text, symbols) for name, text in parameters.items()})


def _value(name: str, text: str, symbols: dict[str, sympy.Symbol]) -> object:
    """Return a parameter's symbol, or its text if that is a number or a list of numbers.

    Any other text is a formula, and raises `_NoModel`.
    """
    if text in symbols:
        return symbols[text]
    if parse_rational(text) is None:
        try:
            PARAMETERS[name].exact(text)
        except InputError:
            raise _NoModel(
                f"its {name} is {brief(text)}, and a formula is never evaluated"
            ) from None
    return text


def _title(description: dict[str, str]) -> str:
    parameters = (f"{name} {text}" for name, text in description.items() if name != "family")
    return ", ".join([description["family"], *parameters])
