"""The rows of a table's file."""

import re
from typing import Any

from flint import fmpz
from gmpy2 import mpq, mpz

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.progress import track
from ldexact.symbolic.fields.factored import Exact, Factor, Monomial, monomial, powers_in, product
from ldexact.tables.content import Coefficient, Heading, Row
from ldexact.tables.reading.fields import DECIMAL, count, field

_FRACTION = re.compile(r"(-?)(\d+)(?:\s*/\s*(0*[1-9]\d*))?", re.ASCII)
_WHOLE = re.compile(r"\s*(-?\d+)\s*", re.ASCII)
_POWER = re.compile(r"([^^]+)(\^[1-9][0-9]{0,600})?")


def read_rows(entries: list[Any], heading: Heading) -> list[Row]:
    """Every row, checked for its form. The entries are emptied, so as not to be held twice."""
    reader = _Reader(heading)
    return [reader.row(entry, r) for r, entry in enumerate(track(entries, "reading"))]


def decimal(value: Any, name: str) -> str:
    """A nonnegative decimal."""
    if DECIMAL.fullmatch(text := _text(value)):
        return text
    raise bad_argument(name, 'a nonnegative decimal in quotes, such as "0.125"', value)


def fraction(value: Any) -> mpq | None:
    """The value of a whole number or a fraction, or None."""
    match = _FRACTION.fullmatch(_text(value))
    return mpq(mpz(match[1] + match[2], 10), mpz(match[3] or "1", 10)) if match else None


def _text(value: Any) -> str:
    return str(value).strip().lower() if isinstance(value, str | mpz) else ""


class _Reader:
    def __init__(self, heading: Heading) -> None:
        self._digits, self._names = heading.digits, list(heading.constants.definitions)
        self._monomials: dict[str, Monomial] = {}  # each spelling so far, and ours
        self._exponents: dict[Monomial, tuple[int, ...]] = {}

    def row(self, entry: Any, r: int) -> Row:
        try:
            if (given := count(entry, "r")) != r:
                raise InputError(
                    f'"r" is {brief(given)}, but rows must run 0, 1, 2, ... with no gap'
                )
            values = field(entry, "coefficients", list)
            if len(values) != r + 1:
                raise InputError(f"it needs {r + 1} coefficients, and has {len(values)}")
            entry.clear()
            return [self._coefficient(v, f"the coefficient of m^{k}") for k, v in enumerate(values)]
        except InputError as error:
            raise type(error)(f"row {r}: {error}") from None

    def _coefficient(self, value: Any, name: str) -> Coefficient:
        if self._digits:
            return decimal(value, name)
        if self._names and isinstance(value, dict):
            try:
                return self._product(value)
            except InputError as error:
                raise type(error)(f"{name}: {error}") from None
        if (number := fraction(value)) is None or number < 0:
            raise bad_argument(name, 'a nonnegative fraction in quotes, such as "1/8"', value)
        return number.numerator, number.denominator

    def _product(self, value: dict[str, Any]) -> Exact:
        if (scale := fraction(field(value, "scale", object))) is None:
            raise bad_argument('"scale"', 'a fraction in quotes, such as "1/8"', value["scale"])
        return product(scale, map(self._factor, field(value, "factors", list)))

    def _factor(self, value: Any) -> Factor:
        if not isinstance(value, dict):
            raise bad_argument("a factor", "an object", value)
        power = field(value, "power", object)
        if not (match := _WHOLE.fullmatch(str(power).removesuffix(".0"))) or len(match[1]) > 600:
            raise bad_argument('"power"', "a whole number", power)
        terms = {}
        for spelling, number in field(value, "terms", dict).items():
            term = self._monomials.get(spelling) or self._monomial(spelling)
            if not (whole := isinstance(number, str | mpz) and _WHOLE.fullmatch(str(number))):
                rule = 'a whole number in quotes, such as "-12"'
                raise bad_argument(f"the number of the term {term}", rule, number)
            if term in terms:
                raise InputError(f"the term {term} is given twice")
            terms[term] = fmpz(whole[1])
        falling = sorted(terms, key=self._exponents.__getitem__, reverse=True)
        if not (terms := {term: terms[term] for term in falling if terms[term]}):
            raise InputError("a factor has no term, or is zero")
        return terms, int(match[1])

    def _monomial(self, spelling: str) -> str:
        text = "".join(spelling.split())
        if text != "1" and not all(map(_POWER.fullmatch, text.split("*"))):
            raise bad_argument("a term", 'a monomial, such as "1" or "c_1^2*c_3"', spelling)
        exponents = dict.fromkeys(self._names, 0)
        for name, exponent in powers_in(text):
            if name not in exponents:
                raise InputError(f'the term {brief(spelling)} has a name that "constants" lacks')
            exponents[name] += exponent
        term = self._monomials[spelling] = monomial(exponents.items())
        self._exponents[term] = tuple(exponents.values())
        return term
