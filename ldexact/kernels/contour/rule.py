"""The midpoint rule on a hyperbola: its nodes, and a bound on its error for any path.

The hyperbolas z(u) = A + mu sin(iu - beta), for real u, open to the left. As beta runs from beta_0
to beta_1, their vertices run from the outer vertex o down to the inner vertex s. The contour is the
part |u| <= T of the middle one, continued by two vertical lines. Adding iy to u adds y to beta, so
the other hyperbolas fill a strip |Im u| <= delta around the contour, in which f is analytic. The
error of the rule with step h therefore falls as exp(-2 pi delta / h). Here delta is half of
beta_1 - beta_0, the two vertices fix A and mu, and V = mu cosh T bounds |z'(u)| on the strip.

X = s - Re z is the offset of a point to the left of the inner vertex. Since beta_1 <= pi / 4, each
point of the strip has either X <= 0 or |Im z| >= X. In the first case |f(z)| <= f(Re z), and in the
second

    |f(z)| <= B(X) = f(s) exp(Phi'(s) X - (r + 1) log_distance(s, X)).

Both bounds have convex logarithms, so on an interval each is largest at an end. See "A bound on f
from real values" in docs/derivations/contour.md.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, arb

from ldexact.common.progress import track
from ldexact.kernels.contour.integrand import (
    BernsteinFunction,
    ContourIntegrand,
    ContourVertex,
    position,
    psi_derivative,
    real_values,
)

# These limit the work and memory that a path can ask for.
_MAX_NODES = 1 << 23
_MAX_PATH_BITS = 1 << 20


class ContourPath(NamedTuple):
    """A strip of hyperbolas, the nodes on the middle one, and the precision of the sum.

    The nodes are at u = (k + 1/2) h for 0 <= k < `nodes`, and at their mirror images.
    """

    least_angle: float  # beta_0
    greatest_angle: float  # beta_1
    inner: ContourVertex  # s
    outer: ContourVertex  # o
    step: float  # h
    nodes: int  # T / h
    used: int  # how many of the nodes are evaluated; the terms of the rest are only bounded
    bits: int


def is_well_formed(path: ContourPath) -> bool:
    """Return whether a path meets the conditions that involve neither psi nor a ball.

    `midpoint_rule` and `MidpointRule.errors` check the others.
    """
    return (
        0 < path.least_angle < path.greatest_angle <= math.pi / 4  # this float is below pi / 4
        and all(v.origin < 1 and math.isfinite(v.log_odds) for v in (path.inner, path.outer))
        and 0 < path.step < math.inf
        and 0 < path.used <= path.nodes <= _MAX_NODES
        and 16 <= path.bits <= _MAX_PATH_BITS
    )


class ContourNode(NamedTuple):
    """A node above the real axis, with the factors of its term that depend on neither m nor r.

    The term of its mirror image is the complex conjugate. So the rule's value is the real part of
    the sum of f(z) `weight` over these nodes alone.
    """

    z: acb
    psi: acb
    log_power: acb  # -log(1 - z)
    weight: acb  # h z'(u) / (pi i)

    def weight_for(self, r: int, cumulative: bool, background: arb) -> acb:
        """Return `weight` exp(-b z) (1 - z)^(-r-1), divided by z if `cumulative`."""
        weight = (self.log_power * (r + 1) - background * self.z).exp() * self.weight
        return weight / self.z if cumulative else weight


class MidpointRule:
    """The rule for one psi along one path. Get it from `midpoint_rule`, which checks the path."""

    def __init__(self, function: BernsteinFunction, path: ContourPath) -> None:
        self.function, self.path = function, path
        self.inner, self._psi, self._inner_power = real_values(function, path.inner, path.bits)
        self.outer, _, self._outer_power = real_values(function, path.outer, path.bits)
        # A lower bound on |z| in the strip. It is 0 unless both vertices are on one side of zero.
        # If s > 0, then Re z >= s or Re z + |Im z| >= s, so |z| >= s / 2. If o < 0, use Re z <= o.
        self._least_modulus = (self.inner / 2).max(-self.outer).max(0)

        least, greatest, step = arb(path.least_angle), arb(path.greatest_angle), arb(path.step)
        self._angle, delta = (greatest + least) / 2, (greatest - least) / 2
        self._mu = (self.outer - self.inner) / (greatest.sin() - least.sin())
        self._centre = self.inner + self._mu * greatest.sin()  # A
        end = step * path.nodes  # T
        speed = self._mu * end.cosh()  # V, an upper bound on |z'(u)| for |Re u| <= T

        # The short sides of the strip, and the nodes that are not evaluated, lie between these X.
        self.least_offset = self._offset(least, end).min(
            self._offset(self._angle, step * path.used)
        )
        offsets = (self.least_offset, self._offset(greatest, end))
        self._ends = [(X, log_distance(self.inner, X)) for X in offsets]

        # The factors of the three terms in `errors`.
        self._aliasing = 2 * end * speed / (2 * arb.pi() * delta / step).expm1() / arb.pi()
        self._sides = speed * end
        X = self._offset(self._angle, end)
        self._vertical = 2 * (1 - self.inner + X) ** 2 / X  # (r - 5) times l

        self._radius = self._mu + 2 * speed  # an upper bound on |z - s| for |Re u| <= T

    @cached_property
    def nodes(self) -> list[ContourNode]:
        """The nodes that are evaluated. Each costs one complex value of psi."""
        path, psi = self.path, self.function.psi()
        nodes = _known_nodes(self.function, any_length(path))
        scale = self._mu * path.step / arb.pi()
        for k in track(range(len(nodes), path.used), "contour"):
            sine, cosine = acb(-self._angle, arb(path.step) * (k + 0.5)).sin_cos()
            z = self._centre + self._mu * sine
            nodes.append(ContourNode(z, psi(z), -(-z).log1p(), cosine * scale))
        return nodes[: path.used]

    def error(self, f: ContourIntegrand, r: int, cumulative: bool) -> arb:
        """Return the bound of `errors` for one r."""
        return self.errors(f, [(r, cumulative)])[0]

    def errors(self, f: ContourIntegrand, indices: Sequence[tuple[int, bool]]) -> list[arb]:
        """Bound the rule's error for each (r, cumulative): for f, or for f / z if `cumulative`.

        Let M bound |f| on the strip, and M' bound it at the offsets between the two `_ends`. Then

            |error| <= (2 T V M / (exp(2 pi delta / h) - 1) + T V M' + l M') / pi.

        The first term is aliasing. The second covers the strip's short sides and the nodes that are
        not evaluated. The third covers the vertical lines, with l = 2 (1 - s + X)^2 / (X (r - 5))
        at their offset X. For f / z, the bound is divided by the least |z|.

        This needs m > 0, r > 5, and 1 + d m psi(s) > 0, so that s is right of every singular point
        of Phi. Where those fail, or f / z has its pole in the strip, the result is not finite. See
        "The rule and its error" in docs/derivations/contour.md.
        """
        if not (f.m > 0 and f.denominator(self._psi) > 0 and all(r > 5 for r, _ in indices)):
            return [arb.pos_inf()] * len(indices)
        # Each logarithm is a constant plus a multiple of r + 1. At r = -1, log f is -Phi.
        inner, outer = (f.log_at(vertex, -1) for vertex in (self.path.inner, self.path.outer))
        derivative = f.exponent_derivative(self.path.inner)
        first, last = ((inner + derivative * X, self._inner_power - log) for X, log in self._ends)
        errors = []
        for r, cumulative in indices:
            at_ends = (first[0] + (r + 1) * first[1]).max(last[0] + (r + 1) * last[1])  # log M'
            at_vertices = (inner + (r + 1) * self._inner_power).max(
                outer + (r + 1) * self._outer_power
            )
            aliasing = self._aliasing * at_vertices.max(at_ends).exp()
            error = aliasing + (self._sides + self._vertical / (r - 5)) * at_ends.exp() / arb.pi()
            errors.append(error / self._least_modulus if cumulative else error)
        return errors

    def factor_bound(self, f: ContourIntegrand, r: int, c: arb) -> arb:
        """Bound the factor m (psi - c) / (1 + d m psi), which a derivative puts on the integrand.

        For j <= 2, the error for f times the jth power of that factor is at most the jth power of
        the result times `error`. That holds at this r and at every larger one, where `error` is
        finite. It follows from |psi(z) - psi(s)| <= sqrt(2) psi'(s) |z - s| and
        |1 + d m psi(z)| >= (1 + d m psi(s)) / sqrt(2); the constant 1.5 stands for sqrt(2). See
        "Sums and derivatives" in docs/derivations/contour.md.
        """
        distance = self._radius + 2 * self._vertical / (r - 5)  # 2 l allows for the vertical lines
        lipschitz = 1.5 * psi_derivative(self.function, self.path.inner, self.path.bits)
        bound = f.m * (abs(self._psi - c) + lipschitz * distance)
        if f.is_poisson:
            return bound
        # The factor is also (1 - (1 + d m c) / (1 + d m psi)) / d, which stays small at a huge m.
        inverse = 1.5 / f.denominator(self._psi)
        return (bound * inverse).min((1 + abs(f.denominator(c)) * inverse) / f.dispersion)

    def _offset(self, angle: arb, u: arb) -> arb:
        """Return X at the point u of the hyperbola with this beta."""
        return self.inner - self._centre + self._mu * angle.sin() * u.cosh()


@lru_cache(maxsize=64)
def midpoint_rule(function: BernsteinFunction, path: ContourPath) -> MidpointRule | None:
    """Return the rule for a well-formed path, or None if its error has no bound.

    The vertices must obey -gap < s < o < 1. The strip's short sides and the nodes that are not
    evaluated must lie to the left of s. Call it, and use the rule, at `path.bits` bits or more.
    Rules are cached, since nearby m and r share a path.
    """
    if not -function.gap() < position(path.inner) < position(path.outer) < 1:
        return None
    rule = MidpointRule(function, path)
    return rule if rule.least_offset > 0 else None


def any_length(path: ContourPath) -> ContourPath:
    """Return a key that is the same for paths that differ only in length, and so share nodes."""
    return path._replace(nodes=0, used=0)


@lru_cache(maxsize=64)
def _known_nodes(function: BernsteinFunction, key: ContourPath) -> list[ContourNode]:
    """Return the nodes computed so far. The caller extends this same list."""
    return []


def log_distance(s: arb, offset: arb) -> arb:
    """Return a lower bound on log |(1 - z) / (1 - s)|, where |Im z| >= `offset` = s - Re z >= 0.

    With xi = offset / (1 - s), it is log(1 + 2 xi + 2 xi^2) / 2, which is concave in the offset.
    """
    xi = offset / (1 - s)
    return (2 * xi * (1 + xi)).log1p() / 2
