"""A subject's rounded numbers as balls, with their number format and how finely they were printed.

The format sets the size of a unit in the last place, and the size below which a probability cannot
be held and so is not compared. A function's format is read from the type of its results. A file's
is inferred from its digits. As in `base`, the magnitude of x is log10 |x|.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np
from flint import arb
from gmpy2 import mpq

from ldexact.balls.conversions import from_mpf, from_rational
from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import InputError, brief
from ldexact.files.results.printed_numbers import Value, read_value
from ldexact.verification.cases.base import Floats, Mask, magnitudes_of
from ldexact.verification.wording import counted

DIGITS_PER_BIT = math.log10(2)

# How many values are looked at first. That most often settles the question without the rest.
_FIRST_FOR_FORMAT = 200
_FIRST_FOR_ROUNDING = 20
_NUDGE = 1e-13  # keeps the floor of an exact power's logarithm from falling short by rounding


@dataclass(frozen=True)
class NumberFormat:
    """A floating-point format, with a precision of `digits` decimal digits.

    `min_normal` is the magnitude of its smallest normal number, or -inf if its range has no end.
    """

    name: str
    digits: float
    min_normal: float = -math.inf
    binary: bool = True

    @property
    def min_subnormal(self) -> float:
        """The magnitude of the smallest positive number."""
        return self.min_normal - self.digits + DIGITS_PER_BIT

    def ulp(self, magnitudes: Floats) -> Floats:
        """Return the magnitude of a unit in the last place, for numbers of these magnitudes."""
        base = DIGITS_PER_BIT if self.binary else 1.0
        leading = np.floor(np.maximum(magnitudes, self.min_normal) / base + _NUDGE) * base
        return leading + base - self.digits


def _numpy_format(dtype: Any) -> NumberFormat:
    info = np.finfo(dtype)
    digits, min_normal = (info.nmant + 1) * DIGITS_PER_BIT, info.minexp * DIGITS_PER_BIT
    return NumberFormat(info.dtype.name, digits, min_normal)


FLOAT64 = _numpy_format(float)
FLOAT32 = _numpy_format(np.float32)


def _multiprecision_format(bits: int, smallest: float = -math.inf) -> NumberFormat:
    """Return the format of floats with this precision, the least of magnitude `smallest`.

    It is an IEEE 754 format if one has this precision and can hold that value. From 128 bits on,
    the format of width w has a precision of w - round(4 log2 w) + 13 bits.
    """
    wide = {32 * j - round(4 * math.log2(32 * j)) + 13: 32 * j for j in range(4, 1025)}
    digits = bits * DIGITS_PER_BIT
    if width := {11: 16, 24: 32, 53: 64, **wide}.get(bits):
        min_exponent = 2 - 2 ** (width - bits - 1)
        ieee = NumberFormat(f"float{width}", digits, min_exponent * DIGITS_PER_BIT)
        if smallest > ieee.min_subnormal - DIGITS_PER_BIT:
            return ieee
    return NumberFormat(f"{bits}-bit floats", digits)


def _printed_format(values: Sequence[Value]) -> NumberFormat:
    """Return the format that printed numbers came from: float64, unless they show another."""
    nonzero = [value for value in values if value.digits]
    digits = max((value.digits for value in nonzero), default=0)
    # Only a value outside float64's normal range, or with over 17 digits, can fail to be one.
    doubtful = [value for value in nonzero if abs(value.place + value.digits) > 307]
    if digits > 17:
        doubtful += nonzero[:_FIRST_FOR_FORMAT]
    if not all(map(_is_float64, doubtful)):
        return NumberFormat("decimal", digits, binary=False)
    are_float32 = _are_float32(nonzero[:_FIRST_FOR_FORMAT]) and _are_float32(nonzero)
    return FLOAT32 if are_float32 else FLOAT64


def _is_float64(value: Value) -> bool:
    """Return whether some float64 is within a unit in the value's last printed place."""
    if not -324 < value.place + value.digits < 309:
        return False
    # Python's division rounds to nearest; before 2.3, gmpy2's `float` truncates a subnormal.
    number = mpq(value.number)
    nearest = int(number.numerator) / int(number.denominator)
    return bool(abs(mpq(nearest) - number) <= mpq(10) ** value.place)


@np.errstate(all="ignore")
def _are_float32(values: Sequence[Value]) -> bool:
    """Return whether each value is a rounded float32, with too many digits for a coincidence.

    An arbitrary decimal is one with a probability of about its last unit over float32's spacing.
    The product of those probabilities must be under 10^-9.
    """
    if not all(-45 < value.place + value.digits < 39 for value in values):
        return False
    numbers = np.array([abs(float(value.number)) for value in values])
    units = np.maximum(10.0 ** np.array([value.place for value in values]), numbers * 1e-15)
    nearest = numbers.astype(np.float32)
    spare_digits = np.log10(np.spacing(nearest) / units).clip(0).sum()
    return bool(spare_digits > 9 and np.all(abs(nearest - numbers) <= 0.51 * units))


