"""Single counts of a finite culture."""

from dataclasses import dataclass

from flint import arb

from ldexact.laws.haldane.founders import chain
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.laws.haldane.founders.windows import no_tilt, windows
from ldexact.laws.large_counts import LargeCountKernel

_SHARED = 48  # counts up to this cost less from one series


@dataclass(frozen=True)
class ChainKernel(LargeCountKernel):
    """It follows only the few numbers of mutants from which r can be reached."""

    tree: Tree

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        most, mu = self.tree.divisions, m / self.tree.cells
        if r <= _SHARED:
            return None
        if mu == 1 or r >= most + (not cumulative):
            certain = r >= most if cumulative else r == most
            mean = most * mu
            return [certain * v for v in (arb(1), mean, mean * (mean - mu))[: order + 1]]
        counts = range(r + cumulative, r + 1)
        return chain.moments(self.tree, mu, counts, "below" if cumulative else "at", bits, order)[0]

    def above(self, r: int, m: arb, bits: int) -> arb:
        if (mu := m / self.tree.cells) == 1:
            return arb(1)
        return chain.moments(self.tree, mu, range(r + 1, r + 1), "above", bits, 0)[0][0]

    def cost(self, r: int, m: float, bits: int) -> float:
        return 300 + self._terms(range(r, r + 1), m, bits) * bits / 100

    def term_cost(self, r: int, m: float, bits: int) -> float:
        return 5 + self._terms(range(r + 1), m, bits) * bits / 200 / (r + 1)

    def _terms(self, counts: range, m: float, bits: int) -> int:
        last = counts[-1]
        mu = (arb(min(m, 1e300)) / self.tree.cells).min(1)
        depth = chain.first_depth(last, bits) + (0 if counts.start else m)
        mutations, _ = windows(self.tree, no_tilt(self.tree, mu, last), last, depth, above=False)
        return chain.Plan.toward(counts, mutations).terms()
