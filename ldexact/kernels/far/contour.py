"""One far coefficient of exp(-m psi(1 - x)), from Cauchy's integral along a hyperbola.

psi must be a complete Bernstein function: a positive mixture of z / (z + v) over v > 0. Then the
integrand f(z) = exp(-m psi(z)) (1 - z)^(-r-1) has a bound that needs psi at real points only, and
the midpoint rule has a proven error. Planning only picks the contour; `_error` proves it.
docs/derivations/contour.md has the derivation, in the same notation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from flint import acb, arb

from ldexact.arithmetic.balls import log2_size, plus_or_minus
from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.far.exponential_sums import exponential_sums
from ldexact.progress import track

# The hyperbolas z = centre + size sin(iu - beta) fill a strip of angles beta, and the middle one is
# the contour. The bound holds up to pi/4; a small least angle widens the strip but lengthens it.
_LEAST, _MOST = 0.15625, 0.78125
_MIDDLE, _HALF_WIDTH = (_MOST + _LEAST) / 2, (_MOST - _LEAST) / 2
# How far log f may rise above its least value at the inner and outer vertex, as a share of the
# accuracy wanted. The first pair is cheapest; a sharp saddle needs the later ones.
_RISES = ((0.04, 0.36), (0.5, 1.5), (2.0, 4.0))
_LEAST_INDEX = 100
_MAX_RUN_WORK = 400_000  # nodes times bits, from which a series costs less for each term
_MAX_NATS = 60_000  # the work grows faster than its square


class Bernstein(Protocol):
    """A hashable complete Bernstein function, at the working precision."""

    def __hash__(self) -> int: ...
    def psi(self) -> Callable[[acb], acb]: ...
    def slope(self, z: arb) -> arb: ...
    def log_tail(self, k: int) -> float: ...


@dataclass(frozen=True)
class _Path:
    """A hyperbola and its nodes. The vertices are given as log odds, log(z / (1 - z))."""

    inner: float
    outer: float
    step: float
    nodes: int  # on each side of the real axis
    used: int  # the others are bounded, not evaluated
    bits: int

    def shape(self) -> tuple[arb, arb]:
        """(centre, size)."""
        inner = _from_odds(self.inner)
        size = (_from_odds(self.outer) - inner) / (arb(_MOST).sin() - arb(_LEAST).sin())
        return inner + size * arb(_MOST).sin(), size


def coefficient(
    function: Bernstein, r: int, m: arb, bits: int, cumulative: bool = False, order: int = 0
) -> list[arb] | None:
    """[x^r] of (m H)^j exp(-m psi) for j = 0..order <= 2, where H = psi(1) - psi, for m > 0.

    With `cumulative`, of that over 1 - x. None if no contour reaches about `bits` bits, which
    happens when r is not far above `bits`. The cost is O(bits) values of psi.
    """
    path = _plan(function, r, r, m, bits, cumulative)
    if path is None:
        return None
    with working_precision(path.bits):
        alpha = _real_values(function, math.inf, path.bits)[1]
        centre, sums = m.mid(), [acb(0)] * (order + 1)  # cancellation would magnify m's radius
        for _, psi, weight in track(_nodes(function, r, path, cumulative), "contour"):
            term = (-centre * psi).exp() * weight
            sums[0] += term
            for j in range(1, order + 1):
                term *= alpha - psi
                sums[j] += term
        error, growth = _error(function, r, centre, path, cumulative)
        values = [
            centre**j * (total.real + plus_or_minus(error * (alpha + growth) ** j))
            for j, total in enumerate(sums)
        ]
        return _over_ball(values, m, alpha, error)


def coefficients(function: Bernstein, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
    """[x^r] exp(-m psi) for r = first..last from one contour, or None if none serves them cheaply.

    Each node's term is a geometric sequence in r, so the cost for each r does not grow with r.
    """
    path = _plan(function, first, last, m, bits, False)
    if path is None or path.used * path.bits > _MAX_RUN_WORK:
        return None
    with working_precision(path.bits + 16):
        centre = m.mid()
        # The bound is convex in r, so its ends decide.
        error = arb.max(*(_error(function, r, centre, path, False)[0] for r in (first, last)))
        if not error.is_finite():
            return None
        nodes = _nodes(function, first, path, False)
        terms = [((-centre * psi).exp() * weight, -(-z).log1p()) for z, psi, weight in nodes]
        sums = exponential_sums(terms, last + 1 - first, error)
        alpha, spread = _real_values(function, math.inf, path.bits)[1], plus_or_minus(error)
        return _over_ball([total + spread for total in sums], m, alpha, error)


def _plan(
    function: Bernstein, first: int, last: int, m: arb, bits: int, cumulative: bool
) -> _Path | None:
    if first < _LEAST_INDEX:
        return None
    spare = 16 * math.ceil((last.bit_length() + max(0, log2_size(m))) / 16)  # for log f's size
    with working_precision(48 + spare):
        return _Planner(function, last, m, 48 + spare).plan(first, bits, cumulative)


def _over_ball(values: list[arb], m: arb, alpha: arb, negligible: arb) -> list[arb]:
    """Widen values at m's midpoint to hold them for all of m.

    Each is exp(-alpha m) times a series in m with nonnegative terms. Those up to m^degree move by a
    bounded factor, and the others add up to less than `negligible`.
    """
    if m.is_exact():
        return values
    load = alpha * m
    degree = 8 * load + 2 * load.log1p() + (-negligible.log()).max(0) + 3
    factor = plus_or_minus((degree + load) * m.rad() / m.lower()).exp()
    spread = plus_or_minus(negligible * (1 + factor))
    return [value * factor + spread for value in values]


def _from_odds(t: float) -> arb:
    return arb(1) if t == math.inf else 1 / (1 + arb(-t).exp())


@lru_cache(maxsize=4096)
def _real_values(function: Bernstein, t: float, bits: int) -> tuple[arb, arb]:
    """(z, psi(z)) at log odds t. A fit asks for the same points at many m."""
    z = _from_odds(t)
    return z, function.psi()(acb(z)).real


@lru_cache(maxsize=4096)
def _slope(function: Bernstein, t: float, bits: int) -> arb:
    return function.slope(_from_odds(t))


@lru_cache(maxsize=64)
def _nodes(function: Bernstein, r: int, path: _Path, cumulative: bool) -> list[tuple[acb, ...]]:
    """Each node above the real axis, psi there, and the part of its term that is free of m."""
    centre, size = path.shape()
    psi, scale = function.psi(), size * path.step / arb.pi()
    nodes: list[tuple[acb, ...]] = []
    for k in track(range(path.used), "contour"):
        sine, cosine = acb(-_MIDDLE, arb(path.step) * (k + 0.5)).sin_cos()
        z = centre + size * sine
        weight = ((-z).log1p() * (-r - 1)).exp() * cosine * scale
        nodes.append((z, psi(z), weight / z if cumulative else weight))
    return nodes


def _log_f(function: Bernstein, r: int, m: arb, t: float, bits: int) -> arb:
    z, psi = _real_values(function, t, bits)
    return -m * psi - (r + 1) * (-z).log1p()


def _log_fall(r: int, pull: arb, inner: arb, depth: arb) -> arb:
    """Bounds log |f(z) / f(inner)| where |Im z| >= depth = inner - Re z >= 0. Convex in depth."""
    share = depth / (1 - inner)
    return pull * depth - (r + 1) * (2 * share * (1 + share)).log1p() / 2


def _error(function: Bernstein, r: int, m: arb, path: _Path, cumulative: bool) -> tuple[arb, arb]:
    """A bound on the rule's error for j = 0, and one on |psi| that extends it to j <= 2."""
    centre, size = path.shape()
    inner, psi = _real_values(function, path.inner, path.bits)
    pull = m * _slope(function, path.inner, path.bits)
    step = arb(path.step)
    end = step * path.nodes

    def depth(angle: float, u: arb) -> arb:
        return inner - centre + size * arb(angle).sin() * u.cosh()

    nearest = depth(_LEAST, end).min(depth(_MIDDLE, step * path.used))
    if not nearest > 0:
        return arb.pos_inf(), arb(0)
    at_inner, at_outer = (_log_f(function, r, m, t, path.bits) for t in (path.inner, path.outer))
    falls = (_log_fall(r, pull, inner, d) for d in (nearest, depth(_MOST, end)))
    at_ends = at_inner + arb.max(*falls)
    anywhere = at_inner.max(at_outer).max(at_ends)

    speed = size * end.cosh()
    last = depth(_MIDDLE, end)
    vertical = 2 * (1 - inner + last) ** 2 / (last * (r - 5))
    aliasing = 4 * end * speed / (2 * arb.pi() * _HALF_WIDTH / step).expm1()
    cut_off = 2 * (speed * (end + _HALF_WIDTH) + vertical)
    error = (aliasing * anywhere.exp() + cut_off * at_ends.exp()) / (2 * arb.pi())
    reach = centre + 2 * speed + 2 * vertical
    return 2 * error / inner if cumulative else error, 3 * psi * reach / inner