@dataclass(frozen=True)
class PrintedPrecision:
    """The most significant `digits` in a column, and its lowest decimal place, 10^`place`.

    These are of the whole column, since programs drop trailing zeros from single values.
    """

    digits: int
    place: int

    def unit(self, magnitudes: Floats) -> Floats:
        """Return the magnitude of a unit in the last printed place, at these magnitudes."""
        units: Floats = np.fmax(np.floor(magnitudes + _NUDGE) + 1 - self.digits, self.place)
        return units


def _printed_precision(values: Sequence[Value]) -> PrintedPrecision | None:
    """Return how finely the values were printed, or None if none has a significant digit."""
    nonzero = [value for value in values if value.digits]
    if not nonzero:
        return None
    return PrintedPrecision(max(v.digits for v in nonzero), min(v.place for v in nonzero))


@dataclass
class GivenNumbers:
    """A subject's values, as balls whose radii are negligible. They may be NaN or infinite.

    `printed` is None unless the values were rounded to decimals.
    """

    balls: list[arb]
    format: NumberFormat
    printed: PrintedPrecision | None = None

    @cached_property
    def magnitudes(self) -> Floats:
        """log10 of each absolute value."""
        return magnitudes_of(self.balls)

    @cached_property
    def negative(self) -> Mask:
        """Which values are below zero."""
        zero = arb(0)
        return np.array([ball < zero for ball in self.balls], dtype=bool)

    def part(self, rows: Sequence[int]) -> "GivenNumbers":
        """Return the values in these rows, with the format and precision of all of them."""
        return replace(self, balls=[self.balls[row] for row in rows])

    def format_text(self) -> str:
        """Return text such as 'float64, printed to 6 digits'."""
        printed = f", printed to {counted(self.printed.digits, 'digit')}" if self.printed else ""
        return self.format.name + printed


def from_printed(values: Sequence[Value], require: float) -> GivenNumbers:
    """Return the numbers of a file, converted with more digits than they have or must have."""
    number_format = _printed_format(values)
    with working_precision(target_bits(math.ceil(max(number_format.digits, require)) + 6)):
        balls = [arb(n) if isinstance(n, float) else from_rational(n) for n, *_ in values]
    return GivenNumbers(balls, number_format, _printed_precision(values))


def from_returned(values: Sequence[Any], require: float) -> GivenNumbers:
    """Return the numbers that a function returned. Anything but a real number raises InputError.

    Their format is that of the commonest type among the nonzero floats, since a program often
    starts a list with a plain 0 or 1.
    """
    if any(isinstance(value, str | Decimal) for value in values):
        return from_printed([read_value(str(value).strip()) for value in values], require)
    with working_precision(target_bits(math.ceil(require) + 20)):
        balls = [arb(value) if isinstance(value, float) else _ball(value) for value in values]
    floats = [value for value in values if not hasattr(value, "denominator")]
    floats = [value for value in floats if value] or floats or [0.0]
    commonest = Counter(map(type, floats)).most_common(1)[0][0]
    floats = [value for value in floats if type(value) is commonest]
    if issubclass(commonest, float):
        return GivenNumbers(balls, FLOAT64, _decimal_rounding(floats))
    if issubclass(commonest, np.floating):
        return GivenNumbers(balls, _numpy_format(commonest))
    if commonest is gmpy2.mpfr:
        magnitudes = magnitudes_of(balls)
        smallest = magnitudes[np.isfinite(magnitudes)].min(initial=0)
        return GivenNumbers(balls, _multiprecision_format(floats[0].precision, smallest))
    # An mpf does not record its precision, but the longest of several mantissas shows it.
    bits = max(value._mpf_[3] for value in floats) or 53
    return GivenNumbers(balls, _multiprecision_format(bits if len(floats) > 8 else max(bits, 53)))


def _ball(value: Any) -> arb:
    """Return a binary float exactly, or a fraction at the working precision."""
    if hasattr(value, "denominator") and not isinstance(value, bool):
        return from_rational(value)
    if not (isinstance(value, np.floating) or hasattr(type(value), "_mpf_")):
        raise InputError(f"{brief(repr(value))} is not a real number")
    if not -math.inf < value < math.inf:
        return arb(float(value))
    if isinstance(value, np.floating):
        numerator, power_of_two = value.as_integer_ratio()
        return arb((numerator, 1 - power_of_two.bit_length()))
    return from_mpf(value)


def _decimal_rounding(floats: Sequence[float]) -> PrintedPrecision | None:
    """Return how floats were rounded to decimals, as by passing through text, or None if not.

    The shortest decimal of a float64 that was not so rounded mostly has 16 or 17 digits.
    """
    for some in (floats[:_FIRST_FOR_ROUNDING], floats):
        printed = _printed_precision([read_value(repr(float(value))) for value in some])
        if printed and printed.digits > 15:
            return None
    # Subnormal floats have short decimals without having been rounded.
    return printed if any(abs(value) > 1e-307 for value in floats) else None
