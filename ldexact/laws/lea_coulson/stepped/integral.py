"""The integral of 1 / (1 - u t) against a `StepWeight`, where t = 1 - 1/y, and its slope in y.

The range of u is split in three. Where |u t| is small, all the steps share one series in t. Where
it is large, they share one in 1/t. Three octaves lie between, with a series in log(u t).
docs/derivations/lea-coulson.md has the bounds.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx

from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.weight import Piece, StepWeight

_SLACK = 1.0625  # for the radius of y: in a power series, |u t| or its inverse is under half this
_TAIL = 5  # above 1 / (1 - _SLACK / 2)^2
_REACH = 3.6  # the most that |log(u t)| may be in the middle


class _Split(NamedTuple):
    small: acb_poly  # in t
    small_reach: arb  # the |t| up to which it holds
    middle: list[Piece]
    large: acb_poly  # in 1/t
    large_reach: arb


def integral(weight: StepWeight, y: acb, slope: bool = False) -> acb:
    """For y off the cut from minus infinity to -a / (1 - a). NaN if y is too wide a ball."""
    guard = 24 + weight.narrowness + 3 * math.ceil(float(weight.rho))
    bits = 32 * math.ceil((ctx.prec + guard) / 32)  # few precisions, so that series are shared
    with working_precision(bits):
        return _expansions(weight, bits).value(y, slope)


def power_integrals(piece: Piece, rho: arb, powers: range) -> list[arb]:
    """The integrals of u^j over a piece, for each j in `powers`."""
    low, high, front = piece.low, piece.high, piece.height * rho
    at_low = low if low.is_zero() else low ** (rho + powers.start)
    at_high = high ** (rho + powers.start)
    low_step, high_step = low**powers.step, high**powers.step
    integrals = []
    for j in powers:
        if abs(rho + j) < 0.5 and not low.is_zero():  # the difference would be nearly 0/0
            width = (high / low).log()
            integrals.append(front * at_low * width * ((rho + j) * width).hypgeom_1f1(1, 2))
        else:
            integrals.append(front * (at_high - at_low) / (rho + j))
        at_low, at_high = at_low * low_step, at_high * high_step
    return integrals


class Expansions:
    """The series for one weight, cut off at 2^-bits. Make and use it at one working precision."""

    def __init__(self, weight: StepWeight, bits: int) -> None:
        self.weight, self.bits, self.rho = weight, bits, accurate_ball(weight.rho)
        self.whole = max(0, math.ceil(float(self.rho) - 1.5))  # rho less this is at most 3/2
        self.splits: dict[int, _Split] = {}

    def value(self, y: acb, slope: bool) -> acb:
        """What `integral` gives."""
        if not y.is_finite() or (y.contains(0) and self.weight.below == 0):
            return acb(arb.nan())
        octave = self._octave(y)
        if octave not in self.splits:
            self.splits[octave] = self._split(octave)
        split, total = self.splits[octave], acb(0)
        if split.small.length():
            t = 1 - 1 / y
            if not abs(t) < split.small_reach:
                return acb(arb.nan())
            total += split.small.derivative()(t) / (y * y) if slope else split.small(t)
        if split.large.length():
            inverse = y / (y - 1)
            if not abs(inverse) < split.large_reach:
                return acb(arb.nan())
            total += (
                split.large.derivative()(inverse) / (y - 1) ** 2 if slope else -split.large(inverse)
            )
        if split.middle:
            total += self._middle(split.middle, y, slope)
        return total

    def _octave(self, y: acb) -> int:
        """floor(log2 |t|), held to the range in which it makes a difference."""
        above, under = abs(y - 1).mid(), abs(y).mid()
        least, most = -self.bits, self.weight.octaves + self.bits
        if above.is_zero() or under.is_zero():
            return least if above.is_zero() else int(most)
        return int(min(max(log2_size(above / under) - 1, least), most))

    def _split(self, octave: int) -> _Split:
        small, large, middle = acb_poly(), acb_poly(), []
        small_reach, large_reach = _SLACK * arb(2) ** (octave + 1), _SLACK * arb(2) ** -octave
        for piece in self.weight.pieces(range(octave - 1, octave + 3), self.bits):
            if piece.first >= octave + 2:
                powers = range(self._terms(piece.first - octave - 1))
                small += _series(power_integrals(piece, self.rho, powers), small_reach)
            elif piece.last <= octave - 1:
                powers = range(-1, -1 - self._terms(octave - piece.last), -1)
                large += _series([arb(0), *power_integrals(piece, self.rho, powers)], large_reach)
            else:
                middle.append(piece)
        return _Split(small, small_reach, middle, large, large_reach)

    def _terms(self, gain: float) -> int:
        """How many to take, where each is `gain` bits below the last."""
        return math.ceil(self.bits / gain) + 2

    def _middle(self, pieces: list[Piece], y: acb, slope: bool) -> acb:
        """Adjacent pieces, on each of which W is constant."""
        rho, t = self.rho, 1 - 1 / y
        log_t = _any_log(t)
        ends = [pieces[0].high, *(piece.low for piece in pieces)]
        logs = [log_t + u.log() for u in ends]
        if not all(abs(log) < _REACH for log in logs):
            return acb(arb.nan())
        poles, regulars = zip(*map(self._antiderivative, logs), strict=True)
        total = acb(0)
        for i, piece in enumerate(pieces):
            total += piece.height * (
                regulars[i] - regulars[i + 1] - (poles[i] / poles[i + 1]).log()
            )
        total *= rho * (-rho * log_t).exp()
        if not slope:
            return total
        at_ends = [u**rho * y / (u + y * (1 - u)) for u in ends]
        jumps = sum(piece.height * (at_ends[i] - at_ends[i + 1]) for i, piece in enumerate(pieces))
        return rho * (jumps - total) / (y * (y - 1))

    def _antiderivative(self, s: acb) -> tuple[acb, acb]:
        """(pole, regular), where regular - log(pole) has the slope exp(rho s) / (1 - exp(s))."""
        powers = ((self.rho - self.whole) * s).exp() * self._powers(s.exp()) if self.whole else 0
        if self.weight.rho.is_Integer:
            return s.expm1(), -acb(powers)
        return s, -self._bernoulli(s) - powers

    @cached_property
    def _powers(self) -> acb_poly:
        return acb_poly([1 / (self.rho - self.whole + j) for j in range(self.whole)])

    @cached_property
    def _bernoulli(self) -> acb_poly:
        """The sum of B_n(f) s^n / (n n!) over n >= 1, where f = rho - whole."""
        f, count = self.rho - self.whole, math.ceil(self.bits / math.log2(6 / _REACH))
        numbers, exponential, factorial = [], [], arb(1)
        for n in range(count):
            numbers.append(arb.bernoulli(n) / factorial)
            exponential.append(f**n / factorial)
            factorial *= n + 1
        product = arb_poly(numbers) * arb_poly(exponential)
        tail = 70 * (6 * f).exp() * (arb(_REACH) / 6) ** count / count
        return acb_poly([disc(tail), *(product[n] / n for n in range(1, count))])


@lru_cache(maxsize=32)
def _expansions(weight: StepWeight, bits: int) -> Expansions:
    return Expansions(weight, bits)


def _series(moments: list[arb], reach: arb) -> acb_poly:
    """All but the last term. A disc in the linear one holds the rest, and its slope too."""
    degree = len(moments) - 1
    rest = _TAIL * degree * moments[degree] * reach ** (degree - 1)
    return acb_poly(moments[:degree]) + acb_poly([0, disc(rest)])


def _any_log(t: acb) -> acb:
    """A logarithm that stays narrow when t lies across the negative axis."""
    if t.real.mid() >= 0:
        return t.log()
    return (-t).log() + acb(0, arb.pi() if t.imag.mid() >= 0 else -arb.pi())
