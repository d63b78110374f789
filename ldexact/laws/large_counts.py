"""The interface for computing one large count's probability without all those below it.

The series of G costs at least r operations to reach x^r, which rules out r = 10^12. Some laws have
another way: Cauchy's integral for Lea-Coulson (`contour_kernel`), and binary expansions for Haldane
(`haldane.large_counts`).
"""

from abc import ABC, abstractmethod

from flint import arb

from ldexact.tuning import probabilities as tuning


class LargeCountKernel(ABC):
    """One such way, for one law.

    Each method that takes a ball m runs at the working precision `bits`, and needs m > 0. Its balls
    contain the true values for every m in that ball. It returns None where it does not apply, as at
    a small r, and the caller then uses the series.
    """

    @abstractmethod
    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        """Return Pr(R = r), E[K; R = r] and E[K (K - 1); R = r]: the first 1 + `order` of them.

        K is the number of clones that leave a colony. With `cumulative`, the event is R <= r.
        Fits use the two moments for the likelihood's derivatives.
        """

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        """Return Pr(R = r) for r = first..last, if the kernel can share its work between them."""
        return None

    def above(self, r: int, m: arb, bits: int) -> arb | None:
        """Return Pr(R > r)."""
        below = self.moments(r, m, bits, True, 0)
        return None if below is None else 1 - below[0]

    def tail_cutoff(self, r: int, m: arb, bits: int) -> tuple[int, arb] | None:
        """Return an N > r, and an upper bound on Pr(R > N) that is about 2^-bits Pr(R > r)."""
        return None

    def is_slower_than_series(self, r: int, m: arb, bits: int) -> bool:
        """Return whether Pr(R = r) costs so much more than `cost` says that a series is quicker."""
        return False

    def cost(self, r: int, m: float, bits: int) -> float:
        """Estimate the microseconds that `moments` takes. Only `tuning` uses this."""
        return tuning.default_single_cost(bits)

    def term_cost(self, r: int, m: float, bits: int) -> float:
        """Estimate the microseconds for each term of the law's series up to x^r."""
        return tuning.default_term_cost()
