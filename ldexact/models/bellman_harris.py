"""Bellman and Harris's family."""

from ldexact.laws.bellman_harris.clones import LatticeClones
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.haldane.clones import SynchronousClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, LIFETIMES, PLATING, Parameter


class BellmanHarris(Family):
    """Each cell lives for a random whole number of steps, and then divides or dies.

    One lifetime gives `Haldane`, and geometric lifetimes of ever more steps tend to `LeaCoulson`.
    Only the ratios of the steps matter, and those of the weights.

    >>> import ldexact as ld
    >>> ld.BellmanHarris(lifetimes={1: 1, 2: 3}).q(2).as_expr()
    m**2/8 + 11*m/48
    """

    _family = "bellman-harris"
    lifetimes: Parameter = LIFETIMES
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS

    def _clones(self) -> CloneLaw:
        if len(self.lifetimes) == 1:  # most sizes are then impossible, which no ball could show
            return SynchronousClones(self.plating, self.death, self.fitness, None)
        return LatticeClones(self.lifetimes.steps, self.plating, self.death, self.fitness)
