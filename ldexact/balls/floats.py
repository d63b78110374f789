"""Arrays of float64 with proven errors. No float enters a bound except through this module.

**The rule.** A result that is made from non-negative numbers by +, * and /, with at most n
roundings on the way from any input, is within a factor (1 - u)^n of the truth, where u = 2^-52.
That holds for any order of summation, so it covers matrix products and convolutions. It does not
cover underflow, which is carried apart as an absolute error. `Nonnegative` keeps both counts, at
almost no cost beside the arithmetic itself.

Signs come in only at the end, in `Intervals`. There each single rounding is charged at once, by
moving the ends of the result outward.

**What is assumed.** +, -, * and / follow IEEE 754. A matrix product adds up the plain products, in
any order. numpy's `log` and `exp` have a relative error below `FUNCTION_ERROR`, unless the result
underflows. docs/derivations/floats.md derives every formula here from that.

An overflow or a NaN makes a result unknown, and no comparison with an unknown result is true. Work
under `quiet_floats`, so that numpy does not warn of them.
"""

import math
import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]  # of float64
Mask: TypeAlias = NDArray[np.bool_]

UNIT = 2.0**-52  # u: the relative error of one rounding, in any rounding mode
TINY = 2.0**-500  # smaller entries are set to 0, so that no product of two entries underflows
FUNCTION_ERROR = 2.0**-44  # at least 256 units in the last place
_MAX_ROUNDINGS = 2**32  # so that (1 - u)^-n is at most about 1 + 2^-20
_LARGEST = sys.float_info.max  # an overflow gives this, and not infinity, if it is rounded down
_MARGIN = 1 + 2.0**-10  # on an absolute error: it covers that factor, and its own roundings


def quiet_floats() -> np.errstate:
    """Return a context, or a decorator, in which numpy passes over an overflow or a NaN."""
    return np.errstate(all="ignore")


