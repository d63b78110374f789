"""Haldane's family."""

from ldexact.laws.clones.synchronous import SynchronousClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, GENERATIONS, PLATING, Parameter


class Haldane(Family):
    """Haldane's law, with H(x) = sum of x^(2^g) / 2^(g+1), and its extensions.

    All cells divide, or die, in step.
    """

    _family = "haldane"
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS
    generations: Parameter = GENERATIONS

    def _clones(self) -> SynchronousClones:
        return SynchronousClones(self.plating, self.death, self.fitness, self.generations)
