"""Read users' numbers as exact values, and convert between the exact types.

A float means its shortest decimal, so that 0.1 is 1/10. Nothing here rounds, except `decimal_text`.
Each reader takes the `name` of the argument, for its message.
"""

import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import sympy
from flint import fmpq
from gmpy2 import mpq, mpz
from mpmath import libmp, mpf

from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.common.locking import with_precision_lock

MAX_EXPONENT = 100_000  # of a decimal string: 1e999999999 would fill the memory
MAX_BINARY_EXPONENT = 4 * MAX_EXPONENT

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?\d+))?", re.ASCII)
_FRACTION = re.compile(r"\+?(-?\d+)\s*/\s*(0*[1-9]\d*)", re.ASCII)
_A_NUMBER = 'a finite real number, such as {}, 0.0024 or "3/1250"'


def parse_rational(text: str, name: str = "a number") -> mpq | None:
    """Return the value of a decimal or a fraction of any length, or None if the text is neither."""
    text = text.strip()
    if match := _FRACTION.fullmatch(text):
        return mpq(mpz(match[1], 10), mpz(match[2], 10))
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups("0")
        if abs(mpz(exponent.lstrip("+"), 10)) > MAX_EXPONENT:
            raise exponent_limit(name, text)
        value = mpz(whole + decimals, 10) * mpq(10) ** (
            mpz(exponent.lstrip("+"), 10) - len(decimals)
        )
        return -value if sign == "-" else value
    return None


def to_sympy(value: Any) -> sympy.Rational:
    """Return any rational as sympy's. `sympify` would turn an mpq into a Float."""
    return sympy.Rational(int(value.numerator), int(value.denominator))


def to_mpq(value: Any) -> mpq:
    """Return any rational (sympy's, FLINT's, a Fraction) as gmpy2's."""
    return mpq(int(value.numerator), int(value.denominator))


def to_fmpq(value: Any) -> fmpq:
    """Return any rational as FLINT's."""
    return fmpq(int(value.numerator), int(value.denominator))


def decimal_text(value: mpf, digits: int) -> str:
    """Return a number rounded to `digits` significant digits, with trailing zeros kept."""
    if not value:
        return "0"
    text: str = libmp.to_str(value._mpf_, digits, strip_zeros=False, min_fixed=-5)
    return text.replace(".e", "e").removesuffix(".").removeprefix("+")


def height_bits(expr: sympy.Basic) -> int:
    """Return the bits of the longest numerator or denominator in an expression.

    An atom of ours that holds numbers out of sympy's sight reports them in an attribute
    `hidden_bits`.
    """
    heights = (
        max(abs(n.p), n.q).bit_length() if n.is_Rational else getattr(n, "hidden_bits", 1)
        for n in expr.atoms()
    )
    return max(heights, default=1)


@with_precision_lock
def expression(value: object, name: str, example: str = "2") -> sympy.Expr:
    """Return a user's number or sympy expression, exactly and with no Float in it.

    An object of ours that holds a formula is read as that formula, through `written_out()`.
    `example` is a valid value, for the message that refuses what is no number.
    """
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        if value.has(sympy.nan, sympy.zoo) or (value.is_number and value.is_real is False):
            raise bad_argument(name, _A_NUMBER.format(example), value)
        plain = value.replace(lambda e: hasattr(e, "written_out"), lambda e: e.written_out())
        floats = {f: _from_float(f, name) for f in plain.atoms(sympy.Float)}
        return plain.xreplace(floats) if floats else plain
    rational = _rational(value, name)
    if rational is None:
        raise bad_argument(name, _A_NUMBER.format(example), value)
    return to_sympy(rational)


def number(value: object, name: str, example: str = "2") -> sympy.Expr:
    """Return a user's real number, exactly. It may be irrational, but holds no symbol."""
    result = expression(value, name, example)
    if result.free_symbols:
        raise bad_argument(name, "a number, not a symbol", value)
    return result


@with_precision_lock
def nonnegative(value: object, name: str) -> sympy.Expr:
    """Return a user's number, which must be at least 0."""
    result = number(value, name)
    check_rule(result, [result.is_nonnegative], name, "at least 0", value)
    return result


@with_precision_lock
def positive(value: object, name: str) -> sympy.Expr:
    """Return a user's number, which must be above 0."""
    result = number(value, name)
    check_rule(result, [result.is_positive], name, "above 0", value)
    return result


def check_rule(
    result: sympy.Expr, verdicts: Sequence[bool | None], name: str, rule: str, given: object
) -> None:
    """Refuse a value that breaks a rule, where `verdicts` are sympy's on the parts of that rule.

    A verdict of None means that sympy cannot tell. That passes for a symbol, but not for a number.
    """
    if False in verdicts:
        raise bad_argument(name, rule, given)
    if not result.free_symbols and not (all(verdicts) and result.is_number):
        raise InputError(
            f"could not show that {name} is a number that is {rule}; got {brief(given)}."
            " Give it as a decimal or a fraction"
        )


def whole(value: object, name: str, least: int = 0) -> int:
    """Return a user's integer, which must be at least `least`. 12.0 and "1e6" count as integers."""
    if type(value) is int and value >= least:
        return value
    rational = _rational(value, name)
    if rational is None or rational.denominator != 1 or rational < least:
        raise bad_argument(name, f"a whole number, at least {least}", value)
    return int(rational)


def exponent_limit(name: str, got: object) -> LimitError:
    """Return the error for a number that is too large or too small."""
    return LimitError(f"{name} must have an exponent within ±{MAX_EXPONENT:,}; got {brief(got)}")


def _from_float(value: sympy.Float, name: str) -> sympy.Expr:
    as_double = value._prec == 53 and sympy.Float(float(value)) == value
    return expression(float(value) if as_double else str(value), name)


def _rational(value: Any, name: str) -> mpq | None:
    if getattr(value, "ndim", None) == 0 and not isinstance(value, str | bytes):
        value = value[()]  # a numpy array with no axes
    if isinstance(value, bool):
        return None
    if isinstance(value, sympy.Float):
        value = _from_float(value, name)
    if isinstance(value, sympy.Basic):
        return to_mpq(value) if value.is_Rational else None
    if hasattr(value, "denominator"):
        return to_mpq(value)
    if hasattr(value, "_mpf_"):  # mpmath's and gmpy2's floats count at their binary value
        sign, mantissa, exponent, _ = value._mpf_
        if abs(exponent) > MAX_BINARY_EXPONENT:
            raise exponent_limit(name, value)
        if not mantissa:
            return mpq(0) if value == 0 else None
        return (-1) ** sign * mpz(mantissa) * mpq(2) ** int(exponent)
    if isinstance(value, str | Decimal | numbers.Real):
        return parse_rational(str(value), name)
    return None
