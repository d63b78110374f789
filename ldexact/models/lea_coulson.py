"""The Lea-Coulson family. Its mathematics is in laws/lea_coulson/."""

from ldexact.laws.lea_coulson.clones import LeaCoulsonClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, INOCULUM, LAG, PLATING, Parameter


class LeaCoulson(Family):
    """Lea and Coulson's model, in which cells divide, or die, at random times.

    The culture grows exponentially, and each mutation starts a clone whose cells have exponentially
    distributed lifetimes. With the defaults, h_k = 1/(k (k + 1)), and the count has no mean. An
    `inoculum` limits the age of a clone, and so makes the tail geometric. A `lag` hides the
    youngest clones.

    Examples
    --------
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

    def _clones(self) -> LeaCoulsonClones:
        return LeaCoulsonClones(self.plating, self.death, self.fitness, self.inoculum, self.lag)
