"""The midpoint rule on one hyperbola: its nodes, and the bound on its error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from flint import acb, arb

from ldexact.common.progress import track
from ldexact.kernels.contour.exponent import Bernstein, Integrand, Vertex, real_values, slope


class Strip(NamedTuple):
    """The angles beta of the hyperbolas z = centre + size sin(iu - beta) around the contour."""

    least: float
    most: float = 0.78125  # the bound holds up to pi / 4

    @property
    def middle(self) -> float:
        return (self.most + self.least) / 2

    @property
    def half_width(self) -> float:
        return (self.most - self.least) / 2

    def step(self, nats: float) -> float:
        """The step at which aliasing falls by this much."""
        return 2 * math.pi * self.half_width / nats

    def size(self, gap: Any) -> Any:
        """Roughly, for vertices this far apart."""
        return gap / (math.sin(self.most) - math.sin(self.least))

    def counts(self, depth: float, step: float, multiple: int) -> tuple[int, int]:
        """(nodes, used), if f is negligible from `depth` sizes left of the inner vertex on."""
        clear = depth + math.sin(self.most)
        nodes, used = (
            multiple * math.ceil(math.acosh(clear / math.sin(angle)) / step / multiple)
            for angle in (self.least, self.middle)
        )
        return nodes, used

    def corner(self, end: float) -> float:
        """How many sizes left of the inner vertex the strip reaches, at u = `end`."""
        return math.sin(self.most) * (math.cosh(end) - 1)


# A wide strip needs fewer nodes, but reaches so far left that the bound on f may have risen again.
WIDE, NARROW = Strip(0.15625), Strip(0.40625)


@dataclass(frozen=True)
class Path:
    """A strip of hyperbolas between two vertices, and the nodes on the middle one."""

    strip: Strip
    inner: Vertex
    outer: Vertex
    step: float
    nodes: int  # on each side of the real axis
    used: int  # the others are bounded, not evaluated
    bits: int


class Node(NamedTuple):
    """A point above the real axis, and the parts of its term that are free of m and r."""

    z: acb
    psi: acb
    log_power: acb  # -log(1 - z)
    weight: acb

    def weight_for(self, r: int, cumulative: bool, drift: arb) -> acb:
        """The part of its term that is free of m."""
        weight = (self.log_power * (r + 1) - drift * self.z).exp() * self.weight
        return weight / self.z if cumulative else weight


class Rule:
    """Use it at the working precision `path.bits` or more."""

    def __init__(self, function: Bernstein, path: Path) -> None:
        self.function, self.path, strip = function, path, path.strip
        self.inner, self._psi, self._inner_power = real_values(function, path.inner, path.bits)
        self.outer, _, self._outer_power = real_values(function, path.outer, path.bits)
        self._off_zero = (self.inner / 2).max(-self.outer).max(0)  # |z| is at least this
        self._size = (self.outer - self.inner) / (arb(strip.most).sin() - arb(strip.least).sin())
        self._centre = self.inner + self._size * arb(strip.most).sin()

        step = arb(path.step)
        end = step * path.nodes
        speed = self._size * end.cosh()
        nearest = self._depth(strip.least, end).min(self._depth(strip.middle, step * path.used))
        self._is_sound = nearest > 0 and self._size > 0 and self.inner > -function.gap()
        self._ends = [
            (d, log_distance(self.inner, d)) for d in (nearest, self._depth(strip.most, end))
        ]
        last = self._depth(strip.middle, end)
        self._vertical = 2 * (1 - self.inner + last) ** 2 / last  # times 1 / (r - 5)
        self._aliasing = (
            2 * end * speed / (2 * arb.pi() * strip.half_width / step).expm1() / arb.pi()
        )
        self._sides = speed * (end + strip.half_width)
        self._reach = self._size + 2 * speed

    @cached_property
    def nodes(self) -> list[Node]:
        """Those that are evaluated."""
        path, psi = self.path, self.function.psi()
        nodes = _nodes(self.function, path.strip, path.inner, path.outer, path.step, path.bits)
        scale = self._size * path.step / arb.pi()
        for k in track(range(len(nodes), path.used), "contour"):
            sine, cosine = acb(-path.strip.middle, arb(path.step) * (k + 0.5)).sin_cos()
            z = self._centre + self._size * sine
            nodes.append(Node(z, psi(z), -(-z).log1p(), cosine * scale))
        return nodes[: path.used]

    def error(self, f: Integrand, r: int, cumulative: bool) -> arb:
        """A bound on the rule's error for f, or for f / z if `cumulative`. Needs r > 5."""
        return self.errors(f, [(r, cumulative)])[0]

    def errors(self, f: Integrand, indices: Sequence[tuple[int, bool]]) -> list[arb]:
        """`error` for several r."""
        if not (self._is_sound and f.damping(self._psi) > 0):
            return [arb.pos_inf()] * len(indices)
        inner, outer = (f.log_at(vertex, -1) for vertex in (self.path.inner, self.path.outer))
        pull = f.pull(self.path.inner)
        near, far = ((inner + pull * d, self._inner_power - log) for d, log in self._ends)
        errors = []
        for r, cumulative in indices:
            at_ends = (near[0] + (r + 1) * near[1]).max(far[0] + (r + 1) * far[1])
            at_vertices = (inner + (r + 1) * self._inner_power).max(
                outer + (r + 1) * self._outer_power
            )
            aliasing = self._aliasing * at_vertices.max(at_ends).exp()
            error = aliasing + (self._sides + self._vertical / (r - 5)) * at_ends.exp() / arb.pi()
            errors.append(error / self._off_zero if cumulative else error)
        return errors

    def growth(self, f: Integrand, r: int, centre: arb) -> arb:
        """The error for f times (m (psi - centre) / damping)^j is this^j times that, for j <= 2."""
        reach = self._reach + 2 * self._vertical / (r - 5)  # of z from the inner vertex
        steepest = 1.5 * slope(self.function, self.path.inner, self.path.bits)
        growth = f.m * (abs(self._psi - centre) + steepest * reach)
        return growth if f.is_plain else 1.5 * growth / f.damping(self._psi)

    def _depth(self, angle: float, u: arb) -> arb:
        """How far a hyperbola's point lies to the left of the inner vertex."""
        return self.inner - self._centre + self._size * arb(angle).sin() * u.cosh()


@lru_cache(maxsize=64)
def rule_for(function: Bernstein, path: Path) -> Rule:
    """Kept, since nearby m and r share a path."""
    return Rule(function, path)


@lru_cache(maxsize=64)
def _nodes(*hyperbola: object) -> list[Node]:
    """The nodes computed so far, which paths that differ only in length share."""
    return []


def log_distance(inner: arb, depth: arb) -> arb:
    """At most log |(1 - z) / (1 - inner)|, where |Im z| >= depth = inner - Re z >= 0. Concave."""
    share = depth / (1 - inner)
    return (2 * share * (1 + share)).log1p() / 2
