"""The Bellman-Harris model, as users hold it. laws/bellman_harris computes it."""

from ldexact.laws.bellman_harris.clones import BellmanHarrisClones
from ldexact.laws.haldane.clones import HaldaneClones
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, LIFETIMES, PLATING, Parameter


class BellmanHarris(Family):
    """The Bellman-Harris model, in which a cell lives for a random integer number of steps.

    At the end of its life a cell divides or dies. One lifetime gives `Haldane`, and geometric
    lifetimes of ever more steps tend to `LeaCoulson`. Only the ratios of the steps matter, and
    those of the weights.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.BellmanHarris(lifetimes={1: 1, 2: 3}).q(2).as_expr()
    m**2/8 + 11*m/48
    """

    _family = "bellman-harris"
    lifetimes: Parameter = LIFETIMES
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS

    def _clones(self) -> BellmanHarrisClones:
        if len(self.lifetimes) == 1:  # the subclass knows which sizes are impossible; no ball could
            return HaldaneClones(self.plating, self.death, self.fitness, None)
        return BellmanHarrisClones(self.lifetimes.steps, self.plating, self.death, self.fitness)