class Nonnegative:
    """An array of numbers x >= 0, each with x = value * theta + delta.

    Here (1 - u)^roundings <= theta <= (1 - u)^-roundings, and |delta| <= absolute. Each value is 0
    or at least `TINY`. `absolute` is 0, or at least `TINY`, or infinite if nothing is known.
    """

    __slots__ = ("absolute", "roundings", "values")

    def __init__(self, values: Floats, roundings: int = 0, absolute: float = 0.0) -> None:
        if not (values.max() < _LARGEST and roundings <= _MAX_ROUNDINGS and absolute < math.inf):
            absolute = math.inf
        if values.min() < TINY:  # such an x, even after an underflow, is below 2 TINY + absolute
            values, absolute = np.where(values < TINY, 0.0, values), absolute + 2 * TINY
        self.values, self.roundings = values, roundings
        self.absolute = absolute and max(absolute * _MARGIN, TINY)

    @classmethod
    def of_balls(cls, balls: Sequence[arb]) -> "Nonnegative":
        """Return the non-negative numbers that some balls contain.

        A radius below u times the midpoint counts as a rounding, and a larger one as an absolute
        error. Rounding the midpoint is the other rounding. If a larger radius underflows, then so
        small a midpoint is set to 0, with an absolute error that covers both.
        """
        radii = [ball.rad() for ball in balls if ball.rel_accuracy_bits() < 53]
        return cls(np.array(list(map(float, balls))), 2, float(max(radii, default=0)))

    @classmethod
    def of_intervals(cls, intervals: "Intervals") -> "Nonnegative":
        """Return the positive numbers that some narrow intervals contain, by their midpoints.

        With n >= (1 - low / high) / u, the two ends are within 2n roundings of each other, since
        (1 - u)^2n <= 1 - n u while n u <= 1/2. Three more cover the roundings of that formula.
        """
        width = float((1 - intervals.low / intervals.high).max())
        if not 0 <= width < 2.0**-24:
            return cls(intervals.high, 0, math.inf)
        return cls(intervals.middle, 2 * math.ceil(width / UNIT) + 3)

    @classmethod
    def joined(cls, parts: Sequence["Nonnegative"]) -> "Nonnegative":
        """Return the rows of several arrays, one below the other."""
        return cls(
            np.vstack([part.values for part in parts]),
            max(part.roundings for part in parts),
            max(part.absolute for part in parts),
        )

    def rearranged(self, values: Floats) -> "Nonnegative":
        """Return `values`, each of which must be one of this array's values, with its errors."""
        result = Nonnegative.__new__(Nonnegative)
        result.values, result.roundings, result.absolute = values, self.roundings, self.absolute
        return result

    def __getitem__(self, index: Any) -> "Nonnegative":
        return self.rearranged(self.values[index])

    def __add__(self, other: "Nonnegative") -> "Nonnegative":
        roundings = max(self.roundings, other.roundings) + 1
        return Nonnegative(self.values + other.values, roundings, self.absolute + other.absolute)

    def __mul__(self, other: "Nonnegative") -> "Nonnegative":
        return self._sum_of_products(other, self.values * other.values, 1)

    def __truediv__(self, other: "Nonnegative") -> "Nonnegative":
        """Return the quotient, which is unknown if the divisor has any absolute error."""
        absolute = math.inf if other.absolute else self.absolute / float(other.values.min())
        if self.absolute:  # its quotient may have underflowed
            absolute += TINY
        roundings = self.roundings + other.roundings + 1
        return Nonnegative(self.values / other.values, roundings, absolute)

    def __matmul__(self, other: "Nonnegative") -> "Nonnegative":
        values, axes = self.values @ other.values, (-1, -min(2, other.values.ndim))
        return self._sum_of_products(other, values, self.values.shape[-1], axes)

    def convolved(self, series: "Nonnegative") -> "Nonnegative":
        """Return each row times a series of the same length, as truncated power series."""
        values = _truncated_products(self.values, series.values)
        return self._sum_of_products(series, values, len(series.values), (-1, -1))

    def cumulative_sums(self) -> "Nonnegative":
        """Return the running sums along the last axis."""
        terms = self.values.shape[-1]
        return Nonnegative(self.values.cumsum(-1), self.roundings + terms, self.absolute * terms)

    def scaled_products(self) -> tuple["Nonnegative", "Intervals"]:
        """Return the products of the first 0, 1, ..., n rows over a scale, and the scale's log.

        With the rows' values v_j, the scale is the product of max(v_j, 1). So the kth result is
        the product of min(v_j, 1) over j < k, times that of min(1 / v_j, 1) over j >= k, and
        cannot overflow. A running product that underflows stays below `TINY`. The result is
        unknown if there is any absolute error.
        """
        n, large = len(self.values), np.maximum(self.values, 1.0)
        products = np.ones((n + 1, *self.values.shape[1:]))
        np.minimum(self.values, 1.0).cumprod(0, out=products[1:])
        products[-2::-1] *= (1 / large[::-1]).cumprod(0)
        # A logarithm here is 0, or above 2^-53, and its error counts as 256 roundings and one more.
        logs = Nonnegative(np.log(large).sum(0), math.ceil(FUNCTION_ERROR / UNIT) + 1 + n)
        absolute = math.inf if self.absolute else 0.0
        return Nonnegative(products, n * (self.roundings + 2) + 1, absolute), logs.intervals()

    def averaging_table(self, n: int) -> "Nonnegative":
        """Return b(r, k) for r <= n, given exact or narrow rates x_1, x_2, ... in this array.

        b(0, 0) is 1, and the rest of that row and column are 0. Otherwise

            b(r, k) = ((r - 1) b(r - 1, k) + x_k b(r - 1, k - 1)) / (r + x_k).

        A step has 4 roundings, and uses a rate twice. Its two weights add to less than 1, so
        errors from underflow only add, and stay far below `TINY`.
        """
        rates, table = self.values, np.zeros((n + 1, len(self.values) + 1))
        table[0, 0] = 1
        same, left = table[:, 1:], table[:, :-1]
        for r in range(1, n + 1):
            np.divide(same[r - 1] * (r - 1.0) + rates * left[r - 1], rates + float(r), out=same[r])
        return Nonnegative(table, n * (4 + 2 * self.roundings), math.inf if self.absolute else TINY)

    def intervals(self) -> "Intervals":
        """Return value (1 - n u) - absolute <= x <= value / (1 - n u) + absolute, for n roundings.

        Two further roundings cover those of each formula. Where the subtraction's result is
        positive, it errs by under u times the value.
        """
        shrink = 1 - (self.roundings + 2) * UNIT  # exact
        low, high = self.values * shrink, self.values / shrink
        if self.absolute:
            low, high = np.fmax(low - self.absolute, 0.0), high + self.absolute * _MARGIN
        return Intervals(low, high)

    def _sum_of_products(
        self, other: "Nonnegative", values: Floats, terms: int, axes: tuple[int, int] | None = None
    ) -> "Nonnegative":
        """Return `values` with their errors, if each is a sum of at most `terms` products x y.

        The x of one sum are distinct entries of this array along axes[0], and the y of the other
        along axes[1]. Each product has one rounding and at most terms - 1 from the sum. Its delta
        is at most delta_x y + x delta_y + delta_x delta_y, with x and y as the values.
        """
        absolute = terms * self.absolute * other.absolute
        for one, two, axis in ((self, other, 1), (other, self, 0)):
            if one.absolute:
                sums = two.values if axes is None else two.values.sum(axes[axis])
                absolute += one.absolute * float(sums.max())
        return Nonnegative(values, self.roundings + other.roundings + terms, absolute)


