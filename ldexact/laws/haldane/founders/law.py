"""The law of the count in Haldane's finite culture.

Let every division mutate with probability mu, even inside a mutant clone, where that changes
nothing. The number K of mutations is then binomial, with the mean alpha m, and given K the count
does not depend on m. That is the structure which likelihoods need from a law.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self

import sympy
from flint import arb

from ldexact.common.errors import InputError, bad_argument
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.haldane.clones import HaldaneClones
from ldexact.laws.haldane.founders import chain, exact, generating
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.laws.label import Label
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import LawOfClones
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.forms.inspection import WideProduct
from ldexact.tuning import founders as tuning

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts

_MAX_FLOAT_BITS = 1000  # of the cells; past this, no float can tell a binomial from a Poisson law


@dataclass(frozen=True)
class _FoundersClones(HaldaneClones):
    """Here m h_k is the mean number of mutations whose clones would have k cells."""

    founders: int

    @cached_property
    def H(self) -> sympy.Expr:
        """H, equal as an expression to that of the model without founders."""
        return HaldaneClones(self.plating, self.death, self.fitness, self.generations).H

    def fewest_clones_for(self, r: int) -> int:
        tree = Tree(self.founders, self.generations or 0)
        # For an impossible count, r is more than any possible count needs.
        return tree.fewest_mutations(r) if r <= tree.divisions else r


@dataclass(frozen=True)
class FoundersLaw(LawOfClones):
    """The law with G = F_g^N, which the package's docstring defines."""

    tree: Tree = field(kw_only=True)

    @classmethod
    def of(cls, label: Label, founders: int, generations: int) -> Self:
        """Return the law. A binomial K with D trials has the dispersion -1 / D."""
        tree, one = Tree(founders, generations), sympy.S.One
        clones = _FoundersClones(one, sympy.S.Zero, one, generations, founders)
        return cls(label, clones, CloneNumber(sympy.Rational(-1, tree.divisions)), tree=tree)

    @property
    def _mu(self) -> sympy.Expr:
        return symbols.m / self.tree.cells

    @property
    def G(self) -> sympy.Expr:
        return generating.FiniteCulture(0, symbols.x, 0, self._mu, *self.tree)

    def probability(self, r: int, method: str | None) -> sympy.Expr:
        if method is not None:
            raise bad_argument("method", "left out with founders, which have one route", method)
        return WideProduct.of(generating.probability(self.tree, r, self._mu))

    def own_cumulant(self, n: int) -> sympy.Expr:
        return safe(generating.cumulant(self.tree, n, self._mu))

    @property
    def largest_count(self) -> int:
        return self.tree.divisions

    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        most, mu = self.tree.divisions, m / self.tree.cells
        impossible = [arb(0)] * (order + 1)
        if mu == 1:  # every division mutates, so R = K = most
            found = [impossible] * min(n + 1, most)
            found += [[arb(1), arb(most), arb(most * (most - 1))][: order + 1]] * (n >= most)
        else:
            found = chain.moments(self.tree, mu, range(min(n, most) + 1), "at", bits, order)
        return list(map(list, zip(*found, *[impossible] * max(n - most, 0), strict=True)))

    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        if not m < self.tree.cells:
            raise InputError(
                f"the float backends start from log Pr(R = 0), so under {self} they need an m below"
                " the final cells"
            )
        return exact.log_series(self.tree, m / self.tree.cells, n)

    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        import numpy as np

        from ldexact.kernels import sampling

        if self.tree.cells.bit_length() > _MAX_FLOAT_BITS:
            return self.clones.sample(np.full(cultures, m), rng)
        mutants, mu = np.zeros(cultures), min(1.0, m / self.tree.cells)
        for level in reversed(range(self.tree.generations)):
            others = float(self.tree.dividing(level)) - mutants
            mutants = 2 * mutants + sampling.thinned(rng, others, mu)
        return mutants

    @cached_property
    def large_count_kernel(self) -> "FoundersKernel":
        return FoundersKernel(self.tree)


@dataclass(frozen=True)
class FoundersKernel(LargeCountKernel):
    """One large count: the chain follows only the numbers of mutants from which r is reached."""

    tree: Tree

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        most, mu = self.tree.divisions, m / self.tree.cells
        if tuning.prefers_series(r):
            return None
        if mu == 1 or r >= most + (not cumulative):  # the event is either certain or impossible
            is_certain = r >= most if cumulative else r == most
            mean = most * mu
            return [is_certain * v for v in (arb(1), mean, mean * (mean - mu))[: order + 1]]
        counts = range(r + cumulative, r + 1)
        return chain.moments(self.tree, mu, counts, "below" if cumulative else "at", bits, order)[0]

    def above(self, r: int, m: arb, bits: int) -> arb:
        """Return Pr(R > r) as a sum of positive terms, for r below the largest count."""
        if (mu := m / self.tree.cells) == 1:
            return arb(1)
        return chain.moments(self.tree, mu, range(r + 1, r + 1), "above", bits, 0)[0][0]

    def cost(self, r: int, m: float, bits: int) -> float:
        return tuning.large_count_cost(self._products(range(r, r + 1), m, bits), bits)

    def term_cost(self, r: int, m: float, bits: int) -> float:
        return tuning.series_term_cost(self._products(range(r + 1), m, bits), r, bits)

    def _products(self, counts: range, m: float, bits: int) -> int:
        mu = (arb(min(m, 1e300)) / self.tree.cells).min(1)
        return chain.first_products(self.tree, mu, counts, bits)
