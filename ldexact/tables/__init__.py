"""Tables of the polynomials q_r in Pr(R = r) = q_r(m) exp(-alpha m): making, writing and reading.

`value.table` makes a `Table` from a heading and a source of rows, both defined in `content`. The
source is `laws.polynomials.ExactRows`, or `content.DecimalRows` if `digits` is given. Every
coefficient is final when it leaves its source: a writer only prints it.

- `formats` picks a writer, and has those for text and Markdown. `latex` has the one for LaTeX. They
  share `heading_text` and `row_text`.
- `stored` writes JSON and CSV. `cancellation` finds how many digits of each constant they need.
- `system_files` writes for PARI/GP, Mathematica and Sage, whose languages are in `systems`.
- `reading` reads those files back, and evaluates nothing in them.

docs/derivations/tables.md follows a table from the call to its output.
"""

from ldexact.tables.reading import read_table
from ldexact.tables.value import Table, table

__all__ = ["Table", "read_table", "table"]
