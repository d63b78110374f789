"""Two fluctuation experiments on yeast, `EXPERIMENT_A` and `EXPERIMENT_B`.

The counts are red canavanine-resistant colonies of yeast, counted by students of the Mathematics in
Life Science program at the University of Missouri, and published in the paper that `CREDIT` names.
"""

from dataclasses import dataclass, field
from fractions import Fraction

__all__ = ["CREDIT", "EXPERIMENT_A", "EXPERIMENT_B", "Experiment"]

CREDIT = (
    "Montgomery-Smith, Le, Smith, Billstein, Oveys, Pisechko and Yates, Estimation of Mutation"
    " Rates from Fluctuation Experiments via Probability Generating Functions, arXiv:1608.04175"
)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """The counts of one experiment, and how its cultures were plated.

    Attributes
    ----------
    name : str
        Its name in the paper.
    counts : tuple of int
        The colonies from each culture, over all its plates.
    plates : tuple of int
        The colonies on each plate.
    plating : Fraction
        The fraction of a culture that is on all its plates together.
    cells : int
        The final number of cells in a culture.
    credit : str
        The paper that published the counts.

    Examples
    --------
    >>> import ldexact as ld
    >>> data = ld.datasets.EXPERIMENT_A
    >>> len(data.counts), data.plating
    (68, Fraction(3, 1250))
    """

    name: str
    counts: tuple[int, ...] = field(repr=False)
    plates: tuple[int, ...] = field(repr=False)
    plating: Fraction
    cells: int
    credit: str = CREDIT


_CELLS = 25 * 10**8  # 25 ml at 10^8 cells/ml
_PLATE = Fraction(60, 25_000)  # 60 microlitres of that

# fmt: off
_A = (
    2, 4, 0, 0, 0, 0, 244, 55, 0, 141, 0, 0, 0, 1, 0, 511, 0, 0, 0, 0, 4, 0, 0, 0, 0, 5, 95, 2, 0,
    0, 11, 0, 0, 0, 5, 0, 0, 49, 0, 1, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 3, 0, 0, 0, 11, 1, 16, 0, 0, 0,
    1, 0, 1, 4, 1, 2, 0, 0,
)
_B = (
    155, 188, 189, 191, 173, 161, 164, 221, 191, 221, 148, 173, 186, 152, 195, 86, 90, 154, 133,
    149, 165, 182, 162, 144, 129, 65, 165, 159, 151, 183, 170, 130, 140, 118, 162, 132, 154, 142,
    134, 151, 150, 89, 147, 143, 142, 191, 93, 119, 163, 133,
)
# fmt: on

EXPERIMENT_A = Experiment(name="Experiment A", counts=_A, plates=_A, plating=_PLATE, cells=_CELLS)
"""68 cultures, one plate each. Two more were lost."""

EXPERIMENT_B = Experiment(
    name="Experiment B", counts=(sum(_B),), plates=_B, plating=len(_B) * _PLATE, cells=_CELLS
)
"""One culture on 50 plates. They are samples of the same culture, so only their total counts."""
