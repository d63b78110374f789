"""What can be found in a table. `checks.rules.RULES` says in words what each topic means."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ldexact.files.grids.grid import GridRow

Topic = Enum(
    "Topic",
    "HEADING WORD SETTING FINAL_CELLS ACROSS SINGLES NO_HEADER UNNAMED FREQUENCIES BIN_ENDS EDGES "
    "NUMBERING LABELS POOLED BY_PLATES PLATING ONE_PLATING CELLS PARAMETER REPEATS UNREAD",
)


class Finding(NamedTuple):
    """Something about some columns and rows."""

    topic: Topic
    columns: Sequence[int] = ()
    rows: Sequence[GridRow] = ()
    sure: bool = True  # whether the evidence is strong enough for a refusal
