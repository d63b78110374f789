"""The Lea-Coulson family."""

from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.lea_coulson.aged_clones import AgedClones
from ldexact.laws.lea_coulson.aged_forms import AgedForms
from ldexact.laws.lea_coulson.clones import MemorylessClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, INOCULUM, LAG, PLATING, Parameter


class LeaCoulson(Family):
    """Lea and Coulson's law, with h_k = 1/(k (k + 1)), and its extensions.

    Cells divide, or die, at random times.

    >>> import ldexact as ld
    >>> ld.LeaCoulson(plating=0.1, fitness=0.8).pmf(3, m=20, digits=6)
    mpf('0.101146')
    """

    _family = "lea-coulson"
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS
    inoculum: Parameter = INOCULUM
    lag: Parameter = LAG

    def _clones(self) -> CloneLaw:
        if self.inoculum == 0 and self.lag == 0:
            return MemorylessClones(self.plating, self.death, self.fitness)
        return AgedClones(
            AgedForms(self.plating, self.death, self.fitness, self.inoculum, self.lag)
        )
