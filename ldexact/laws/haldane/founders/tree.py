"""The family tree of a finite culture: its numbers of cells and of divisions."""

from typing import NamedTuple


class Tree(NamedTuple):
    """`founders` cells double `generations` times. A mutation at level j leaves 2^j mutants."""

    founders: int
    generations: int

    @property
    def cells(self) -> int:
        """The number of cells at the end."""
        return self.founders << self.generations

    @property
    def divisions(self) -> int:
        """The number of divisions in all, which is also the largest possible count."""
        return self.cells - self.founders

    def dividing(self, level: int) -> int:
        """Return the number of cells that divide at a level."""
        return self.cells >> (level + 1)

    def levels(self, r: int) -> int:
        """Return how many levels have clones of at most r cells."""
        return min(self.generations, r.bit_length())

    def fewest_mutations(self, r: int) -> int:
        """Return the fewest mutations that leave exactly r <= `divisions` mutants.

        Each level in turn, from the highest, takes as many as fit in r and have a division to use.
        """
        mutations = mutants = 0
        for level in reversed(range(self.levels(r))):
            new = min(self.dividing(level) - mutants, (r >> level) - 2 * mutants)
            mutations, mutants = mutations + new, 2 * mutants + new
        return mutations
