"""Haldane's model, as users hold it. laws/haldane computes it."""

from ldexact.common.errors import InputError
from ldexact.laws.haldane.clones import HaldaneClones
from ldexact.laws.haldane.founders.law import FoundersLaw
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.models.family import Family
from ldexact.models.parameters import DEATH, FITNESS, FOUNDERS, GENERATIONS, PLATING, Parameter


class Haldane(Family):
    """Haldane's model, in which all cells divide, or die, at the same times.

    With the defaults, a clone that is g generations old has 2^g cells, and H(x) is the sum of
    x^(2^g) / 2^(g+1) over g >= 0. With `generations`, only the mutations of that many last
    generations count.

    With `founders` as well, the culture is finite, and m is the probability of a mutation at a
    division times the final cells. The count is then not compound Poisson. `H`, `h` and `alpha` are
    those of the law that it tends to as the founders grow, and `probability(r)` takes the place of
    `q(r)`. `founders` goes with no parameter but `generations`.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Haldane().h(4)
    1/8
    >>> ld.Haldane(generations=2, founders=1).probability(3)
    m**2/16
    """

    _family = "haldane"
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS
    generations: Parameter = GENERATIONS
    founders: Parameter = FOUNDERS

    def _clones(self) -> HaldaneClones:
        return HaldaneClones(self.plating, self.death, self.fitness, self.generations)

    def _law(self, label: Label) -> Law:
        if self.founders is None:
            return super()._law(label)
        if self.generations is None:
            raise InputError(
                "founders needs generations too: the culture ends with founders times"
                " 2^generations cells"
            )
        if others := [name for name, _ in label.changed if name not in ("generations", "founders")]:
            raise InputError(
                f"founders cannot be combined with {', '.join(others)}; without founders, the same"
                " generations give the law of a very large culture"
            )
        return FoundersLaw.of(label, self.founders, self.generations)
