"""The number format that results were computed in, and how finely they were printed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ldexact.files.results.printed_numbers import Value

Floats = NDArray[np.float64]

_BIT = math.log10(2)
_SAMPLE = 200  # values that are enough to tell a format


@dataclass(frozen=True)
class NumberFormat:
    """Sizes here and throughout the package are logarithms to base 10, so that none underflows."""

    name: str
    digits: float
    tiny: float = -math.inf  # the smallest normal number
    binary: bool = True

    @property
    def least(self) -> float:
        """The smallest subnormal number."""
        return self.tiny - self.digits + _BIT

    def ulp(self, sizes: Floats) -> Floats:
        """The gap between neighbouring numbers of these sizes."""
        base = _BIT if self.binary else 1.0
        leading = np.floor(np.maximum(sizes, self.tiny) / base + 1e-13) * base
        return leading + base - self.digits


def numpy_format(kind: Any) -> NumberFormat:
    """The format of a Python or numpy float."""
    about = np.finfo(kind)
    return NumberFormat(about.dtype.name, (about.nmant + 1) * _BIT, about.minexp * _BIT)


FLOAT64 = numpy_format(float)
FLOAT32 = numpy_format(np.float32)


def wide_format(bits: int, smallest: float = -math.inf) -> NumberFormat:
    """A many-digit float. It has IEEE's range if it has IEEE's precision and `smallest` fits."""
    wide = {32 * j - round(4 * math.log2(32 * j)) + 13: 32 * j for j in range(4, 1025)}
    if width := {11: 16, 24: 32, 53: 64, **wide}.get(bits):
        ieee = NumberFormat(f"float{width}", bits * _BIT, (2 - 2 ** (width - bits - 1)) * _BIT)
        if smallest > ieee.least - _BIT:
            return ieee
    return NumberFormat(f"{bits}-bit floats", bits * _BIT)


def printed_format(values: Sequence[Value]) -> NumberFormat:
    """The format behind printed numbers: float64, unless they show otherwise."""
    figures = [value for value in values if value.digits]
    digits = max((value.digits for value in figures), default=0)
    doubtful = [value for value in figures if abs(value.place + value.digits) > 307]
    if digits > 17:
        doubtful += figures[:_SAMPLE]
    if not all(map(_is_double, doubtful)):
        return NumberFormat("decimal", digits, binary=False)
    return FLOAT32 if _are_singles(figures[:_SAMPLE]) and _are_singles(figures) else FLOAT64


def _is_double(value: Value) -> bool:
    if not -324 < value.place + value.digits < 309:
        return False
    return bool(abs(mpq(float(value.number)) - value.number) <= mpq(10) ** value.place)


@np.errstate(all="ignore")
def _are_singles(values: Sequence[Value]) -> bool:
    """Whether all are float32 numbers, with so many digits that it is no coincidence."""
    if not all(-45 < value.place + value.digits < 39 for value in values):
        return False
    numbers = np.array([abs(float(value.number)) for value in values])
    units = np.maximum(10.0 ** np.array([value.place for value in values]), numbers * 1e-15)
    singles = numbers.astype(np.float32)
    evidence = np.log10(np.spacing(singles) / units).clip(0).sum()
    return bool(evidence > 9 and np.all(abs(singles - numbers) <= 0.51 * units))


@dataclass(frozen=True)
class Printing:
    """The finest that a column was printed. Programs drop trailing zeros, so no one row tells."""

    digits: int
    place: int

    def unit(self, sizes: Floats) -> Floats:
        """One unit in the last printed place of numbers of these sizes."""
        units: Floats = np.fmax(np.floor(sizes + 1e-13) + 1 - self.digits, self.place)
        return units


def printing(values: Sequence[Value]) -> Printing | None:
    """How the values were printed, if any has a digit to tell by."""
    figures = [value for value in values if value.digits]
    if not figures:
        return None
    return Printing(max(v.digits for v in figures), min(v.place for v in figures))
