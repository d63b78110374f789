"""The Poisson model."""

from ldexact.laws.poisson.clones import SingleCells
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter


class Poisson(Family):
    """The model in which every mutation leaves one cell, as if it were induced on the plate.

    H(x) = plating x, so the count is Poisson.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Poisson().probability(2)
    m**2*exp(-m)/2
    """

    _family = "poisson"
    plating: Parameter = PLATING

    def _clones(self) -> SingleCells:
        return SingleCells(self.plating)
