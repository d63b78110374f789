"""The constants of a table's file. A definition is text, and is never run.

So a constant is at first known only by its decimal, as a `StoredConstant`. If the file names a
built-in model, and the definitions are proven equal to those of that model's constants,
`as_in_model` puts the model's exact expressions in their place.
"""

from contextlib import suppress
from typing import Any

import sympy
from flint import acb, arb

from ldexact.balls.conversions import from_rational, plus_or_minus
from ldexact.common.errors import InputError, LdexactError, bad_argument, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.laws.polynomials import constants_of
from ldexact.models.base import Model
from ldexact.symbolic.fields.constants import Constant, Constants
from ldexact.symbolic.forms.proven import Proven
from ldexact.symbolic.printing import exact_latex
from ldexact.tables.reading.members import DECIMAL, member, text_member


class StoredConstant(Proven):
    """A number that is known only by a file's decimal. It prints as its name.

    Its ball is that of the decimal at any precision, so it never gives more digits than the file
    has.
    """

    @classmethod
    def of(cls, name: str, decimal: str) -> "StoredConstant":
        return cls(sympy.core.symbol.Str(name), sympy.core.symbol.Str(decimal))

    def complex_enclosure(self, bits: int) -> acb:
        return acb(decimal_ball(self.args[1].name))

    def _eval_is_real(self) -> bool:
        return True

    def exact_form(self) -> sympy.Expr:
        return sympy.Symbol(self.args[0].name)

    def _sympystr(self, printer: Any) -> str:
        return str(self.args[0].name)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return exact_latex(sympy.Symbol(self.args[0].name)) + (f"^{{{exp}}}" if exp else "")

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self.args[0].name))


def decimal_ball(decimal: str) -> arb:
    """Return a ball that contains every number within a unit in a decimal's last place."""
    mantissa, _, exponent = decimal.partition("e")
    scale, places = arb(10) ** int(exponent or 0), len(mantissa.partition(".")[2])
    return (from_rational(parse_rational(mantissa)) + plus_or_minus(arb(10) ** -places)) * scale


def read_constants(document: dict[str, Any]) -> Constants:
    """Return the file's constants. Each is a symbol, or a placeholder for its definition."""
    entries, decimals = member(document, "constants", dict), member(document, "values", dict)
    if unknown := decimals.keys() - entries.keys():
        raise InputError(f'"values" has {brief(min(unknown))}, which "constants" lacks')
    constants = []
    for name, entry in entries.items():
        if not name.isidentifier() or name == "m":
            raise bad_argument("the name of a constant", "a word other than m", name)
        try:
            constants.append(_constant(name, entry, decimals))
        except InputError as error:
            raise type(error)(f"the constant {name}: {error}") from None
    return Constants(constants)


def as_in_model(given: Constants, model: Model, max_r: int) -> Constants:
    """Return the model's constants under the file's names if equal, or else those given."""
    with suppress(LdexactError):  # the table may be longer than we would make it
        true = constants_of(model.rep, max_r)
        if (known := given.with_values_of(true)) is not None:
            return known
    return given


def _constant(name: str, entry: Any, decimals: dict[str, Any]) -> Constant:
    """Read one entry of "constants", with its decimal from "values" if it has one."""
    if isinstance(entry, dict) and "symbol" in entry:
        text = member(entry, "symbol", str).strip()
        return Constant(name, _symbol(text, entry), text)
    definition = member(entry, "definition", str).strip()
    if name not in decimals:
        return Constant(name, sympy.Symbol(name), definition, known=False)
    decimal = decimals[name].strip().lower() if isinstance(decimals[name], str) else ""
    if not DECIMAL.fullmatch(decimal.removeprefix("-")):
        raise bad_argument("its value", 'a decimal in quotes, such as "0.125"', decimals[name])
    return Constant(name, StoredConstant.of(name, decimal), definition, decimal, known=False)


def _symbol(text: str, entry: dict[str, Any]) -> sympy.Symbol:
    """Make a symbol with the file's assumptions, which must be ones that sympy knows."""
    facts = text_member(entry, "assumptions").split() if "assumptions" in entry else []
    with suppress(ValueError):  # they contradict each other
        if all(hasattr(sympy.Q, fact) for fact in facts):
            return sympy.Symbol(text, **dict.fromkeys(facts, True))
    raise bad_argument('"assumptions"', 'words of sympy\'s that agree, such as "positive"', facts)
