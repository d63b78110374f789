"""Numbers as programs print them, with how finely each was printed."""

import math
import re
from typing import NamedTuple

from gmpy2 import mpq, mpz

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import MAX_EXPONENT

# Fortran writes D for E, and no letter before a three-digit exponent; Julia's Float32 has f.
_DECIMAL = re.compile(
    r"\+?(-?)(?=[.,]?\d)(\d*)[.,]?(\d*)(?:(?:[eEdDf]|(?<=\d{4})(?=[+-]\d{3}$))([+-]?\d{1,30}))?",
    re.ASCII,
)
_FRACTION = re.compile(r"\+?(-?\d+) ?//? ?(0*[1-9]\d*)", re.ASCII)
_HEX = re.compile(r"([+-]?)0x([\da-f]+)\.?([\da-f]*)p([+-]?\d{1,30})", re.ASCII | re.IGNORECASE)
_NAN = re.compile(r"|n/?a|#n/a|missing|[+-]?(nan(\(\w*\))?|1\.#(ind|[qs]nan)0*)", re.IGNORECASE)
_INFINITY = re.compile(r"([+-]?)(inf(inity)?|1\.#inf0*)", re.IGNORECASE)


class Value(NamedTuple):
    """One printed number.

    number: exactly what was written, as an mpq; or the float nan (also for NA and an empty
        cell), inf or -inf. So `isinstance(number, float)` marks what is not finite.
    digits: the significant digits printed, trailing zeros included: 3 for 0.0120. It is 0 for
        a zero, a fraction and what is not finite. A hexadecimal float has lost nothing in
        printing, and counts as at least 17.
    place: the power of ten of the last printed digit: -4 for 0.0120, and 0 for 12, a fraction
        and what is not finite.
    is_fraction: whether it was written as one, like 1/3 or 1//3. A plain 0 or 1 was not.
    text: the cell as written.
    """

    number: mpq | float
    digits: int
    place: int
    is_fraction: bool
    text: str


def read_value(text: str) -> Value:
    """Read a cell. Programs write no thousands separators, so a comma is a decimal comma."""
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups()
        figures = (whole + decimals).lstrip("0")
        place = (_exponent(exponent, text) if exponent else 0) - len(decimals)
        return Value(mpq(f"{sign}{figures or 0}.0e{place}"), len(figures), place, False, text)
    if match := _FRACTION.fullmatch(text):
        return Value(mpq(mpz(match[1], 10), mpz(match[2], 10)), 0, 0, True, text)
    if match := _HEX.fullmatch(text):
        return _hexadecimal(match)
    if _NAN.fullmatch(text):
        return Value(math.nan, 0, 0, False, text)
    if match := _INFINITY.fullmatch(text):
        return Value(float(match[1] + "inf"), 0, 0, False, text)
    raise InputError(f"{brief(text)} is not a number")


def _exponent(digits: str, text: str) -> int:
    exponent = int(digits)
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"an exponent must be within ±{MAX_EXPONENT:,}; got {brief(text)}")
    return exponent


def _hexadecimal(match: re.Match[str]) -> Value:
    sign, whole, part, exponent = match.groups()
    mantissa = int(whole + part, 16)
    shift = _exponent(exponent, match[0]) - 4 * len(part)
    number = (-mantissa if sign == "-" else mantissa) * mpq(2) ** shift
    if not mantissa:
        return Value(number, 0, 0, False, match[0])
    digits = max(17, math.ceil(mantissa.bit_length() * math.log10(2)) + 1)
    leading = math.floor(math.log10(mantissa) + shift * math.log10(2))
    return Value(number, digits, leading - digits + 1, False, match[0])
