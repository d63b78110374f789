"""The rows of a table's file, read into the form that computed rows have.

Every number is matched by a regular expression, and converted by GMP or FLINT.
"""

import re
from typing import Any

from flint import fmpz
from gmpy2 import mpq, mpz

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.progress import track
from ldexact.symbolic.fields.factored import Exact, Factor, Monomial, monomial, powers_in, product
from ldexact.tables.content import Coefficient, TableHeading, TableRow
from ldexact.tables.reading.members import DECIMAL, integer_member, member

_FRACTION = re.compile(r"(-?)(\d+)(?:\s*/\s*(0*[1-9]\d*))?", re.ASCII)
_INTEGER = re.compile(r"\s*(-?\d+)\s*", re.ASCII)
# A name and its exponent. Exponents have about 600 digits at most, which Python can always convert.
_POWER = re.compile(r"([^^]+)(\^[1-9][0-9]{0,600})?")


def read_rows(entries: list[Any], heading: TableHeading) -> list[TableRow]:
    """Return every row, checked for its form. The entries are emptied, to save memory."""
    reader = _RowReader(heading)
    return [reader.row(entry, r) for r, entry in enumerate(track(entries, "reading"))]


def decimal(value: Any, name: str) -> str:
    """Return the text of a nonnegative decimal. A refusal calls it `name`."""
    if DECIMAL.fullmatch(text := _text(value)):
        return text
    raise bad_argument(name, 'a nonnegative decimal in quotes, such as "0.125"', value)


def fraction(value: Any) -> mpq | None:
    """Return the value of an integer or a fraction, or None if it is neither."""
    match = _FRACTION.fullmatch(_text(value))
    return mpq(mpz(match[1] + match[2], 10), mpz(match[3] or "1", 10)) if match else None


def _text(value: Any) -> str:
    return str(value).strip().lower() if isinstance(value, str | mpz) else ""


class _RowReader:
    """Reads the rows of one table, and remembers the monomials that it has met."""

    def __init__(self, heading: TableHeading) -> None:
        self._digits, self._names = heading.digits, list(heading.constants.definitions)
        self._monomials: dict[str, Monomial] = {}  # from the file's spelling to ours
        self._exponents: dict[Monomial, tuple[int, ...]] = {}  # by which terms are sorted

    def row(self, entry: Any, r: int) -> TableRow:
        """Read the entry that must be row r."""
        try:
            if (given := integer_member(entry, "r")) != r:
                raise InputError(
                    f'"r" is {brief(given)}, but rows must run 0, 1, 2, ... with no gap'
                )
            values = member(entry, "coefficients", list)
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
        if (scale := fraction(member(value, "scale", object))) is None:
            raise bad_argument('"scale"', 'a fraction in quotes, such as "1/8"', value["scale"])
        return product(scale, map(self._factor, member(value, "factors", list)))

    def _factor(self, value: Any) -> Factor:
        """Read a factor, dropping its zero terms and putting the highest powers first."""
        if not isinstance(value, dict):
            raise bad_argument("a factor", "an object", value)
        power = member(value, "power", object)
        if not (match := _INTEGER.fullmatch(str(power).removesuffix(".0"))) or len(match[1]) > 600:
            raise bad_argument('"power"', "a whole number", power)
        terms = {}
        for spelling, number in member(value, "terms", dict).items():
            term = self._monomials.get(spelling) or self._monomial(spelling)
            if not (integer := isinstance(number, str | mpz) and _INTEGER.fullmatch(str(number))):
                rule = 'a whole number in quotes, such as "-12"'
                raise bad_argument(f"the number of the term {term}", rule, number)
            if term in terms:
                raise InputError(f"the term {term} is given twice")
            terms[term] = fmpz(integer[1])
        descending = sorted(terms, key=self._exponents.__getitem__, reverse=True)
        if not (terms := {term: terms[term] for term in descending if terms[term]}):
            raise InputError("a factor has no term, or is zero")
        return terms, int(match[1])

    def _monomial(self, spelling: str) -> str:
        """Return a monomial as we spell it: each name once, in the order of the constants."""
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
