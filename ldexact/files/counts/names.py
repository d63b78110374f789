"""Patterns for what labs call their columns and rows.

A name may lead to a note or a refusal, or pick the one column that can hold the counts. It never
gives a column any other role.
"""

import re
from collections import Counter
from collections.abc import Sequence

from ldexact.files.grids.layout import fold

# Whole names, in folded form.
COUNTS = re.compile(r"(\w*_|mutant|colony)?(counts?|colonies|mutants|cfus?)|r")
NUMBERING = re.compile(
    r"(culture|tube|well|plate|replicate|rep|sample|row|index|id|number|no|nr|#)"
    r"[_.]?(id|number|no|nr|#)?\.?"
)
CULTURES = re.compile(r"(culture|tube|well)[_.]?(id|number|no|nr|#)?\.?")
LABELS = re.compile(r"strain|genotype|group|condition|treatment|experiment|expt|dose|medium")
PLATES = re.compile(r"(plate|medium|media|agar|selection)_?(type|kind)?|type")
REMARKS = re.compile(r"(note|comment|remark)s?")
CELLS = re.compile(r"(final|total|viable)?_?(cells|cell_?counts?|nt)")
FREQUENCIES = re.compile(
    r"freq(uency|uencies)?\.?|times|tally|occurrences|häufigkeit|effectif|frecuencia"
    r"|((n|no\.?|num\.?|number|#)_?(of)?_?)?(cultures|tubes|wells|plates)(_?(with|observed).*)?"
)
TALLIES = re.compile(r"n|f|number|num|no\.?|#|obs(erved)?\.?|weight|howmany|anzahl|count")
NONSELECTIVE = re.compile(r"counts?|total|viable|tit(er|re)|(non-?|un)?selective|permissive")
COUNTING = re.compile(r"count(s|ing)?|total|viable|tit(er|re)|(non-?|un)selective|permissive")
PLAIN_MEDIA = re.compile(r"(lba?|ypda?|ypad|yepd|tsa|bhi|mha?|sc)(agar)?|plain|none|nodrug")
LOST = re.compile(r"x+|n\.?d\.?|lost|contam\w*\.?|dropped|dry|dried|spilled|failed|excluded")
SPARE = re.compile(r"extra|spare|repeat|redo|backup|control|ctrl")

# Words anywhere in a name.
SUMMARY = re.compile(r"\b((sub)?totals?|sum|mean|average|avg|median|variance)\b", re.IGNORECASE)
SPREAD = re.compile(r"^(s\.?d|s\.?e\.?m?|std?\.? ?(dev)?|var|min|max|n)\b", re.IGNORECASE)
PLATING = re.compile(r"\b(plat(ing|ed)|dilu\w*|dil|df|verdünnung\w*|spread|aliquot)\b")
SHARE = re.compile(r"\b(fraction|frac|share|(pro)?portion|anteil|efficiency|percent(age)?)\b")
VOLUME = re.compile(r"\b(volumen?|vol|[uµμm]l)\b")
POPULATION = re.compile(
    r"\b(cells?|final|nt|nf|n0|cfus?|tit(er|re)s?|viable|population|inoculum|od|density)\b"
)
NOT_SELECTIVE = re.compile(r"\b(count(ing)?|total|non ?selective|date|day|time|by)\b")
MEASURED = re.compile(
    r"\b(mutants?|mutation|resistant|freq\w*|rate|viab\w*|surviv\w*|dose|conc\w*|[uµμmn][gm]|hours?|h"
    r"|temp\w*|ph|abs\w*|weight|mass|growth|fitness|death|p|pvalue|error|sd|se|culture (vol\w*))\b"
)
DRUGS = re.compile(
    r"\b(rif\w*|nal\w*|str|strep\w*|cip\w*|can|canavanine|foa|\w+mycin|phage|drug)\b"
)
SETTING = re.compile(r"\b(factor|faktor|fitness|death|generations|temp\w*|dose|date|year)\b")
LOWER = re.compile(r"\b(from|lower|low|lo|min|least|edges?|von)\b")
UPPER = re.compile(r"\b(to|upper|high|hi|max|most|bis)$")

_SERIAL = re.compile(r"(\D*?)[-_.#]?(\d+)[a-z*']?")


def is_named(name: str, *patterns: re.Pattern[str]) -> bool:
    """Whether a whole name is of one of these kinds."""
    return any(pattern.fullmatch(fold(name)) for pattern in patterns)


def mentions(name: str, *patterns: re.Pattern[str]) -> bool:
    """Whether a name has a word of one of these kinds, as plated_vol, PlatedVol and OD600 do."""
    spaced = words(name)
    return any(pattern.search(spaced) for pattern in patterns)


def words(name: str) -> str:
    """A name in lower case, with a space between its words."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d]{2})(?=\d)|[\W_]+", " ", name).lower()


def unit(name: str) -> str:
    """The unit of volume in a name, if it has one: ml or ul."""
    match = re.search(r"\b[uµμm]l\b", words(name))
    return re.sub("[µμ]", "u", match[0]) if match else ""


def is_known(name: str) -> bool:
    """Whether a word is one that marks the header of a count file."""
    return is_named(name, COUNTS, NUMBERING)


def names_a_setting(label: str) -> bool:
    """Whether a label says that its numbers describe the experiment, and are no mutants."""
    return mentions(label, PLATING, SHARE, VOLUME, POPULATION, SETTING)


def is_other(name: str) -> bool:
    """Whether a name says that its column is no counts, but a dose or the row's number, say."""
    described = names_a_setting(name) or mentions(name, MEASURED, NOT_SELECTIVE)
    return described or is_named(name, LABELS, NUMBERING)


def stem(label: str) -> str | None:
    """What comes before the number in a label such as c1, plate 2, 3 or 3b."""
    match = _SERIAL.fullmatch(fold(label))
    return match[1] if match else None


def serial(labels: Sequence[str]) -> list[bool]:
    """Which labels are part of a series, such as c1, c2 or A1, B1 or A, B or I, II."""
    stems = [stem(label) for label in labels]
    shared = Counter(stems)
    return [
        bool(re.fullmatch(r"[^\W\d]|[ivx]+", fold(label)))
        or (first is not None and (len(first) < 2 or shared[first] > 1))
        for label, first in zip(labels, stems, strict=True)
    ]


def are_serial(labels: Sequence[str]) -> bool:
    """Whether most labels are part of a series."""
    return 2 * sum(serial(labels)) > len(labels)