def _truncated_products(rows: Floats, series: Floats) -> Floats:
    """Return the first n coefficients of each row times the series, where all have n.

    This is the plain convolution, arranged as products with square blocks of the series' Toeplitz
    matrix, which run several times as fast. The padding adds only exact zeros to a sum.
    """
    count, n = rows.shape
    width = min(n, 64)
    blocks = -(-n // width)
    padded = np.zeros((count, blocks * width))
    padded[:, :n] = rows
    by_block = padded.reshape(count, blocks, width).transpose(1, 0, 2).reshape(-1, width)
    shifted = np.zeros((blocks + 1) * width)
    shifted[width : width + n] = series
    step = shifted.itemsize  # toeplitz[lag, i, j] is the coefficient of x^(lag width + j - i)
    toeplitz = as_strided(shifted[width:], (blocks, width, width), (width * step, -step, step))
    total: Floats = by_block @ toeplitz[0].copy()
    for lag in range(1, blocks):
        total[lag * count :] += by_block[: -lag * count] @ toeplitz[lag].copy()
    return total.reshape(blocks, count, width).transpose(1, 0, 2).reshape(count, -1)[:, :n]


Operand: TypeAlias = "Intervals | Floats | float"  # a float, or an array of them, is exact


class Intervals:
    """An array of real numbers, each known to lie from `low` to `high`. A NaN end is unknown.

    Each operation rounds once, and then moves each end outward to the next float. A comparison is
    true only where it is proven, as with balls.
    """

    __slots__ = ("high", "low")
    __array_ufunc__ = None  # so that an array on the left leaves the operation to this class

    def __init__(self, low: Any, high: Any) -> None:
        self.low: Floats = low
        self.high: Floats = high

    @classmethod
    def of(cls, value: "Operand | arb") -> "Intervals":
        """Return exact floats, or one ball, as intervals."""
        if isinstance(value, arb):
            return _outward(float(value.lower()), float(value.upper()))
        return value if isinstance(value, Intervals) else cls(value, value)

    @classmethod
    def of_balls(cls, balls: Sequence[arb]) -> "Intervals":
        """Return intervals that contain some balls."""
        return _outward([float(b.lower()) for b in balls], [float(b.upper()) for b in balls])

    @classmethod
    def joined(cls, parts: Sequence["Intervals"], axis: int = 0) -> "Intervals":
        """Return several arrays as one."""
        if len(parts) == 1:
            return parts[0]
        low, high = [part.low for part in parts], [part.high for part in parts]
        return cls(np.concatenate(low, axis), np.concatenate(high, axis))

    def ball(self) -> arb:
        """Return a ball that contains a single interval."""
        return arb(float(self.low)).union(arb(float(self.high)))

    @property
    def middle(self) -> Floats:
        """About the midpoints, for proposals."""
        middle: Floats = (self.low + self.high) / 2
        return middle

    @property
    def width(self) -> Floats:
        """About the widths, for judging accuracy."""
        return self.high - self.low

    def __getitem__(self, index: Any) -> "Intervals":
        return Intervals(self.low[index], self.high[index])

    def __neg__(self) -> "Intervals":
        return Intervals(-self.high, -self.low)

    def __add__(self, other: Operand) -> "Intervals":
        low, high = _ends(other)
        return _outward(self.low + low, self.high + high)

    def __sub__(self, other: Operand) -> "Intervals":
        low, high = _ends(other)
        return _outward(self.low - high, self.high - low)

    def __rsub__(self, other: Operand) -> "Intervals":
        return -self + other

    def __mul__(self, other: Operand) -> "Intervals":
        low, high = _ends(other)
        if low is high:
            return _hull(self.low * low, self.high * low)
        return _hull(self.low * low, self.low * high, self.high * low, self.high * high)

    def __truediv__(self, other: Operand) -> "Intervals":
        """Return the quotient by positive numbers. It is unknown wherever a divisor may not be."""
        low, high = _ends(other)
        low = np.where(low > 0, low, np.nan)
        return _hull(self.low / low, self.low / high, self.high / low, self.high / high)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Operand) -> Mask:
        return self.high < _ends(other)[0]

    def __gt__(self, other: Operand) -> Mask:
        return self.low > _ends(other)[1]

    def max(self, other: Operand) -> "Intervals":
        """Return the larger of each pair of numbers."""
        low, high = _ends(other)
        return Intervals(np.maximum(self.low, low), np.maximum(self.high, high))

    def min(self, other: Operand) -> "Intervals":
        """Return the smaller of each pair of numbers."""
        low, high = _ends(other)
        return Intervals(np.minimum(self.low, low), np.minimum(self.high, high))

    def intersection(self, other: "Intervals") -> "Intervals":
        """Return the common part of two intervals for the same numbers. Either may be unknown."""
        return Intervals(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    def weighted_sum(self, weights: Floats) -> "Intervals":
        """Return the sum of a matrix's n rows, each times an exact weight that is at least 1.

        Each term has at most n roundings. So the error of each end is under 2 n u times the sum of
        its terms' sizes, where the 2 leaves room to round that too. If a partial sum overflows,
        then so does the sum of the sizes, and nothing is claimed. `TINY` covers an underflow.
        """
        error = 2 * len(weights) * UNIT
        low = weights @ self.low - (error * (weights @ abs(self.low)) + TINY)
        high = weights @ self.high + (error * (weights @ abs(self.high)) + TINY)
        return _outward(low, high)

    def log(self) -> "Intervals":
        """Return the logarithms. An end that is 0 gives -inf, and a negative one is unknown."""
        return _with_function_error(np.log(self.low), np.log(self.high))

    def exp(self) -> "Intervals":
        """Return the exponentials."""
        return _with_function_error(np.exp(np.minimum(self.low, 709.0)), np.exp(self.high))


def _ends(value: Any) -> tuple[Floats, Floats]:
    return (value.low, value.high) if isinstance(value, Intervals) else (value, value)


def _outward(low: Any, high: Any) -> Intervals:
    """Return the intervals whose ends, rounded once, are these."""
    return Intervals(np.nextafter(low, -np.inf), np.nextafter(high, np.inf))


def _hull(first: Floats, second: Floats, *others: Floats) -> Intervals:
    """Return the intervals from the least to the greatest of some results, each rounded once."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    for other in others:
        low, high = np.minimum(low, other), np.maximum(high, other)
    return _outward(low, high)


def _with_function_error(low: Floats, high: Floats) -> Intervals:
    """Widen two of numpy's results by twice their assumed error, and by `TINY` for an underflow."""
    error = 2 * FUNCTION_ERROR
    return Intervals(low - (error * abs(low) + TINY), high + (error * abs(high) + TINY))
