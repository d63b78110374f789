"""What one plate showed: an exact count, a bin such as "6-10", or a censored count such as ">500".

Likelihoods, the verifier's samples and the readers of files all use this one type and its parser.
"""

import math
import re
from typing import NamedTuple

from ldexact.common.errors import bad_argument
from ldexact.common.exact_numbers import whole

_BIN = re.compile(r"(.*\d)\s*[-\u2013]\s*(\d.*)")  # with a hyphen or an en dash


class Outcome(NamedTuple):
    """The event low <= R <= high. For a right-censored count, `high` is infinite."""

    low: int
    high: float

    @property
    def censored(self) -> bool:
        """Whether the count is known only to be above `r`."""
        return self.high == math.inf

    @property
    def exact(self) -> bool:
        """Whether the count is known exactly."""
        return self.low == self.high

    @property
    def r(self) -> int:
        """The largest r for which Pr(R = r) is needed to compute this event's probability."""
        return self.low - 1 if self.censored else int(self.high)

    def __str__(self) -> str:
        if self.censored:
            return f">{self.r}"
        return str(self.low) if self.exact else f"{self.low}-{self.high}"


def parse_outcome(count: object) -> Outcome:
    """A user's whole number, ">N" or "A-B". Anything else raises InputError."""
    text = count.strip() if isinstance(count, str) else ""
    if text.startswith(">"):
        return Outcome(whole(text[1:], "the count after '>'") + 1, math.inf)
    if ends := _BIN.fullmatch(text):
        low, high = (whole(end, "each end of a range of counts") for end in ends.groups())
        if low > high:
            raise bad_argument("a range of counts", "rising, such as 6-10", count)
        return Outcome(low, high)
    r = whole(count, "a count")
    return Outcome(r, r)
