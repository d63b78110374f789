"""Coefficients at many indices and many m, from a fixed family of contours.

The outer vertices of the family are an octave apart, and each index takes the farthest at which f
is still small. So psi is evaluated once, and one m costs a vector of exponentials and a matrix
product for each contour. Errors are absolute: a coefficient far down the left tail is only bounded.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from flint import acb, acb_mat, arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour.exponent import Exponent, Integrand, Vertex, real_values, slope
from ldexact.kernels.contour.rule import NARROW, WIDE, Path, Strip, rule_for

Index = tuple[int, bool]  # r, and whether the coefficients up to x^r are summed

_RISE = 0.5  # of log f at the outer vertex, as a share of the accuracy wanted
_DEEP = 0.5  # a coefficient smaller than this share of the accuracy is only bounded
_ROUGH_BITS = 64
_KEPT_ROWS = 1024
_LAST_OCTAVE = 0  # the outer vertex is then at z = 1/2


class _Level(NamedTuple):
    """Floats at one vertex, to choose by."""

    z: float
    psi: float
    slope: float


class _Choice(NamedTuple):
    """The octave of the outer vertex, the accuracy needed, and the octave where f is least."""

    octave: int
    nats: float
    depth: float  # left of the inner vertex, from which on f is negligible
    saddle: int
    strip: Strip = WIDE


class SharedContours:
    """Aims for `bits` bits."""

    def __init__(self, exponent: Exponent, bits: int) -> None:
        self._exponent, self._nats = exponent, bits * math.log(2)
        self._dispersion, self._drift = float(exponent.dispersion), float(exponent.drift)
        self._level = lru_cache(maxsize=None)(self._new_level)
        self._log_tail = lru_cache(maxsize=4096)(exponent.function.log_tail)
        self._rows: dict[object, list[list[acb]]] = {}
        self._matrix = lru_cache(maxsize=128)(self._new_matrix)

    def derivatives(
        self, wanted: Sequence[Index], m: arb, order: int = 2
    ) -> dict[Index, list[arb]]:
        """For each index: the coefficient c of exp(-Phi), m dc/dm and m^2 d^2c/dm^2, to `order`."""
        found, groups = {}, dict[int, dict[Index, _Choice]]()
        for index in wanted:
            choice = self._choose(index[0], float(m))
            if choice.nats < math.inf:
                groups.setdefault(choice.octave, {})[index] = choice
            else:
                found[index] = self._bounded(index[0], m)
        for octave, group in groups.items():
            for index, values in self._integrals(
                self._path(octave, group), group, m, order
            ).items():
                found[index] = values if values[0] > 0 else self._bounded(index[0], m)
        return found

    def sum_bound(self, r: int, m: arb) -> arb:
        """Chernoff's bound on the sum of the coefficients up to x^r. It falls as m grows."""
        f = Integrand(self._exponent, m, _ROUGH_BITS + r.bit_length())
        with working_precision(f.bits):
            return f.log_at(_vertex(self._choose(r, float(m)).saddle), r).exp().min(1)

    def _bounded(self, r: int, m: arb) -> list[arb]:
        return [up_to(self.sum_bound(r, m)), arb.nan(), arb.nan()]

    def _choose(self, r: int, m: float) -> _Choice:
        """Its accuracy is infinite if no contour of the family serves r."""
        rise, d = _RISE * self._nats, self._dispersion

        def log_f(octave: int) -> float:
            z, psi, _ = self._level(octave)
            exponent = math.log1p(d * m * psi) / d if d else m * psi
            return -(r + 1) * math.log1p(-z) - exponent - self._drift * z

        saddle = -(r + 1).bit_length()
        lowest = value = log_f(saddle)
        for octave in count(saddle):
            if octave == _LAST_OCTAVE or (value := log_f(octave + 1)) > rise:
                break
            if value < lowest:
                saddle, lowest = octave + 1, value
        z, psi, psi_slope = self._level(octave - 1)
        margin = (r + 1) / (1 - z) - m * psi_slope / (1 + d * m * psi) - self._drift
        if not (margin > 0 and lowest > -_DEEP * self._nats and r > 5 and m > 0):
            return _Choice(octave, math.inf, 0, saddle)
        # In the right tail the answer is about m h_r, far below the integrand.
        cancelling = max(0, -math.log(m * r) - self._log_tail(r)) if lowest > -1 else 0
        nats = self._nats + (cancelling if cancelling < 2 * self._nats else math.inf)
        fall = nats + log_f(octave - 1) + 4
        depth = 1.05 * fall / margin
        if not depth < 1e3 * z:
            return _Choice(octave, math.inf, 0, saddle)
        corner = 9 * depth + 10 * z  # of a wide strip, with room for the others that share it
        share, pull = corner / (1 - z), (r + 1) / (1 - z) - margin
        risen = pull * corner - (r + 1) * math.log1p(2 * share * (1 + share)) / 2 > -fall
        return _Choice(octave, nats, depth, saddle, NARROW if risen else WIDE)

    def _path(self, octave: int, group: dict[Index, _Choice]) -> Path:
        """Its numbers come from coarse grids, so that other groups and other m share it."""
        extra = max(choice.nats for choice in group.values()) - self._nats
        nats = self._nats * (1 + _RISE) + 12 * math.ceil(extra / 12 - 0.25)
        strip = max(choice.strip for choice in group.values())
        step, size = strip.step(nats), strip.size(self._level(octave).z - self._level(octave - 1).z)
        nodes, used = strip.counts(max(choice.depth for choice in group.values()) / size, step, 16)
        bits = 32 * math.ceil((nats / math.log(2) + 4) / 32)
        return Path(strip, _vertex(octave - 1), _vertex(octave), step, nodes, used, bits)

    def _integrals(
        self, path: Path, group: dict[Index, _Choice], m: arb, order: int
    ) -> dict[Index, list[arb]]:
        with working_precision(path.bits):
            rule, f = (
                rule_for(self._exponent.function, path),
                Integrand(self._exponent, m, path.bits),
            )
            if f.is_plain:  # the powers of psi are in the matrix
                factor = -m
                vector = acb_mat([[(node.psi * factor).exp()] for node in rule.nodes])
            else:
                vector = acb_mat([_mixed_terms(f, node.psi)[: order + 1] for node in rule.nodes])
            sums = iter((self._matrix(path, tuple(group), order) * vector).entries())
            scales, found = (1, -m, m * m * (1 + f.dispersion)), {}
            growth = rule.growth(f, min(group)[0], arb(0))
            growths = (1, growth, growth * growth * (1 + f.dispersion))
            for index, error in zip(group, rule.errors(f, list(group)), strict=True):
                found[index] = [
                    next(sums).real * scale + plus_or_minus(error * grown)
                    for scale, grown in zip(scales[: order + 1], growths, strict=False)
                ]
        return found

    def _new_level(self, octave: int) -> _Level:
        function, vertex = self._exponent.function, _vertex(octave)
        with working_precision(_ROUGH_BITS):
            z, psi, _ = real_values(function, vertex, _ROUGH_BITS)
            return _Level(float(z), float(psi), float(slope(function, vertex, _ROUGH_BITS)))

    def _new_matrix(self, path: Path, indices: tuple[Index, ...], order: int) -> acb_mat:
        rows = (row for index in indices for row in self._row(path, index)[: order + 1])
        return acb_mat([row[: path.used] for row in rows])

    def _row(self, path: Path, index: Index) -> list[list[acb]]:
        """The factors that are free of m, at each node. Paths that differ in length share them."""
        if len(self._rows) > _KEPT_ROWS:
            self._rows.clear()
        powers = 1 if self._exponent.dispersion else 3
        rows = self._rows.setdefault(
            (path.strip, path.outer, path.step, index), [[] for _ in range(powers)]
        )
        drift = accurate_ball(self._exponent.drift)
        for row in rows:  # Ctrl-C can leave the first rows a term ahead
            del row[len(rows[-1]) :]
        for node in rule_for(self._exponent.function, path).nodes[len(rows[0]) :]:
            term = node.weight_for(*index, drift)
            for row in rows:
                row.append(term)
                term *= node.psi
        return rows


def _vertex(octave: int) -> Vertex:
    return Vertex(0, octave * math.log(2))


def _mixed_terms(f: Integrand, psi: acb) -> list[acb]:
    term, share = f.log_factor(psi).exp(), psi / f.damping(psi)
    return [term, term * share, term * share * share]
