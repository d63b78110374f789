"""A law of lifetimes, the rate of growth that it gives, and the clones of each age."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import Imprecise
from ldexact.balls.roots import propose_root


@dataclass(frozen=True)
class Steps:
    """Each lifetime, rising, with a whole weight above 0."""

    weights: tuple[tuple[int, int], ...]

    @property
    def longest(self) -> int:
        """The longest lifetime."""
        return self.weights[-1][0]

    @property
    def total(self) -> int:
        """The sum of the weights."""
        return sum(weight for _, weight in self.weights)

    @property
    def chances(self) -> dict[int, fmpq]:
        """P(s)."""
        total = self.total
        return {s: fmpq(weight, total) for s, weight in self.weights}

    @property
    def polynomial(self) -> fmpq_poly:
        """phi(y), the sum of P(s) y^s."""
        chances = self.chances
        return fmpq_poly([chances.get(s, 0) for s in range(self.longest + 1)])

    @cached_property
    def _outliving(self) -> list[int]:
        weights, left = dict(self.weights), [self.total]
        for s in range(1, self.longest + 1):
            left.append(left[-1] - weights.get(s, 0))
        return left

    def outlives(self, age: int) -> fmpq:
        """Pr(s > age)."""
        return fmpq(self._outliving[min(age, self.longest)], self._outliving[0])

    def ratio(self, t: arb) -> arb:
        """q, the culture's size a step ago over its size now, where cells die with the chance t."""
        return unit_root(arb_poly(self.polynomial) * (2 - 2 * t) - 1)

    def clones(self, start: Any, offspring: Callable[[Any], Any]) -> Iterator[tuple[Any, Any]]:
        """C_j and O_j = offspring(C_j), where C_j = start Pr(s > j) + the sum of P(s) O_(j-s).

        `start` is a polynomial over the rationals or in balls.
        """
        number = (lambda value: value) if isinstance(start, fmpq_poly) else arb
        chances = [(s, number(chance)) for s, chance in self.chances.items()]
        earlier: deque[Any] = deque(maxlen=self.longest)
        for age in count():
            divided = (earlier[-s] * chance for s, chance in chances if s <= age)
            clone = sum(divided, start * number(self.outlives(age)))
            earlier.append(offspring(clone))
            yield clone, earlier[-1]


def unit_root(polynomial: arb_poly) -> arb:
    """The root of a polynomial that has just one in [0, 1], and changes sign there."""
    slope = polynomial.derivative()

    def at(y: arb) -> tuple[arb, arb]:
        return polynomial(y), slope(y)

    tolerance = arb(2) ** -ctx.prec
    root = propose_root(at, (arb(0), *at(arb(0))), (arb(1), *at(arb(1))), tolerance)
    radius = (4 * polynomial(root).abs_upper() / abs(slope(root)) + 4 * tolerance).upper()
    low, high = (root - radius).mid(), (root + radius).mid()
    if not (0 < low < high < 1 and polynomial(low) * polynomial(high) < 0):
        raise Imprecise
    return root + plus_or_minus((high - root).max(root - low))
