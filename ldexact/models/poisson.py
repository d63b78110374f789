"""The Poisson model."""

from ldexact.laws.clones.single_cells import SingleCells
from ldexact.models.family import Family
from ldexact.models.parameters import PLATING, Parameter


class Poisson(Family):
    """Every mutation leaves one cell, as if it were induced on the plate: H(x) = plating x."""

    _family = "poisson"
    plating: Parameter = PLATING

    def _clones(self) -> SingleCells:
        return SingleCells(self.plating)
