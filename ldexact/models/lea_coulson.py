"""The Lea-Coulson family."""

from ldexact.laws.clones.memoryless import MemorylessClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, PLATING, Parameter


class LeaCoulson(Family):
    """Lea and Coulson's law, with h_k = 1/(k (k + 1)), and its extensions.

    Cells divide, or die, at random times.
    """

    _family = "lea-coulson"
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS

    def _clones(self) -> MemorylessClones:
        return MemorylessClones(self.plating, self.death, self.fitness)
