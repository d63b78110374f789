"""The law of the count in a culture that grows from a few founders, all in step.

Every division tosses a coin with the chance mu = m / cells, and K counts those that come up, though
a mutation inside a mutant clone changes nothing. So K is binomial, with the mean alpha m.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self

import sympy
from flint import arb

from ldexact.common.errors import InputError, bad_argument
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.haldane.clones import SynchronousClones
from ldexact.laws.haldane.founders import chain, exact, generating
from ldexact.laws.haldane.founders.large_counts import ChainKernel
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.forms.lambdifying import WideProduct

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts

_LONGEST_FLOAT = 1000  # bits of the cells; past it, no float can tell a binomial from a Poisson law


@dataclass
class _Clones(SynchronousClones):
    """m h_k divisions are expected to toss a mutation that would leave k cells."""

    founders: int

    @cached_property
    def H(self) -> sympy.Expr:
        """The very same object as without founders."""
        return SynchronousClones(self.plating, self.death, self.fitness, self.generations).H

    def fewest_clones_for(self, r: int) -> int:
        tree = Tree(self.founders, self.generations or 0)
        return tree.fewest_mutations(r) if r <= tree.divisions else r  # more than any that occurs


@dataclass(frozen=True)
class FoundersLaw(Law):
    """G = F_g^N, where F_0 = 1 and F_(j+1) = F_j ((1 - mu) F_j + mu x^(2^j))."""

    tree: Tree = field(kw_only=True)

    @classmethod
    def of(cls, label: Label, founders: int, generations: int) -> Self:
        """The law for a tree."""
        tree, one = Tree(founders, generations), sympy.S.One
        clones = _Clones(one, sympy.S.Zero, one, generations, founders)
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
        if mu == 1:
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

        if self.tree.cells.bit_length() > _LONGEST_FLOAT:
            return self.clones.sample(np.full(cultures, m), rng)
        mutants, mu = np.zeros(cultures), min(1.0, m / self.tree.cells)
        for level in reversed(range(self.tree.generations)):
            others = float(self.tree.dividing(level)) - mutants
            mutants = 2 * mutants + sampling.thinned(rng, others, mu)
        return mutants

    @cached_property
    def large_count_kernel(self) -> ChainKernel:
        return ChainKernel(self.tree)
