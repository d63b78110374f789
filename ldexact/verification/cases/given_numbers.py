"""Rounded numbers of any type, printed or not, as balls with their format."""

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

from ldexact.balls.conversions import from_mpf, from_rational
from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import InputError, brief
from ldexact.files.results.printed_numbers import Value, read_value
from ldexact.verification.cases import number_formats
from ldexact.verification.cases.base import Mask, sizes_of
from ldexact.verification.cases.number_formats import Floats, NumberFormat, Printing
from ldexact.verification.cases.value_text import counted

AS_NUMBERS = "this law has no q_r, so exact values were compared as numbers, to the digits required"

_SAMPLE = 20  # floats that are enough to show that a function did not round its results


@dataclass
class GivenNumbers:
    """Values with no error of ours that counts. NaN and the infinities are balls too."""

    balls: list[arb]
    form: NumberFormat
    printing: Printing | None = None

    @cached_property
    def sizes(self) -> Floats:
        """log10 of each value's size."""
        return sizes_of(self.balls)

    @cached_property
    def negative(self) -> Mask:
        """Which values are below zero."""
        zero = arb(0)
        return np.array([ball < zero for ball in self.balls], dtype=bool)

    @property
    def description(self) -> str:
        """As in 'float64, printed to 6 digits'."""
        printed = f", printed to {counted(self.printing.digits, 'digit')}" if self.printing else ""
        return self.form.name + printed

    def part(self, rows: Sequence[int]) -> "GivenNumbers":
        """Some of the values."""
        return replace(self, balls=[self.balls[row] for row in rows])


def from_printed(values: Sequence[Value], require: float) -> GivenNumbers:
    """Numbers from a file."""
    form, printing = number_formats.printed_format(values), number_formats.printing(values)
    with working_precision(target_bits(math.ceil(max(form.digits, require)) + 6)):
        balls = [arb(n) if isinstance(n, float) else from_rational(n) for n, *_ in values]
    return GivenNumbers(balls, form, printing)


def from_returned(values: Sequence[Any], require: float) -> GivenNumbers:
    """Numbers from a function. Raises InputError for anything that is not a real number."""
    if any(isinstance(value, str | Decimal) for value in values):
        return from_printed([read_value(str(value).strip()) for value in values], require)
    with working_precision(target_bits(math.ceil(require) + 20)):
        balls = [arb(value) if isinstance(value, float) else _ball(value) for value in values]
    floats = [value for value in values if not hasattr(value, "denominator")]
    telling = [value for value in floats if value] or floats or [0.0]
    kind = Counter(map(type, telling)).most_common(1)[0][0]
    telling = [value for value in telling if type(value) is kind]
    if issubclass(kind, float):
        return GivenNumbers(balls, number_formats.FLOAT64, _rounding(telling))
    if issubclass(kind, np.floating):
        return GivenNumbers(balls, number_formats.numpy_format(kind))
    if kind is gmpy2.mpfr:
        sizes = sizes_of(balls)
        smallest = sizes[np.isfinite(sizes)].min(initial=0)
        return GivenNumbers(balls, number_formats.wide_format(telling[0].precision, smallest))
    # An mpf does not know its precision, but the longest of several mantissas shows it.
    bits = max(value._mpf_[3] for value in telling) or 53
    return GivenNumbers(
        balls, number_formats.wide_format(bits if len(telling) > 8 else max(bits, 53))
    )


def _ball(value: Any) -> arb:
    if hasattr(value, "denominator") and not isinstance(value, bool):
        return from_rational(value)
    if not (isinstance(value, np.floating) or hasattr(type(value), "_mpf_")):
        raise InputError(f"{brief(repr(value))} is not a real number")
    if not -math.inf < value < math.inf:
        return arb(float(value))
    if isinstance(value, np.floating):
        top, bottom = value.as_integer_ratio()
        return arb((top, 1 - bottom.bit_length()))
    return from_mpf(value)


def _rounding(floats: Sequence[float]) -> Printing | None:
    """How floats were rounded to decimals, as when they have passed through text."""
    for some in (floats[:_SAMPLE], floats):
        printing = number_formats.printing([read_value(repr(float(value))) for value in some])
        if printing and printing.digits > 15:
            return None
    # Subnormal floats have short decimals without anyone's rounding.
    return printing if any(abs(value) > 1e-307 for value in floats) else None