class _Planner:
    """Chooses a path. Its numbers come from coarse grids, so that nearby m share their nodes."""

    def __init__(self, function: Bernstein, r: int, m: arb, bits: int) -> None:
        self.function, self.r, self.m, self.bits = function, r, m, bits
        self.saddle = self._saddle()
        self.lowest = self._log_f(self.saddle)

    def plan(self, first: int, bits: int, cumulative: bool) -> _Path | None:
        """A path for the indices from `first` to r. The least has the slowest fall."""
        nats = bits * math.log(2)
        if not cumulative:  # in the right tail the answer is about m h_r, far below the integrand
            above_tail = self.lowest - (self.m * self.r).log() - self.function.log_tail(self.r)
            nats += float(above_tail.max(0))
        if not nats < _MAX_NATS:
            return None
        paths = (self._path(first, 8 * math.ceil(nats / 8), *rises) for rises in _RISES)
        return next(filter(None, paths), None)

    def _path(self, first: int, nats: int, inner_rise: float, outer_rise: float) -> _Path | None:
        inner, outer = self._risen(inner_rise * nats), self._risen(outer_rise * nats)
        s, o = _from_odds(inner), _from_odds(outer)
        pull = self.m * _slope(self.function, inner, self.bits)
        margin = (first + 1) / (1 - s) - pull
        if not (margin > 0 and o > s):
            return None
        fall = nats + self._log_f(inner) - self.lowest
        sine = math.sin(_MOST)
        size = (o - s) / (sine - math.sin(_LEAST))
        clear = float(1.05 * fall / margin / size) + sine  # sin(beta) cosh(u) where f is negligible
        step = 2 * math.pi * _HALF_WIDTH / (nats * (1 + outer_rise))
        if not clear < 1e6:
            return None
        nodes, used = (
            4 * math.ceil(math.acosh(clear / math.sin(angle)) / step / 4)
            for angle in (_LEAST, _MIDDLE)
        )
        depths = (clear - sine, sine * (math.cosh(nodes * step) - 1))
        if not all(_log_fall(first, pull, s, size * depth) < -fall for depth in depths):
            return None
        bits = math.ceil(nats * (1 + outer_rise) / math.log(2))
        extra = max(0, log2_size(o * self.r / (1 - o)), log2_size(self.lowest)) + 8
        return _Path(inner, outer, step, nodes, used, 16 * math.ceil((bits + extra) / 16))

    def _log_f(self, t: float) -> arb:
        return _log_f(self.function, self.r, self.m, t, self.bits)

    def _descent(self, t: float) -> arb:
        """-d log f / d log(1 / (1 - z)): it falls as t grows, and is zero at the saddle."""
        return self.m * _slope(self.function, t, self.bits) * _from_odds(-t) - (self.r + 1)

    def _saddle(self) -> float:
        """Where f is least on z >= 1/r; nothing is gained nearer the branch point."""
        low = middle = -math.log(self.r)
        if not self._descent(low) > 0:
            return low
        high: float = 2.0 + max(0, log2_size(self.m * _slope(self.function, 0.0, self.bits)))
        for _ in range(60):
            middle = (low + high) / 2
            descent = self._descent(middle)
            if abs(descent) * _from_odds(high) * (high - low) < 0.5:
                break
            low, high = (middle, high) if descent > 0 else (low, middle)
        return middle

    def _risen(self, rise: float) -> float:
        """A point past the saddle where log f is higher by nearly `rise`."""
        low, high = -28.0, 4.0  # the logarithm of the distance
        for _ in range(11):
            middle = (low + high) / 2
            under = self._log_f(self.saddle + math.exp(middle)) - self.lowest < rise
            low, high = (middle, high) if under else (low, middle)
        return self.saddle + math.exp(low)
