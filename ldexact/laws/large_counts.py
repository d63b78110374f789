"""Routes to the probability of one large count that do not pass through all those below it."""

from abc import ABC, abstractmethod

from flint import arb


class LargeCountKernel(ABC):
    """Each method runs at the working precision `bits`, for m > 0. None means 'does not apply'."""

    @abstractmethod
    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        """The means of 1, K and K (K - 1) over the event R = r, up to `order`.

        K is the number of visible clones, so the first is Pr(R = r). With `cumulative`, the event
        is R <= r.
        """

    def cost(self, r: int, m: float, bits: int) -> float:
        """Roughly the microseconds that `moments` takes, for choosing between routes."""
        return float(5000 * (bits / 140) ** 1.5)

    def term_cost(self, r: int, m: float, bits: int) -> float:
        """The same for each term of the law's series up to r."""
        return 3.3

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        """Pr(R = r) for r = first..last, if that is faster than the series."""
        return None

    def above(self, r: int, m: arb, bits: int) -> arb | None:
        """Pr(R > r)."""
        below = self.moments(r, m, bits, True, 0)
        return None if below is None else 1 - below[0]
