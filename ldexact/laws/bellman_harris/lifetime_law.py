"""The law P of a cell's lifetime, the growth that it gives, and the clones of each age.

The symbols are those of the package's docstring. See "The model" in docs/derivations/lifetimes.md.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from ldexact.balls.precision import Imprecise, working_precision
from ldexact.balls.roots import enclose_root, propose_root


@dataclass(frozen=True)
class LifetimeLaw:
    """Pairs of a lifetime in steps and its positive integer weight, in order of lifetime."""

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
    def probabilities(self) -> dict[int, fmpq]:
        """P(s), for each lifetime s."""
        total = self.total
        return {s: fmpq(weight, total) for s, weight in self.weights}

    @property
    def generating_function(self) -> fmpq_poly:
        """phi(y), the sum of P(s) y^s."""
        probabilities = self.probabilities
        return fmpq_poly([probabilities.get(s, 0) for s in range(self.longest + 1)])

    @cached_property
    def _weights_above(self) -> list[int]:
        """The weight of the lifetimes above each age, from 0 to the longest."""
        weights, left = dict(self.weights), [self.total]
        for s in range(1, self.longest + 1):
            left.append(left[-1] - weights.get(s, 0))
        return left

    def survival(self, age: int) -> fmpq:
        """Return Pr(s > age)."""
        return fmpq(self._weights_above[min(age, self.longest)], self._weights_above[0])

    def ratio(self, t: arb) -> arb:
        """Return q, the culture's size a step ago over its size now, for a death t < 1/2.

        It is the root of 2 (1 - t) phi(q) - 1, which rises from -1 at 0 to 1 - 2t at 1.
        """
        return unit_root(arb_poly(self.generating_function) * (2 - 2 * t) - 1)

    def clones(self, start: Any, offspring: Callable[[Any], Any]) -> Iterator[tuple[Any, Any]]:
        """Yield C_j and O_j = offspring(C_j) for j = 0, 1, 2, ...

        C_j is start Pr(s > j) plus the sum of P(s) O_(j-s) over s <= j: the first cell is either
        still alive, or ended its life at step s. `start` is a polynomial, rational or in balls.
        """
        number = (lambda value: value) if isinstance(start, fmpq_poly) else arb
        probabilities = [(s, number(p)) for s, p in self.probabilities.items()]
        earlier: deque[Any] = deque(maxlen=self.longest)
        for age in count():
            divided = (earlier[-s] * p for s, p in probabilities if s <= age)
            clone = sum(divided, start * number(self.survival(age)))
            earlier.append(offspring(clone))
            yield clone, earlier[-1]


def unit_root(polynomial: arb_poly, proposal: arb | None = None) -> arb:
    """Return a ball that contains the only root of a polynomial in [0, 1].

    The polynomial must change sign there. Newton's method proposes the root, unless a `proposal` is
    given. A change of sign across a ball inside (0, 1) proves it, and otherwise this raises
    `Imprecise`.
    """
    rising = -polynomial if polynomial[0] > 0 else polynomial
    derivative, tolerance = rising.derivative(), arb(2) ** -ctx.prec

    def at(y: arb) -> tuple[arb, arb]:
        return rising(y), derivative(y)

    if proposal is None:
        proposal = propose_root(at, (arb(0), *at(arb(0))), (arb(1), *at(arb(1))), tolerance)
    # Four times the next step of Newton's method should reach past the root.
    radius = 4 * (rising(proposal).abs_upper() / abs(derivative(proposal)) + tolerance).upper()
    with working_precision(ctx.prec + 32):  # so that rounding the two ends cannot hide their signs
        root = enclose_root(rising, proposal, radius)
    if not 0 < root < 1:
        raise Imprecise
    return root
