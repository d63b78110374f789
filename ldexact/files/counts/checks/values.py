"""Detect counts that cannot be what was seen on the plates, or are unlikely to be."""

from fractions import Fraction
from math import gcd

from ldexact.common.errors import InputError
from ldexact.common.wording import number_text, quoted
from ldexact.files.counts.cells import least
from ldexact.files.counts.group import Group
from ldexact.files.counts.kinds.samples import like_final_cells

FEWEST_CELLS = 10**4  # fewer are more likely the colonies on a counting plate


def check_cells(group: Group, prefix: str = "") -> None:
    """Refuse more mutants than cells."""
    for count, cells in zip(group.counts, group.cells or (), strict=False):
        if count and least(count) * cells.denominator > cells.numerator:
            raise InputError(
                f"{prefix}a culture of {quoted(group.name)} has more mutants than cells: {count} "
                f"and {number_text(cells)}; cells must be those of the whole culture, not colonies "
                "on a counting plate or a number in millions; give such numbers with --cells or "
                "--settings, or give none, and m is estimated without the rate",
                options=["--cells", "--settings"],
            )


def value_notes(group: Group) -> list[str]:
    """What looks wrong in a group's numbers."""
    exact = [count for count in group.counts if isinstance(count, int)]
    name = quoted(group.name)
    notes = [_scaled(exact, name), _saturated(exact, name), _few_cells(group, name)]
    if len(exact) > 1 and like_final_cells(exact) and max(exact) <= 3 * min(exact):
        notes.insert(0, f"the counts of {name} are so large and alike that they may be final cells")
    return [note for note in notes if note]


def ends_with_its_sum(counts: tuple[int | str, ...]) -> bool:
    """Whether the last count may be a total that has no label."""
    earlier = [count for count in counts[:-1] if isinstance(count, int) and count]
    return len(earlier) > 2 and counts[-1] == sum(earlier) >= 10


def _scaled(counts: list[int], name: str) -> str | None:
    """Return a note if the counts share a factor that arises by chance under once in a thousand."""
    positive = [count for count in counts if count]
    factor = gcd(*positive)
    if len(set(positive)) < 2:
        unlikely = factor > 0 and factor % 1000 == 0 and 0 in counts
    else:
        unlikely = factor ** min(len(positive), 20) >= (1000 if factor % 10 == 0 else 10**5)
    if not unlikely:
        return None
    inverse = number_text(Fraction(1, factor))
    return (
        f"every count of {name} is a multiple of {factor:,}; if they were scaled up to the whole "
        "culture, the fit is wrong: divide them by the factor that was used, and give its "
        f"inverse as the plating, which for {factor:,} is --plating {inverse}"
    )


def _saturated(counts: list[int], name: str) -> str | None:
    """Return a note if the largest count recurs so often that it may be a limit of counting."""
    top = max(counts, default=0)
    ties, below = counts.count(top), [count for count in counts if count < top]
    chosen = top >= 100 and (top % 50 == 0 or (top + 1) % 100 == 0)
    piled = top >= 20 and ties > max(2, below.count(max(below, default=0)))
    if not (piled or (chosen and ties > 1)):
        return None
    return (
        f"{ties} counts of {name} equal the largest, {top}, which may be a ceiling; if such plates "
        f"had at least that many, censor them: write >{top - 1} in their place, or TNTC with "
        f"--tntc {top - 1}"
    )


def _few_cells(group: Group, name: str) -> str | None:
    if not group.cells:
        return None
    cultures = zip(group.counts, group.plating or (), group.cells, strict=False)
    if any(count and least(count) > share * cells for count, share, cells in cultures):
        return f"a plate of {name} has more mutants than the cells that were spread on it"
    if all(cells < FEWEST_CELLS for cells in group.cells):
        return f"{name} has very few cells; for the rate, they must be those of the whole culture"
    return None
