"""The integral of 1 / (1 - u t) against a `StepWeight`, with t = 1 - 1/y, and its derivative in y.

This is psi / scale at y = c z. For 2^i <= |t| < 2^(i+1), the range of u is split in three:

    u < 2^(-i-2)    Here |u t| < 1/2. All the steps share one power series in t.
    u > 2^(-i+1)    Here |u t| > 2. All the steps share one power series in 1/t.
    between them    On these three octaves there is an antiderivative, a series in log(u t).

i is chosen from the midpoint of y. Each part then checks that its series holds for the whole ball,
and gives NaN if not. Every series includes its truncation error. See "One value of psi" in
docs/derivations/lea-coulson.md.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx

from ldexact.balls.conversions import disc, log2_size, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.weight import StepWeight, WeightPiece

_SLACK = 1.0625  # room for the radius of y: the terms of a power series fall by theta = _SLACK / 2
_TAIL_FACTOR = 5  # an upper bound on 1 / (1 - theta)^2
_MAX_LOG = 3.6  # of |log(u t)| in the middle part, where it is about |2 log 2 + pi i| at most


class _ThreeParts(NamedTuple):
    """The expansions that serve one octave of |t|."""

    small: acb_poly  # in t
    small_radius: arb  # the |t| up to which it holds
    middle: list[WeightPiece]
    large: acb_poly  # in 1/t
    large_radius: arb  # the |1/t| up to which it holds


def integral(weight: StepWeight, y: acb, derivative: bool = False) -> acb:
    """Return the integral, or its derivative, for y off the cut y <= -a / (1 - a).

    The result is NaN if y is too wide a ball.
    """
    guard = 24 + weight.cancelled_bits + 3 * math.ceil(float(weight.rho))
    bits = 32 * math.ceil((ctx.prec + guard) / 32)  # few precisions, so that series are shared
    with working_precision(bits):
        return _expansions(weight, bits).value(y, derivative)


def power_integrals(piece: WeightPiece, rho: arb, powers: range) -> list[arb]:
    """Return the integral of u^j against the measure over a piece, for each j in `powers`.

    Each is height rho (high^s - low^s) / s, with s = rho + j. For a small s that is nearly 0/0, and
    is written with (exp(w) - 1) / w = 1F1(1; 2; w).
    """
    low, high, factor = piece.low, piece.high, piece.height * rho
    at_low = low if low.is_zero() else low ** (rho + powers.start)
    at_high = high ** (rho + powers.start)
    low_step, high_step = low**powers.step, high**powers.step
    integrals = []
    for j in powers:
        if abs(rho + j) < 0.5 and not low.is_zero():
            width = (high / low).log()
            integrals.append(factor * at_low * width * ((rho + j) * width).hypgeom_1f1(1, 2))
        else:
            integrals.append(factor * (at_high - at_low) / (rho + j))
        at_low, at_high = at_low * low_step, at_high * high_step
    return integrals


class WeightExpansions:
    """The series for one weight, truncated at 2^-bits. Make and use it at one working precision."""

    def __init__(self, weight: StepWeight, bits: int) -> None:
        self.weight, self.bits, self.rho = weight, bits, accurate_ball(weight.rho)
        self.shift = max(0, math.ceil(float(self.rho) - 1.5))  # n in rho = f + n, for f <= 3/2
        self.splits: dict[int, _ThreeParts] = {}

    def value(self, y: acb, derivative: bool) -> acb:
        """Return what `integral` does."""
        if not y.is_finite() or (y.contains(0) and self.weight.inoculum == 0):
            return acb(arb.nan())
        octave = self._octave(y)
        if octave not in self.splits:
            self.splits[octave] = self._split(octave)
        split, total = self.splits[octave], acb(0)
        if split.small.length():
            t = 1 - 1 / y
            if not abs(t) < split.small_radius:
                return acb(arb.nan())
            total += split.small.derivative()(t) / (y * y) if derivative else split.small(t)
        if split.large.length():
            inverse = y / (y - 1)
            if not abs(inverse) < split.large_radius:
                return acb(arb.nan())
            total += (
                split.large.derivative()(inverse) / (y - 1) ** 2
                if derivative
                else -split.large(inverse)
            )
        if split.middle:
            total += self._middle(split.middle, y, derivative)
        return total

    def _octave(self, y: acb) -> int:
        """Return i, about floor(log2 |t|), kept within the range in which it makes a difference."""
        above, under = abs(y - 1).mid(), abs(y).mid()
        least, most = -self.bits, self.weight.step_count + self.bits
        if above.is_zero() or under.is_zero():
            return least if above.is_zero() else int(most)
        return int(min(max(log2_size(above / under) - 1, least), most))

    def _split(self, octave: int) -> _ThreeParts:
        """Sort the pieces into the three parts, and add up the power series of the outer two.

        On a piece 1 / (1 - u t) is the sum of (u t)^j over j >= 0, or minus that over j < 0.
        Each power of u is positive, so its integral may use a height that only encloses W.
        """
        small, large, middle = acb_poly(), acb_poly(), []
        small_radius, large_radius = _SLACK * arb(2) ** (octave + 1), _SLACK * arb(2) ** -octave
        for piece in self.weight.pieces(range(octave - 1, octave + 3), self.bits):
            if piece.first >= octave + 2:
                powers = range(self._terms(piece.first - octave - 1))
                small += _series(power_integrals(piece, self.rho, powers), small_radius)
            elif piece.last <= octave - 1:
                powers = range(-1, -1 - self._terms(octave - piece.last), -1)
                large += _series([arb(0), *power_integrals(piece, self.rho, powers)], large_radius)
            else:
                middle.append(piece)
        return _ThreeParts(small, small_radius, middle, large, large_radius)

    def _terms(self, gain: float) -> int:
        """Return the length of a series in which each term is `gain` bits below the last."""
        return math.ceil(self.bits / gain) + 2

    def _middle(self, pieces: list[WeightPiece], y: acb, derivative: bool) -> acb:
        """Return the integral over adjacent pieces, or its derivative.

        With s = log(u t), a piece gives height rho t^-rho times the integral of
        exp(rho s) / (1 - exp(s)). The derivative follows from the differential equation
        y (y - 1) F' + rho F = rho J. Here F is this integral as a function of y, and J is the sum
        over the pieces of height u^rho / (1 - u t) at the upper end less that at the lower end.

        `_split` cuts these pieces at every octave, so W is constant on each. Its height can
        therefore be taken out of the integral, although the integrand is complex.
        """
        rho, t = self.rho, 1 - 1 / y
        log_t = _any_log(t)
        ends = [pieces[0].high, *(piece.low for piece in pieces)]
        logs = [log_t + u.log() for u in ends]
        if not all(abs(log) < _MAX_LOG for log in logs):
            return acb(arb.nan())
        poles, regulars = zip(*map(self._antiderivative, logs), strict=True)
        total = acb(0)
        for i, piece in enumerate(pieces):
            total += piece.height * (
                regulars[i] - regulars[i + 1] - (poles[i] / poles[i + 1]).log()
            )
        total *= rho * (-rho * log_t).exp()
        if not derivative:
            return total
        at_ends = [u**rho * y / (u + y * (1 - u)) for u in ends]
        jumps = sum(piece.height * (at_ends[i] - at_ends[i + 1]) for i, piece in enumerate(pieces))
        return rho * (jumps - total) / (y * (y - 1))

    def _antiderivative(self, s: acb) -> tuple[acb, acb]:
        """Return (P, Q) such that Q - log P has the derivative exp(rho s) / (1 - exp(s)).

        As u crosses a piece, P = s or P = u t - 1 moves along a straight segment, which misses 0
        because y is off the cut. So its argument changes by less than pi, and the change in log P
        is the principal logarithm of the ratio of its values at the two ends.
        """
        powers = ((self.rho - self.shift) * s).exp() * self._powers(s.exp()) if self.shift else 0
        if self.weight.rho.is_Integer:
            return s.expm1(), -acb(powers)
        return s, -self._bernoulli(s) - powers

    @cached_property
    def _powers(self) -> acb_poly:
        """The sum of w^j / (f + j) over j < n, which reduces rho to f."""
        return acb_poly([1 / (self.rho - self.shift + j) for j in range(self.shift)])

    @cached_property
    def _bernoulli(self) -> acb_poly:
        """The sum of B_j(f) s^j / (j j!) over j >= 1, with Bernoulli's B_j, for |s| <= 3.6.

        f is rho less the integer `shift`, so f > 0. The B_j(f) / j! are the Taylor coefficients of
        s exp(f s) / (exp(s) - 1), and |s / (exp(s) - 1)| <= 5 - 3 cot 3 < 27 on |s| = 6. So
        Cauchy's estimate on |s| = 6 gives |B_j(f)| / j! <= 27 exp(6 f) / 6^j. So the terms from J
        on add to at most 70 exp(6 f) 0.6^J / J, which is the radius of the constant term.
        """
        f, count = self.rho - self.shift, math.ceil(self.bits / math.log2(6 / _MAX_LOG))
        numbers, exponential, factorial = [], [], arb(1)
        for n in range(count):
            numbers.append(arb.bernoulli(n) / factorial)
            term = f**n / factorial  # a negligible one is all radius, which multiplies quickly
            exponential.append(
                plus_or_minus(term) if log2_size(term) + 3 * n < -self.bits else term
            )
            factorial *= n + 1
        product = arb_poly(numbers) * arb_poly(exponential)
        tail = 70 * (6 * f).exp() * (arb(_MAX_LOG) / 6) ** count / count
        return acb_poly([disc(tail), *(product[n] / n for n in range(1, count))])


@lru_cache(maxsize=32)
def _expansions(weight: StepWeight, bits: int) -> WeightExpansions:
    return WeightExpansions(weight, bits)


def _series(moments: list[arb], radius: arb) -> acb_poly:
    """Return a polynomial that holds a power series and its derivative, within this radius R.

    `moments` holds the coefficients mu_0, ..., mu_J, and is the start of a series in which
    0 <= mu_(j+1) R <= theta mu_j for j >= J, where theta = `_SLACK` / 2. That holds because
    mu_(j+1) / mu_j is at most the largest u on the piece, or the largest 1/u. Then the terms from
    J on have a derivative of at most J mu_J R^(J-1) / (1 - theta)^2. They vanish at 0, so a disc
    of that size in the linear coefficient holds both them and their derivative.
    """
    degree = len(moments) - 1
    rest = _TAIL_FACTOR * degree * moments[degree] * radius ** (degree - 1)
    return acb_poly(moments[:degree]) + acb_poly([0, disc(rest)])


def _any_log(t: acb) -> acb:
    """Return a logarithm of t, on a branch that has no jump inside the ball."""
    if t.real.mid() >= 0:
        return t.log()
    return (-t).log() + acb(0, arb.pi() if t.imag.mid() >= 0 else -arb.pi())
