"""The shape of the tree."""

from typing import NamedTuple


class Tree(NamedTuple):
    """`founders` cells double `generations` times. A mutation at level j leaves 2^j mutants."""

    founders: int
    generations: int

    @property
    def cells(self) -> int:
        """At the end."""
        return self.founders << self.generations

    @property
    def divisions(self) -> int:
        """In all. It is also the most mutants that there can be."""
        return self.cells - self.founders

    def dividing(self, level: int) -> int:
        """The cells that divide at a level."""
        return self.cells >> (level + 1)

    def levels(self, r: int) -> int:
        """How many levels have clones of at most r cells."""
        return min(self.generations, r.bit_length())

    def fewest_mutations(self, r: int) -> int:
        """That leave exactly r <= `divisions` mutants: each as early as it can be."""
        mutations = mutants = 0
        for level in reversed(range(self.levels(r))):
            new = min(self.dividing(level) - mutants, (r >> level) - 2 * mutants)
            mutations, mutants = mutations + new, 2 * mutants + new
        return mutations
