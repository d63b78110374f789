"""`Group`, the result of reading a count file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

UNNAMED = "counts"


class PlatingNote(str):
    """A note that the file gives a plating which was not read, so that the model must have it."""


@dataclass(frozen=True)
class Group:
    """The cultures of one experiment. Iterating gives their counts.

    Attributes
    ----------
    name : str
        The labels and the column that set it apart, joined with " / ".
    counts : tuple
        Each is an int, or a string: ">500" if it is censored, and "6-10" for a bin.
    cells : tuple of Fraction, or None
        Each culture's final number of cells, if those were read.
    notes : tuple of str
        What was skipped or assumed, and what looks wrong.
    plating : tuple of Fraction, or None
        The fraction of each culture that was plated, if that was read or given.
    parameters : mapping
        The parameters of the model that the settings give this group.
    """

    name: str
    counts: tuple[int | str, ...]
    cells: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    plating: tuple[Fraction, ...] | None = None
    parameters: Mapping[str, object] = field(default_factory=dict, hash=False)

    def __iter__(self) -> Iterator[int | str]:
        return iter(self.counts)

    def __len__(self) -> int:
        return len(self.counts)
