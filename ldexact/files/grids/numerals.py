"""Numbers as people write them: decimal commas, thousands separators, powers of ten."""

import re
from collections.abc import Iterable

from gmpy2 import mpq

from ldexact.common.errors import InputError, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.files.grids.grid import Stored

_GAPS = " \u2009\u202f'\u2019"
_POWER = r"(?:[eE]| ?[x\u00d7*\u00b7] ?10 ?(?:\^|\*\*) ?)(?P<power>[+-]?[0-9]+)"
_RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _grouped(marks: str, group: str) -> str:
    """Digits in threes, or in twos and a last three as in India."""
    mark = f"(?P={group})"
    return rf"[1-9]\d{{0,2}}(?P<{group}>[{marks}])(?:(?:\d{{3}}{mark})*|(?:\d\d{mark})+)\d{{3}}"


_WRITTEN = {
    decimal: re.compile(
        rf"(?P<sign>[+-]?)(?=[.,]?\d)(?P<whole>{_grouped(other + _GAPS, 'mark')}|\d*)"
        rf"(?:[{decimal}](?P<part>\d{'*' if decimal == '.' else '+'}))?(?:{_POWER})?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}
# What labs write for a plate with more colonies than can be counted.
TOO_MANY = re.compile(
    r"t\.?[nm]\.?t\.?c\.?|tnc|too[ _-]?(?:numerous|many|dense)(?:[ _-]to[ _-]count)?|many|jackpot"
    r"|(?:(?:semi|sub|near|nearly|almost|full)[ -]?)?(?:lawn|confluent(?: growth| lawn)?)"
    r"|confluence|overgrow(?:n|th)|uncountable|countless|innumerable|∞"
    r"|rasen|konfluent|unzählbar|tapis|incomptable|indénombrable|césped|incontables?",
    re.IGNORECASE,
)
_UNAMBIGUOUS = re.compile(r"(?!\d+\.\d{3}$)\d{1,30}(?:\.\d{1,30})?(?:[eE][+-]?\d\d?)?", re.ASCII)
_END = r"(?:0|[1-9]\d*(?:[,. ']\d{3})*)"
_BIN = re.compile(rf"({_END}) ?(?:[-\u2010-\u2015~]|to|\.\.) ?({_END})", re.IGNORECASE)
_YEAR = re.compile(r"(?:199|20[0-4])[1-9]|20[1-4]0")  # but 2000, which is a round count
_VALUE = re.compile(
    rf"""[<>≤≥~=]*[+-]?(?:
        (?:{_grouped(".," + _GAPS, "mark")}(?:[.,]\d*)? | \d+(?:,\d+|\.\d*)? | \.\d+)
        (?:[edf][+-]?\d+ | [+-]\d{{3}} | //?\d+ | \ ?[x\u00d7*\u00b7]\ ?10\S+ | \+)?
        | 0x[\da-f.]+p[+-]?\d+ | 1\.\#\w+ | n/?a | nan(?:\(\w*\))? | inf(?:inity)?
        | missing | \#n/a | \#[\w/]+[!?]
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def is_value(text: str) -> bool:
    """Whether a cell is a number or stands for one, as NA, >500 and TNTC do, and so is no name."""
    return bool(_VALUE.fullmatch(text) or TOO_MANY.fullmatch(text))


def is_unambiguous(text: str) -> bool:
    """Whether a cell is a short number that needs a decimal point or no mark, as 2.5e8 does."""
    return bool(_UNAMBIGUOUS.fullmatch(text))


def bin_ends(text: str) -> tuple[str, str] | None:
    """The ends of a bin such as 6-10 or 6 to 10. A date such as 03-04 or 6-2021 has none."""
    match = _BIN.fullmatch(text)
    if not match or (_YEAR.fullmatch(match[2]) and "to" not in text.lower()):
        return None
    low, high = (re.sub(r"\D", "", end) for end in match.groups())
    return (match[1], match[2]) if (len(low), low) <= (len(high), high) else None


def is_entry(text: str) -> bool:
    """Whether a cell is a value or a bin. Where labels are expected, 3-24 is more likely a date."""
    return is_value(text) or bin_ends(text) is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that some of these numbers need, if none needs the other."""
    needed: set[str] = set()
    for text in texts:
        if ("," in text or "." in text) and not isinstance(text, Stored):
            if "." in needed and "," not in text and text.count(".") == 1:
                continue  # it cannot need a decimal comma
            possible = _readings(text)
            if len(possible) == 1 and not text.endswith("."):
                needed.update(possible)
    return needed.pop() if len(needed) == 1 else None


def read_number(text: str, mark: str | None) -> mpq | None:
    """The value of a number, or None if it is none. `mark` settles one such as 1,234."""
    readings = _readings(text)
    values = {key: parse_rational(plain) for key, plain in readings.items()}
    if len(set(values.values())) < 2:
        return next(iter(values.values()), None)
    if isinstance(text, Stored):
        return values["."]
    if mark:
        return values[mark]
    first, second = (f"{float(value or 0):g}" for value in values.values())
    raise InputError(
        f"{brief(text)} could be {first} or {second}, and no other number shows which; "
        "write it without a thousands separator or needless decimals"
    )


def _readings(text: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that makes it one."""
    text = _RAISED.sub(lambda raised: "^" + raised[0].translate(_LOWERED), text)
    if text.startswith("10^"):
        text = "1x" + text
    readings = {}
    for decimal, pattern in _WRITTEN.items():
        match = pattern.fullmatch(text)
        if match and not (match["mark"] in (".", ",") and match["power"]):
            whole = re.sub(r"\D", "", match["whole"])
            readings[decimal] = (
                f"{match['sign']}{whole}.{match['part'] or ''}e{match['power'] or 0}"
            )
    return readings
